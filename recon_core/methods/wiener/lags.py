"""The table of lags on which a stationary covariance is held, and where pairs of traces fall in it."""

import numpy as np

from recon_core.kernels.kriging import Pairs
from recon_core.typing import Array

_ENTRIES_PER_STEP = (4, 2, 1, 1)
"""By the number of axes on which traces lie between nodes."""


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
        self._strides = np.cumprod([1, *map(len, self.lags[:-1])])
        self._knots = np.array(list(np.ndindex(*[4 if self._cubic else 2] * sum(between))), np.int64)
        self._offsets = self._knots[:, ::-1] @ self._strides[self._off]

    def pairs(self, rows: Array, columns: Array) -> Pairs:
        """The lags from the positions `columns` to the positions `rows`."""
        if not self._off.any():
            ahead = np.subtract.outer(
                *((places @ self._strides).astype(np.int64) for places in (rows, columns))
            )
            mirrored = rows[:, :1] < columns[:, 0]
            first = np.where(mirrored, -ahead, ahead) - self._lowest @ self._strides
            return Pairs(
                first, mirrored, np.empty((0,) * 4, np.float32), self._offsets, np.empty(1, np.float32)
            )
        lags = (rows[:, None].astype(np.float64) - columns) * self._density
        mirrored = lags[..., 0] < 0
        lags *= np.where(mirrored, -1, 1)[..., None]
        entries = np.floor(lags)
        first = (entries.astype(np.int64) - self._margin - self._lowest) @ self._strides
        weights = self._spline((lags - entries)[..., self._off])
        return Pairs(first, mirrored, weights, self._offsets, np.empty(len(self._offsets), np.float32))

    def lattice(self, positions: Array) -> int:
        """On a line, the step of which all lags among these positions are multiples."""
        if len(self._off) > 1 or self._off[0]:
            return 1
        return max(1, int(np.gcd.reduce((positions[:, 0] - positions[0, 0]).astype(np.int64))))

    def _spline(self, part: Array) -> Array:
        """(..., knots): the weights of the entries around a lag that is `part` of the way to the next."""
        rest = 1 - part
        weights = [rest, part]
        if self._cubic:
            weights = [rest**3 / 6, 2 / 3 - part**2 + part**3 / 2, 2 / 3 - rest**2 + rest**3 / 2, part**3 / 6]
        return np.ascontiguousarray(np.stack(weights, axis=-1), np.float32)
