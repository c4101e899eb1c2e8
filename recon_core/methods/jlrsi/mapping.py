"""The regular-to-irregular operator A, from a grid of nodes to trace positions."""

from collections.abc import Callable
from math import prod
from typing import TypeAlias

import numpy as np
from scipy import fft, linalg, sparse
from scipy.linalg import lapack
from scipy.spatial import KDTree

from recon_core.sampling.grid import flat_nodes
from recon_core.typing import Array

Matrix: TypeAlias = Array | sparse.csr_array
_ON_NODE = 1e-4


def off_node(positions: Array) -> Array:
    """Per axis, whether any of the (traces, axes) positions lies between nodes."""
    return np.abs(positions - np.round(positions)).max(axis=0, initial=0) > _ON_NODE


def apply(matrix: Matrix, slices: Array) -> Array:
    """A real matrix times complex64 columns, at the cost of real arithmetic."""
    return (matrix @ np.ascontiguousarray(slices).view(np.float32)).view(np.complex64)


def mapping(positions: Array, shape: tuple[int, ...]) -> Matrix:
    """A, (traces, nodes): an FFT over the grid, then the inverse transform evaluated at each position.

    With the Nyquist wavenumber shared between its two signs, it is real. On nodes it only picks them.
    """
    count = len(positions)
    if not off_node(positions).any():
        entries = np.ones(count, np.float32), (np.arange(count), flat_nodes(positions, shape))
        return sparse.csr_array(entries, shape=(count, prod(shape)))
    matrix = np.ones((count, 1), np.float32)
    for along, size in zip(positions.T, shape, strict=True):
        weights = fft.irfft(np.exp(-2j * np.pi * np.outer(along, fft.rfftfreq(size))), size)
        matrix = (matrix[:, :, None] * weights[:, None, :].astype(np.float32)).reshape(count, -1)
    return matrix


def gain(matrix: Matrix, stiffness: Array, poll: Callable[[], None]) -> Matrix:
    """K such that S0 + K (d - A S0) minimises sum(stiffness |S - S0|^2) + |A S - d|^2."""
    if not isinstance(matrix, np.ndarray):
        return sparse.csr_array(matrix.multiply(1 / (stiffness + matrix.sum(axis=0))).T)
    if len(matrix) > len(stiffness):
        return _inverse(matrix.T @ matrix + np.diag(stiffness), poll) @ matrix.T
    spread = matrix / np.sqrt(stiffness)  # Woodbury's identity leaves the smaller system
    return (matrix / stiffness).T @ _inverse(spread @ spread.T + np.eye(len(matrix)), poll)


def _inverse(positive: Array, poll: Callable[[], None]) -> Array:
    poll()
    lower = np.tril(lapack.dpotri(linalg.cholesky(positive.astype(np.float64), lower=True), lower=True)[0])
    poll()
    return (lower + np.tril(lower, -1).T).astype(np.float32)


def nearest_neighbours(positions: Array, shape: tuple[int, ...]) -> sparse.csr_array:
    """(nodes, traces): gives each node its nearest trace, or the mean of several as near."""
    most = min(len(positions), 2 ** len(shape))
    distances, traces = KDTree(positions).query(np.argwhere(np.ones(shape)), range(1, most + 1))
    nearest = distances <= distances[:, :1] + _ON_NODE
    nodes = np.nonzero(nearest)[0]
    shares = (1 / nearest.sum(axis=1)).astype(np.float32)[nodes]
    return sparse.csr_array((shares, (nodes, traces[nearest])), shape=(prod(shape), len(positions)))
