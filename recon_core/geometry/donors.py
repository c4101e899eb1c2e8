"""The recorded traces from which the headers of new ones are made, and which of them lie around a node."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry.keys import POINTS, Keys
from recon_core.geometry.survey import Survey
from recon_core.typing import Array

_BASELINE = 3
"""Beyond the end of a line, the slope is taken between its last donor and the one this many before."""


@dataclass(frozen=True)
class DonorPair:
    """Per node, two donors on its line along one axis: it lies at near + weight * (far - near)."""

    near: Array
    far: Array
    weight: Array
    remoteness: Array
    """Grows with the distance to the donors; infinite where the line has none."""


class Donors:
    """One live trace per node, in the order of the nodes. A donor is an index into `nodes` and `rows`."""

    def __init__(self, survey: Survey, keys: Keys) -> None:
        self.survey = survey
        nodes = np.flatnonzero((survey.node_rows >= 0) & keys.live[survey.node_rows]).astype(np.int32)
        blank = np.logical_or.reduce([keys.blank(point) for point in POINTS])[survey.node_rows[nodes]]
        if blank.any():
            gathers = np.searchsorted(survey.grid.node_starts, nodes, side="right")
            nodes = nodes[~blank | (np.bincount(gathers, ~blank) == 0)[gathers]]
        self.nodes, self.rows = nodes, np.asarray(survey.node_rows[nodes])
        self.gather_starts = np.searchsorted(nodes, survey.grid.node_starts)
        self._lines: dict[int, tuple[Array, Array]] = {}

    def node_places(self, nodes: Array) -> Array:
        """(nodes, axes), in steps from the start of each axis."""
        gathers, indices = self.survey.unravel(nodes)
        return self.survey.firsts[gathers] + indices

    def shifts(self, donors: Array) -> Array:
        shifts = self.survey.node_shifts
        return (
            np.zeros((len(donors), len(self.survey.axes))) if shifts is None else shifts[self.nodes[donors]]
        )

    def nearest(self, nodes: Array) -> Array:
        """The donor before or after each node, whichever is nearer within its gather."""
        after = np.searchsorted(self.nodes, nodes.astype(np.int32))
        sides = np.clip([after - 1, after], 0, len(self.nodes) - 1)
        gathers, indices = self.survey.unravel(nodes)
        distances = []
        for side in sides:
            its_gathers, its_indices = self.survey.unravel(self.nodes[side])
            distances.append(
                np.where(its_gathers == gathers, np.abs(its_indices - indices).sum(axis=1), np.inf)
            )
        return np.where(distances[0] <= distances[1], sides[0], sides[1])

    def pair(self, nodes: Array, axis: int, without_own: bool = False, sides: Array | int = 0) -> DonorPair:
        """The donors on either side of each node along an axis, or the last ones if it lies beyond them.

        Where `sides` is -1 only donors before the node count, and where it is 1 only those after.
        """
        ranks, order = self._line_order(axis)
        rank, index, size = self._ranks(nodes, axis)
        first, end = np.searchsorted(ranks, rank - index), np.searchsorted(ranks, rank - index + size)
        after = np.searchsorted(ranks, rank)
        own = (after < end) & (ranks[np.minimum(after, len(ranks) - 1)] == rank)

        def place(entry: Array) -> Array:
            entry = np.clip(entry, 0, len(ranks) - 1)
            return ranks[entry] - rank + self.shifts(order[entry])[:, axis]

        before = after - 1
        if without_own:
            after = after + own
        else:
            passed = own & (place(after) < 0)
            before, after = before + passed, after + passed
        has_before, has_after = (before >= first) & (sides <= 0), (after < end) & (sides >= 0)
        near = np.where(has_before, before, after)
        inward = np.where(
            has_before, np.maximum(before - _BASELINE, first), np.minimum(after + _BASELINE, end - 1)
        )
        between = has_before & has_after
        far = np.where(between, after, inward)
        start, span = place(near), place(far) - place(near)
        sloped = np.abs(span) > np.where(between, 0, 0.5)
        weight = np.divide(-start, span, out=np.zeros(len(nodes)), where=sloped)
        remoteness = np.where(between, 1 + np.abs(start * (start + span)), 4 + 4 * start**2)
        remoteness[~has_before & ~has_after] = np.inf
        near, far = (order[np.clip(entry, 0, len(ranks) - 1)] for entry in (near, far))
        return DonorPair(near, far, weight, remoteness)

    def _ranks(self, nodes: Array, axis: int) -> tuple[Array, Array, Array]:
        """Each node's number if the axis were the fastest, its index along it, and the axis's length."""
        gathers, indices = self.survey.unravel(nodes)
        shapes = self.survey.grid.shapes[gathers]
        rank = np.zeros(len(nodes), np.int64)
        for each in (*(other for other in range(shapes.shape[1]) if other != axis), axis):
            rank = rank * shapes[:, each] + indices[:, each]
        rank += self.survey.grid.node_starts[gathers]
        return rank.astype(np.int32), indices[:, axis].astype(np.int32), shapes[:, axis].astype(np.int32)

    def _line_order(self, axis: int) -> tuple[Array, Array]:
        if axis not in self._lines:
            parts = np.array_split(self.nodes, 1 + len(self.nodes) // 65_536)
            ranks = np.concatenate([self._ranks(part, axis)[0] for part in parts])
            order = np.argsort(ranks, kind="stable").astype(np.int32)
            self._lines[axis] = (ranks[order], order)
        return self._lines[axis]
