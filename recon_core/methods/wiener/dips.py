"""From a spectrum over dips to a covariance over lags, and back."""

from functools import lru_cache, reduce

import numpy as np

from recon_core.methods.wiener.lags import LagTable
from recon_core.methods.wiener.recipe import DipGrid, Recipe
from recon_core.typing import Array


class Dictionary:
    """The covariance of each dip, as a product of one factor per axis. Arrays are shaped as in `kernel`."""

    def __init__(self, recipe: Recipe, between: tuple[bool, ...], period: float) -> None:
        self.table = LagTable(recipe.patch, between)
        self._matrices, priors = [], []
        for axis, (lags, width) in enumerate(zip(self.table.lags, recipe.patch, strict=True)):
            dips, gaps = _dips(recipe.dips, width)
            priors.append(gaps / (1 + (dips / recipe.dips.typical) ** 2))
            waves = _waves(lags, dips * period, (gaps - gaps.min()) * period, recipe)
            self._matrices.append(_as_real(*waves, takes_complex=axis > 0))
        prior = reduce(np.multiply.outer, priors).reshape(-1, 1)
        self.prior: Array = (prior / prior.sum()).astype(np.float32)
        """(dips, 1): the first guess at the spectrum."""

    def covariance(self, spectrum: Array, bins: slice) -> Array:
        """(frequencies, dips, frames) to (frequencies, lags, 2, frames)."""
        values, done = spectrum, 1
        for matrix in self._matrices:
            values = matrix[bins] @ values.reshape(len(spectrum), done, matrix.shape[3], -1)
            done *= matrix.shape[2] // 2
        return values.reshape(len(spectrum), -1, 2, spectrum.shape[-1])

    def power(self, sums: Array, bins: slice) -> Array:
        """The adjoint of `covariance`. Of a matrix A summed by lag, it gives trace(A C_dip) / 2."""
        values, left = sums, sums.shape[1]
        for matrix in self._matrices[::-1]:
            left //= matrix.shape[2] // 2
            values = matrix[bins].swapaxes(2, 3) @ values.reshape(len(sums), left, matrix.shape[2], -1)
        return values.reshape(len(sums), -1, sums.shape[-1])


dictionary = lru_cache(16)(Dictionary)


def _dips(grid: DipGrid, width: int) -> tuple[Array, Array]:
    """The dips along an axis, and the range of dips for which each one stands."""
    if width == 1:
        return np.zeros(1), np.ones(1)
    rising = [0.0]
    while rising[-1] < grid.steepest:
        rising.append(rising[-1] * (1 + grid.growth) + grid.resolution / width)
    dips = np.concatenate([-np.array(rising[:0:-1]), rising])
    return dips, np.gradient(dips)


def _waves(lags: Array, dips: Array, blurs: Array, recipe: Recipe) -> tuple[Array, Array]:
    """(frequencies, lags, dips): the real and imaginary correlation of each dip, in samples per trace."""
    omega = (2 * np.pi * np.fft.rfftfreq(recipe.frame)[:, None, None]).astype(np.float32)
    delays, spreads = (np.outer(lags, values).astype(np.float32) for values in (dips, blurs))
    apart = np.minimum(np.abs(delays) / recipe.frame, 1)
    in_both_frames = (1 - apart) * np.cos(np.pi * apart) + np.sin(np.pi * apart) / np.pi
    fading = (np.abs(lags)[:, None] / recipe.coherence).astype(np.float32)
    size = in_both_frames * np.exp(-np.minimum((omega * spreads) ** 2 / 8 + fading, 30))
    size[size < 1e-7] = 0  # products of such would be denormal, and slow
    return size * np.cos(omega * delays), -size * np.sin(omega * delays)


def _as_real(real: Array, imaginary: Array, takes_complex: bool) -> Array:
    """The real matrices that act on, and give, real and imaginary parts in separate rows."""
    rows = [real, imaginary]
    if takes_complex:
        rows = [np.concatenate([real, -imaginary], -1), np.concatenate([imaginary, real], -1)]
    return np.stack(rows, 2).reshape(len(real), 1, 2 * real.shape[1], -1)
