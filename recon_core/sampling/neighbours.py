"""The recorded neighbours of an empty node, and linear interpolation between them."""

from collections.abc import Iterator
from itertools import combinations
from math import prod

import numpy as np
from scipy import ndimage, sparse

from recon_core.typing import Array

_DIAGONAL_STEPS = 2


def reach(known: Array, axis: int) -> tuple[Array, Array]:
    """For each node, the steps back and forward along an axis to a known node; inf if there is none."""
    place = np.arange(known.shape[axis], dtype=np.float32).reshape(-1, *[1] * (known.ndim - 1 - axis))
    before = np.maximum.accumulate(np.where(known, place, -np.inf), axis)
    after = np.flip(np.minimum.accumulate(np.flip(np.where(known, place, np.inf), axis), axis), axis)
    return place - before, after - place


def enclosed(live: Array) -> Array:
    """The nodes that interpolation can reach: between live ones along an axis, or between such nodes.

    >>> enclosed(np.array([False, True, False, True, False]))
    array([False,  True,  True,  True, False])
    """
    inside = live.copy()
    for axis in [*range(live.ndim)] * min(2, live.ndim):
        after_first = np.logical_or.accumulate(inside, axis)
        before_last = np.flip(np.logical_or.accumulate(np.flip(inside, axis), axis), axis)
        inside = after_first & before_last
    return inside


def linear_operator(live: Array) -> tuple[sparse.csr_array, Array]:
    """The (nodes, nodes) matrix that fills a grid from its live nodes, and each node's spread.

    An empty node is interpolated along every axis and short diagonal on which it has a live node a
    steps back and b steps ahead. The error of such a line grows with a b, so the lines are weighted
    by 1 / (a b)^2. Nodes on no such line follow from those just filled; any left copy the nearest.
    The spread is the least a b: 0 on live nodes, and inf on those of later stages.
    """
    operator = sparse.diags_array(live.ravel().astype(np.float32), format="csr")
    operator.eliminate_zeros()
    known, spread = live, np.full(live.size, np.inf, np.float32)
    for stage in range(live.ndim):
        step, least = _bridge(known)
        if stage == 0:
            spread = least
        operator = operator + step @ operator
        known = np.isfinite(least).reshape(live.shape)
        if known.all():
            return operator, spread
    if known.any():
        nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
        operator = operator[np.ravel_multi_index(tuple(nearest), live.shape).ravel()]
    return operator, spread


def linear_weights(places: Array, shape: tuple[int, ...], nodes: Array) -> sparse.csr_array:
    """The (nodes, traces) matrix that interpolates traces, averaged where they share a place.

    `places` and `nodes` are C-order numbers in a grid of this shape.
    """
    sharing = np.bincount(places, minlength=prod(shape))
    entries = ((1 / sharing[places]).astype(np.float32), (places, np.arange(len(places))))
    binning = sparse.csr_array(entries, shape=(len(sharing), len(places)))
    operator, _ = linear_operator((sharing > 0).reshape(shape))
    return operator[nodes] @ binning


def _bridge(known: Array) -> tuple[sparse.csr_array, Array]:
    """One stage: the matrix that fills the nodes which lie between known ones, and their least a b."""
    rows, columns, values = [], [], []
    total, least = np.zeros(known.size, np.float32), np.where(known.ravel(), 0, np.float32(np.inf))
    strides = np.cumprod([1, *known.shape[:0:-1]])[::-1]
    for direction, steps in _lines(known):
        back, ahead = (count.ravel() for count in steps)
        nodes = np.flatnonzero(np.isfinite(back + ahead) & ~known.ravel())
        back, ahead, stride = back[nodes], ahead[nodes], direction @ strides
        spread = back * ahead * np.float32(direction @ direction)
        weight = spread**-2
        rows += [nodes, nodes]
        columns += [nodes - back.astype(np.int64) * stride, nodes + ahead.astype(np.int64) * stride]
        values += [weight * ahead / (back + ahead), weight * back / (back + ahead)]
        total[nodes] += weight
        least[nodes] = np.minimum(least[nodes], spread)
    row = np.concatenate(rows)
    entries = (np.concatenate(values) / total[row], (row, np.concatenate(columns)))
    return sparse.csr_array(entries, shape=(known.size, known.size)), least


def _lines(known: Array) -> Iterator[tuple[Array, tuple[Array, Array]]]:
    """Each direction to interpolate along, with every node's steps back and ahead to a known one."""
    units = np.eye(known.ndim, dtype=np.int64)
    for axis, unit in enumerate(units):
        yield unit, reach(known, axis)
    for one, other in combinations(units, 2):
        for direction in (one + other, one - other):
            yield direction, (_diagonal_reach(known, -direction), _diagonal_reach(known, direction))


def _diagonal_reach(known: Array, direction: Array) -> Array:
    steps = np.full(known.shape, np.inf, np.float32)
    for count in range(_DIAGONAL_STEPS, 0, -1):
        shifts = list(zip(count * direction, known.shape, strict=True))
        here = tuple(slice(max(0, -shift), max(0, size - shift)) for shift, size in shifts)
        there = tuple(slice(max(0, shift), max(0, size + shift)) for shift, size in shifts)
        steps[here][known[there]] = count
    return steps
