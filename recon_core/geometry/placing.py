"""Each trace's gather and its values along the axes, with dead traces' blank headers made good."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import thresholds
from recon_core.geometry.keys import Keys, is_numbered, key_names
from recon_core.geometry.lattice import distinct, number_groups, thin
from recon_core.spec.geometry import Key, RangeSpec
from recon_core.typing import Array

_COUNTED_FROM_ONE = ("channel", "cdp_trace")


@dataclass(frozen=True)
class Placement:
    """The seismic traces, live or dead, whose position is known."""

    rows: Array
    live: Array
    gathers: Array
    """Per trace, a row of `gather_values`."""
    gather_values: Array
    """(gathers, gather keys), sorted."""
    columns: list[Array]
    """Per axis, each trace's value."""

    def subset(self, chosen: Array) -> "Placement":
        """The chosen traces, without the gathers that have none."""
        if chosen.all():
            return self
        used = np.bincount(self.gathers[chosen], minlength=len(self.gather_values)) > 0
        gathers = (np.cumsum(used, dtype=np.int32) - 1)[self.gathers[chosen]]
        columns = [column[chosen] for column in self.columns]
        return Placement(self.rows[chosen], self.live[chosen], gathers, self.gather_values[used], columns)

    def part(self, traces: slice) -> "Placement":
        """Some of the traces, with all the gathers."""
        columns = [column[traces] for column in self.columns]
        return Placement(
            self.rows[traces], self.live[traces], self.gathers[traces], self.gather_values, columns
        )


def joined(first: Placement, second: Placement) -> Placement:
    """The traces of both, one after the other, in the gathers of both."""
    values = np.vstack([first.gather_values, second.gather_values])
    labels = number_groups(list(values.T), len(values))
    gather_values = np.zeros((int(labels.max()) + 1, values.shape[1]))
    gather_values[labels] = values
    gathers = labels[np.concatenate([first.gathers, second.gathers + len(first.gather_values)])]
    columns = [np.concatenate(pair) for pair in zip(first.columns, second.columns, strict=True)]
    rows = np.concatenate([first.rows, second.rows]).astype(np.int32)
    return Placement(rows, np.concatenate([first.live, second.live]), gathers, gather_values, columns)


def find_gathers(values: Array, among: Array) -> Array:
    """Per row of `values`, the equal row of `among`, or -1."""
    labels = number_groups(list(np.vstack([among, values]).T), len(among) + len(values))
    lookup = np.full(len(labels), -1, np.int32)
    lookup[labels[: len(among)]] = np.arange(len(among))
    return lookup[labels[len(among) :]]


def place(keys: Keys, gather_by: Sequence[Key], axes: Sequence[Key]) -> Placement:
    rows = np.flatnonzero(~np.asarray(keys.file.auxiliary)).astype(np.int32)
    names, live = [*gather_by, *axes], keys.live[rows]
    columns = [keys.values(key)[rows] for key in names]
    known = np.logical_and.reduce([np.isfinite(column) for column in columns])
    if not (known & live).any():
        raise ReconError(
            f"No live trace has a value for all of {key_names(names)}. Choose other keys in `geometry`."
        )
    if not live.all():
        known &= ~_zeroed(names, columns, live, known)
        known |= _infer_from_order(names, columns, known, ~known & ~live)
    if not known.all():
        rows, live, columns = rows[known], live[known], [column[known] for column in columns]
    labels = [np.round(column, 6) for column in columns[: len(gather_by)]]
    gathers = number_groups(labels, len(rows))
    gather_values = np.zeros((int(gathers.max()) + 1, len(labels)))
    for index, label in enumerate(labels):
        gather_values[gathers, index] = label
    columns = [
        _rank_in_gather(gathers) if key == "trace" else column
        for key, column in zip(axes, columns[len(gather_by) :], strict=True)
    ]
    return Placement(rows, live, gathers, gather_values, columns)


def selected_rows(keys: Keys, select: Sequence[RangeSpec]) -> Array:
    """Per row of the file, whether it lies within all the ranges."""
    chosen = np.ones(keys.file.trace_count, bool)
    for limits in select:
        values, slack = keys.values(limits.key), keys.rounding(limits.key)
        chosen &= (values >= limits.low - slack) & (values <= limits.high + slack)
    return chosen


def _rank_in_gather(gathers: Array) -> Array:
    """The place of each trace among those of its gather, in file order, from 1."""
    order = np.argsort(gathers, kind="stable")
    sizes = np.bincount(gathers)
    ranks = np.empty(len(gathers))
    ranks[order] = np.arange(1, len(gathers) + 1) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return ranks


def _zeroed(names: Sequence[Key], columns: Sequence[Array], live: Array, known: Array) -> Array:
    """The dead traces on which a key is 0 because the header was wiped, not because that is its value."""
    dead = np.flatnonzero(~live & known)
    all_zero = np.logical_and.reduce([column[dead] == 0 for column in columns])
    places = number_groups([column[dead] for column in columns], len(dead))
    repeated = np.bincount(places)[places] > 1
    wiped = all_zero & repeated
    for key, column in zip(names, columns, strict=True):
        recorded = distinct(column[live & known])
        beyond = max(recorded[0], -recorded[-1])
        if beyond > 0:
            step = float(np.median(np.diff(recorded))) if len(recorded) > 1 else 0.0
            implausible = beyond > thresholds.WIPED_STEPS * step or key in _COUNTED_FROM_ONE
            wiped |= (column[dead] == 0) & (implausible | repeated | (all_zero & is_numbered(key)))
    zeroed = np.zeros(len(live), bool)
    zeroed[dead[wiped]] = True
    return zeroed


def _infer_from_order(names: Sequence[Key], columns: Sequence[Array], known: Array, blank: Array) -> Array:
    """If the file is a whole grid in sorted order, give blank traces the values that their place implies."""
    anchors, targets = np.flatnonzero(known), np.flatnonzero(blank)
    if not len(targets) or len(anchors) < 3:
        return np.zeros_like(blank)
    found = (_raster_values(column, anchors, targets) for column in columns)
    if len(guesses := [guess for guess in found if guess is not None]) < len(columns):
        return np.zeros_like(blank)
    for key, column, guess in zip(names, columns, guesses, strict=True):
        column[targets] = np.rint(guess) if is_numbered(key) else guess
    return blank


def _raster_values(column: Array, anchors: Array, targets: Array) -> Array | None:
    """Values for the targets, if the column is linear in (row // run) % count on all anchors; else None."""
    total = len(column)
    small = [size for size in range(1, isqrt(total) + 1) if total % size == 0]
    divisors = sorted({*small, *(total // size for size in small)})
    if np.ptp(column[anchors]) == 0:
        return np.full(len(targets), column[anchors[0]])
    few = thin(anchors, 64)
    for run, count in (
        (run, count) for run in divisors for count in divisors[::-1] if total % (run * count) == 0
    ):
        if _line_through(few // run % count, column[few]) and (
            line := _line_through(anchors // run % count, column[anchors])
        ):
            return line[0] + line[1] * (targets // run % count)
    return None


def _line_through(indices: Array, values: Array) -> tuple[float, float] | None:
    """Intercept and slope, if no value misses that line by more than its rounding might."""
    centred = indices - indices.mean()
    if not centred.any():
        return None
    slope = float(centred @ (values - values.mean()) / (centred @ centred))
    fits = np.abs(values - values.mean() - slope * centred).max() <= thresholds.RASTER_MISS * abs(slope)
    return (float(values.mean() - slope * indices.mean()), slope) if fits else None
