"""Blends estimates, place by place, by how well each predicts the recorded traces nearby."""

import numpy as np
from scipy import ndimage

from recon_core.kernels.framing import add_weighted
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.patches import PassEstimate
from recon_core.methods.wiener.scene import WindowScene
from recon_core.typing import Array


class Ensemble:
    """Errors are held per node and block of samples."""

    def __init__(self, scene: WindowScene) -> None:
        self._scene = scene
        self._floor = 1e-8 * float(np.median(scene.energies)) / scene.window.samples + 1e-20
        self._means: list[Array] = []
        self._fits: list[Array] = []
        self._trace_scores: list[Array] = []
        self._point_scores: list[Array] = []
        self._variances: list[Array] = []
        self._believed: Array = np.full(1, 1e30, np.float32)
        """The power at the points, by the latest estimate."""
        needed = scene.needed.ravel()[scene.trace_nodes]
        self._judges = np.flatnonzero(needed | (not needed.any()))
        """The traces that every estimate covers."""
        self._coverage = self._spread(np.ones((len(self._judges), 1), np.float32))
        self.energy = float(scene.energies[self._judges].sum())
        self.errors: list[float] = []
        """Per estimate, its summed squared misfit to traces of that `energy`."""

    def add(self, estimate: PassEstimate, trust: float) -> None:
        scene = self._scene
        squares = scene.block_power(scene.traces - estimate.left_out)[self._judges]
        self.errors.append(float(squares.sum(axis=0) @ scene.block_lengths))
        misfit, expected = self._envelope(squares), self._envelope(estimate.left_out_variance[self._judges])
        # Means of logarithms, so that an erratic trace, which no estimate predicts, outvotes no other.
        misfit, expected = (self._spread(np.log(values)) / self._coverage for values in (misfit, expected))
        variance, power = self._envelope(estimate.variance), self._envelope(scene.block_power(estimate.mean))
        # No recorded trace shows it when a model rings in a hole, but the estimates before it are far weaker.
        ringing = np.maximum(power - tuning.RINGING * self._believed, 0)
        self._believed = np.minimum(power, tuning.RINGING * self._believed) + variance
        forecast = np.log(variance + ringing)
        score = np.log(trust) - tuning.BY_MISFIT * misfit
        self._means.append(estimate.mean)
        self._fits.append(estimate.fitted)
        self._trace_scores.append((score - tuning.BY_FORECAST * expected)[scene.trace_nodes])
        self._point_scores.append(score[scene.point_nodes] - tuning.BY_FORECAST * forecast)
        harder = forecast - expected[scene.point_nodes]
        surprise = (misfit - expected).clip(-5, 5)[scene.point_nodes]
        # That near traces are predicted better than expected is no comfort at a much harder point.
        correction = np.exp(
            tuning.CALIBRATION * np.maximum(surprise, np.minimum(surprise + harder.clip(0), 0))
        )
        self._variances.append(estimate.variance * correction + ringing)

    def mean(self, points: slice = slice(None)) -> Array:
        scores = [score[points] for score in self._point_scores]
        return self._blend(scores, [mean[points] for mean in self._means])

    def fitted(self) -> Array:
        return self._blend(self._trace_scores, self._fits)

    def uncertainty(self) -> Array:
        """(points,): the expected RMS error."""
        total = (_weights(self._point_scores) * self._variances).sum(axis=0) @ self._scene.block_lengths
        return np.sqrt(tuning.OPTIMISM * total / self._scene.window.samples)

    def shares(self, points: Array) -> Array:
        """(estimates,): the weights at some points, summed over them; loud times count for more."""
        energy = self._scene.block_power(self._means[0][points]) + 1e-20
        return (_weights(self._point_scores)[:, points] * (energy / energy.sum(1, keepdims=True))).sum((1, 2))

    def _blend(self, scores: list[Array], values: list[Array]) -> Array:
        if len(values) == 1 or not len(values[0]):
            return values[0]
        total = np.zeros(values[0].shape, np.float32)
        for weights, value in zip(_weights(scores), values, strict=True):
            add_weighted(total, value, weights, self._scene.block_centres)
        return total

    def _envelope(self, squares: Array) -> Array:
        smooth = ndimage.gaussian_filter1d(squares, tuning.POOLED_PERIODS, axis=1)
        return smooth + 1e-3 * smooth.mean(axis=1, keepdims=True) + np.float32(self._floor)

    def _spread(self, values: Array) -> Array:
        """From (judges, blocks) to (nodes, blocks): sums that fade with distance, to the window's mean."""
        scene = self._scene
        grid = np.zeros((scene.live.size, values.shape[1]), np.float32)
        np.add.at(grid, scene.trace_nodes[self._judges], values)
        grid = grid.reshape(*scene.shape, -1)
        for axis, size in enumerate(scene.shape):
            reach = min(size - 1, round(5 * tuning.REACH))
            kernel = np.exp(-np.abs(np.arange(-reach, reach + 1)) / tuning.REACH)
            grid = ndimage.correlate1d(grid, kernel, axis, mode="constant")
        return grid.reshape(scene.live.size, -1) + 0.01 * values.mean(axis=0)


def _weights(scores: list[Array]) -> Array:
    stacked = np.array(scores, np.float32)
    weights = np.exp(np.maximum(stacked - stacked.max(axis=0), -30))
    return weights / weights.sum(axis=0)
