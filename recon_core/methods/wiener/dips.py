"""From a spectrum over dips to a covariance over lags, and back."""

from functools import lru_cache

import numpy as np

from recon_core.methods.wiener.lags import LagTable
from recon_core.typing import Array

_DIPS = ((8, 129), (4, 27), (3, 11), (2, 7))


class Dictionary:
    def __init__(self, table: LagTable, dips: list[Array], frequencies: Array) -> None:
        self.table, self.dips, self._matrices = table, dips, []
        for axis, lags in enumerate(table.lags):
            wave = np.exp(-2j * np.pi * frequencies[:, None, None] * lags[:, None] * dips[axis])
            wave *= np.exp(-np.abs(lags) / 64)[:, None]
            rows = [wave.real, wave.imag]
            if axis:
                rows = [
                    np.concatenate(parts, -1) for parts in ((wave.real, -wave.imag), (wave.imag, wave.real))
                ]
            matrix = np.stack(rows, 2).reshape(len(frequencies), 1, 2 * len(lags), -1)
            self._matrices.append(matrix.astype(np.float32))

    def covariance(self, spectrum: Array) -> Array:
        values, done = spectrum, 1
        for matrix in self._matrices:
            values = matrix @ values.reshape(len(spectrum), done, matrix.shape[3], -1)
            done *= matrix.shape[2] // 2
        return values.reshape(len(spectrum), -1, 2, spectrum.shape[-1])

    def power(self, sums: Array) -> Array:
        values, left = sums, sums.shape[1]
        for matrix in self._matrices[::-1]:
            left //= matrix.shape[2] // 2
            values = matrix.swapaxes(2, 3) @ values.reshape(len(sums), left, matrix.shape[2], -1)
        return values.reshape(len(sums), -1, sums.shape[-1])


@lru_cache(8)
def dictionary(
    shape: tuple[int, ...], between: tuple[bool, ...], length: int, low: int, high: int
) -> Dictionary:
    steepest, count = _DIPS[len(shape) - 1]
    dips = [np.linspace(-steepest, steepest, count)] * len(shape)
    return Dictionary(LagTable(shape, between), dips, np.arange(low, high) / length)
