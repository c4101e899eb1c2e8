"""What a fit leaves in the traces, split into noise and missed signal; and the error that follows from it.

The inversion calls all that its atoms cannot explain noise. But two traces that were recorded at nearly the
same midpoint and offset hold the same signal, whether or not the atoms can follow it. So half the power of
their difference is the noise alone: the difference estimator of Rice (1984), or a variogram's nugget.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Points
from recon_core.methods.mwni.reflections import Reflections
from recon_core.methods.mwni.slow_waves import SlowWaves
from recon_core.typing import Array

_TINY = 1e-30


@dataclass(frozen=True)
class Errors:
    """Mean squares."""

    noise: Array
    """(traces,)."""
    missed: Array
    """(traces,): the signal that the atoms cannot follow."""
    at_targets: Array
    """(targets,): the expected error against the signal."""

    @classmethod
    def of(
        cls, reflections: Reflections, slow_waves: SlowWaves | None, remainder: Array, misfit: Array
    ) -> "Errors":
        """`remainder` is the traces less the slow waves, and `misfit` that less the fitted reflections."""
        layout = reflections.layout
        unexplained = mean_square(misfit) * reflections.noise_per_misfit() + reflections.delay_power()
        drawn = sum(part.error_power(layout.targets) for part in (reflections, slow_waves) if part)
        has_fold = layout.traces.offsets is not None  # without it, no two traces are nearly the same
        at_targets = np.asarray(drawn) * (tuning.UNSEEN_ERROR if has_fold else 1.0)
        if not has_fold or len(nearness := Nearness(layout.traces)) < tuning.LEAST_PAIRS:
            return cls(unexplained, np.zeros_like(unexplained), at_targets)

        pairs = nearness.closest_pairs()
        first, second = (remainder[rows] - reflections.at(layout.traces[rows]) for rows in pairs)
        weights = layout.weights[:, 0] ** 2
        by_pair = weights[pairs].min(axis=0)
        shared = _shared(by_pair * mean_square(first - second), by_pair * unexplained[pairs].sum(axis=0))
        missed = unexplained * np.clip(shared / tuning.SHARED_BY_PAIRS, 0, tuning.MOST_MISSED)

        # A fit bends towards the traces, so it misses more away from them; but no more than they hold.
        far_off = np.mean(weights * missed) * nearness.remoteness(layout.targets) ** 2
        most = np.mean(weights * mean_square(remainder))
        return cls(unexplained - missed, missed, at_targets + np.minimum(far_off, most))


class Nearness:
    """Distances to the recorded traces, in midpoint and offset."""

    def __init__(self, traces: Points) -> None:
        assert traces.offsets is not None
        span = float(np.ptp(traces.offsets))
        self._per_offset = tuning.OFFSET_RANGE_NODES / span if span else 0.0
        # One trace for each place: another there may be its copy, with the same noise.
        places, self._rows = np.unique(self._places(traces), axis=0, return_index=True)
        self._tree = KDTree(places)
        self._distances, self._nearest = self._tree.query(self._tree.data, 1 + tuning.NEAREST_TRACES)

    def __len__(self) -> int:
        return len(self._rows)

    def closest_pairs(self) -> Array:
        """(2, pairs): the traces that have another one closest by, and those others."""
        count = max(tuning.LEAST_PAIRS, round(tuning.PAIRED_SHARE * len(self)))
        closest = np.argsort(self._distances[:, 1], kind="stable")[:count]
        return self._rows[self._nearest[closest, :2].T]

    def remoteness(self, points: Points) -> Array:
        """(points,): how far the nearest traces are, over how far they usually are from a trace."""
        distances = self._tree.query(self._places(points), tuning.NEAREST_TRACES)[0]
        return distances.mean(axis=1) / max(self._distances[:, 1:].mean(), 1.0)  # nodes are one step apart

    def _places(self, points: Points) -> Array:
        assert points.offsets is not None
        return np.column_stack([points.coordinates, self._per_offset * points.offsets])


def _shared(of_differences: Array, of_both: Array) -> float:
    """The share of their power that pairs have in common, less its standard error, which chance can give."""
    total = float(of_both.sum()) + _TINY
    apart = float(of_differences.sum()) / total
    return 1 - apart - float(np.linalg.norm(of_differences - apart * of_both)) / total


def mean_square(samples: Array) -> Array:
    return np.einsum("ij,ij->i", samples, samples) / samples.shape[1]
