"""The Gaussian model of one patch: learning its covariance by maximum likelihood, and predicting from it.

At each frequency and frame, the recorded traces d are taken to be zero-mean with the covariance

    C = power (signal * sum over dips of share * C_dip + noise * I + diag(erratic)).

With w = C^-1 d, the likelihood is level in the weight of any term A when its *observed* side, w^H A w,
equals its *expected* side, trace(C^-1 A). Each step multiplies the weight by the ratio of the two, pooled
over nearby frequencies and frames. Pooling along constant dip is what sees through aliasing: an alias has
another dip at each frequency.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recon_core.kernels.kriging import Covariance
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import Dictionary
from recon_core.methods.wiener.pooling import bell, over_frames
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.systems import Systems
from recon_core.typing import Array


@dataclass(frozen=True)
class Prediction:
    """Spectra are (items, frames, bins); variances are summed over frequency, to (items, frames)."""

    mean: Array
    variance: Array
    """Of the signal at the targets."""
    noise: Array
    """(frames,): what a recorded trace would hold besides."""
    fitted: Array
    """The signal in the recorded traces."""
    left_out: Array
    """Each recorded trace as predicted from the others."""
    left_out_variance: Array
    power: Array
    """(frames,): of a recorded trace."""


class PatchModel:
    def __init__(
        self,
        spectra: Array,
        positions: Array,
        loudness: Array,
        waves: Dictionary,
        band: Band,
        recipe: Recipe,
        poll: Callable[[], None],
    ) -> None:
        """`loudness` is 1 for an ordinary trace, and else how many times too strong it seems to be."""
        self._waves, self._band, self._recipe = waves, band, recipe
        squares = squared(spectra)
        self._power = np.tensordot(1 / loudness / len(loudness), squares, 1) + np.float32(1e-20)
        self._size = np.sqrt(self._power)
        self._data = spectra * (1 / self._size)
        self._learnt = np.ascontiguousarray(self._data[:, :, : band.learnt])
        self._systems = Systems(waves, positions, self._power, poll)
        power = self._power[:, : band.learnt]
        relative = power / power.max(axis=1, keepdims=True)
        self._importance = relative**tuning.LOUDNESS * relative / (relative + 1e-3) + 1e-6
        self.shares = np.tile(waves.prior, (len(power), len(band.tents), 1))
        """(frames, knots, dips), with straight lines between the knots."""
        levels = tuning.FROM_NOISE if recipe.noise_first else tuning.FROM_SIGNAL
        self.signal, self.noise = (np.full(power.shape, level, np.float32) for level in levels)
        self._erratic = squares[:, :, : band.learnt] / power * (1 - 1 / loudness)[:, None, None]

    def improve(self, progress: float, probes: Array) -> Array:
        """One step, `progress` of the way through. Returns the prediction at the probes before it."""
        covariance = self._covariance(self.signal, self.noise + self._erratic)
        found = self._systems.learn(covariance, self._learnt, self._importance, probes)
        squares = squared(found.weights)
        first, last = tuning.DIP_BAND_FIRST, tuning.DIP_BAND_LAST
        self._update_shares(found.dip_sides.view(np.float32), first * (last / first) ** progress)
        if self._recipe.robust:
            self._update_erratic(squares, found.precision)
        self._update_levels(found.signal_sides, np.stack([squares.sum(axis=0), found.precision.sum(axis=0)]))
        mean = np.zeros((len(probes), *self._power.shape), np.complex64)
        mean[:, :, : self._band.learnt] = found.mean
        return mean * self._size

    def predict(self, targets: Array) -> Prediction:
        """Frequencies above those learnt from take the model of the highest one."""
        nearest = np.minimum(np.arange(len(self._band.bins)), self._band.learnt - 1)
        noise = (self.noise + self._erratic).take(nearest, axis=2)
        covariance = self._covariance(self.signal.take(nearest, axis=1), noise)
        found = self._systems.predict(covariance, self._data, targets)
        return Prediction(
            mean=found.mean * self._size,
            variance=np.einsum("ntf,tf->nt", np.maximum(found.variance, 0), self._power),
            noise=(self.noise.take(nearest, axis=1) * self._power).sum(axis=1),
            fitted=(self._data - noise * found.weights) * self._size,
            left_out=(self._data - found.weights * (1 / found.precision)) * self._size,
            left_out_variance=np.einsum("ntf,tf->nt", 1 / found.precision, self._power),
            power=self._power.sum(axis=1),
        )

    def _covariance(self, signal: Array, noise: Array) -> Covariance:
        return self._systems.covariance(self._band, self.shares, signal, noise)

    def _update_shares(self, sides: Array, width: float) -> None:
        """`sides` is (frames, knots, observed and expected, dips)."""
        frames, knots = sides.shape[:2]
        over_frequency, over_time = self._recipe.pooling
        near = bell(knots, width * over_frequency * self._band.dominant / self._band.knot_spacing)
        pooled = over_frames(near @ sides.reshape(frames, knots, -1), over_time * tuning.DIP_FRAMES)
        observed, expected = np.moveaxis(pooled.reshape(sides.shape), 2, 0)
        ratio = ((observed + 1e-20) / (np.abs(expected) + 1e-20)).clip(1e-3, 1e3)
        self.shares *= ratio * np.sqrt(ratio)  # over-relaxed, to need fewer steps
        self.shares *= 1 / (self.shares @ np.ones((self.shares.shape[2], 1), np.float32))
        self.shares += tuning.SHARE_FLOOR * self._waves.prior

    def _update_levels(self, signal_sides: Array, noise_sides: Array) -> None:
        near = bell(self._band.learnt, tuning.LEVEL_BAND * self._band.dominant).T
        real = self._band.real[: self._band.learnt]
        observed, expected = signal_sides * real
        self.signal = ((self.signal * observed) @ near / np.maximum(expected @ near, 1e-20)).clip(1e-3, 10)
        observed, expected = noise_sides * (self.noise * real)
        observed, expected = (
            over_frames(side @ near, tuning.DIP_FRAMES) for side in (self.noise * observed, expected)
        )
        noise = observed / np.maximum(expected, 1e-20)
        if self._recipe.noise_first:
            noise *= np.minimum(noise / self.noise, 1)  # on clean data it has far to fall: double the step
        self.noise = noise.clip(self._recipe.least_noise, 10)

    def _update_erratic(self, squares: Array, precision: Array) -> None:
        """A trace that the others predict far worse than they should gets noise of its own."""
        variance = 1 / precision
        expected = np.maximum(variance - self._erratic, self.noise)
        surprise = squares * variance**2 / expected * self._importance
        near = bell(self._band.learnt, tuning.ERRATIC_BAND * self._band.dominant).T
        surprise = over_frames(surprise.swapaxes(0, 1), tuning.ERRATIC_FRAMES)
        surprise = (surprise.reshape(-1, len(near)) @ near).reshape(surprise.shape).swapaxes(0, 1)
        surprise /= over_frames(self._importance, tuning.ERRATIC_FRAMES) @ near
        expected *= np.maximum(surprise - tuning.ERRATIC_FROM, 0)
        self._erratic = np.minimum(expected, 1e12)


def squared(spectra: Array) -> Array:
    return spectra.real**2 + spectra.imag**2
