"""Blocks of neighbouring windows, spread over a survey: the places where a job is checked."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from recon_core.engine.problem import targets
from recon_core.engine.settings import Settings, gathers_with_holes
from recon_core.sampling.grid import Grid
from recon_core.sampling.windows import Box, Windows
from recon_core.typing import Array

_GOLDEN_RATIO = 0.6180339887498949
_MOST_GATHERS = 2000
_MOST_REPEATS = 6


class WindowBlock(NamedTuple):
    gather: int
    windows: Windows
    box: Box
    """Which of the gather's windows, along each axis."""
    repeat: int
    """How often the block has had its turn before."""


def spread_order(count: int) -> Array:
    """An order of `count` items that leaves no long stretch out, wherever it is cut off."""
    return np.argsort(np.argsort((0.5 + np.arange(count) * _GOLDEN_RATIO) % 1))


def spread_blocks(
    grid: Grid, settings: Settings, span: int | None, rng: np.random.Generator
) -> Iterator[WindowBlock]:
    """Blocks of `span` windows per axis (None: all), several times over; first those near holes."""
    size = settings.size
    gathers = rng.permutation(np.flatnonzero(np.diff(grid.trace_starts) > 2))
    gathers = gathers[np.argsort(~np.isin(gathers, gathers_with_holes(grid)), kind="stable")][:_MOST_GATHERS]
    layouts = [Windows(grid.shape(gather), size.traces, size.overlap) for gather in gathers.tolist()]
    # Neighbouring blocks share a window, so that their zones meet.
    hop = max(1, span - 1) if span else max(settings.sampling.shape)
    tilings = [tuple(max(1, -(-(n - min(span or n, n)) // hop) + 1) for n in w.counts) for w in layouts]
    starts = np.cumsum([0, *map(prod, tilings)])
    repeats = min(_MOST_REPEATS, int(1 / settings.spec.holdout + 1e-9))

    @cache
    def holes_by_window(which: int) -> Array:
        layout, empty = layouts[which], targets(grid, grid.nodes(gathers[which]), denoise=False)
        return layout.count(empty.reshape(layout.shape)).reshape(layout.counts)

    for near_holes, repeat, number in product((True, False), range(repeats), spread_order(starts[-1])):
        which = int(np.searchsorted(starts, number, "right")) - 1
        place = np.unravel_index(number - starts[which], tilings[which])
        limits = zip(place, layouts[which].counts, strict=True)
        box = tuple(slice(int(at) * hop, min(n, int(at) * hop + (span or n))) for at, n in limits)
        if holes_by_window(which)[box].any() == near_holes:
            yield WindowBlock(int(gathers[which]), layouts[which], box, repeat)


def block_extent(windows: Windows, box: Box) -> tuple[Box, Box]:
    """The nodes under a block; and within those, the zone where its windows carry the most weight."""
    footprint, zone = zip(*map(_extent, windows.starts, windows.size, box), strict=True)
    return footprint, zone


def _extent(starts: Array, width: int, part: slice) -> tuple[slice, slice]:
    first, last = int(starts[part.start]), int(starts[part.stop - 1]) + width
    before = int(starts[part.start - 1]) + width - first if part.start else 0
    after = last - int(starts[part.stop]) if part.stop < len(starts) else 0
    if part.stop - part.start == 1:  # a lone window may share every node with others
        before, after = before // 2, after // 2
    return slice(first, last), slice(before, last - first - after)
