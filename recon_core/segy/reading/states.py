"""Which traces are live, which are auxiliary, and why the others are dead."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from recon_core.segy.headers import AUXILIARY_IDS, COORDINATES, DEAD_IDS, HEADER_BYTES
from recon_core.segy.reading.faults import HUGE, WILD_RATIO, Fault, Repair, SampleMeasures
from recon_core.segy.reading.table import HeaderTable
from recon_core.segy.reading.values import column
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_FAR_STEPS = 10
_SAMPLED_TRACES = 50_000
_LEVEL = 0.99
"""A trace whose RMS is this share of its peak has no wiggles."""
_CROWD = 8
"""Fewer traces cannot show what is usual."""
_GARBAGE_RATIO, _LEAST_GARBAGE = 1e9, 1e15
"""A whole trace this far above the dataset's loud ones, and this large, is stray bits read as floats."""


class TraceState(IntEnum):
    """Stored in the index, so the numbers stay."""

    LIVE = 0
    AUXILIARY = 1
    FLAGGED = 2
    ZERO = 3
    NOT_FINITE = 4
    NO_COORDINATES = 5
    NULL = 6
    CONSTANT = 7
    GARBAGE = 8


class Classified(NamedTuple):
    """Per row."""

    states: Array
    rms: Array
    repairs: Array
    wild_above: float
    """The size beyond which a spike is wild."""


def classify(table: HeaderTable, measures: SampleMeasures, our_own: bool) -> Classified:
    """Judge each trace by its header, by its samples, and by what is usual in the dataset.

    A file that is `our_own` has no wild samples: a spike in the removed noise is what it is there to show.
    """

    def having(faults: Fault) -> Array:
        return measures.faults & faults > 0

    codes = table.word(WORDS["trace_id"])
    states = np.zeros(len(codes), np.uint8)
    states[np.isin(codes, DEAD_IDS)] = TraceState.FLAGGED
    states[np.isin(codes, AUXILIARY_IDS)] = TraceState.AUXILIARY

    def condemn(rows: Array, state: TraceState) -> None:
        states[rows & (states == TraceState.LIVE)] = state

    nans, empty = having(Fault.NAN_RUN | Fault.LONE_NAN), measures.rms == 0
    condemn(having(Fault.INFINITE) | (nans & empty), TraceState.NOT_FINITE)
    condemn(having(Fault.NULLS) & empty, TraceState.NULL)
    condemn(empty, TraceState.ZERO)
    if not _most(nans, states):  # where most traces have NaN, it is the file's way to write a mute
        condemn(having(Fault.LONE_NAN), TraceState.NOT_FINITE)
    varying = ~having(Fault.CONSTANT) & (states == TraceState.LIVE)
    wiggly = varying & (measures.rms <= _LEVEL * measures.peaks)
    if 2 * np.count_nonzero(wiggly) > np.count_nonzero(varying):  # else the file is a test pattern
        condemn(having(Fault.CONSTANT), TraceState.CONSTANT)

    peaks = measures.peaks[states == TraceState.LIVE].astype(np.float64)
    usual_peak, loud_peak = np.quantile(peaks, [0.5, 0.9], method="lower") if len(peaks) else (0.0, 0.0)
    wild_above = WILD_RATIO * float(usual_peak)
    if len(peaks) >= _CROWD:  # where every trace has a lone null, that is the usual peak
        wild_above = min(wild_above, HUGE)
    wild = having(Fault.SPIKE) & (measures.peaks > np.float64(wild_above)) & (not our_own)
    rms = np.where(wild, measures.calm_rms, measures.rms)
    garbage_above = max(_GARBAGE_RATIO * float(loud_peak), _LEAST_GARBAGE)
    condemn((rms == 0) | (rms.astype(np.float64) > garbage_above), TraceState.GARBAGE)
    states[_lost_coordinates(table, states == TraceState.LIVE)] = TraceState.NO_COORDINATES

    repairs = np.uint8(Repair.MUTE) * (nans | having(Fault.NULLS)) + np.uint8(Repair.WILD) * wild
    repairs[states != TraceState.LIVE] = 0
    rms[np.isin(states, NOT_DATA)] = 0
    return Classified(states, rms, repairs, wild_above)


NOT_DATA = (TraceState.NOT_FINITE, TraceState.NULL, TraceState.CONSTANT, TraceState.GARBAGE)
"""Dead traces whose samples are not zero, and would mislead the next program."""


def _most(chosen: Array, states: Array) -> bool:
    live = states == TraceState.LIVE
    return bool(2 * np.count_nonzero(chosen & live) > max(int(np.count_nonzero(live)), 2))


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
