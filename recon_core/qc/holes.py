"""The pattern of the holes in a gather, from the mask alone."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from recon_core.methods.base import Pattern
from recon_core.neighbours import reach
from recon_core.typing import Array

_LONGEST_PERIOD = 16
_CLUSTERED = 0.3  # the correlation of neighbouring nodes' emptiness above which holes count as gaps


def pattern_of(masks: Sequence[tuple[Array, Array]]) -> Pattern:
    """The pattern that most empty nodes follow, given each gather's (live, empty) masks."""
    votes: Counter[Pattern] = Counter()
    for live, empty in masks:
        if empty.any():
            kind: Pattern = "gaps" if clustered_axes(live, empty) else "random"
            votes["regular" if _is_regular(live, empty) else kind] += int(empty.sum())
    return votes.most_common(1)[0][0] if votes else "none"


def _is_regular(live: Array, empty: Array) -> bool:
    """Whether the live nodes, or the empty ones, keep to a lattice along an axis or a diagonal."""
    places = np.indices(live.shape)
    for place in (*places, places.sum(axis=0)):
        lives, empties = (np.bincount(place[mask], minlength=place.max() + 1) for mask in (live, empty))
        # Traces may be missing from a regular acquisition too, so the live lattice may be sparser.
        if _on_lattice(lives, empties, 0.3) or _on_lattice(empties, lives, 0.8):
            return True
    return False


def _on_lattice(members: Array, others: Array, least_fill: float) -> bool:
    """Given counts by place: whether nearly all members, at four places or more, share one phase."""
    for period in range(2, _LONGEST_PERIOD + 1):
        phase = int(np.bincount(np.arange(len(members)) % period, members).argmax())
        inside, rest = members[phase::period], others[phase::period]
        if (
            np.count_nonzero(inside) >= 4
            and inside.sum() >= 0.88 * members.sum()
            and inside.sum() >= least_fill * (inside.sum() + rest.sum())
            and (np.count_nonzero(inside) >= 12 or inside.sum() >= 0.9 * (inside.sum() + rest.sum()))
        ):
            return True
    return False


def clustered_axes(live: Array, empty: Array) -> list[int]:
    """The axes along which an empty node's neighbour is empty far more often than by chance."""
    axes = []
    share = empty.sum() / (empty.sum() + live.sum())
    for axis in range(live.ndim):
        lives, empties = np.moveaxis(live, axis, 0), np.moveaxis(empty, axis, 0)
        again = np.sum(empties[:-1] & empties[1:])
        pairs = again + (np.sum(empties[:-1] & lives[1:]) + np.sum(lives[:-1] & empties[1:])) / 2
        # Chance alone gives a correlation of about 1 / sqrt(nodes).
        least = max(_CLUSTERED, min(0.55, 3 / np.sqrt(live.size)))
        if pairs and again / pairs - share > least * (1 - share):
            axes.append(axis)
    return axes


def gap_lengths(masks: Sequence[tuple[Array, Array]]) -> tuple[int, ...]:
    """Per axis, the run of empty nodes that covers 99% of those for which it is the shortest way across."""
    runs: list[list[Array]] = [[] for _ in masks[0][0].shape]
    for live, empty in masks:
        back, ahead = np.stack([reach(live, axis) for axis in range(live.ndim)], axis=1)[:, :, empty]
        across = back + ahead - 1
        across = np.where(np.isfinite(across).any(axis=0), across, np.minimum(back, ahead))
        for found, lengths in zip(runs, across, strict=True):
            found.append(lengths[np.isfinite(lengths) & (lengths == across.min(axis=0))])
    joined = (np.concatenate(found) for found in runs)
    return tuple(int(np.quantile(run, 0.99, method="higher")) if len(run) else 0 for run in joined)


def hole_shapes(live: Array, empty: Array) -> list[Array]:
    """One mask per hole, cut to its bounding box. Scattered empty nodes are holes of one node each."""
    axes = clustered_axes(live, empty) if empty.any() else []
    single = np.ones([1] * live.ndim, bool)
    if not axes:
        return [single]
    core = np.ones([min(size, 3) if axis in axes else 1 for axis, size in enumerate(live.shape)], bool)
    solid = ndimage.binary_opening(empty, core)
    labels, _ = ndimage.label(solid)
    shapes = [labels[box] == label for label, box in enumerate(ndimage.find_objects(labels), 1)]
    return shapes + [single] * int(np.sum(empty & ~solid))
