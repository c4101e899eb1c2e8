"""How a header quantity varies over the grid, learnt from the recorded traces.

value(node) = slopes . place(node) + residual, with the residual interpolated between recorded traces
along the axis on which that works best. An affine quantity, such as a cube's coordinates, has no
residual but its rounding; on a crooked line the residual follows the bends.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from recon_core.geometry.donors import DonorPair, Donors
from recon_core.geometry.lattice import group_extremes, thin
from recon_core.typing import Array

Reader = Callable[[Array], Array]
"""Gives a quantity on some rows of the file."""


class Query:
    """Some nodes, with what every trend needs to know of them."""

    def __init__(
        self, donors: Donors, nodes: Array, without_own: bool = False, sides: Array | int = 0
    ) -> None:
        """`sides` is as in `Donors.pair`, for the last axis."""
        self.donors, self.nodes, self.sides, self._without_own = donors, nodes, sides, without_own
        self.places = donors.node_places(nodes)
        self.nearest = donors.nearest(nodes)
        self._pairs: dict[int, DonorPair] = {}
        self._donor_places: dict[int, Array] = {}

    def pair(self, axis: int) -> DonorPair:
        if axis not in self._pairs:
            sides = self.sides if axis == self.places.shape[1] - 1 else 0
            self._pairs[axis] = self.donors.pair(self.nodes, axis, self._without_own, sides)
        return self._pairs[axis]

    def places_of(self, chosen: Array) -> Array:
        """The node places of `nearest`, or of a pair's donors."""
        if id(chosen) not in self._donor_places:
            self._donor_places[id(chosen)] = self.donors.node_places(self.donors.nodes[chosen])
        return self._donor_places[id(chosen)]


class Sample:
    """Donors to learn from, each paired with another of its gather."""

    def __init__(self, donors: Donors) -> None:
        self.donors = donors
        self.chosen = thin(np.arange(len(donors.nodes), dtype=np.int32), 4000)
        self.query = Query(donors, donors.nodes[self.chosen], without_own=True)
        gathers = np.searchsorted(donors.gather_starts, self.chosen, side="right") - 1
        first, fold = donors.gather_starts[gathers], np.diff(donors.gather_starts)[gathers]
        leap = 1 + (np.arange(len(fold)) * 0.7548776662466927 % 1 * (fold - 1)).astype(np.int64)
        self.partners = first + (self.chosen - first + leap) % fold
        self.node_moves = self.query.places - donors.node_places(donors.nodes[self.partners])
        self.true_moves = self.node_moves + donors.shifts(self.chosen) - donors.shifts(self.partners)


class Trend:
    """One quantity's model. `slack` is the error that its rounding explains."""

    def __init__(self, sample: Sample, read: Reader, slack: float) -> None:
        self._sample, self._donors, self._read = sample, sample.donors, read
        changes = self._values(sample.chosen) - self._values(sample.partners)
        fits = [_fit(moves, changes) for moves in (sample.true_moves, sample.node_moves)]
        holds = [misfit <= slack + 0.02 * np.abs(slopes).max() for slopes, misfit in fits]
        self._of_bin = bool(holds[1] and fits[1][1] < fits[0][1])
        """True for a quantity of the bin, such as a line number, and False for one of the position."""
        self.slopes, self.affine = fits[self._of_bin][0], holds[self._of_bin]
        self.fixed_in_gather = not changes.any()

    def at(self, query: Query) -> Array:
        if self.table is None:
            return self._between_donors(query)
        axis, places, values = self.table
        found = _interpolate(query.places[:, axis], places, values)
        if np.any(query.sides) and axis == len(self.slopes) - 1:
            one_sided = (query.sides != 0) & ~np.isin(query.places[:, axis], places)
            found[one_sided] = self._between_donors(query)[one_sided]
        return found

    def errors_left_out(self) -> tuple[float, float]:
        """The mean error on recorded traces, each left out in turn: of interpolating, and of copying."""
        query, actual = self._sample.query, self._values(self._sample.chosen)
        pair = query.pair(len(self.slopes) - 1)
        tested = np.isfinite(pair.remoteness)
        if not tested.any():
            return np.inf, np.inf
        misses = (self._between_donors(query) - actual, self._values(pair.near) - actual)
        return float(np.abs(misses[0][tested]).mean()), float(np.abs(misses[1][tested]).mean())

    def _between_donors(self, query: Query) -> Array:
        residual = self._residual(query, query.nearest)
        lowest = np.full(len(residual), np.inf)
        for axis, error in self._errors.items():
            pair = query.pair(axis)
            better = (cost := error * pair.remoteness) < lowest
            residual[better], lowest[better] = self._along(query, pair)[better], cost[better]
        return query.places @ self.slopes + residual

    @cached_property
    def table(self) -> tuple[int, Array, Array] | None:
        """For a quantity that depends on one axis alone, as a fixed spread's receivers do: its values."""
        donors, query = self._donors, self._sample.query
        values = self._values(self._sample.chosen)
        if self.affine or donors.survey.node_shifts is not None:
            return None
        for axis, places in enumerate(query.places.T):
            distinct, labels = np.unique(places, return_inverse=True)
            if len(distinct) <= 0.75 * len(places) and np.array_equal(
                *group_extremes(values, labels, len(distinct))
            ):
                parts = np.array_split(donors.nodes, 1 + len(donors.nodes) // 65_536)
                every = np.concatenate([donors.node_places(part)[:, axis] for part in parts])
                distinct, first = np.unique(every, return_index=True)
                return axis, distinct, self._values(first)
        return None

    @cached_property
    def _errors(self) -> dict[int, float]:
        """Per axis, how badly a recorded trace's residual is predicted from its neighbours along it."""
        query, last = self._sample.query, len(self.slopes) - 1
        if self.affine or last == 0:
            return {last: 1.0}
        actual, errors = self._residual(query, self._sample.chosen), {}
        for axis in range(last + 1):
            pair = query.pair(axis)
            misses = np.abs(self._along(query, pair) - actual) / pair.remoteness
            tested = np.isfinite(pair.remoteness)
            errors[axis] = float(misses[tested].mean()) + 1e-9 if tested.any() else 1e30
        return errors

    def _along(self, query: Query, pair: DonorPair) -> Array:
        near, far = self._residual(query, pair.near), self._residual(query, pair.far)
        return near + (np.clip(pair.weight, 0, 1) if self.affine else pair.weight) * (far - near)

    def _residual(self, query: Query, chosen: Array) -> Array:
        places = query.places_of(chosen)
        if not self._of_bin and self._donors.survey.node_shifts is not None:
            places = places + self._donors.shifts(chosen)
        return self._values(chosen) - places @ self.slopes

    def _values(self, chosen: Array) -> Array:
        return self._read(self._donors.rows[chosen])


def _fit(moves: Array, changes: Array) -> tuple[Array, float]:
    slopes = np.linalg.lstsq(moves, changes, rcond=1e-6)[0]
    return slopes, float(np.abs(changes - moves @ slopes).max())


def _interpolate(wanted: Array, places: Array, values: Array) -> Array:
    """Linear, and continued straight beyond the ends."""
    result = np.interp(wanted, places, values)
    if (inward := min(3, len(places) - 1)) > 0:
        for end, other, beyond in ((0, inward, wanted < places[0]), (-1, -1 - inward, wanted > places[-1])):
            slope = (values[other] - values[end]) / (places[other] - places[end])
            result[beyond] += slope * (wanted[beyond] - places[end])
    return result
