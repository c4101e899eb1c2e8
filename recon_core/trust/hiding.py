"""Which recorded nodes a blind test hides: copies of the real holes, moved onto recorded data."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from recon_core.sampling.holes import Comb
from recon_core.typing import Array

_PLACES_TRIED = 24
_FAILURES_ALLOWED = 8
_MOST_AT_EDGES = 1 / 3  # of the live nodes; what is left must still be like the job's data


def hide(live: Array, free: Array, shapes: Sequence[Array], count: int, rng: np.random.Generator) -> Array:
    """Label about `count` of the `free` nodes, one positive label per hole; 0 elsewhere.

    Each hole is a random one of `shapes`. A hole of several nodes goes where it has recorded data all
    round, so that it does not merge with a real one and become harder than they are.
    """
    labels = np.zeros(live.shape, np.int64)
    standing, free = live.copy(), free.copy()
    count = min(count, int(live.sum()) - 2)
    hidden = failures = 0
    while hidden < count and failures < _FAILURES_ALLOWED and free.any():
        shape = shapes[int(rng.integers(len(shapes)))]
        if shape.size == 1:
            nodes = rng.choice(np.flatnonzero(free), 1)
        else:
            # A hole wider than the room for it is cut down until it fits.
            nodes = _place(_cut(shape, live.shape, 0.8**failures, rng), standing, free, rng)
        if not 0 < len(nodes) <= 0.5 * standing.sum():
            failures += 1
            continue
        labels.flat[nodes] = hidden + 1
        standing.flat[nodes] = free.flat[nodes] = False
        hidden += len(nodes)
    return labels


def hide_lines(live: Array, free: Array, comb: Comb) -> Array:
    """Label every nth line of live nodes, in the phase that takes the most `free` ones; 0 elsewhere.

    Hiding single traces would flatter: they lie on the recorded lattice, where an alias fits as well as
    the true dip, and a method that leaves every real hole empty can still predict them.
    """
    line = comb.lines(live.shape)
    inner = np.unique(line[live])[1:-1]
    phases = (live & np.isin(line, inner[phase :: comb.every]) for phase in range(comb.every))
    return (line + 1) * max(phases, key=lambda hidden: np.sum(hidden & free))


def hide_edges(live: Array, beyond: Array, repeat: int) -> tuple[Array, Array]:
    """Move the edges of the data inward, as far as the nodes `beyond` them reach outward.

    Each repeat moves them that far again. Returns the strip that was last given up, with a negative
    label for each edge, and the mask of all that were given up.
    """
    none = np.zeros(live.shape, np.int64)
    if not beyond.any() or not live.any():
        return none, none < 0
    inward = ndimage.distance_transform_cdt(~beyond, "taxicab")
    outward = ndimage.distance_transform_cdt(~live, "taxicab")[beyond].max()
    affordable = np.sort(inward[live])[int(_MOST_AT_EDGES * live.sum())] - 1
    depth = min(outward, affordable)
    if depth < 1 or (repeat + 1) * depth > affordable:
        return none, none < 0
    given_up = inward <= (repeat + 1) * depth
    edges, _ = ndimage.label(given_up)
    return -edges * (live & (inward > repeat * depth)), given_up & live


def _cut(shape: Array, room: tuple[int, ...], share: float, rng: np.random.Generator) -> Array:
    sizes = [max(1, round(share * min(size, most))) for size, most in zip(shape.shape, room, strict=True)]
    starts = [rng.integers(size - kept + 1) for size, kept in zip(shape.shape, sizes, strict=True)]
    return shape[tuple(slice(start, start + kept) for start, kept in zip(starts, sizes, strict=True))]


def _place(shape: Array, standing: Array, free: Array, rng: np.random.Generator) -> Array:
    """The free nodes under the best of several random places for a hole; none if it fits nowhere."""
    body = np.argwhere(shape)
    if not len(body):
        return np.zeros(0, np.int64)
    padded = np.pad(shape, 2)
    rim = np.argwhere(ndimage.binary_dilation(padded, iterations=2) & ~padded) - 2
    centres = np.argwhere(free)[rng.integers(free.sum(), size=_PLACES_TRIED)]
    corners = (centres - np.array(shape.shape) // 2).clip(0, np.subtract(free.shape, shape.shape))

    def under(mask: Array, places: Array) -> Array:
        return np.pad(mask, 2)[tuple(np.moveaxis(corners[:, None] + places + 2, -1, 0))]

    covered = under(free, body)
    best = int(np.argmax(covered.mean(axis=1) + under(standing, rim).mean(axis=1)))
    # Where half the nodes are missing anyway, covering half of a hole is all that can be asked.
    if covered[best].mean() < 0.8 * standing.mean():
        return np.zeros(0, np.int64)
    return np.ravel_multi_index(tuple((corners[best] + body[covered[best]]).T), free.shape)
