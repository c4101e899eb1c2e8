"""Overlapping spatial windows and the taper that blends them, for every method."""

from functools import reduce
from math import ceil

import numpy as np

from recon_core.sampling.frames import sine_taper
from recon_core.typing import Array

Box = tuple[slice, ...]


class Windows:
    """Equal windows, evenly spread over a gather so that none reaches past its edge.

    Windows are numbered in C order. Their tapers need not sum to one: blending divides by the sum.

    >>> Windows((10,), size=(4,), overlap=0.5).starts
    [array([0, 2, 4, 6])]
    """

    def __init__(self, shape: tuple[int, ...], size: tuple[int, ...], overlap: float) -> None:
        self.shape = shape
        self.size = tuple(map(min, shape, size))
        self.starts = [_starts(nodes, width, overlap) for nodes, width in zip(shape, self.size, strict=True)]
        self.counts = tuple(len(starts) for starts in self.starts)

    def box(self, number: int) -> Box:
        places = zip(self.starts, np.unravel_index(number, self.counts), self.size, strict=True)
        return tuple(slice(int(starts[at]), int(starts[at]) + width) for starts, at, width in places)

    def taper(self) -> Array:
        """Positive everywhere, and highest in the middle, where a solver sees data on all sides."""
        return reduce(np.multiply.outer, [sine_taper(width).astype(np.float64) ** 2 for width in self.size])

    def count(self, marked: Array) -> Array:
        """(windows,): how many marked nodes of the gather lie in each window."""
        for axis, (starts, width) in enumerate(zip(self.starts, self.size, strict=True)):
            sums = np.cumsum(np.insert(marked, 0, 0, axis), axis, dtype=np.int32)
            marked = sums.take(starts + width, axis) - sums.take(starts, axis)
        return marked.ravel()


def _starts(nodes: int, width: int, overlap: float) -> Array:
    hop = max(1.0, width * (1 - overlap))
    return np.rint(np.linspace(0, nodes - width, ceil((nodes - width) / hop - 1e-9) + 1)).astype(np.int64)


def box_nodes(box: Box, shape: tuple[int, ...]) -> Array:
    """The C-order numbers, in a gather of this shape, of the nodes in a box; of the box's shape."""
    return np.ravel_multi_index(np.ix_(*(np.arange(part.start, part.stop) for part in box)), shape)


def box_around(nodes: Array, shape: tuple[int, ...], margins: tuple[int, ...]) -> Box:
    """The smallest box that holds these C-order nodes, widened by a margin along each axis."""
    return tuple(
        slice(max(0, int(places.min()) - margin), min(size, int(places.max()) + margin + 1))
        for places, size, margin in zip(np.unravel_index(nodes, shape), shape, margins, strict=True)
    )
