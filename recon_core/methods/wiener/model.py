"""The Gaussian model of one patch: learning its covariance by maximum likelihood, and predicting from it.

At each frequency and frame, the recorded traces d are taken to be zero-mean with the covariance

    C = power (signal * sum over dips of share * C_dip + noise * I + diag(erratic)).

With w = C^-1 d, the likelihood is level in the weight of any term A when w^H A w = trace(C^-1 A). Each
step multiplies the weight by the ratio of the two sides, pooled over nearby frequencies and frames.
Pooling along constant dip is what sees through aliasing: an alias has another dip at each frequency.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from recon_core.methods.wiener import kernel
from recon_core.methods.wiener.dips import Dictionary
from recon_core.methods.wiener.lags import Pairs
from recon_core.methods.wiener.pooling import over_frequency, pool, straight_lines
from recon_core.methods.wiener.recipe import Recipe
from recon_core.typing import Array

# Widths of pooling: over frequency as shares of the dominant frequency, over time in frames.
_DIP_BAND_FIRST, _DIP_BAND_LAST, _DIP_FRAMES = 0.8, 0.4, 0.8
_FROM_SIGNAL, _FROM_NOISE = (1.0, 0.02), (0.06, 1.0)  # first guesses at the levels of signal and noise
_KNOT_SPACING = 0.35
_LEVEL_BAND = 0.2
_ERRATIC_BAND, _ERRATIC_FRAMES = 0.6, 2.0
_ERRATIC_FROM = 6.0  # times the expected squared misfit
_WORK_PER_PIECE = 1e9  # roughly, multiplications: a tenth of a second
_LOUDNESS = 0.4  # the exponent with which a stronger frequency has more say


@dataclass(frozen=True)
class Band:
    bins: slice
    """The frequencies to predict."""
    learnt: int
    """How many of them, from the lowest, to learn from."""
    dominant: float
    """The dominant frequency, in bins."""


@dataclass(frozen=True)
class Prediction:
    """Spectra are shaped as in `kernel`; variances are summed over frequency, to (items, frames)."""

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


class Model:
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
        self._waves, self._band, self._recipe, self._poll = waves, band, recipe, poll
        self._among = waves.table.pairs(positions, positions)
        self._learnt = slice(band.bins.start, band.bins.start + band.learnt)
        squares = _squared(spectra)
        self._power = ((1 / loudness / len(loudness)) @ squares)[:, None] + 1e-20
        self._data = spectra / np.sqrt(self._power)[:, None]
        power = self._power[: band.learnt]
        relative = power / power.max(axis=0)
        self._say = relative**_LOUDNESS * relative / (relative + 1e-3) + 1e-6
        knots = min(
            band.learnt, 1 + ceil(band.learnt / (_KNOT_SPACING * min(recipe.pooling[0], 1) * band.dominant))
        )
        self._from_knots = straight_lines(knots, band.learnt, len(spectra))
        self._shares = waves.prior * np.ones((knots, 1, power.shape[2]), np.float32)
        levels = _FROM_NOISE if recipe.noise_first else _FROM_SIGNAL
        self._signal, self._noise = (np.full_like(power, level) for level in levels)
        self._erratic = squares[: band.learnt] / power * (1 - 1 / loudness)[:, None]

    def improve(self, progress: float, probes: Pairs) -> Array:
        """One step, `progress` of the way through. Returns the prediction at the probes before it."""
        table = self._table(self._signal, self._learnt)
        noise = (self._noise + self._erratic)[:, :, None]
        weights, precision, mean, _, seen, due = self._solve(table, noise, probes, learn=True)
        squares, precision = _squared(weights), precision[:, :, 0]
        signals = [np.einsum("flct,flct->ft", table, sums)[:, None] for sums in (seen, due)]
        self._update_shares(seen, due, _DIP_BAND_FIRST * (_DIP_BAND_LAST / _DIP_BAND_FIRST) ** progress)
        if self._recipe.robust:
            self._update_erratic(squares, precision)
        width = _LEVEL_BAND * self._band.dominant
        self._signal = _rescaled(self._signal, signals, width, 0).clip(1e-3, 10)
        noises = [values.sum(1, keepdims=True) * self._noise for values in (squares, precision)]
        noise = _rescaled(self._noise, noises, width, _DIP_FRAMES)
        if self._recipe.noise_first:
            noise *= np.minimum(noise / self._noise, 1)  # on clean data it has far to fall: double the step
        self._noise = noise.clip(self._recipe.least_noise, 10)
        return mean * np.sqrt(self._power[: len(mean), None])

    def predict(self, targets: Pairs) -> Prediction:
        """Frequencies above those learnt from take the model of the highest one."""
        nearest = np.minimum(np.arange(len(self._data)), self._band.learnt - 1)
        table = self._table(self._signal[nearest], self._band.bins)
        noise = (self._noise + self._erratic)[nearest, :, None]
        weights, precision, mean, gain, _, _ = self._solve(table, noise, targets, learn=False)
        size = np.sqrt(self._power)[:, None]
        variance = np.maximum(self._waves.table.at_zero(table) - gain[:, :, 0], 0)
        return Prediction(
            mean=mean * size,
            variance=(variance * self._power).sum(0),
            noise=(self._noise[nearest] * self._power).sum((0, 1)),
            fitted=(self._data - noise * weights) * size,
            left_out=(self._data - weights / precision) * size,
            left_out_variance=(self._power / precision[:, :, 0]).sum(0),
            power=self._power.sum((0, 1)),
        )

    def _solve(self, table: Array, noise: Array, targets: Pairs, learn: bool) -> Sequence[Array]:
        """`kernel.solve`, in pieces short enough that the job can be cancelled between them."""
        data, among = self._data[: len(table)], self._among
        _, traces, _, frames = data.shape
        work = frames * traces * (traces + len(targets.first)) * (traces + 3 * len(among.offsets))
        step, pieces = ceil(_WORK_PER_PIECE / work), []
        for bins in (slice(start, start + step) for start in range(0, len(table), step)):
            self._poll()
            pieces.append(kernel.solve(table[bins], noise[bins], data[bins], among, targets, learn))
        return pieces[0] if len(pieces) == 1 else [np.concatenate(part) for part in zip(*pieces, strict=True)]

    def _table(self, signal: Array, bins: slice) -> Array:
        table = self._waves.covariance(over_frequency(self._from_knots[: len(signal)], self._shares), bins)
        table *= signal[:, None]
        return table

    def _update_shares(self, seen: Array, due: Array, width: float) -> None:
        """The shares are held at knots along frequency, with straight lines between."""
        say, to_knots = (self._signal * self._say)[:, None], self._from_knots[: self._band.learnt].T
        width *= self._recipe.pooling[0] * self._band.dominant * len(to_knots) / self._band.learnt
        seen, due = (self._waves.power(sums * say, self._learnt) for sums in (seen, due))
        seen, due = (over_frequency(to_knots, side) * self._shares for side in (seen, due))
        seen, due = (pool(side, width, self._recipe.pooling[1] * _DIP_FRAMES) for side in (seen, due))
        ratio = (np.maximum(seen, 0) / np.maximum(due, 1e-20)).clip(1e-3, 1e3)
        self._shares *= ratio * np.sqrt(ratio)  # over-relaxed, to need fewer steps
        self._shares /= self._shares.sum(axis=1, keepdims=True)
        self._shares += 1e-5 * self._waves.prior

    def _update_erratic(self, squares: Array, precision: Array) -> None:
        """A trace that the others predict far worse than they should gets noise of its own."""
        expected = np.maximum(1 / precision - self._erratic, self._noise)
        widths = _ERRATIC_BAND * self._band.dominant, _ERRATIC_FRAMES
        surprise = pool(squares / precision**2 / expected * self._say, *widths) / pool(self._say, *widths)
        self._erratic = np.minimum(expected * np.maximum(surprise - _ERRATIC_FROM, 0), 1e12)


def _squared(spectra: Array) -> Array:
    return spectra[:, :, 0] ** 2 + spectra[:, :, 1] ** 2


def _rescaled(level: Array, sides: list[Array], bins: float, frames: float) -> Array:
    """The next value of a weight, given both sides of its likelihood equation times that weight."""
    seen, due = sides
    return pool(level * seen, bins, frames) / np.maximum(pool(due, bins, frames), 1e-20)
