"""Puts a job's report together, from the account of its output and from the blind test."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend, TileResult
from recon_core.engine.surroundings import within
from recon_core.trust.account import SAMPLED_NODES, Account
from recon_core.trust.blind import BlindTest, score_blind_test, snr_by_step
from recon_core.trust.snr import Score
from recon_core.trust.verdict import score_warnings, verdict
from recon_core.typing import Json, Progress, no_progress


class Assessment:
    """Judges a finished job. Of the tiles it reads only the facts, "hidden.*" and "watched.*"."""

    def __init__(
        self,
        plan: Plan,
        problem: JobData,
        tiles: Sequence[TileResult],
        account: Account,
        progress: Progress = no_progress,
    ) -> None:
        self.plan, self.problem, self.tiles, self.account = plan, problem, tiles, account
        self.blind: BlindTest | None = score_blind_test(plan, problem, Blend(tiles, "hidden"), progress)

    def notes(self) -> list[str]:
        """Lines for the output's text header, for a reader who has the file but not the report."""
        if not self.blind:
            return []
        scores = self.blind.report["snr_db"], self.blind.report["baseline_snr_db"]
        return ["Blind test: SNR {:.1f} dB; linear interpolation {:.1f} dB".format(*scores)]

    def report(self, spec: Json, warnings: Sequence[str] = (), beyond_reach: int = 0) -> Json:
        """`spec` and `warnings` come from the caller; `beyond_reach` counts holes that the grid left out."""
        settings, count, sums = self.plan.settings, self.account.count, self.account.sums
        method = self._method()
        around, had = sums.get("neighbours_energy"), sums.get("input_energy")
        report: Json = {
            "version": version("seisrecon"),
            "spec": spec,
            "traces": {
                "recorded": int(np.count_nonzero(self.problem.data.grid.kept >= 0)),
                "reconstructed": count("reconstructed"),
                "unfilled": count("unreached") + count("left_out") + beyond_reach,
            },
            "pattern": settings.sampling.pattern,
            "amplitude_ratio": round(float(np.sqrt(sums["new_energy"] / around)), 4) if around else None,
            "removed_share": round(float(sums["removed_energy"] / had), 4) if had else None,
            "holdout": self.blind.report if self.blind else None,
            "reference": self._reference(),
            "uncertainty": self._uncertainty(),
            "method": method,
        }
        own = [*settings.warnings, *method.pop("warnings", []), *self._warnings()]
        report["warnings"] = list(dict.fromkeys([*score_warnings(report), *own, *warnings]))
        return {"verdict": verdict(report), **report}

    def _method(self) -> Json:
        settings = self.plan.settings
        tallies: Counter[str] = Counter()
        for tile in self.tiles:
            tallies.update(tile.meta["tallies"])
        summary = settings.method.summarise(settings.sampling, tallies, settings.spec.method)
        figures = [figure for tile in self.tiles for figure in tile.meta["figures"]]
        return {"name": settings.spec.method.name, **summary, "figures": summary.get("figures", []) + figures}

    def _reference(self) -> Json | None:
        reference, watched, sums = self.problem.reference, self.plan.watched, self.account.sums
        if reference is None or not self.account.count("reference.traces"):
            return None
        score = Score(self.problem.data.samples, self.problem.dt)
        score.traces = self.account.count("reference.traces")
        score.totals, score.spectra = sums["reference.energy"], sums["reference.spectra"]
        unmuted = within(sums["reference.live_spans"], self.problem.data.samples)
        # Watched nodes that stayed unfilled count neither as signal nor as error.
        truth = reference.read(reference.rows[watched]) * unmuted.any(axis=1, keepdims=True)
        curve = snr_by_step(self.plan, Blend(self.tiles, "watched"), watched, truth, unmuted)
        if len(watched) >= score.traces:
            curve[-1] = score.snr_db()
        return {
            "snr_db": score.snr_db(),
            "snr_by_iteration": curve,
            "frequencies_hz": score.frequencies_hz(),
            "snr_by_frequency": score.snr_by_frequency(),
            "traces": score.traces,
            "curve_traces": min(len(watched), score.traces),
        }

    def _uncertainty(self) -> Json | None:
        if "uncertainty" not in self.account.peaks:
            return None
        sample, listed = self.account.sample, None
        if self.account.count("estimated") <= SAMPLED_NODES:
            errors = [float(f"{error:.4g}") for error in sample["uncertainty"]]
            listed = {"nodes": sample["nodes"].tolist(), "rms_error": errors}
        return {
            "median": float(np.median(sample["uncertainty"])),
            "max": float(self.account.peaks["uncertainty"]),
            "median_confidence": round(float(np.median(sample["confidence"])), 4),
            "left_out": self.account.count("left_out"),
            "per_trace": listed,
        }

    def _warnings(self) -> list[str]:
        count, spec = self.account.count, self.plan.settings.spec
        holes = count("reconstructed") + count("unreached") + count("left_out")
        conditions = {
            f"{count('unreached'):,} traces stay unfilled: no window around them holds a recorded trace. "
            "A wider `window.traces` may reach them.": count("unreached"),
            f"{count('left_out'):,} new traces were left out, as their confidence is below "
            f"`min_confidence` ({spec.min_confidence:g}).": count("left_out"),
            "There was nothing to fill, so the traces come out as they went in. To add traces between "
            "them set `densify` on an axis; to remove noise set `denoise`.": not holes and not spec.denoise,
            "There are too few recorded traces for a blind test.": spec.holdout and not self.blind,
            f"The reference has no live trace for {count('reference.unscored'):,} of the estimated ones, "
            "which were not scored.": count("reference.unscored"),
        }
        return [message for message, holds in conditions.items() if holds]
