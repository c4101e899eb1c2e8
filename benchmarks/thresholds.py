"""The four-way comparison of Chen et al.: soft and half thresholds, constant and percentile cut-offs.

python -m benchmarks.thresholds

`ist` runs 100 iterations with 30% of the traces missing, on the whole record as in the paper, and in its
default windows. Each figure is the SNR in dB on those traces, as a mean over the masks, at the setting
that does best with the truth in hand.
"""

from itertools import product

import numpy as np

from benchmarks.field import field_cases
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.typing import Array
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

TRIED = {"constant": ("level", (0.003, 0.01, 0.03, 0.1)), "percentile": ("keep_percent", (2, 5, 15))}
WAYS = tuple(product(TRIED, ("soft", "half")))


def lines() -> Array:
    return plane_waves(64, [(40, 0.5, 1), (90, 0.5, 0.8), (150, 0.4, 0.9), (200, -2, 0.7)])


def hyperbolas() -> Array:
    offsets, times = np.arange(64)[:, None] - 32, np.arange(256)
    events = ((50, 1.6, 1.0), (110, 1.8, -0.8), (170, 1.5, 0.9))  # apex, slope of the asymptote, amplitude
    waves = [size * ricker(times - np.hypot(apex, slope * offsets)) for apex, slope, size in events]
    return np.sum(waves, axis=0, dtype=np.float32)


def mean_snr(truth: Array, dt: float, masks: int, window: str | None, **keys: object) -> float:
    scores, method = [], {"name": "ist", "iterations": 100, **keys}
    for seed in range(masks):
        live = random_live(len(truth), 0.3, seed)
        result = reconstruct(truth * live[:, None], live, dt=dt, method=method, window=window)
        scores.append(snr_db(truth[~live], result.data[~live]))
    return float(np.mean(scores))


def compare(
    truth: Array, dt: float = DT, masks: int = 5, window: str | None = "whole"
) -> dict[tuple[str, str], float]:
    """By (schedule, threshold)."""
    best = {}
    for schedule, threshold in WAYS:
        key, values = TRIED[schedule]
        best[schedule, threshold] = max(
            mean_snr(truth, dt, masks, window, schedule=schedule, threshold=threshold, **{key: value})
            for value in values
        )
    return best


def print_rows(name: str, truth: Array, dt: float = DT) -> None:
    for window in ("whole", None):
        scores = compare(truth, dt, window=window).values()
        print_row(name, window or "default", *(f"{snr:.1f}" for snr in scores))


def main() -> None:
    print_header("Record", "Window", *(" ".join(way) for way in WAYS))
    print_rows("four lines", lines())
    print_rows("three hyperbolas", hyperbolas())
    gather = field_cases()["elf-random"]
    print_rows("marine gather (elf)", gather.truth, gather.dt)


if __name__ == "__main__":
    main()
