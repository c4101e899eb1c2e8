"""The table of lags on which a stationary covariance is held, and where pairs of traces fall in it."""

from typing import NamedTuple

import numpy as np

from recon_core.typing import Array

_ENTRIES_PER_STEP = (4, 2, 1, 1)
"""By the number of axes on which traces lie between nodes."""


class Pairs(NamedTuple):
    """C[i, j] = sum over taps of weight * table[first[i, j] + offsets[tap]], conjugated where `mirrored`.

    The taps' weights are the outer product of weights[i, j, axis] over the axes that are interpolated.
    """

    first: Array
    mirrored: Array
    weights: Array
    offsets: Array
    taps: Array
    """Room for the weights of one pair."""


class LagTable:
    """As C(-h) is the conjugate of C(h), the table holds only the lags that are positive on the first axis.

    Lags between entries are read with a B-spline. Its spectrum is nowhere negative, so the covariance
    matrix stays positive definite, which a sharper kernel would not ensure. The spline is cubic, or
    linear where four axes would give a cubic one 256 taps.
    """

    def __init__(self, shape: tuple[int, ...], between: tuple[bool, ...]) -> None:
        self._off = np.array(between)
        self._cubic = sum(between) < 4
        self._density = np.where(self._off, _ENTRIES_PER_STEP[max(0, sum(between) - 1)], 1)
        self._margin = self._off * int(self._cubic)
        last = np.where(self._off, self._density * shape + 1 + self._margin, np.subtract(shape, 1))
        self._lowest = np.array([-self._margin[0], *-last[1:]])
        ranges = zip(self._lowest, last + 1, self._density, strict=True)
        self.lags = [np.arange(start, stop) / density for start, stop, density in ranges]
        """Per axis, in steps."""
        self._strides = np.cumprod([1, *map(len, self.lags[:0:-1])])[::-1]
        self._knots = np.array(list(np.ndindex(*[4 if self._cubic else 2] * sum(between))), np.int64)
        self._offsets = self._knots[:, ::-1] @ self._strides[self._off]

    def pairs(self, rows: Array, columns: Array) -> Pairs:
        """The lags from the positions `columns` to the positions `rows`."""
        lags = (rows[:, None].astype(np.float64) - columns) * self._density
        mirrored = lags[..., 0] < 0
        lags *= np.where(mirrored, -1, 1)[..., None]
        entries = np.floor(lags)
        first = (entries.astype(np.int64) - self._margin - self._lowest) @ self._strides
        weights = self._spline((lags - entries)[..., self._off])
        return Pairs(first, mirrored, weights, self._offsets, np.empty(len(self._offsets), np.float32))

    def at_zero(self, table: Array) -> Array:
        """(frequencies, 1, frames): the variance, given a table (frequencies, lags, 2, frames)."""
        first = -(self._lowest + self._margin) @ self._strides
        weights = self._spline(np.zeros(1))[0, self._knots].prod(axis=1)
        return (weights @ table[:, first + self._offsets, 0])[:, None]

    def _spline(self, part: Array) -> Array:
        """(..., knots): the weights of the entries around a lag that is `part` of the way to the next."""
        rest = 1 - part
        weights = [rest, part]
        if self._cubic:
            weights = [rest**3 / 6, 2 / 3 - part**2 + part**3 / 2, 2 / 3 - rest**2 + rest**3 / 2, part**3 / 6]
        return np.ascontiguousarray(np.stack(weights, axis=-1), np.float32)
