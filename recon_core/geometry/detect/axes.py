"""Fills in what the spec leaves out of each axis: step, start, stop and how gathers share it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from recon_core.geometry import lattice as lattices
from recon_core.geometry import thresholds
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.detect.binning import bin_the_rest
from recon_core.geometry.keys import (
    COORDINATES,
    MIDPOINT_KEYS,
    Keys,
    is_derived,
    is_numbered,
    key_name,
)
from recon_core.geometry.lattice import (
    Lattice,
    group_extremes,
    phase_of,
    roundest,
    tidy,
)
from recon_core.geometry.placing import Placement
from recon_core.spec.geometry import AxisSpec, Key
from recon_core.typing import Array

_SHOT_KEYS = {"field_record", "source_point", "source_x", "source_y", "trace_id", "component", "cable"}
_CHANNELS = ("channel", "cable_channel")
_ROLLING_KEYS = {"field_record", "source_point", "cdp", *COORDINATES}
_POLAR_KEYS = ("offset", "distance", "azimuth")


def trusted(placement: Placement, axes: Sequence[AxisSpec], drop_strays: bool) -> Placement:
    """The traces from which the axes are found: not those whose corrupt headers lie far from the rest."""
    chosen = np.ones(len(placement.rows), bool)
    for axis, column in zip(axes, placement.columns, strict=True):
        recorded = column[placement.live]
        low, high = recorded.min(), recorded.max()
        if drop_strays and axis.key != "trace":
            low, high = lattices.bulk_range(recorded)
        spans, units = thresholds.DEAD_MARGIN
        margin = (
            np.where(placement.live, 0.0, spans * (high - low) + units) if not placement.live.all() else 0.0
        )
        chosen &= ((column >= low - margin) & (column <= high + margin)) | (axis.key == "trace")
    return placement.subset(chosen)


def complete_axes(
    keys: Keys, placement: Placement, axes: Sequence[AxisSpec], gather_by: Sequence[Key], bins: BinGrid | None
) -> tuple[list[AxisSpec], list[str]]:
    """The axes with nothing left out, and notes on the steps that were chosen."""
    shots = bool(gather_by) and set(gather_by) <= _SHOT_KEYS
    found: list[Lattice | None] = []
    natural: list[Lattice | None] = []
    columns = []
    for axis, column in zip(axes, placement.columns, strict=True):
        own = partial(
            _own_lattice, keys, values=column, gathers=placement.gathers, axes=len(axes), shots=shots
        )
        if bins and axis.key in MIDPOINT_KEYS and (centres := bins.centres(axis.key, keys.frame)):
            low, high, width = round(centres[0], 3), centres[1], centres[2]
            within = np.clip(column, low - 0.499 * width, high + 0.499 * width)
            column = np.where(
                placement.live | (np.abs(within - column) <= thresholds.BIN_EDGE * width), within, column
            )
            natural.append(of_bins := Lattice(tidy(width), low))
            found.append(_merged_bins(of_bins, axis.step) or own(axis))
        else:
            found.append(own(axis))
            # Offset tiles follow from the acquisition, not from the midpoint step that is asked for.
            resampled = axis.key in MIDPOINT_KEYS and axis.step is not None and len(axes) > 2
            natural.append((resampled and own(AxisSpec(key=axis.key))) or found[-1])
        columns.append(column)
    binned, notes = bin_the_rest(keys, placement, axes, natural)
    chosen = [
        lattice if lattice and axis.key in MIDPOINT_KEYS else other
        for axis, lattice, other in zip(axes, found, binned, strict=True)
    ]
    if bins and bins.centres("midpoint_x", keys.frame):
        first, second = (f"{lines.count:,} values of {key_name(lines.key)}" for lines in bins.lines)
        notes.insert(0, f"The file's own bins are {first} by {second}.")
    complete = []
    for axis, column, lattice in zip(axes, columns, chosen, strict=True):
        done = _with_range(axis, column, lattice)
        extent = axis.extent or _extent(axis, done, column, placement.gathers, gather_by)
        complete.append(done.model_copy(update={"extent": extent}))
        if axis.step is None and axis.densify == 1 and is_numbered(axis.key) and lattice.step > 1:
            notes.append(
                f"{key_name(axis.key)} runs in steps of {lattice.step:g}; to get the numbers between, give "
                "that axis a `step` or `densify`."
            )
    return complete, notes


def _merged_bins(bins: Lattice, step: float | None) -> Lattice | None:
    """The file's bins, or whole numbers of them merged; None for any other step."""
    multiple = 1.0 if step is None else abs(step) / bins.step
    if multiple < 0.5 or abs(multiple - round(multiple)) > 1e-6:
        return None
    return Lattice(abs(step or bins.step), tidy(bins.phase + bins.step * (round(multiple) - 1) / 2))


def _own_lattice(
    keys: Keys, axis: AxisSpec, values: Array, gathers: Array, axes: int, shots: bool
) -> Lattice | None:
    """The lattice that is given, or that the axis's own values show."""
    may_stagger = axis.staggered is not False and axis.start is None and axis.stop is None
    may_stagger &= axis.key not in ("inline", "crossline") and not (shots and axis.key in _CHANNELS)
    if axis.step is not None:
        return _given_lattice(axis, abs(axis.step), values, gathers, may_stagger)
    if is_numbered(axis.key):
        return lattices.numbered_lattice(values, gathers, may_stagger or bool(axis.staggered))
    if (span := float(np.ptp(values))) <= (2 * keys.rounding(axis.key) if is_derived(axis.key) else 0):
        return Lattice(max(1.0, roundest(10 * span, span)), roundest(float(values.mean()), span / 4))
    quantum = keys.quantum(axis.key)
    found = lattices.measured_lattice(values, gathers, quantum, axes, may_stagger or bool(axis.staggered))
    if found and not found.staggered and axes > 1 and axis.key in _POLAR_KEYS:
        # Lengths and angles of vectors on a square lattice cluster too, but on no lattice of their own.
        tight = phase_of(values, found.step)[1] > thresholds.CLEAR_CLUSTERS and (
            axis.key != "azimuth" or found.step >= thresholds.FINEST_AZIMUTH_STEP
        )
        return found if tight else None
    return found


def _given_lattice(axis: AxisSpec, step: float, values: Array, gathers: Array, may_stagger: bool) -> Lattice:
    if None not in (axis.start, axis.stop):
        return Lattice(step, 0.0)
    phase, coherence = phase_of(values, step)
    if (
        may_stagger
        and coherence < thresholds.CLEAR_CLUSTERS
        and gathers.any()
        and len(values) >= thresholds.FEWEST_STAGGERED * (gathers.max() + 1)
    ):
        own = phase_of(lattices.above_group_minimum(values, gathers), step)[1]
        if own > thresholds.STAGGERED_CLUSTERS:
            return Lattice(step, float(values.min()), staggered=True)
    if is_numbered(axis.key):
        return Lattice(step, float(np.rint(phase)) if step >= 1 else float(values.min()))
    if axis.key in ("offset", "distance") and coherence < thresholds.OFFSET_CLUSTERS and values.min() >= 0:
        return Lattice(step, step / 2)  # offset classes: 0 to step, step to 2 steps, ...
    return Lattice(step, 0.0 if coherence < thresholds.NO_CLUSTERS else phase)


def _with_range(axis: AxisSpec, values: Array, lattice: Lattice) -> AxisSpec:
    """Start and stop, where left out, are the nodes nearest to the extreme traces."""
    falling = _falls(axis)
    low, high = (axis.stop, axis.start) if falling else (axis.start, axis.stop)
    staggered = lattice.staggered if axis.staggered is None else axis.staggered
    phase = next(value for value in (axis.start, axis.stop, lattice.phase) if value is not None)
    spacing = lattice.step / axis.densify
    ends = [float(values.min()), float(values.max())]
    if not staggered:
        ends = [tidy(phase + np.floor((end - phase) / spacing + 0.5) * spacing) for end in ends]
    if axis.key == "azimuth" and ends[1] - ends[0] >= 360 - spacing / 2:
        ends[1] = tidy(ends[0] + 360 - spacing)
    low, high = (
        low if low is not None else min(ends[0], np.inf if high is None else high),
        high if high is not None else max(ends[1], -np.inf if low is None else low),
    )
    start, stop, step = (high, low, -lattice.step) if falling else (low, high, lattice.step)
    return axis.model_copy(update={"start": start, "stop": stop, "step": step, "staggered": staggered})


def _falls(axis: AxisSpec) -> bool:
    if axis.step is not None:
        return axis.step < 0
    return axis.start is not None and axis.stop is not None and axis.start > axis.stop


def _extent(given: AxisSpec, axis: AxisSpec, values: Array, gathers: Array, gather_by: Sequence[Key]) -> str:
    """Whether the gathers were meant to cover one range, and fall short of it only by missing traces."""
    count = int(gathers.max()) + 1
    if count == 1:
        return "common"
    low, high = group_extremes(values / abs(axis.step or 1), gathers, count)
    spans = np.rint(high - low) + 1
    if (given.start, given.stop) != (None, None):
        return (
            "common" if np.median(spans) >= thresholds.SHARED_RANGE * (high.max() - low.min()) else "gather"
        )
    if axis.key == "trace":
        return "gather"
    filled = (
        min(len(values) / spans.sum(), 1.0) if is_numbered(axis.key) or len(values) < spans.sum() else 1.0
    )
    missing = float(np.clip(1 - filled, *thresholds.MISSING_SHARES))
    shortfalls = np.rint([low - low.min(), high.max() - high])
    by_chance = 1 + np.log(thresholds.SHORT_END_CHANCE) / np.log(missing)
    if set(gather_by) <= _SHOT_KEYS and axis.key in _CHANNELS:
        return (
            "common" if np.quantile(shortfalls, 0.5, axis=1, method="lower").max() <= by_chance else "gather"
        )
    may_roll = count >= thresholds.MANY_GATHERS or bool(set(gather_by) & _ROLLING_KEYS)
    drifts = [np.polyfit(np.arange(count), end, 1)[0] * (count - 1) for end in (low, high)]
    rolls = (
        may_roll
        and drifts[0] * drifts[1] > 0
        and min(np.abs(drifts)) >= max(thresholds.LEAST_ROLL, 2 * missing / (1 - missing))
    )
    return (
        "gather"
        if rolls or np.quantile(shortfalls, 1 - thresholds.STRAY_SHARE, axis=1).max() > by_chance + 1
        else "common"
    )
