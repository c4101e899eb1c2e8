"""Which traces are live, which are auxiliary, and why the others are dead."""

from enum import IntEnum

import numpy as np

from recon_core.segy.headers import AUXILIARY_IDS, COORDINATES, DEAD_IDS, HEADER_BYTES
from recon_core.segy.reading.index import HeaderTable
from recon_core.segy.reading.values import column
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_FAR_STEPS = 10
_SAMPLED_TRACES = 50_000


class State(IntEnum):
    LIVE = 0
    AUXILIARY = 1
    FLAGGED = 2
    ZERO = 3
    NOT_FINITE = 4
    NO_COORDINATES = 5


def classify(table: HeaderTable, rms: Array) -> Array:
    """A `State` for each row, as uint8."""
    codes = table.word(WORDS["trace_id"])
    states = np.zeros(len(rms), np.uint8)
    states[rms == 0] = State.ZERO
    states[~np.isfinite(rms)] = State.NOT_FINITE
    states[np.isin(codes, DEAD_IDS)] = State.FLAGGED
    states[np.isin(codes, AUXILIARY_IDS)] = State.AUXILIARY
    states[_lost_coordinates(table, states == State.LIVE)] = State.NO_COORDINATES
    return states


def _lost_coordinates(table: HeaderTable, live: Array) -> Array:
    """The few live rows whose coordinates are all zero, unless the survey really reaches the origin."""
    extended = table.first.nbytes > HEADER_BYTES
    names = [name for name in COORDINATES if extended or table.varies(WORDS[name])]
    zero = live.copy()
    for name in COORDINATES:
        if extended or not table.is_zero(WORDS[name]):
            zero &= (column(table, name) if extended else table.word(WORDS[name])) == 0
    lost = np.flatnonzero(zero)
    if not names or not 0 < 2 * len(lost) < np.count_nonzero(live):
        return lost[:0]
    placed = np.flatnonzero(live & ~zero)
    sampled = placed[:: 1 + len(placed) // _SAMPLED_TRACES]
    points = np.stack([column(table, name, rows=sampled) for name in names], axis=1)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    if not steps.any():
        return lost[:0]
    distance, step = np.linalg.norm(points, axis=1).min(), np.median(steps[steps > 0])
    among_others = placed[0] < lost[-1] and lost[0] < placed[-1]
    outside = distance > 2 * np.linalg.norm(np.ptp(points, axis=0))
    return lost if distance > _FAR_STEPS * step and (outside or among_others) else lost[:0]
