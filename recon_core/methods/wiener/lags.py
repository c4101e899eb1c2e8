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

    Lags between entries are read with a cubic B-spline. Its spectrum is nowhere negative, so the
    covariance matrix stays positive definite, which an interpolating kernel would not ensure.
    """

    def __init__(self, shape: tuple[int, ...], between: tuple[bool, ...]) -> None:
        self.between = between
        fine = _ENTRIES_PER_STEP[max(0, sum(between) - 1)]
        self.density = np.array([fine if off else 1 for off in between])
        last = np.array(
            [size * fine + 2 if off else size - 1 for size, off in zip(shape, between, strict=True)]
        )
        self._lowest = np.array([-int(between[0]), *-last[1:]])
        self.lags = [
            np.arange(*ends) / n for *ends, n in zip(self._lowest, last + 1, self.density, strict=True)
        ]
        """Per axis, in steps."""
        self.shape = tuple(len(lags) for lags in self.lags)
        self._strides = np.cumprod([1, *self.shape[:0:-1]])[::-1]
        self._knots = np.array(list(np.ndindex(*[4] * sum(between))), np.int64)
        self._offsets = self._knots[:, ::-1] @ self._strides[np.array(between)]

    def pairs(self, rows: Array, columns: Array) -> Pairs:
        """The lags from the positions `columns` to the positions `rows`."""
        lags = (rows[:, None].astype(np.float64) - columns) * self.density
        mirrored = lags[..., 0] < 0
        lags *= np.where(mirrored, -1, 1)[..., None]
        off = np.array(self.between)
        entries = np.floor(lags)
        first = (entries.astype(np.int64) - off - self._lowest) @ self._strides
        part = (lags - entries)[..., off]
        rest = 1 - part
        spline = [rest**3, 4 - 6 * part**2 + 3 * part**3, 4 - 6 * rest**2 + 3 * rest**3, part**3]
        weights = np.ascontiguousarray(np.stack(spline, axis=-1) / 6, np.float32)
        return Pairs(first, mirrored, weights, self._offsets, np.empty(len(self._offsets), np.float32))

    def at_zero(self, table: Array) -> Array:
        """(frequencies, 1, frames): the variance, given a table (frequencies, lags, 2, frames)."""
        first = -(self._lowest + self.between) @ self._strides
        weights = np.array([1, 4, 1, 0])[self._knots].prod(axis=1) / 6 ** sum(self.between)
        return (weights.astype(np.float32) @ table[:, first + self._offsets, 0])[:, None]
