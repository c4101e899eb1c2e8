"""Which nodes of all the gathers may be filled. Arrays hold one bool per node."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import maximum_filter

from recon_core.geometry.keys import MIDPOINT_KEYS, Keys
from recon_core.geometry.lattice import number_groups
from recon_core.geometry.nodes import Axis
from recon_core.geometry.outline import inside_outline, padding
from recon_core.typing import Array

_BATCH_NODES = 1 << 16
_MAP_KEYS = ("inline", "crossline", "cdp", "cdp_x", "cdp_y", *MIDPOINT_KEYS)


def map_axes(keys: Keys, axes: Sequence[Axis]) -> list[int]:
    """The axes that run across the map. The others run along a spread, whose dead ends are to be filled."""
    names = [axis.key for axis in axes]
    stacked = not keys.has_vectors and not keys.file.varies("offset")
    if stacked and len(names) == 2 and not {"channel", "trace"} & set(names):
        return [0, 1]
    if not stacked and len(names) == 1:
        return []
    on_map = [index for index, key in enumerate(names) if key in _MAP_KEYS]
    if len(names) > 2 and on_map in ([0], [1]):  # a line number at another byte
        return [0, 1]
    return on_map


def inside(occupied: Array, live: Array, axes: Sequence[Axis], on_map: list[int], shapes: Array) -> Array:
    """The nodes within the outline: that of all gathers together if they share their nodes.

    Dead traces are `occupied` but not `live`. Along the axes `on_map` they do not extend the outline.
    """
    found = np.ones(len(occupied), bool)
    on_map = [] if np.array_equal(occupied, live) else on_map
    if len(axes) == 1 and not on_map:
        return found
    densify = [axis.densify for axis in axes]

    def outline(occupied: Array, live: Array) -> Array:
        within = inside_outline(occupied, densify)
        return within & ~padding(occupied, live, on_map, densify) if on_map else within

    if all(axis.common and not axis.staggered for axis in axes):
        anywhere = (each.reshape(-1, *shapes[0]).max(axis=0, keepdims=True) for each in (occupied, live))
        found.reshape(-1, *shapes[0])[:] = outline(*anywhere)
        return found
    for nodes, shape in _batches(shapes):
        found[nodes] = outline(occupied[nodes].reshape(-1, *shape), live[nodes].reshape(-1, *shape)).ravel()
    return found


def reachable(live: Array, axes: Sequence[Axis], shapes: Array, steps: int) -> Array:
    """The nodes that have a live one of their gather within `steps`, before densify, along every axis."""
    found = np.empty(len(live), bool)
    for nodes, shape in _batches(shapes):
        box = [2 * min(steps * axis.densify, size) + 1 for axis, size in zip(axes, shape, strict=True)]
        found[nodes] = maximum_filter(live[nodes].reshape(-1, *shape), [1, *box], mode="constant").ravel()
    return found


def _batches(shapes: Array) -> Iterator[tuple[Array | slice, tuple[int, ...]]]:
    """The nodes of gathers that have one shape, a few at a time."""
    sizes = np.prod(shapes, axis=1)
    starts, kinds = np.cumsum(sizes) - sizes, number_groups(list(shapes.T), len(shapes))
    for gathers in np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1]):
        shape, size = tuple(shapes[gathers[0]].tolist()), int(sizes[gathers[0]])
        count = max(1, _BATCH_NODES // size)
        for index in range(0, len(gathers), count):
            firsts = starts[gathers[index : index + count]]
            if len(firsts) == 1:
                yield slice(int(firsts[0]), int(firsts[0]) + size), shape
            else:
                yield (firsts[:, None] + np.arange(size)).ravel(), shape
