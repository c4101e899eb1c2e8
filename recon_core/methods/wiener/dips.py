"""The dips that a pass knows, and the covariance of each over the lags of a patch."""

from functools import lru_cache, reduce

import numpy as np

from recon_core.kernels.blocks import aligned_zeros
from recon_core.kernels.lanes import LANES
from recon_core.methods.wiener.frames import angular_frequencies
from recon_core.methods.wiener.lags import LagTable
from recon_core.methods.wiener.recipe import DipGrid, Recipe
from recon_core.typing import Array


class Dictionary:
    """The covariance of each dip, as a product of one factor per axis, laid out for `kernels.dip_sums`."""

    def __init__(self, recipe: Recipe, between: tuple[bool, ...], period: float, bins: range) -> None:
        self.table = LagTable(recipe.patch, between)
        omega = angular_frequencies(recipe.frame, bins).astype(np.float32).reshape(-1, 1, LANES)
        self.dips: list[tuple[Array, Array]] = []
        """Per axis, in samples per trace: the dips, and the range over which each is smeared."""
        factors, priors, sizes = [], [], []
        for axis, (lags, width) in enumerate(zip(self.table.lags, recipe.patch, strict=True)):
            dips, gaps = _dips(recipe.design.dips, width)
            prior = gaps / (1 + (dips / recipe.design.dips.typical) ** 2)
            if axis:
                dips, gaps, prior = _mirrored(dips, -1), _mirrored(gaps, 1), _mirrored(prior, 1)
            dips, blurs = dips * period, (gaps - gaps.min()) * period
            factors.append(_waves(omega, lags, dips, blurs, recipe))
            sizes.append((len(lags), len(dips)))
            if not axis:
                dips, blurs, prior = np.outer(dips, [1, -1]).ravel(), np.repeat(blurs, 2), np.repeat(prior, 2)
                prior[:2] /= 2  # dip 0 is both members of its pair
            priors.append(prior)
            self.dips.append((dips, blurs))
        self.sizes = np.array(sizes, np.int64)
        self.waves = aligned_zeros(len(omega), int(self.sizes.prod(axis=1).sum()), 2, LANES)
        np.concatenate(factors, axis=1, out=self.waves)
        prior = reduce(np.multiply.outer, priors[::-1]).ravel()
        self.prior: Array = (prior / prior.sum()).astype(np.float32)
        """(dips,): the first guess at the spectrum."""
        self.room = 2 * int(self.sizes.max(axis=1).prod())
        """The most values that the sums hold at any stage."""


dictionary = lru_cache(16)(Dictionary)


def _dips(grid: DipGrid, width: int) -> tuple[Array, Array]:
    """The dips from zero up along an axis, and the range of dips for which each one stands."""
    if width == 1:
        return np.zeros(1), np.ones(1)
    rising = [0.0]
    while rising[-1] < grid.steepest:
        rising.append(rising[-1] * (1 + grid.growth) + grid.resolution / width)
    return np.array(rising), np.gradient(rising)


def _mirrored(values: Array, sign: int) -> Array:
    return np.concatenate([sign * values[:0:-1], values])


def _waves(omega: Array, lags: Array, dips: Array, blurs: Array, recipe: Recipe) -> Array:
    """(blocks, lags * dips, 2, LANES): the correlation of each dip, given in samples per trace."""
    delays, spreads = (np.outer(lags, values).astype(np.float32).reshape(-1, 1) for values in (dips, blurs))
    apart = np.minimum(np.abs(delays) / recipe.frame, 1)
    in_both_frames = (1 - apart) * np.cos(np.pi * apart) + np.sin(np.pi * apart) / np.pi
    fading = np.repeat(np.abs(lags) / recipe.design.coherence, len(dips)).astype(np.float32)[:, None]
    size = in_both_frames * np.exp(-np.minimum((omega * spreads) ** 2 / 8 + fading, 30))
    size *= size > 1e-7  # products of smaller ones would be denormal, and slow
    phase = omega * -delays
    return np.stack([size * np.cos(phase), size * np.sin(phase)], axis=2)
