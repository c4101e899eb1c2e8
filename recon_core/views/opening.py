"""Where to look first: at a line that shows both what was recorded and what was not."""

import numpy as np

from recon_core.typing import Array
from recon_core.views.layers import ByNode
from recon_core.views.reduce import Mark, is_hole
from recon_core.views.space import Space

_SAMPLED_NODES = 200_000
_NEARLY_BEST = 0.6
"""Of the lines that score this share of the best, the one nearest the middle is taken."""


def opening_line(space: Space, marks: ByNode, hidden_nodes: Array | None) -> tuple[Array, int]:
    """Its index in each dimension, and the dimension that it runs along.

    A cube that lacks whole inlines has no inline with both, and so opens on a crossline.
    """
    total = int(space.node_starts[-1])
    nodes = np.arange(total) if total <= _SAMPLED_NODES else _sample(total)
    found = marks(nodes)
    holes, recorded = nodes[is_hole(found)], nodes[(found > Mark.OUTSIDE) & ~is_hole(found)]
    hidden = (
        [] if hidden_nodes is None else [np.asarray(hidden_nodes[:: 1 + len(hidden_nodes) // len(nodes)])]
    )
    usual = space.usual_along
    others = [axis for axis in range(space.gathered, len(space.dimensions)) if axis != usual]
    wishes = [
        *((along, [holes, recorded, *hidden]) for along in (usual, *others)),
        (usual, [holes, recorded]),
        (usual, hidden or [recorded]),
    ]
    for along, kinds in wishes:
        if (line := _line_with(space, along, kinds)) is not None:
            return line, along
    return _middle(space), usual


def _sample(total: int) -> Array:
    """At random, since a stride could fall in step with the holes."""
    return np.sort(np.random.default_rng(0).integers(total, size=_SAMPLED_NODES))


def _middle(space: Space) -> Array:
    return np.array([dimension.size // 2 for dimension in space.dimensions])


def _line_with(space: Space, along: int, kinds: list[Array]) -> Array | None:
    """A line that has many nodes of each of the kinds, if any has one of each."""
    middle, sizes = _middle(space), [dimension.size for dimension in space.dimensions]
    indices = space.indices_of(np.concatenate(kinds))
    indices[:, along] = middle[along]
    lines, numbers = np.unique(np.ravel_multi_index(tuple(indices.T), sizes), return_inverse=True)
    by_kind = np.split(numbers, np.cumsum([len(kind) for kind in kinds])[:-1])
    scores = np.min([np.bincount(each, minlength=len(lines)) for each in by_kind], axis=0)
    if not scores.any():
        return None
    good = np.column_stack(np.unravel_index(lines[scores >= _NEARLY_BEST * scores.max()], sizes))
    return good[np.argmin(np.linalg.norm((good - middle) / (middle + 1), axis=1))]
