"""Which empty nodes are holes in the survey, and which lie outside it.

Arrays here are bool, (gathers, *nodes), for a batch of gathers of one shape.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from recon_core.geometry import thresholds
from recon_core.typing import Array

_CORNERS = [np.s_[:, ::down, ::across] for down in (1, -1) for across in (1, -1)]


def inside_outline(occupied: Array, densify: Sequence[int]) -> Array:
    """The nodes that lie within the outline of the occupied ones, as seen in the plane of every two axes."""
    inside = np.ones(occupied.shape, bool)
    axes = range(1, occupied.ndim)
    for pair in combinations(axes, 2):
        others = tuple(axis for axis in axes if axis not in pair)
        plane = occupied.max(axis=others)
        if min(plane.shape[1:]) > 1 and not plane.all():
            outside = _outside(plane, (densify[pair[0] - 1], densify[pair[1] - 1]))
            inside &= ~np.expand_dims(outside, others)
    return inside


def padding(occupied: Array, live: Array, on_map: Sequence[int], densify: Sequence[int]) -> Array:
    """The nodes outside the outline of the live ones, as seen along the axes `on_map` alone."""
    others = tuple(axis + 1 for axis in range(occupied.ndim - 1) if axis not in on_map)
    occupied, live = occupied.max(axis=others), live.max(axis=others)
    outside = ~inside_outline(live, [densify[axis] for axis in on_map])
    for gather in np.flatnonzero((occupied & ~live).reshape(len(live), -1).any(axis=1)):
        for axis in range(len(on_map)):
            views = (np.moveaxis(each[gather], axis, 0) for each in (occupied, live, outside))
            _mark_dead_ends(*views)
    return np.expand_dims(outside, others)


def _mark_dead_ends(occupied: Array, live: Array, outside: Array) -> None:
    """Mark the lines beyond the first and last live one, if chance or a pattern would not kill so many."""
    traces, alive = (each.reshape(len(each), -1).sum(axis=1) for each in (occupied, live))
    if not len(lines := np.flatnonzero(alive)):
        return
    first, end = lines[0], lines[-1] + 1
    dead = (alive == 0)[first:end][traces[first:end] > 0]
    longest_run = int(np.diff(np.flatnonzero(~dead)).max(initial=1)) - 1
    trace_rate = (traces[first:end].sum() - alive.sum() + 1) / (traces[first:end].sum() + 2)
    for side in (slice(first), slice(end, None)):
        run = np.count_nonzero(traces[side])
        by_chance = trace_rate ** float(traces[side].sum()) >= thresholds.OUTLINE_CHANCE
        like_the_others = longest_run and (
            run <= longest_run or dead.mean() ** run >= thresholds.DEAD_LINES_CHANCE
        )
        if not by_chance and not like_the_others:
            outside[side] = True


def _outside(plane: Array, densify: tuple[int, int]) -> Array:
    """A wholly empty row or column is a gap: it counts as no evidence, and takes its neighbours' extent."""
    rows, columns = plane.max(axis=2), plane.max(axis=1)
    counted = rows[:, :, None] & columns[:, None, :]
    stairs = [_empty_corner(plane[corner])[corner] for corner in _CORNERS]
    bays = _bays(plane, densify)
    corners = np.logical_or.reduce(stairs)
    jagged = _jagged_ends(plane, counted, corners)
    jagged |= _jagged_ends(*(each.swapaxes(1, 2) for each in (plane, counted, corners))).swapaxes(1, 2)
    certain = counted & ~(corners | bays | jagged)
    missing = (_count(certain & ~plane) + 1) / (_count(certain) + 2)
    least_area = np.log(thresholds.OUTLINE_CHANCE) / np.log(missing)
    outside = jagged | (bays & (least_area <= thresholds.NARROWEST_BAY**2))
    areas = [
        _rectangles(stair[corner], counted[corner]) for corner, stair in zip(_CORNERS, stairs, strict=True)
    ]
    largest = np.array([area.max(axis=1)[:, None, None] for area in areas])
    ragged = (largest.max(axis=0) >= least_area) | (largest.sum(axis=0) >= 2 * least_area)
    for corner, stair, area, most in zip(_CORNERS, stairs, areas, largest, strict=True):
        # Once the survey is known to be ragged, less evidence is needed at each corner.
        if (cut := ragged & (most >= np.maximum(least_area / 2, thresholds.SMALLEST_CORNER))).any():
            frayed = (missing > thresholds.NEARLY_WHOLE) & cut
            plain = _count(stair & counted) - most < least_area
            outside[corner] |= cut & _unfrayed(plane[corner], stair[corner], area, frayed, plain)
    outside = np.take_along_axis(outside, _within_range(rows)[:, :, None], axis=1)
    return np.take_along_axis(outside, _within_range(columns)[:, None, :], axis=2)


def _count(nodes: Array) -> Array:
    return np.count_nonzero(nodes, axis=(1, 2), keepdims=True)


def _empty_corner(plane: Array) -> Array:
    """The nodes with nothing in the rectangle between them and the first corner."""
    return ~np.logical_or.accumulate(np.logical_or.accumulate(plane, axis=1), axis=2)


def _rectangles(stair: Array, counted: Array) -> Array:
    """Per row, the area of the widest empty rectangle from the first corner down to it."""
    heights = np.cumsum(counted.max(axis=2), axis=1)
    return heights * np.count_nonzero(stair & counted.max(axis=1)[:, None, :], axis=2)


def _unfrayed(plane: Array, stair: Array, areas: Array, frayed: Array, plain: Array) -> Array:
    """An empty first corner, less what traces missing at random have probably added to it.

    A `plain` corner is one rectangle and little else; any other is taken to be convex at short range.
    """
    if not frayed.any():
        return stair
    last_row = areas.argmax(axis=1)[:, None, None]
    notch = np.take_along_axis(stair, last_row, axis=1) & (np.arange(stair.shape[1])[:, None] <= last_row)
    square = plain & (_count(notch) >= thresholds.SQUARE_CORNER * _count(stair))
    return np.where(frayed, np.where(square, notch, stair & ~_between(plane)), stair)


def _between(plane: Array, reach: int = thresholds.FRAY_DEPTH) -> Array:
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
        size[3 - axis] = (thresholds.NARROWEST_BAY * densify[2 - axis]) | 1
        size[axis] = (thresholds.NARROWEST_BAY // 2 * densify[axis - 1]) | 1
        for direction in (1, -1):
            turn = np.s_[:, ::direction] if axis == 1 else np.s_[:, :, ::direction]
            open_to_edge = ~np.logical_or.accumulate(plane[turn], axis=axis)[turn]
            gaps = open_to_edge.all(axis=axis, keepdims=True)
            core = minimum_filter(open_to_edge, size, mode="constant") & ~gaps
            if core.any():
                bays |= maximum_filter(core, size, mode="constant")
    return bays


def _jagged_ends(plane: Array, counted: Array, corners: Array) -> Array:
    """What lies beyond the ends of the rows, if these are nearly whole but begin and end unevenly."""
    before = ~np.logical_or.accumulate(plane, axis=2)
    after = ~np.logical_or.accumulate(plane[:, :, ::-1], axis=2)[:, :, ::-1]
    within, used = counted & ~before & ~after, plane.max(axis=2, keepdims=True)
    whole = (_count(within & ~plane) <= thresholds.NEARLY_WHOLE * _count(within)) & (
        _count(within) >= thresholds.SHORTEST_JAGGED * _count(used)
    )
    jagged, (fewest, share) = np.zeros_like(plane), thresholds.JAGGED_LINES
    for ends in (before, after):
        short = _count((ends & counted & ~corners).max(axis=2, keepdims=True))
        changes = _count(np.diff(ends.sum(axis=2, keepdims=True), axis=1) * (used[:, 1:] & used[:, :-1]))
        jagged |= (
            ends & used & whole & (np.minimum(short, changes) >= np.maximum(fewest, share * _count(used)))
        )
    return jagged


def _within_range(used: Array) -> Array:
    """Each line's index, moved into the range of the used lines: extrapolation continues the outline."""
    first, last = used.argmax(axis=1), used.shape[1] - 1 - used[:, ::-1].argmax(axis=1)
    return np.clip(np.arange(used.shape[1]), first[:, None], last[:, None])
