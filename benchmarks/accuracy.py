"""Every method, with its defaults, and every peer on the 21 field cases; and how well the trust figures hold.

python -m benchmarks.accuracy [METHOD ...]
"""

import json
import sys
from typing import Any

import numpy as np
from scipy.stats import spearmanr

from benchmarks.field import FIELD, field_cases
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.spec.methods import METHOD_SPECS

PEERS = ("pylops", "pydrr", "pyseistr")


def scores(cases: dict[str, Any], methods: list[str]) -> None:
    peers = json.loads((FIELD / "peers.json").read_text())
    print_header("Case", *(f"`{name}`" for name in methods), *PEERS, f"`{methods[0]}` less the best peer")
    rows = []
    for name, case in cases.items():
        results = (reconstruct(case.observed, case.live, dt=case.dt, method=method) for method in methods)
        ours = [case.snr_db(result.data) for result in results]
        best = max(run["snr_db"] for run in peers[name].values())
        rows.append([*ours, *(peers[name][peer]["snr_db"] for peer in PEERS), ours[0] - best])
        print_row(name, *(f"{value:.1f}" for value in rows[-1][:-1]), f"{rows[-1][-1]:+.2f}")
    means = np.mean(rows, axis=0)
    print_row("**mean**", *(f"**{value:.1f}**" for value in means[:-1]), f"**{means[-1]:+.2f}**")


def trust(cases: dict[str, Any]) -> None:
    by_pattern: dict[str, list[tuple[float, ...]]] = {}
    for name, case in cases.items():
        result = reconstruct(case.observed, case.live, dt=case.dt, holdout=0.1)
        assert result.uncertainty is not None
        error = np.sqrt(np.mean((result.data - case.truth)[~case.live] ** 2, axis=-1))
        expected = result.uncertainty[~case.live]
        blind, snr_db = result.report["holdout"], case.snr_db(result.data)
        low, high = blind["interval_db"]
        size = np.linalg.norm(expected) / np.linalg.norm(error)
        row = (blind["snr_db"] - snr_db, low <= snr_db <= high, spearmanr(expected, error)[0], size)
        for pattern in (name.split("-")[1], "all"):
            by_pattern.setdefault(pattern, []).append(row)
    print_header(
        "Holes",
        "Blind SNR, median miss",
        "Most hopeful",
        "Most gloomy",
        "Truth within the interval",
        "Uncertainty, median rank correlation",
        "Expected over true error, median",
    )
    for pattern in sorted(by_pattern, key=lambda name: name == "all"):
        miss, inside, correlation, size = np.transpose(by_pattern[pattern])
        print_row(
            pattern,
            f"{np.median(np.abs(miss)):.2f} dB",
            f"{miss.max():+.1f} dB",
            f"{miss.min():+.1f} dB",
            f"{inside.sum():.0f} of {len(inside)}",
            f"{np.median(correlation):.2f}",
            f"{np.median(size):.2f}",
        )


def main(*methods: str) -> None:
    cases = field_cases()
    scores(cases, list(methods or METHOD_SPECS))
    trust(cases)


if __name__ == "__main__":
    main(*sys.argv[1:])
