"""The low-rank step of ADMM: singular-value thresholding of many small trajectory matrices at once.

An SVD of each would take nearly all the time. Instead the singular vectors come from the Gram matrix of
the short side, by Jacobi rotations that start from the last iteration's vectors, which nearly fit.
"""

import numpy as np

from recon_core.kernels.blocks import aligned_zeros
from recon_core.kernels.compiling import compiled, inlined
from recon_core.kernels.jacobi import TINY, product, rotate_all
from recon_core.kernels.lanes import LANES, get, maximum, put, real, sqrt
from recon_core.methods.jlrsi.hankel import Hankel
from recon_core.typing import Array

_FIRST_CYCLES = 4  # of rotations, from the identity; later steps start close, and take one


class Shrinkage:
    """Keeps the scaled multiplier U of the constraint Y = H(S), for a batch of slices."""

    def __init__(self, hankel: Hankel, slices: int) -> None:
        self._hankel = hankel
        rows, columns = hankel.matrix_shape
        groups = -(-slices // LANES)
        self._multipliers = aligned_zeros(groups, rows, columns, 2 * LANES)
        self._vectors = aligned_zeros(groups, rows, rows, 2 * LANES)
        self._vectors[:, range(rows), range(rows), :LANES] = 1
        shapes = (rows, columns), (rows, rows), (rows, rows), (2, hankel.nodes)
        self._scratch = tuple(aligned_zeros(*shape, 2 * LANES) for shape in shapes)
        self._cycles = _FIRST_CYCLES

    def step(self, signal: Array, threshold: float, knee: float) -> tuple[Array, Array]:
        """Y = shrink(H(S) + U), then U += H(S) - Y, for S in the columns of `signal`.

        A singular value s loses `threshold` times min(1, knee / s), or all that it has. Returns the
        adjoint of H applied to Y - U, like `signal`; and the values s, (rows, slices), in no order.
        """
        rows, columns = self._hankel.row_nodes, self._hankel.column_nodes
        adjoint = np.empty_like(signal)
        singular = np.empty((len(rows), signal.shape[1]), np.float32)
        state = self._multipliers, self._vectors, self._scratch
        _step_groups(
            signal, rows, columns, *state, float(threshold), float(knee), self._cycles, adjoint, singular
        )
        self._cycles = 1
        return adjoint, singular


@compiled(_nrt=False)
def _step_groups(
    signal: Array,
    rows: Array,
    columns: Array,
    multipliers: Array,
    vectors: Array,
    scratch: tuple[Array, ...],
    threshold: float,
    knee: float,
    cycles: int,
    adjoint: Array,
    singular: Array,
) -> None:
    matrix, gram, spare, lines = scratch
    for group in range(len(vectors)):
        first, lanes = group * LANES, min(LANES, signal.shape[1] - group * LANES)
        multiplier, basis = multipliers[group], vectors[group]
        for node in range(len(signal)):
            put(lines, 0, node, 0)
            put(lines, 1, node, 0)
            for lane in range(lanes):
                lines[0, node, lane] = signal[node, first + lane].real
                lines[0, node, LANES + lane] = signal[node, first + lane].imag
        for i in range(len(rows)):
            for j in range(len(columns)):
                put(matrix, i, j, get(multiplier, i, j) + get(lines, 0, rows[i] + columns[j]))

        _gram_in_basis(matrix, basis, spare, gram)
        for _ in range(cycles):
            rotate_all(gram, basis)
        for i in range(len(rows)):
            put(gram, i, i, sqrt(maximum(get(gram, i, i), TINY)))
            for lane in range(lanes):
                singular[i, first + lane] = gram[i, i, lane]
        _take_shrinkage(matrix, basis, gram, spare, threshold, knee, multiplier)

        for i in range(len(rows)):
            for j in range(len(columns)):
                node = rows[i] + columns[j]
                put(lines, 1, node, get(lines, 1, node) + get(matrix, i, j) - 2 * get(multiplier, i, j))
        for node in range(len(signal)):
            for lane in range(lanes):
                adjoint[node, first + lane] = complex(lines[1, node, lane], lines[1, node, LANES + lane])


@inlined
def _gram_in_basis(matrix: Array, basis: Array, spare: Array, gram: Array) -> None:
    """gram = V^H X X^H V."""
    product(matrix, matrix, gram, True, True)
    product(gram, basis, spare, False, False)
    product(basis, spare, gram, False, True)


@inlined
def _take_shrinkage(
    matrix: Array, basis: Array, singular: Array, spare: Array, threshold: float, knee: float, out: Array
) -> None:
    """out = what thresholding takes from X. `singular` holds the values on its diagonal, and is spent."""
    for k in range(len(basis)):
        value = real(get(singular, k, k))
        taken = threshold * knee / maximum(value, knee)
        root = sqrt(taken / maximum(value, taken))
        for i in range(len(basis)):
            put(spare, i, k, get(basis, i, k) * root)
    product(spare, spare, singular, True, True)
    product(singular, matrix, out, False, False)
