"""Fills in what the spec leaves out of each axis: step, start, stop and how gathers share it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from recon_core.geometry import lattice as lattices
from recon_core.geometry import thresholds as limits
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.keys import (
    MIDPOINT_KEYS,
    OFFSET_KEYS,
    Keys,
    is_derived,
    is_length,
    is_numbered,
    key_name,
)
from recon_core.geometry.lattice import (
    Lattice,
    group_extremes,
    number_groups,
    phase_of,
    roundest,
    spacings,
    tidy,
)
from recon_core.geometry.placing import Placement
from recon_core.geometry.plane import stations
from recon_core.spec.geometry import AxisSpec, Key
from recon_core.typing import Array

_SHOT_KEYS = {"field_record", "source_point", "source_x", "source_y", "trace_id"}
_POLAR_KEYS = ("offset", "distance", "azimuth")
_LEAST_OCCUPANCY = 0.12
"""Below it, offsets are put in bins wide enough to hold about one trace of every midpoint."""


def trusted(placement: Placement, axes: Sequence[AxisSpec], drop_strays: bool) -> Placement:
    """The traces from which the axes are found: not those whose corrupt headers lie far from the rest."""
    chosen = np.ones(len(placement.rows), bool)
    for axis, column in zip(axes, placement.columns, strict=True):
        recorded = column[placement.live]
        low, high = recorded.min(), recorded.max()
        if drop_strays and axis.key != "trace":
            low, high = lattices.bulk_range(recorded)
        margin = np.where(placement.live, 0.0, 4 * (high - low) + 256) if not placement.live.all() else 0.0
        chosen &= ((column >= low - margin) & (column <= high + margin)) | (axis.key == "trace")
    return placement.subset(chosen)


def complete_axes(
    keys: Keys, placement: Placement, axes: Sequence[AxisSpec], gather_by: Sequence[Key], bins: BinGrid | None
) -> tuple[list[AxisSpec], list[str]]:
    """The axes with nothing left out, and notes on the steps that were chosen."""
    shots = bool(gather_by) and set(gather_by) <= _SHOT_KEYS
    found, natural, columns = [], [], []
    for axis, column in zip(axes, placement.columns, strict=True):
        own = partial(
            _own_lattice, keys, values=column, gathers=placement.gathers, axes=len(axes), shots=shots
        )
        if bins and axis.key in MIDPOINT_KEYS and (centres := bins.centres(axis.key, keys.frame)):
            low, high, width = round(centres[0], 3), centres[1], centres[2]
            within = np.clip(column, low - 0.499 * width, high + 0.499 * width)
            column = np.where(
                placement.live | (np.abs(within - column) <= limits.BIN_EDGE * width), within, column
            )
            natural.append(Lattice(tidy(width), low))
            found.append(_merged_bins(natural[-1], axis.step) or own(axis))
        else:
            found.append(own(axis))
            # Offset tiles follow from the acquisition, not from the midpoint step that is asked for.
            resampled = axis.key in MIDPOINT_KEYS and axis.step is not None and len(axes) > 2
            natural.append((resampled and own(AxisSpec(key=axis.key))) or found[-1])
        columns.append(column)
    binned, notes = _bin_the_rest(keys, placement, axes, natural)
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
        extent = axis.extent or _extent(axis, done, column, placement.gathers, shots)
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
    may_stagger &= axis.key not in ("inline", "crossline") and not (shots and axis.key == "channel")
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
        tight = phase_of(values, found.step)[1] > 0.8 and (axis.key != "azimuth" or found.step >= 5)
        return found if tight else None
    return found


def _given_lattice(axis: AxisSpec, step: float, values: Array, gathers: Array, may_stagger: bool) -> Lattice:
    if None not in (axis.start, axis.stop):
        return Lattice(step, 0.0)
    phase, coherence = phase_of(values, step)
    if may_stagger and coherence < 0.8 and gathers.any() and len(values) >= 3 * (gathers.max() + 1):
        own = phase_of(lattices.above_group_minimum(values, gathers), step)[1]
        if own > 0.95:
            return Lattice(step, float(values.min()), staggered=True)
    if is_numbered(axis.key):
        return Lattice(step, float(np.rint(phase)) if step >= 1 else float(values.min()))
    if axis.key in ("offset", "distance") and coherence < 0.5 and values.min() >= 0:
        return Lattice(step, step / 2)  # offset classes: 0 to step, step to 2 steps, ...
    return Lattice(step, 0.0 if coherence < 0.1 else phase)


def _bin_the_rest(
    keys: Keys, placement: Placement, axes: Sequence[AxisSpec], found: list[Lattice | None]
) -> tuple[list[Lattice], list[str]]:
    """Choose bins for the axes with no lattice, and for offsets whose lattice would be nearly all holes."""
    columns, fold = placement.columns, int(np.bincount(placement.gathers).max())
    sizes = [
        np.ptp(column) / each.step + 1 if each else 1.0 for column, each in zip(columns, found, strict=True)
    ]
    sparse = len(axes) > 1 and fold < _LEAST_OCCUPANCY * np.prod(sizes)
    loose = [
        index
        for index, axis in enumerate(axes)
        if found[index] is None or (sparse and axis.step is None and axis.key in OFFSET_KEYS)
    ]
    settled = {index: each for index, each in enumerate(found) if each and index not in loose}
    if not loose:
        return list(settled.values()), []
    places = [np.rint((columns[index] - each.phase) / each.step) for index, each in settled.items()]
    cells = number_groups([placement.gathers, *places], len(placement.rows))
    widths = _bin_widths(
        keys, [axes[index].key for index in loose], [columns[index] for index in loose], cells
    )
    notes = []
    for index, width in zip(loose, widths, strict=True):
        natural, key = found[index], axes[index].key
        if tile := _tile_width(keys, key):
            width = tile
        elif natural and (gaps := spacings(columns[index], cells, 0.5 * natural.step)).size:
            width = float(np.median(gaps))
        polar = key in _POLAR_KEYS and any(axis.key == "azimuth" for axis in axes)
        settled[index] = _bins(key, columns[index], width, None if polar else natural)
        if tile and natural is None:
            settled[index] = _centred_bins(columns[index], tile)
        elif polar and key != "azimuth":  # offset classes: 0 to step, step to 2 steps, ...
            step = roundest(width, 0.15 * width)
            settled[index] = Lattice(step, step / 2)
        if natural is None or settled[index].step > natural.step:
            why = "shows no regular spacing" if natural is None else "is sampled sparsely"
            notes.append(f"{key_name(key)} {why}, so it is put in bins of {settled[index].step:g}.")
    return [settled[index] for index in range(len(axes))], notes


def _tile_width(keys: Keys, key: Key) -> float | None:
    """In a bin, an offset vector's part repeats at twice the interval of the lines that it crosses."""
    if key not in ("offset_x", "offset_y"):
        return None
    periods = []
    for point in ("source", "group"):
        turned = lattices.thin(stations(keys.point(point)[keys.live])) / keys.frame.direction
        part = turned.real if key == "offset_x" else turned.imag
        periods.append(lattices.periodic_step(part, limits.FINEST_STATION_INTERVAL, np.inf) or np.nan)
    fine, coarse = np.sort(periods)
    return 2 * float(coarse) if coarse >= limits.LINES_APART * fine else None


def _centred_bins(values: Array, width: float) -> Lattice:
    """As few bins as hold the values, with the roundest centre that they can have."""
    low, high = float(values.min()), float(values.max())
    count = np.floor((high - low) / width) + 1
    centre = roundest((low + high) / 2, 0.499 * (count * width - (high - low)))
    return Lattice(width, tidy(centre - width * (count - 1) / 2))


def _bin_widths(keys: Keys, names: list[Key], columns: list[Array], cells: Array) -> list[float]:
    """Widths at which the fullest cells of the other axes have about as many bins as traces."""
    if len(names) == 1 and len(gaps := spacings(columns[0], cells, 2 * keys.rounding(names[0]))):
        widths = [max(float(np.median(gaps)), 0.7 * float(np.mean(gaps)))]
    else:
        fold = float(np.quantile(np.bincount(cells), 0.9))
        spans = np.array([max(float(np.ptp(column)), 1e-9) for column in columns])
        widths = list(spans / max(fold ** (1 / len(names)), 1.0))
        if len(names) == 2 and all(map(is_length, names)):
            widths = [max(float(np.sqrt(np.prod(widths))), spans.max() / fold)] * 2
    return [max(width, keys.quantum(name)) for width, name in zip(widths, names, strict=True)]


def _bins(key: Key, values: Array, width: float, natural: Lattice | None) -> Lattice:
    if key == "azimuth":
        return Lattice(min((15.0, 30.0, 45.0, 60.0, 90.0), key=lambda step: abs(step - width)), 0.0)
    if natural is None:
        step = roundest(width, 0.004 * width)
        phase, coherence = phase_of(values, step)
        if coherence < 0.3:
            step = roundest(width, 0.1 * width)
            phase = roundest(float(values.min()), 0.25 * step)
        return Lattice(step, phase)
    if (multiple := round(width / natural.step)) <= 1:
        return natural
    # As few bins as hold the traces, centred on them, with no trace on the edge between two.
    first, last = np.rint((np.array([values.min(), values.max()]) - natural.phase) / natural.step)
    spare = -(last - first + 1) % multiple
    centre = natural.phase + natural.step * (first - spare // 2 + (multiple - 1) / 2)
    return Lattice(tidy(multiple * natural.step), tidy(centre))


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


def _extent(given: AxisSpec, axis: AxisSpec, values: Array, gathers: Array, shots: bool) -> str:
    """Whether the gathers were meant to cover one range, and fall short of it only by missing traces."""
    count = int(gathers.max()) + 1
    if count == 1:
        return "common"
    low, high = group_extremes(values / abs(axis.step or 1), gathers, count)
    spans = np.rint(high - low) + 1
    if (given.start, given.stop) != (None, None):
        return "common" if np.median(spans) >= 0.3 * (high.max() - low.min()) else "gather"
    if axis.key == "trace":
        return "gather"
    filled = (
        min(len(values) / spans.sum(), 1.0) if is_numbered(axis.key) or len(values) < spans.sum() else 1.0
    )
    missing = float(np.clip(1 - filled, 0.01, 0.95))
    shortfalls = np.rint([low - low.min(), high.max() - high])
    by_chance = 1 + np.log(0.01) / np.log(missing)
    if shots and axis.key == "channel":
        return (
            "common" if np.quantile(shortfalls, 0.5, axis=1, method="lower").max() <= by_chance else "gather"
        )
    drifts = [np.polyfit(np.arange(count), end, 1)[0] * (count - 1) for end in (low, high)]
    rolls = drifts[0] * drifts[1] > 0 and min(np.abs(drifts)) >= max(0.75, 2 * missing / (1 - missing))
    return "gather" if rolls or np.quantile(shortfalls, 0.98, axis=1).max() > by_chance + 1 else "common"
