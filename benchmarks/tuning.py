"""Tunes `auto` on half of the field records, and checks each change on the other half.

    python -m benchmarks.tuning [NAME ...]

A name is a number in `recon_core.methods.wiener.tuning`, or a field of one of its passes, such as
STEERED.frame. Each is tried lower and higher, and a change that gains enough on the first half is kept for
the later trials. No file is changed: adopt only what gains on the second half too.
"""

import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.field import all_cases
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.methods.wiener import dips, tuning

FIRST_HALF = ("cube", "das_forge", "elf", "gom_pinnslope", "oz30", "stack_lulia", "stratton")
NAMES = (
    *(
        "SCOUT.traces",
        "NARROW.traces",
        "WIDE.traces",
        "STEERED.traces",
        "STEERED.frame",
        "STEERED.pooled_band",
    ),
    *(
        "ERRATIC_FROM",
        "CURVATURE_COST",
        "POOLED_FRAMES",
        "BY_MISFIT",
        "BY_FORECAST",
        "REACH",
        "SILENCE_TRUST",
    ),
)
FACTOR = 1.4
LEAST_GAIN_DB = 0.03
"""Less is within the scatter that any small change causes."""


def score(cases: list[Any]) -> tuple[float, float]:
    """The mean SNR, and the CPU seconds."""
    dips.dictionary.cache_clear()
    start = time.process_time()
    scores = [
        case.snr_db(reconstruct(case.observed, case.live, dt=case.dt, threads=1).data) for case in cases
    ]
    return float(np.mean(scores)), time.process_time() - start


def scaled(value: Any, field: str, factor: float) -> Any:
    if isinstance(value, tuple):
        return tuple(scaled(part, field, factor) for part in value)
    return replace(value, **{field: getattr(value, field) * factor}) if field else value * factor


def main(*names: str) -> None:
    cases = all_cases()
    first = [case for name, case in cases.items() if name.split("-")[0] in FIRST_HALF]
    second = [case for name, case in cases.items() if name.split("-")[0] not in FIRST_HALF]
    score(first[-1:])  # loads the compiled code
    best, seconds = score(first)
    print_header("Number", "Times", "First half, dB", "CPU s", "Second half, dB")
    print_row("as they stand", "", f"{best:.2f}", f"{seconds:.1f}", f"{score(second)[0]:.2f}")
    for name in names or NAMES:
        key, _, field = name.partition(".")
        standing = getattr(tuning, key)
        for factor in (1 / FACTOR, FACTOR):
            setattr(tuning, key, scaled(standing, field, factor))
            found, seconds = score(first)
            gains = found > best + LEAST_GAIN_DB
            check = f"{score(second)[0]:.2f}" if gains else ""
            print_row(name, f"{factor:.2f}", f"{found:.2f}", f"{seconds:.1f}", check)
            if gains:
                best = found
                break
            setattr(tuning, key, standing)


if __name__ == "__main__":
    main(*sys.argv[1:])
