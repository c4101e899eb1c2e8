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

from recon_core.kernels.framing import reweigh
from recon_core.kernels.kriging import Terms
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import Dictionary
from recon_core.methods.wiener.pooling import over_frames, over_knots
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.systems import Systems
from recon_core.typing import Array


@dataclass(frozen=True)
class Prediction:
    """Variances and powers are summed over frequency."""

    spectra: Array
    """(rows, frames, bins): the targets; each trace as predicted from the others; each less its noise."""
    variances: Array
    """(rows, frames): of the signal at the targets, and of the left-out errors."""
    noise: Array
    """(frames,): what a recorded trace holds besides the signal."""
    power: Array
    """(frames,): of a recorded trace."""


class PatchModel:
    """All weights are held at knots along frequency, with straight lines between: (knots, frames, ...)."""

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
        count, frames, bins = spectra.shape
        squares = spectra.real**2 + spectra.imag**2
        self._power = ((1 / loudness / count) @ squares.reshape(count, -1)).reshape(frames, bins) + 1e-20
        self._systems = Systems(waves, band, spectra, positions, self._power, poll)
        relative = self._power / self._power.max(axis=1, keepdims=True)
        self._importance = (relative**tuning.LOUDNESS * relative / (relative + 1e-3) + 1e-6) * band.is_learnt
        self._knot_importance = band.tents @ self._importance.T

        self._knot_power = band.tents @ self._power.T
        self._errors: list[float] = []
        """Before each step: the variance of the left-out errors, summed over frames and frequencies."""

        shape = (len(band.tents), frames)
        levels = tuning.FROM_NOISE if recipe.noise_first else tuning.FROM_SIGNAL
        self.signal, self.noise = (np.full(shape, level, np.float32) for level in levels)
        self.shares = np.full((*shape, len(waves.prior)), waves.prior)
        self.erratic = np.zeros((*shape, count), np.float32)
        if loudness.max() > 1:
            at_knots = (squares / self._power) @ (band.tents / band.tents.sum(axis=1, keepdims=True)).T
            self.erratic += at_knots.T * (1 - 1 / loudness)

    def start_from(self, other: "PatchModel") -> None:
        """Take a neighbour's dips as most of the first guess."""
        self.shares *= 1 - self._recipe.design.inherited
        self.shares += self._recipe.design.inherited * over_frames(other.shares, tuning.INHERITED_FRAMES)
        self.noise *= (
            over_frames(other.noise, tuning.INHERITED_FRAMES) / self.noise
        ) ** tuning.INHERITED_NOISE

    def improve(self, progress: float, probes: Array) -> Array:
        """One step, `progress` of the way through. Returns the prediction at the probes before it."""
        found = self._systems.learn(self._terms(), self._importance, probes)
        dip_sides = found.dip_sides.view(np.float32)
        first, last = tuning.DIP_BAND_FIRST, tuning.DIP_BAND_LAST
        self._update_signal(dip_sides @ np.ones(dip_sides.shape[3], np.float32))
        self._update_shares(dip_sides, first * (last / first) ** progress)
        usual = found.trace_sides[:, :, :-1].imag / self._knot_importance[:, :, None]
        self._errors.append(float((self._knot_power.ravel() @ usual.reshape(-1, usual.shape[2])).mean()))
        if self._recipe.robust:
            self._update_erratic(found.trace_sides[:, :, :-1].real, usual)
        self._update_noise(found.trace_sides[:, :, -1])
        return found.spectra

    def is_improving(self) -> bool:
        """Whether the step before the last one clearly lowered the left-out error."""
        before, after = self._errors[-2:]
        clean = after < tuning.CLEAN_SHARE * self._knot_power.sum()
        return after < (tuning.CLEAR_GAIN_IF_CLEAN if clean else tuning.CLEAR_GAIN) * before

    def predict(self, targets: Array) -> Prediction:
        """Frequencies above those learnt from take the model of the highest one."""
        found = self._systems.predict(self._terms(), targets)
        noise = (self.noise * self._knot_power).sum(axis=0)
        return Prediction(found.spectra, found.variances, noise, self._power.sum(axis=1))

    def _terms(self) -> Terms:
        return Terms(self._power, self.signal, self.shares.view(np.complex64), self.noise, self.erratic)

    def _pooled(self, values: Array, band: float, frames: float) -> Array:
        return over_frames(over_knots(values, band * self._band.dominant_knots), frames)

    def _update_shares(self, sides: Array, width: float) -> None:
        """`sides` is (knots, frames, observed and expected, dips)."""
        over_frequency, over_time = self._recipe.design.pooled_band, self._recipe.design.pooled_frames
        pooled = self._pooled(sides, width * over_frequency, over_time * tuning.DIP_FRAMES)
        dips, floor = sides.shape[3], tuning.SHARE_FLOOR * self._waves.prior
        reweigh(self.shares.reshape(-1, dips), pooled.reshape(-1, 2, dips), tuning.LARGEST_STEP, floor)

    def _update_signal(self, sides: Array) -> None:
        sides[:, :, 0] *= self.signal
        pooled = over_knots(sides, tuning.LEVEL_BAND * self._band.dominant_knots)
        self.signal = _within(pooled[:, :, 0] / np.maximum(pooled[:, :, 1], 1e-20), 1e-3, 10)

    def _update_noise(self, sides: Array) -> None:
        weighted = np.stack([sides.real * self.noise**2, sides.imag * self.noise], axis=2)
        pooled = self._pooled(weighted, tuning.LEVEL_BAND, tuning.NOISE_FRAMES)
        noise = pooled[:, :, 0] / np.maximum(pooled[:, :, 1], 1e-20)
        if self._recipe.noise_first:
            noise *= np.minimum(noise / self.noise, 1)  # on clean data it has far to fall: double the step
        self.noise = _within(noise, self._recipe.least_noise, 10)

    def _update_erratic(self, surprises: Array, usual: Array) -> None:
        """A trace that the others predict far worse than they should gets noise of its own."""
        importance = self._knot_importance[:, :, None]
        pooled = self._pooled(
            np.concatenate([surprises, importance], axis=2), tuning.ERRATIC_BAND, tuning.ERRATIC_FRAMES
        )
        surprise = pooled[:, :, :-1] / pooled[:, :, -1:]
        sums = pooled.sum(axis=1, keepdims=True)
        throughout = np.minimum(sums[:, :, :-1] / sums[:, :, -1:], tuning.ERRATIC_FROM)
        excess = np.maximum(surprise - tuning.ERRATIC_FROM, tuning.NOISY_SHARE * (throughout - 1))
        self.erratic = _within(usual * excess, 0, 1e12)


def _within(values: Array, lowest: float, highest: float) -> Array:
    return np.minimum(np.maximum(values, lowest), highest)
