"""The regular spacing that underlies the values of one key, however many are missing or jittered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.geometry import thresholds
from recon_core.typing import Array

SAMPLE = 20_000
"""Estimates use about this many traces."""


@dataclass(frozen=True)
class Lattice:
    """Nodes at `phase` plus whole steps."""

    step: float
    phase: float
    staggered: bool = False
    """True if each gather has a phase of its own."""


def thin(values: Array, count: int = SAMPLE) -> Array:
    """At most `count` of the values, by golden-ratio strides so that no period of theirs is favoured."""
    if len(values) <= count:
        return values
    return values[np.unique((np.arange(count) * 0.6180339887498949 % 1 * len(values)).astype(np.int64))]


def distinct(values: Array) -> Array:
    """As `np.unique`, whose hashing is several times slower than this sort on long columns."""
    ordered = np.sort(values)
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])[: len(ordered)]]


def number_groups(columns: Sequence[Array], size: int) -> Array:
    """Per row, the rank of its combination of values among all that occur, the first column slowest."""
    groups = np.zeros(size, np.int32)
    for column in columns:
        ranks = _ranks(column)
        groups = _ranks(groups * np.int64(ranks.max() + 1) + ranks) if groups.any() else ranks
    return groups


def _ranks(values: Array) -> Array:
    """The place of each value among the distinct ones. Whole numbers in a short range need no sort."""
    if len(values) and np.ptp(values) < 4 * len(values):
        steps = (values - values.min()).astype(np.int32)
        if np.array_equal(steps, values - values.min()):
            taken = np.zeros(int(steps.max()) + 1, bool)
            taken[steps] = True
            return (np.cumsum(taken, dtype=np.int32) - 1)[steps]
    return np.searchsorted(distinct(values), values).astype(np.int32)


def group_extremes(values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """The lowest and the highest value of each group; infinite for a group with none."""
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, groups, values)
    np.maximum.at(high, groups, values)
    return low, high


def above_group_minimum(values: Array, groups: Array) -> Array:
    return values - group_extremes(values, groups, int(groups.max()) + 1)[0][groups]


def common_divisor(values: Array, quantum: float) -> float:
    """The largest step of which all differences between the values are multiples; 0 if they are equal."""
    counts = np.rint((values - values.min()) / quantum).astype(np.int64)
    return tidy(float(np.gcd.reduce(counts)) * quantum)


def spacings(values: Array, groups: Array, least: float = 0.0) -> Array:
    """The distances above `least` between neighbouring values of the same group."""
    stride = 1 + len(values) // (10 * SAMPLE)
    if stride > 1 and groups.max() > 20 * stride:
        chosen = groups % stride == 0
        values, groups = values[chosen], groups[chosen]
    order = np.lexsort((values, groups))
    gaps = np.diff(values[order])
    return gaps[(gaps > least) & (np.diff(groups[order]) == 0)]


def tidy(value: float) -> float:
    """Without the last digits' floating-point dust."""
    return float(f"{value:.13g}") + 0.0


def roundest(value: float, slack: float) -> float:
    """The roundest number within `slack` of the value: 12.5 for 12.503, given a slack of 0.01."""
    for exponent in range(9, -10, -1):
        for grain in (10.0**exponent, 10.0**exponent / 2, 10.0**exponent / 4):
            if abs((rounded := round(value / grain) * grain) - value) <= slack:
                return tidy(rounded)
    return value


def phase_of(values: Array, step: float) -> tuple[float, float]:
    """The node nearest to the lowest value, and from 0 to 1 how closely the values keep to such nodes."""
    sample = thin(np.sort(values))
    mean = np.exp(2j * np.pi * (sample - sample[0]) / step).mean()
    coherence = min(float(abs(mean)), 1.0)
    if coherence < thresholds.NO_CLUSTERS:
        return float(sample[0]), coherence
    scatter = step * np.sqrt(-2 * np.log(coherence)) / (2 * np.pi)
    error = scatter / coherence / np.sqrt(min(len(sample), thresholds.INDEPENDENT_STATIONS))
    slack = min(thresholds.ROUNDING_ERRORS * error, thresholds.PHASE_ROUNDING * step) + 1e-7 * step
    return roundest(float(sample[0] + step * np.angle(mean) / (2 * np.pi)), slack), coherence


def exact_step(values: Array, quantum: float, most_nodes: float) -> float | None:
    """The step of which all the values are exact multiples, unless that is only their rounding.

    A step as fine as the rounding is believed only if it gives at most `most_nodes` nodes.
    """
    step = common_divisor(values, quantum)
    if step == 0:
        return None
    nodes = float(np.ptp(values)) / step + 1
    fine = step <= thresholds.ROUNDED_STEP * max(quantum, 1.0)
    if (fine and nodes > most_nodes) or len(distinct(values)) < thresholds.LEAST_EXACT_SHARE * nodes:
        return None
    return step


def periodic_step(values: Array, finest: float, coarsest: float, likely: float = np.inf) -> float | None:
    """The step about whose multiples the values cluster, from the strongest peak of their periodogram.

    Where no peak is sharp, one near the `likely` step needs less evidence than the others.
    """
    sample = thin(np.sort(values))
    sample = sample - sample[0]
    span = float(sample[-1])
    finest = max(finest, span / thresholds.LONGEST_AXIS)
    if span < finest or coarsest < finest:
        return None
    width = finest / 16
    counts = np.bincount(np.rint(sample / width).astype(np.int64))
    length = 1 << int(np.ceil(np.log2(8 * len(counts))))
    coherence = np.abs(np.fft.rfft(counts, length))[: length // 16 + 2] / len(sample)
    cycles = np.arange(len(coherence)) * span / (length * width)
    peaks = 1 + np.flatnonzero((coherence[1:-1] >= coherence[:-2]) & (coherence[1:-1] > coherence[2:]))
    peaks = peaks[cycles[peaks] >= max(thresholds.FEWEST_CYCLES, span / coarsest)]
    near = peaks[np.abs(cycles[peaks] * min(likely, 9 * span) / span - 1) < thresholds.NEAR_LIKELY_STEP]
    if len(near) and (strongest := coherence[peaks].max()) < thresholds.SHARP_PEAK:
        best = near[coherence[near].argmax()]
        if coherence[best] >= max(
            strongest / 2, np.sqrt(thresholds.PEAK_EVIDENCE / len(sample)), thresholds.WEAKEST_PEAK
        ):
            return _refine(sample, span / float(cycles[best]))
    by_chance = min(
        np.sqrt((np.log(span / finest + 1) + thresholds.PEAK_EVIDENCE) / len(distinct(sample))),
        thresholds.CERTAIN_PEAK,
    )
    rings, ringing = thresholds.RANGE_RINGING
    by_envelope = np.where(cycles[peaks] < rings, ringing, thresholds.WEAKEST_PEAK)
    peaks = peaks[coherence[peaks] >= np.maximum(by_chance, by_envelope)]
    if not len(peaks):
        return None
    fundamental = peaks[coherence[peaks] >= thresholds.TIGHT_CLUSTERS * coherence[peaks].max()][0]
    return _refine(sample, span / float(cycles[fundamental]))


def _refine(values: Array, step: float) -> float | None:
    """Regress the values on their node numbers, and round the step as far as its error allows."""
    for _ in range(2):
        phase = step * np.angle(np.exp(2j * np.pi * values / step).mean()) / (2 * np.pi)
        index = np.rint((values - phase) / step)
        index -= index.mean()
        if not index.any():
            return None
        step = float(index @ values / (index @ index))
    scatter = float(np.std(values - step * index))
    # Traces share their stations' errors, so more of them do not pin the step beyond a point.
    slack = (
        thresholds.ROUNDING_ERRORS
        * max(1 / (np.sqrt(len(values)) * index.std()), 0.5 / np.ptp(index))
        * scatter
    )
    return roundest(step, slack + 1e-9 * step)


def natural_step(values: Array, groups: Array, quantum: float, axes: int) -> float | None:
    """The spacing that a measured key was laid out with, or None if its values show none.

    `axes` counts the grid's axes: along the only one, each node holds about one trace of a gather.
    """
    fold = int(np.bincount(groups).max())
    if step := exact_step(values, quantum, thresholds.NODES_PER_TRACE * fold ** (1 / axes)):
        return step
    finest = thresholds.FINEST_PERIOD * max(quantum, common_divisor(values, quantum))
    if axes > 1:
        most_nodes = min(
            len(values) / 2, thresholds.LONGEST_SHARED_AXIS
        )  # on one of several axes, a node is shared by many traces
        return periodic_step(values, max(finest, float(np.ptp(values)) / most_nodes), np.inf)
    if not len(gaps := spacings(values, groups, thresholds.ROUNDED_STEP * quantum)):
        return None
    typical = float(np.median(gaps))
    # A sparse gather may still stand on the stations of its line, and then no trace need be moved.
    coarsest = thresholds.COARSEST_STEP * typical
    fine = periodic_step(values, max(finest, typical / thresholds.FINEST_TIGHT_STEP), coarsest)
    if (
        fine
        and len(values) >= thresholds.FEWEST_ON_LATTICE
        and phase_of(values, fine)[1] > thresholds.TIGHT_CLUSTERS
    ):
        return fine
    return periodic_step(values, max(finest, typical / thresholds.FINEST_LOOSE_STEP), coarsest, typical)


def measured_lattice(
    values: Array, groups: Array, quantum: float, axes: int, may_stagger: bool = True
) -> Lattice | None:
    """The natural lattice of a measured key: common to all gathers, or staggered if that is coarser."""
    common = natural_step(values, groups, quantum, axes)
    if may_stagger and groups.max() > 0:
        own = natural_step(above_group_minimum(values, groups), groups, quantum, axes)
        if own and (common is None or own > thresholds.STAGGER_GAIN * common):
            return Lattice(own, float(values.min()), staggered=True)
    return Lattice(common, phase_of(values, common)[0]) if common else None


def numbered_lattice(values: Array, groups: Array, may_stagger: bool) -> Lattice:
    """The lattice of a key that counts: every number that occurs is a node."""
    common = common_divisor(values, 1.0) or 1.0
    if may_stagger and groups.max() > 0:
        own = common_divisor(above_group_minimum(values, groups), 1.0)
        if own > common and len(values) >= thresholds.FEWEST_STAGGERED * (groups.max() + 1):
            return Lattice(own, float(values.min()), staggered=True)
    return Lattice(common, float(values.min()))


def bulk_range(values: Array) -> tuple[float, float]:
    """The range of the values without the few strays that corrupt or unset headers put far from it."""
    if len(values) < thresholds.FEWEST_WITH_STRAYS:
        return float(values.min()), float(values.max())
    few = max(1, int(thresholds.STRAY_SHARE * len(values)))
    low, high = np.partition(values, [few, len(values) - 1 - few])[[few, -1 - few]]
    core = distinct(values[(values >= low) & (values <= high)])
    step = float(np.median(np.diff(core))) if len(core) > 1 else np.inf
    margin = max(high - low, thresholds.STRAY_STEPS * step)
    near = (values >= low - margin) & (values <= high + margin)
    others = values[near & (values != 0)]
    reach = thresholds.STRAY_STEPS / 2 * step
    if len(others) >= len(values) - few and not others.min() - reach <= 0 <= others.max() + reach:
        near &= values != 0
    return float(values[near].min()), float(values[near].max())
