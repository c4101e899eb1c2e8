"""Blends estimates, place by place, by how well each predicts the recorded traces nearby."""

from math import ceil

import numpy as np
from scipy import ndimage

from recon_core.kernels.framing import add_weighted
from recon_core.methods.wiener.patches import Estimate
from recon_core.methods.wiener.scene import WindowScene
from recon_core.typing import Array

_REACH = 3.0  # traces: the scale of the exponential kernel with which evidence spreads
_POOLED_PERIODS = 3.0
_DECISIVENESS = 5.0  # weights fall with this power of the error: 1 dB worse is a third of the weight
_OWN_ACCOUNT = 0.5  # the exponent of a model's own view of how much harder a point is than a left-out trace
_CALIBRATION = 0.7  # the exponent with which the variance follows the misfits seen nearby
_OPTIMISM = 1.2  # makes up for a covariance that was fitted to the very traces it is tested on


class Ensemble:
    """Errors are held per node and *block* of samples, a dominant period long."""

    def __init__(self, scene: WindowScene) -> None:
        self._scene = scene
        samples, block = scene.traces.shape[1], ceil(scene.period)
        self._edges = np.arange(0, samples, block)
        self._lengths = np.diff(self._edges, append=samples).astype(np.float32)
        self._centres = self._edges + self._lengths.astype(np.int64) // 2
        self._floor = 1e-8 * float(np.median(scene.energies)) / samples + 1e-20
        self._means: list[Array] = []
        self._fits: list[Array] = []
        self._trace_scores: list[Array] = []
        self._point_scores: list[Array] = []
        self._variances: list[Array] = []
        needed = scene.needed.ravel()[scene.trace_nodes]
        self._judges = np.flatnonzero(needed | (not needed.any()))
        """The traces that every estimate covers."""
        self._coverage = self._spread(np.ones((len(self._judges), 1), np.float32))
        self.energy = float(scene.energies[self._judges].sum())
        self.errors: list[float] = []
        """Per estimate, its summed squared misfit to traces of that `energy`."""

    def add(self, estimate: Estimate, trust: float) -> None:
        scene = self._scene
        squares = (scene.traces - estimate.left_out)[self._judges] ** 2
        self.errors.append(float(squares.sum()))
        misfit, expected = self._envelope(squares), self._envelope(estimate.left_out_variance[self._judges])
        # Means of logarithms, so that an erratic trace, which no estimate predicts, outvotes no other.
        misfit, expected = (self._spread(np.log(values)) / self._coverage for values in (misfit, expected))
        score = np.log(trust) - _DECISIVENESS * misfit
        harder = np.log(self._envelope(estimate.variance)) - expected[scene.point_nodes]
        self._means.append(estimate.mean)
        self._fits.append(estimate.fitted)
        self._trace_scores.append(score[scene.trace_nodes])
        self._point_scores.append(score[scene.point_nodes] - _DECISIVENESS * _OWN_ACCOUNT * harder)
        surprise = (misfit - expected).clip(-5, 5)[scene.point_nodes]
        # That near traces are predicted better than expected is no comfort at a much harder point.
        correction = np.exp(_CALIBRATION * np.maximum(surprise, np.minimum(surprise + harder.clip(0), 0)))
        self._variances.append(np.add.reduceat(estimate.variance, self._edges, axis=1) * correction)

    def mean(self, points: slice = slice(None)) -> Array:
        scores = [score[points] for score in self._point_scores]
        return self._blend(scores, [mean[points] for mean in self._means])

    def fitted(self) -> Array:
        return self._blend(self._trace_scores, self._fits)

    def uncertainty(self) -> Array:
        """(points,): the expected RMS error."""
        total = (_weights(self._point_scores) * self._variances).sum(axis=(0, 2))
        return np.sqrt(_OPTIMISM * total / self._scene.traces.shape[1])

    def shares(self, points: Array) -> Array:
        """(estimates,): the weights at some points, summed over them; loud times count for more."""
        energy = np.add.reduceat(self._means[0][points] ** 2, self._edges, axis=1) + 1e-20
        return (_weights(self._point_scores)[:, points] * (energy / energy.sum(1, keepdims=True))).sum((1, 2))

    def _blend(self, scores: list[Array], values: list[Array]) -> Array:
        if len(values) == 1:
            return values[0]
        total = np.zeros(values[0].shape, np.float32)
        for weights, value in zip(_weights(scores), values, strict=True):
            add_weighted(total, value, weights, self._centres)
        return total

    def _envelope(self, squares: Array) -> Array:
        blocks = np.add.reduceat(squares, self._edges, axis=1) / self._lengths
        smooth = ndimage.gaussian_filter1d(blocks, _POOLED_PERIODS, axis=1)
        return smooth + 1e-3 * smooth.mean(axis=1, keepdims=True) + np.float32(self._floor)

    def _spread(self, values: Array) -> Array:
        """From (judges, blocks) to (nodes, blocks): sums that fade with distance, to the window's mean."""
        scene = self._scene
        grid = np.zeros((scene.live.size, values.shape[1]), np.float32)
        np.add.at(grid, scene.trace_nodes[self._judges], values)
        grid = grid.reshape(*scene.shape, -1)
        for axis, size in enumerate(scene.shape):
            reach = min(size - 1, round(5 * _REACH))
            kernel = np.exp(-np.abs(np.arange(-reach, reach + 1)) / _REACH)
            grid = ndimage.correlate1d(grid, kernel, axis, mode="constant")
        return grid.reshape(scene.live.size, -1) + 0.01 * values.mean(axis=0)


def _weights(scores: list[Array]) -> Array:
    stacked = np.array(scores, np.float32)
    weights = np.exp(np.maximum(stacked - stacked.max(axis=0), -30))
    return weights / weights.sum(axis=0)
