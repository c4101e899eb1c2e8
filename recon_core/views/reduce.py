"""Fewer cells than samples, without inventing dips and without losing sight of a gap.

Taking every n-th trace would fold steep events into false ones, and could step over a gap. So
amplitudes are low-pass filtered to the cells' own Nyquist limit, and each cell is marked with the most
telling state among its nodes.
"""

from enum import IntEnum

import numpy as np
from scipy import sparse, special

from recon_core.typing import Array

# A Kaiser-windowed sinc, in units of one cell: flat to 0.7 of the cells' Nyquist limit, 45 dB down at it.
_CUTOFF, _HALF_WIDTH, _BETA = 0.85, 9.0, 4.0


class Mark(IntEnum):
    """What stands on a node. The numbers are part of the pictures' format."""

    OUTSIDE = 0
    RECORDED = 1
    RECONSTRUCTED = 2
    """Interpolated: a new trace between recorded ones."""
    ABSENT = 3
    DEAD = 4
    UNFILLED = 5
    MOVED = 6
    """Recorded off its node, and estimated on it."""
    EXTRAPOLATED = 7
    EDITED = 8
    """Reversed, or killed and estimated anew."""
    EARLIER = 9
    """An estimate of an earlier job, which this one took as its input."""


_HOLES = (Mark.RECONSTRUCTED, Mark.EXTRAPOLATED, Mark.ABSENT, Mark.DEAD, Mark.UNFILLED)
_BY_RANK = np.array(
    [
        *(Mark.OUTSIDE, Mark.RECORDED, Mark.MOVED, Mark.EARLIER, Mark.RECONSTRUCTED),
        *(Mark.EXTRAPOLATED, Mark.EDITED, Mark.ABSENT, Mark.DEAD, Mark.UNFILLED),
    ],
    np.uint8,
)
"""Where nodes share a cell, the last of these wins: the rarer and the graver."""
_RANKS = np.argsort(_BY_RANK).astype(np.uint8)
_IS_HOLE = np.isin(np.arange(len(Mark)), _HOLES)


def is_hole(marks: Array) -> Array:
    """Whether nothing was recorded on each node."""
    return _IS_HOLE[marks]


def fit(shape: tuple[int, int], room: tuple[int, int], most_cells: int) -> tuple[int, int]:
    """The cells along two axes: no more than the samples, the pixels, or `most_cells` in all."""
    first, second = min(shape[0], room[0]), min(shape[1], room[1])
    if first * second <= most_cells:
        return first, second
    # A section keeps its traces for as long as it can: time is the better sampled axis as a rule.
    second = max(most_cells // first, int(second * np.sqrt(most_cells / (first * second)) * 0.75), 1)
    return min(first, most_cells // second), second


def cell_starts(count: int, cells: int) -> Array:
    """(cells,): the first of the `count` samples whose centre lies in each of the equal cells."""
    return np.ceil(np.arange(cells) * count / cells - 0.5).astype(np.int64)


def low_pass(count: int, cells: int, stand_ins: Array | None = None) -> sparse.csr_array:
    """(cells, count): the anti-alias filter, sampled at the cells' centres. The identity if they agree.

    The ends are mirrored. `stand_ins` gives for each sample the one to be read in its place.
    """
    ratio = count / cells
    centres = (np.arange(cells) + 0.5) * ratio - 0.5
    reach = 0 if count == cells else int(np.ceil(_HALF_WIDTH * ratio))
    taps = np.rint(centres).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    distance = (taps - centres[:, None]) / ratio
    inside = 1 - (distance / _HALF_WIDTH) ** 2
    weights = np.sinc(_CUTOFF * distance) * special.i0(_BETA * np.sqrt(inside.clip(0))) * (inside > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    taps %= 2 * count
    taps = np.minimum(taps, 2 * count - 1 - taps)
    columns = taps if stand_ins is None else stand_ins[taps]
    rows = np.repeat(np.arange(cells), taps.shape[1])
    return sparse.csr_array((weights.ravel().astype(np.float32), (rows, columns.ravel())), (cells, count))


def pool(values: Array, cells: tuple[int, ...], operation: np.ufunc) -> Array:
    """Combine the values in each cell with `operation`, such as `np.maximum`."""
    for axis, size in enumerate(cells):
        if size < values.shape[axis]:
            values = operation.reduceat(values, cell_starts(values.shape[axis], size), axis, values.dtype)
    return values


def pool_marks(marks: Array, cells: tuple[int, ...]) -> dict[str, Array]:
    """Per cell: the most telling mark, and the share of its nodes that are holes, 0 to 255. In a cell
    without holes it is the share that is not as recorded.

    The share is rounded up, so one missing trace among thousands still counts.
    """
    holes, changed, inside = (
        pool(chosen.astype(np.int32), cells, np.add)
        for chosen in (is_hole(marks), marks > Mark.RECORDED, marks > Mark.OUTSIDE)
    )
    share = np.ceil(255.0 * np.where(holes > 0, holes, changed) / np.maximum(inside, 1))
    return {"marks": _BY_RANK[pool(_RANKS[marks], cells, np.maximum)], "shares": share.astype(np.uint8)}
