"""Our methods, with their defaults, beside the peers on the field records.

python -m benchmarks.accuracy [METHOD ...]
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import segyio

from benchmarks.field import FIELD, field_cases, field_module, peer_scores, wide_cases
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.spec.methods import METHOD_SPECS

PINNSLOPE_DB = {5: 6.51, 6: 5.89, 7: 5.28, 8: 2.68}
"""The stored outputs of Brandolin, Ravasi and Alkhalifah (2024), by the spacing of the kept traces."""
SPITZ_FRAME = 96
SPITZ_SETTINGS = ((1, 8, 0.003), (2, 12, 0.01), (4, 20, 0.003))


def ours(case: Any, method: str = "auto") -> float:
    return float(case.snr_db(reconstruct(case.observed, case.live, dt=case.dt, method=method).data))


def beside_peers(cases: dict[str, Any], methods: list[str], peers: list[str]) -> None:
    scores = peer_scores()
    print_header("Case", *(f"`{name}`" for name in methods), *peers, f"`{methods[0]}` less the best peer")
    rows = []
    for name, case in cases.items():
        found = [ours(case, method) for method in methods]
        theirs = [scores[name].get(peer, np.nan) for peer in peers]
        rows.append([*found, *theirs, found[0] - max(scores[name].values())])
        print_row(name, *_cells(rows[-1]))
    print_row("**mean**", *(cell and f"**{cell}**" for cell in _cells(np.mean(rows, axis=0).tolist())))


def _cells(row: list[float]) -> list[str]:
    return [*("" if np.isnan(value) else f"{value:.1f}" for value in row[:-1]), f"{row[-1]:+.2f}"]


def beside_pinnslope(shot: Any) -> None:
    print_header("Kept", *(f"1 in {spacing}" for spacing in PINNSLOPE_DB))
    masks = (np.arange(len(shot.live)) % spacing == 0 for spacing in PINNSLOPE_DB)
    print_row("`auto`", *(f"{ours(shot._replace(live=live)):.2f}" for live in masks))
    print_row("PINNslope", *PINNSLOPE_DB.values())


def unseen_cases() -> Iterator[Any]:
    """From records that had no part in designing or tuning `auto`."""
    folder = FIELD / "extra"
    with segyio.open(folder / "cube_f3_crop.sgy") as file:
        records = {"f3": (segyio.tools.cube(file), 0.004)}
    with segyio.open(folder / "nearsurface_gather.sgy", ignore_geometry=True) as file:
        records["nearsurface"] = file.trace.raw[:], 0.00025
    records["land_18shots"] = np.load(folder / "land_18shots.npy")[:10, :, :400], 0.002
    records["swell_shot"] = np.load(folder / "marine_swell_shot.npy"), 0.004
    for name, (truth, dt) in records.items():
        shape = truth.shape[:-1]
        along = np.broadcast_to(np.arange(shape[-1]), shape)
        random = np.random.default_rng(0).random(shape) < 0.5
        for pattern, live in {
            "random": random,
            "regular": along % 2 == 0,
            "gaps": (along + 14) % 28 >= 6,
        }.items():
            yield field_module("cases").Case(f"{name}-{pattern}", truth.astype(np.float32), live.copy(), dt)


def on_unseen_records() -> None:
    peers = field_module("peers")
    print_header("Case", "`auto`", "linear", "spitz")
    for case in unseen_cases():
        spitz = ""
        if case.name.endswith("regular") and case.truth.shape[-1] > SPITZ_FRAME:
            spitz = f"{max(peers.run('spitz', case, setting)[0] for setting in SPITZ_SETTINGS):.1f}"
        print_row(case.name, f"{ours(case):.1f}", f"{peers.run('linear', case, ())[0]:.1f}", spitz)


def main(*methods: str) -> None:
    chosen, wide = list(methods or METHOD_SPECS), wide_cases()
    beside_peers(field_cases(), chosen, ["pylops", "pydrr", "pyseistr", "spitz"])
    beside_peers(wide, chosen[:1], ["linear", "pylops", "pyseistr", "spitz"])
    beside_pinnslope(wide["gom_pinnslope-random"])
    on_unseen_records()


if __name__ == "__main__":
    main(*sys.argv[1:])
