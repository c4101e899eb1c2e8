"""What `auto` tried and why it chose: counted in each window, and put into words for the job."""

from collections.abc import Mapping

import numpy as np

from recon_core.methods import figures
from recon_core.methods.auto.candidates import DESCRIPTIONS
from recon_core.methods.base import Sampling
from recon_core.methods.wiener.passes import Passes
from recon_core.typing import Json

_HOLES = {
    "none": "No trace is missing",
    "random": "Traces are missing at random",
    "regular": "Traces are missing in a regular pattern",
    "gaps": "Traces are missing in gaps",
}
_BEST_SNR_DB = 99.0


def tally(passes: Passes) -> dict[str, float]:
    """Sums over the wanted nodes for the weights, and over the recorded traces near them for the errors."""
    scene, ensemble = passes.scene, passes.ensemble
    wanted = np.flatnonzero(scene.window.wanted.ravel()[scene.nodes])
    tallies: dict[str, float] = {}
    for name, share, error in zip(passes.names, ensemble.shares(wanted), ensemble.errors, strict=True):
        tallies |= {f"{name} weight": float(share), f"{name} error": error, f"{name} energy": ensemble.energy}
    return tallies


def summarise(sampling: Sampling, tallies: Mapping[str, float]) -> Json:
    total = sum(tallies.get(f"{name} weight", 0.0) for name in DESCRIPTIONS)
    if not total:
        return {"summary": f"{_HOLES[sampling.pattern]}, and there was nothing to predict.", "tried": []}
    tried: list[Json] = [
        {
            "name": name,
            "method": name if name in ("linear", "silence") else "wiener",
            "description": description,
            "left_out_snr_db": _snr_db(
                tallies.get(f"{name} energy", tallies.get("energy", 0.0)), tallies[f"{name} error"]
            ),
            "weight": round(tallies[f"{name} weight"] / total, 3),
        }
        for name, description in DESCRIPTIONS.items()
        if f"{name} error" in tallies
    ]
    best = max(tried, key=lambda entry: entry["weight"])
    linear = next(entry for entry in tried if entry["name"] == "linear")
    summary = (
        f"{_HOLES[sampling.pattern]}. {len(tried)} predictors were tried, and weighted "
        "place by place by how well each predicts recorded traces from their neighbours. The most weight, "
        f"{best['weight']:.0%}, went to {best['description']}: it predicts them at "
        f"{best['left_out_snr_db']:.1f} dB, against {linear['left_out_snr_db']:.1f} dB for linear "
        "interpolation. These scores only rank the predictors; the blind test measures the result."
    )
    rows = [
        [entry["description"], entry["left_out_snr_db"], round(100 * entry["weight"], 1)] for entry in tried
    ]
    table = figures.table("tried", "What auto tried", ["Predictor", "Left-out SNR (dB)", "Weight (%)"], rows)
    return {"summary": summary, "chosen": best["name"], "tried": tried, "figures": [table]}


def _snr_db(energy: float, error: float) -> float:
    return round(min(10 * float(np.log10((energy + 1e-30) / (error + 1e-30))), _BEST_SNR_DB), 2)
