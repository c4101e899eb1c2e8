"""Orders a survey's live traces into lines of neighbours, along which they are compared and filtered.

Where the file holds shots, a line is one shot on one receiver line or streamer, since that is how noise
and bad channels show. Otherwise it runs along an axis of the grid.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from recon_core.geometry import Survey
from recon_core.geometry.keys import Keys
from recon_core.sampling.grid import Grid
from recon_core.typing import Array

_LONG_ENOUGH = 8
"""Traces on a typical line. Of orders that reach it, the first is taken; else the one with the longest."""
_LONGEST_GAP = 12
"""Steps. Traces further apart than this are not neighbours."""
_MOST_COINCIDENT = 0.25
_SPACINGS_MEASURED = 100_000


@dataclass(frozen=True)
class TraceLines:
    """Traces are listed line after line, in order along each."""

    rows: Array
    starts: Array
    """(lines + 1,): where each line starts in the list."""
    slots: Array
    """(traces,): the place along its line, in whole steps from the first. Holes leave slots empty."""
    offsets: Array | None
    """(traces,): source-receiver distance in the file's unit of length, if it has any."""
    spacing: float | None
    """The usual step in that unit, if the headers tell."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    def line_of(self, traces: Array) -> Array:
        return np.searchsorted(self.starts, traces, "right") - 1

    def without(self, dropped: Array) -> "TraceLines":
        """`dropped` is True for the rows to leave out. A line may end up empty."""
        kept = ~dropped[self.rows]
        starts = np.concatenate([[0], np.cumsum(kept)])[self.starts]
        offsets = None if self.offsets is None else self.offsets[kept]
        return TraceLines(self.rows[kept], starts, self.slots[kept], offsets, self.spacing)

    def pieces(self, size: int, margin: int) -> Iterator[tuple[slice, slice]]:
        """Runs of about `size` traces that cover the list: each with its margins, and without.

        A run ends with a line where it can, and only otherwise needs a margin of neighbours.
        """
        start, total = 0, len(self.rows)
        while start < total:
            whole_lines = int(self.starts[self.line_of(np.array(min(start + size, total)))])
            stop = whole_lines if whole_lines > start else start + size
            first, last = self.line_of(np.array([start, stop - 1]))
            low, high = max(start - margin, self.starts[first]), min(stop + margin, self.starts[last + 1])
            yield slice(int(low), int(high)), slice(start, stop)
            start = stop

    def arrays(self) -> dict[str, Array | None]:
        return {
            "lines/rows": self.rows,
            "lines/starts": self.starts,
            "lines/slots": self.slots,
            "lines/offsets": self.offsets,
            "lines/spacing": None if self.spacing is None else np.array([self.spacing]),
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array]) -> "TraceLines":
        spacing = float(stored["lines/spacing"][0]) if "lines/spacing" in stored else None
        rows, starts, slots = stored["lines/rows"], stored["lines/starts"], stored["lines/slots"]
        return cls(rows, starts, slots, stored.get("lines/offsets"), spacing)


@dataclass(frozen=True)
class _Order:
    traces: Array
    """Numbered as in `Grid.rows`."""
    breaks: Array
    """(traces - 1,): whether the next trace starts a new line."""
    steps: Array
    """(traces - 1,): how far it is to the next trace, in usual steps."""

    @property
    def starts(self) -> Array:
        ends = np.flatnonzero(self.breaks | (self.steps > _LONGEST_GAP)) + 1
        return np.concatenate([[0], ends, [len(self.traces)]])

    @property
    def mixes_components(self) -> bool:
        """Whether traces often stand at one place, as the components of a receiver do."""
        steps = self.steps[~self.breaks]
        return bool(np.count_nonzero(steps == 0) > _MOST_COINCIDENT * len(steps))

    @property
    def typical_length(self) -> float:
        """Of the line that a trace is on."""
        lengths = np.diff(self.starts)
        return float(np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf"))


def find_lines(keys: Keys, survey: Survey, among: Array | None = None) -> TraceLines:
    """Of all the survey's live traces, or of those whose rows are True in `among`."""
    grid = survey.grid
    traces = np.arange(len(grid.rows)) if among is None else np.flatnonzero(among[grid.rows])
    best = None
    for order in _orders(keys, survey, traces):
        if best is None or order.typical_length > best.typical_length:
            best = order
        if best.typical_length >= _LONG_ENOUGH:
            break
    assert best is not None
    starts, rows = best.starts, np.asarray(grid.rows[best.traces])
    steps = np.rint(best.steps).clip(1, _LONGEST_GAP).astype(np.int64)
    places = np.concatenate([[0], np.cumsum(steps)])
    slots = (places - np.repeat(places[starts[:-1]], np.diff(starts))).astype(np.int32)
    offsets = None if grid.trace_offsets is None else np.asarray(grid.trace_offsets[best.traces])
    return TraceLines(rows, starts, slots, offsets, _spacing(keys, rows, slots))


def _orders(keys: Keys, survey: Survey, traces: Array) -> Iterator[_Order]:
    if survey.grid.trace_offsets is not None:
        by_shot = _by_shot(keys, survey.grid, traces)
        if not by_shot.mixes_components:
            yield by_shot
    for axis in reversed(range(len(survey.axes))):
        yield _along_axis(survey.grid, traces, axis)


def _by_shot(keys: Keys, grid: Grid, traces: Array) -> _Order:
    rows = np.asarray(grid.rows[traces])
    shots = [keys.word(name, rows) for name in ("trace_id", "source_x", "source_y", "field_record")]
    order = np.lexsort((rows, keys.word("channel", rows), *shots))
    rows = rows[order]
    breaks = np.any([np.diff(column[order]) != 0 for column in shots], axis=0)
    if keys.has_vectors:
        moves = np.diff(_points(keys, "group", rows))
    else:
        moves = np.diff(keys.word("offset", rows)).astype(np.complex128)
    steps = _in_usual_steps(np.abs(moves), breaks)
    turns = np.abs(np.angle(moves * np.roll(moves, 1).conj(), deg=True))
    to_next_line = (steps > 1.5) & (turns > 45) & (np.roll(steps, 1) < steps) & ~np.roll(breaks, 1)
    return _Order(traces[order], breaks | to_next_line, steps)


def _along_axis(grid: Grid, traces: Array, axis: int) -> _Order:
    gathers = np.searchsorted(grid.trace_starts, traces, "right")
    positions = np.asarray(grid.positions[traces])
    along, across = positions[:, axis], np.rint(np.delete(positions, axis, axis=1)).T
    order = np.lexsort((along, *across[::-1], gathers))
    breaks = np.any([np.diff(column[order]) != 0 for column in (gathers, *across)], axis=0)
    return _Order(traces[order], breaks, _in_usual_steps(np.diff(along[order]), breaks))


def _in_usual_steps(distances: Array, breaks: Array) -> Array:
    """The usual step is that of the closest quarter of the pairs, so that holes do not lengthen it."""
    within = distances[~breaks & (distances > 0)]
    if not len(within):
        return np.where(distances > 0, np.inf, 0)
    close = np.quantile(within, 0.25, method="lower")
    return np.asarray(distances / np.median(within[within <= 1.5 * close]))


def _points(keys: Keys, point: str, rows: Array) -> Array:
    return np.asarray(keys.word(f"{point}_x", rows) + 1j * keys.word(f"{point}_y", rows))


def _spacing(keys: Keys, rows: Array, slots: Array) -> float | None:
    """What moves most from trace to trace: the receiver in a shot, the offset in a CMP, and so on."""
    pairs = np.flatnonzero(slots[1:] > 0)
    pairs = pairs[:: 1 + len(pairs) // _SPACINGS_MEASURED]
    if not len(pairs):
        return None
    ends = rows[pairs], rows[pairs + 1]
    moves = [keys.word("offset", ends[1]) - keys.word("offset", ends[0])]
    for point in filter(keys.has_point, ("source", "group", "cdp")):
        moves.append(_points(keys, point, ends[1]) - _points(keys, point, ends[0]))
    steps = np.abs(moves).max(axis=0) / (slots[pairs + 1] - slots[pairs])
    low, high = np.quantile(steps, [0.1, 0.9], method="nearest")
    return float(steps[(steps >= low) & (steps <= high)].mean()) or None
