"""The pattern of the holes in a gather, from the mask alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from recon_core.sampling.neighbours import reach
from recon_core.typing import Array

Pattern = Literal["none", "random", "regular", "gaps"]

_LONGEST_PERIOD = 16
_CLUSTERED = 0.3  # the correlation of neighbouring nodes' emptiness above which holes count as gaps


def pattern_of(masks: Sequence[tuple[Array, Array]]) -> Pattern:
    """The pattern that most empty nodes follow, given each gather's (live, empty) masks."""
    votes: Counter[Pattern] = Counter()
    for live, empty in masks:
        if empty.any():
            kind: Pattern = "gaps" if clustered_axes(live, empty) else "random"
            votes["regular" if combs_of(live, empty) else kind] += int(empty.sum())
    return votes.most_common(1)[0][0] if votes else "none"


@dataclass(frozen=True)
class Comb:
    """How to repeat a regular pattern on the recorded nodes: hide one in `every` of their lines."""

    axes: tuple[int, ...]
    """A line is the nodes with one sum of indices along these axes."""
    every: int

    def lines(self, shape: tuple[int, ...]) -> Array:
        return np.indices(shape)[list(self.axes)].sum(axis=0)


def combs_of(live: Array, empty: Array) -> list[Comb]:
    """One for each axis, or else the diagonal, along which the live or the empty nodes keep to a lattice."""

    def comb_along(*axes: int) -> Comb | None:
        line = Comb(axes, 1).lines(live.shape)
        lives, empties = (np.bincount(line[mask], minlength=line.max() + 1) for mask in (live, empty))
        # Traces may be missing from a regular acquisition too, so the live lattice may be sparser.
        if _lattice_period(lives, empties, 0.3):
            return Comb(axes, 2)
        period = _lattice_period(empties, lives, 0.8)
        return Comb(axes, max(2, period - 1)) if period else None

    combs = [comb for axis in range(live.ndim) if (comb := comb_along(axis))]
    return combs or ([diagonal] if (diagonal := comb_along(*range(live.ndim))) else [])


def _lattice_period(members: Array, others: Array, least_fill: float) -> int:
    """Given counts by line: the period at which nearly all members, on four lines or more, recur; or 0."""
    for period in range(2, _LONGEST_PERIOD + 1):
        phase = int(np.bincount(np.arange(len(members)) % period, members).argmax())
        inside, rest = members[phase::period], others[phase::period]
        if (
            np.count_nonzero(inside) >= 4
            and inside.sum() >= 0.88 * members.sum()
            and inside.sum() >= least_fill * (inside.sum() + rest.sum())
            and (np.count_nonzero(inside) >= 12 or inside.sum() >= 0.9 * (inside.sum() + rest.sum()))
        ):
            return period
    return 0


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
