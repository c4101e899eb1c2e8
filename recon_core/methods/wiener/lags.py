"""The table of lags on which a stationary covariance is held, and where pairs of traces fall in it."""

from typing import NamedTuple

import numpy as np

from recon_core.typing import Array

_ENTRIES_PER_STEP = (4, 2, 1, 1)
"""By the number of axes on which traces lie between nodes."""


class Pairs(NamedTuple):
    """C[i, j] = sum over taps of weight * table[first[i, j] + offsets[tap]], conjugated where `mirrored`.

    A tap's weight is the product, over the axes a that are interpolated, of weights[i, j, a, digits[tap, a]].
    """

    first: Array
    mirrored: Array
    weights: Array
    digits: Array
    offsets: Array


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

    def pairs(self, rows: Array, columns: Array) -> Pairs:
        """The lags from the positions `columns` to the positions `rows`."""
        lags = (rows[:, None].astype(np.float64) - columns) * self.density
        mirrored = lags[..., 0] < 0
        lags[mirrored] *= -1
        off = np.array(self.between)
        entries = np.floor(lags)
        first = (entries.astype(np.int64) - off - self._lowest) @ self._strides
        part = (lags - entries)[..., off]
        rest = 1 - part
        spline = [rest**3, 4 - 6 * part**2 + 3 * part**3, 4 - 6 * rest**2 + 3 * rest**3, part**3]
        weights = np.ascontiguousarray(np.stack(spline, axis=-1) / 6, np.float32)
        digits = np.array(list(np.ndindex(*[4] * off.sum())), np.int64)
        return Pairs(first, mirrored, weights, digits, digits @ self._strides[off])
