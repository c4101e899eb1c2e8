"""The trajectory matrix of a frequency slice: Hankel on one axis, block-Hankel on more."""

from math import prod

import numpy as np

from recon_core.typing import Array


def lags_for(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The rows' extent along each axis: as even as may be, and at most half of the axis.

    The work grows with the square of the number of rows, so large windows get a wide, low matrix.
    """
    most_rows = min(max(1.4 * prod(shape) ** 0.5, 16), 36)
    lags = [1] * len(shape)
    while True:
        room = [
            axis
            for axis, (lag, size) in enumerate(zip(lags, shape, strict=True))
            if lag < (size + 1) // 2 and prod(lags) // lag * (lag + 1) <= most_rows
        ]
        if not room:
            return tuple(lags)
        lags[min(room, key=lambda axis: (lags[axis], -shape[axis]))] += 1


class Hankel:
    """H(S)[i, j] = S[row_nodes[i] + column_nodes[j]], with S flat in C order.

    >>> Hankel((5,), (3,)).matrix(np.arange(1, 6))
    array([[1, 2, 3],
           [2, 3, 4],
           [3, 4, 5]])
    """

    def __init__(self, shape: tuple[int, ...], lags: tuple[int, ...]) -> None:
        numbers = np.arange(prod(shape)).reshape(shape)
        self.nodes = numbers.size
        self.row_nodes = numbers[tuple(slice(lag) for lag in lags)].flatten()
        shifts = (slice(size - lag + 1) for size, lag in zip(shape, lags, strict=True))
        self.column_nodes = numbers[tuple(shifts)].flatten()
        self.matrix_shape = len(self.row_nodes), len(self.column_nodes)
        self.counts = np.bincount(self.matrix(numbers.ravel()).ravel()).astype(np.float32)
        """How often each node stands in the matrix: the diagonal of H^H H."""

    def matrix(self, signal: Array) -> Array:
        return signal[np.add.outer(self.row_nodes, self.column_nodes)]
