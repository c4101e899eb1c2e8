"""Which nodes of all the gathers may be filled. Arrays hold one bool per node."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import maximum_filter

from recon_core.geometry.detect.evidence import number_groups
from recon_core.geometry.nodes import Axis
from recon_core.geometry.outline import inside_outline
from recon_core.typing import Array

_BATCH_NODES = 1 << 16


def inside(occupied: Array, axes: Sequence[Axis], shapes: Array) -> Array:
    """The nodes within the outline: that of all gathers together if they share their nodes."""
    found = np.ones(len(occupied), bool)
    if len(axes) == 1:
        return found
    densify = [axis.densify for axis in axes]
    if all(axis.common and not axis.staggered for axis in axes):
        anywhere = occupied.reshape(-1, *shapes[0]).max(axis=0, keepdims=True)
        found.reshape(-1, *shapes[0])[:] = inside_outline(anywhere, densify)
        return found
    for nodes, shape in _batches(shapes):
        found[nodes] = inside_outline(occupied[nodes].reshape(-1, *shape), densify).ravel()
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
