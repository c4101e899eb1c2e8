"""Which empty nodes are holes in the survey, and which lie outside it or too far from its traces.

Arrays here are bool, (gathers, *nodes), for a batch of gathers of one shape.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from recon_core.typing import Array

_CHANCE = 1e-6
"""An empty corner is outside the survey if traces missing at random would empty it less often than this."""

_NARROWEST_BAY = 12
"""Nodes. A narrower notch in the survey's edge is a gap, to be filled."""

_CORNERS = [np.s_[:, ::down, ::across] for down in (1, -1) for across in (1, -1)]


def inside_outline(occupied: Array, densify: Sequence[int]) -> Array:
    """The nodes that lie within the outline of the occupied ones, as seen in the plane of every two axes."""
    inside = np.ones(occupied.shape, bool)
    axes = range(1, occupied.ndim)
    for pair in combinations(axes, 2):
        others = tuple(axis for axis in axes if axis not in pair)
        plane = occupied.any(axis=others)
        if min(plane.shape[1:]) > 1 and not plane.all():
            outside = _outside(plane, (densify[pair[0] - 1], densify[pair[1] - 1]))
            inside &= ~np.expand_dims(outside, others)
    return inside


def within_reach(live: Array, reach: Sequence[int]) -> Array:
    """The nodes that have a live one within `reach` nodes along every axis."""
    sizes = [2 * min(nodes, size) + 1 for nodes, size in zip(reach, live.shape[1:], strict=True)]
    return maximum_filter(live, [1, *sizes], mode="constant")


def _outside(plane: Array, densify: tuple[int, int]) -> Array:
    """A wholly empty row or column is a gap: it counts as no evidence, and takes its neighbours' extent."""
    rows, columns = plane.any(axis=2), plane.any(axis=1)
    counted = rows[:, :, None] & columns[:, None, :]
    stairs = [_empty_corner(plane[corner])[corner] for corner in _CORNERS]
    bays = _bays(plane, densify)
    certain = counted & ~np.logical_or.reduce([*stairs, bays])
    missing = (_count(certain & ~plane) + 1) / (_count(certain) + 2)
    least_area = np.log(_CHANCE) / np.log(missing)
    outside = bays & (least_area <= _NARROWEST_BAY**2)
    for corner, stair in zip(_CORNERS, stairs, strict=True):
        cut = _cut_corner(plane[corner], stair[corner], counted[corner], least_area, missing > 0.1)
        outside[corner] |= cut
    outside = np.take_along_axis(outside, _within_range(rows)[:, :, None], axis=1)
    return np.take_along_axis(outside, _within_range(columns)[:, None, :], axis=2)


def _count(nodes: Array) -> Array:
    return np.count_nonzero(nodes, axis=(1, 2), keepdims=True)


def _empty_corner(plane: Array) -> Array:
    """The nodes with nothing in the rectangle between them and the first corner."""
    return ~np.logical_or.accumulate(np.logical_or.accumulate(plane, axis=1), axis=2)


def _cut_corner(plane: Array, stair: Array, counted: Array, least_area: Array, sparse: Array) -> Array:
    """The part of an empty first corner that lies outside the survey."""
    heights = np.cumsum(counted.any(axis=2), axis=1)
    areas = heights * np.count_nonzero(stair & counted.any(axis=1)[:, None, :], axis=2)
    largest = areas.max(axis=1)[:, None, None]
    if not (largest >= least_area).any():
        return np.zeros_like(stair)
    last_row = areas.argmax(axis=1)[:, None, None]
    notch = np.take_along_axis(stair, last_row, axis=1) & (np.arange(stair.shape[1])[:, None] <= last_row)
    # Traces missing at random fray the edge: give back what is as likely their doing as the outline's.
    frayed_notch = sparse & (_count(stair & counted) - largest < least_area)
    cut = np.where(frayed_notch, notch, stair & ~(sparse & _between(plane)))
    return cut & (largest >= least_area)


def _between(plane: Array, reach: int = 4) -> Array:
    """The nodes midway between two nearby occupied ones, on a line that passes the first corner by."""
    padded = np.pad(plane, [(0, 0), (reach, reach), (reach, reach)])
    rows, columns = plane.shape[1:]

    def shifted(down: int, across: int) -> Array:
        return padded[:, reach + down : reach + down + rows, reach + across : reach + across + columns]

    found = np.zeros_like(plane)
    for down in range(1, reach + 1):
        for across in range(1, reach + 1):
            found |= shifted(down, -across) & shifted(-down, across)
    return found


def _bays(plane: Array, densify: tuple[int, int]) -> Array:
    """Wide empty areas that open onto one edge of the grid, as inside a U."""
    bays = np.zeros_like(plane)
    for axis in (1, 2):
        size = [1, 1, 1]
        size[3 - axis] = (_NARROWEST_BAY * densify[2 - axis]) | 1
        size[axis] = (_NARROWEST_BAY // 2 * densify[axis - 1]) | 1
        for direction in (1, -1):
            turn = np.s_[:, ::direction] if axis == 1 else np.s_[:, :, ::direction]
            open_to_edge = ~np.logical_or.accumulate(plane[turn], axis=axis)[turn]
            gaps = open_to_edge.all(axis=axis, keepdims=True)
            core = minimum_filter(open_to_edge, size, mode="constant") & ~gaps
            if core.any():
                bays |= maximum_filter(core, size, mode="constant")
    return bays


def _within_range(used: Array) -> Array:
    """Each line's index, moved into the range of the used lines: extrapolation continues the outline."""
    first, last = used.argmax(axis=1), used.shape[1] - 1 - used[:, ::-1].argmax(axis=1)
    return np.clip(np.arange(used.shape[1]), first[:, None], last[:, None])
