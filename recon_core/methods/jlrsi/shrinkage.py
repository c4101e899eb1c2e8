"""The low-rank step of ADMM: singular-value thresholding of many small trajectory matrices at once.

An SVD of each would take nearly all the time. Instead the singular vectors come from the Gram matrix of
the short side, by Jacobi rotations that start from the last iteration's vectors, which nearly fit.
"""

import numpy as np

from recon_core.kernels.blocks import aligned_zeros
from recon_core.kernels.compiling import compiled, inlined
from recon_core.kernels.lanes import (
    LANES,
    Lanes,
    conj,
    copysign,
    get,
    maximum,
    put,
    real,
    sqrt,
)
from recon_core.methods.jlrsi.hankel import Hankel
from recon_core.typing import Array

_TINY = 1e-18
_FIRST_SWEEPS = 4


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
        self._sweeps = _FIRST_SWEEPS

    def step(self, signal: Array, threshold: float, knee: float) -> tuple[Array, Array]:
        """Y = shrink(H(S) + U), then U += H(S) - Y, for S in the columns of `signal`.

        A singular value s loses `threshold` times min(1, knee / s), or all that it has. Returns the
        adjoint of H applied to Y - U, like `signal`; and the values s, (rows, slices), in no order.
        """
        rows, columns = self._hankel.row_nodes, self._hankel.column_nodes
        pulled = np.empty_like(signal)
        singular = np.empty((len(rows), signal.shape[1]), np.float32)
        state = self._multipliers, self._vectors, self._scratch
        _step_groups(
            signal, rows, columns, *state, float(threshold), float(knee), self._sweeps, pulled, singular
        )
        self._sweeps = 1
        return pulled, singular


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
    sweeps: int,
    pulled: Array,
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
        for _ in range(sweeps):
            _jacobi_sweep(gram, basis)
        for i in range(len(rows)):
            put(gram, i, i, sqrt(maximum(get(gram, i, i), _TINY)))
            for lane in range(lanes):
                singular[i, first + lane] = gram[i, i, lane]
        _take_shrinkage(matrix, basis, gram, spare, threshold, knee, multiplier)

        for i in range(len(rows)):
            for j in range(len(columns)):
                node = rows[i] + columns[j]
                put(lines, 1, node, get(lines, 1, node) + get(matrix, i, j) - 2 * get(multiplier, i, j))
        for node in range(len(signal)):
            for lane in range(lanes):
                pulled[node, first + lane] = complex(lines[1, node, lane], lines[1, node, LANES + lane])


@inlined
def _gram_in_basis(matrix: Array, basis: Array, spare: Array, gram: Array) -> None:
    """gram = V^H X X^H V."""
    _product(matrix, matrix, gram, True, True)
    _product(gram, basis, spare, False, False)
    _product(basis, spare, gram, False, True)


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
    _product(spare, spare, singular, True, True)
    _product(singular, matrix, out, False, False)


@inlined
def _entry(matrix: Array, row: int, column: int, transposed: bool) -> Lanes:
    return get(matrix, column, row) if transposed else get(matrix, row, column)


@inlined
def _product(a: Array, b: Array, out: Array, by_rows: bool, hermitian: bool) -> None:
    """out = a^H b, or a b^H if `by_rows`, two by two entries at a time so that sums stay in registers."""
    depth = a.shape[1] if by_rows else a.shape[0]
    height, width = out.shape[0], out.shape[1]
    for j0 in range(0, width, 2):
        j1 = min(j0 + 1, width - 1)
        for i0 in range(j0 if hermitian else 0, height, 2):
            i1 = min(i0 + 1, height - 1)
            sum00 = sum01 = sum10 = sum11 = real(0)
            for k in range(depth):
                a0, a1 = conj(_entry(a, k, i0, by_rows)), conj(_entry(a, k, i1, by_rows))
                b0, b1 = _entry(b, k, j0, by_rows), _entry(b, k, j1, by_rows)
                sum00, sum01 = sum00 + a0 * b0, sum01 + a0 * b1
                sum10, sum11 = sum10 + a1 * b0, sum11 + a1 * b1
            for i, j, total in ((i0, j0, sum00), (i0, j1, sum01), (i1, j0, sum10), (i1, j1, sum11)):
                put(out, i, j, conj(total) if by_rows else total)
                if hermitian:
                    put(out, j, i, total if by_rows else conj(total))


@inlined
def _rotated(first: Lanes, second: Lanes, cosine: Lanes, sine: Lanes) -> tuple[Lanes, Lanes]:
    return real(cosine) * first - conj(sine) * second, sine * first + real(cosine) * second


@inlined
def _jacobi_sweep(gram: Array, basis: Array) -> None:
    """Zero each entry off the diagonal once, by a rotation that `basis` takes too."""
    size = len(gram)
    for p in range(size - 1):
        for q in range(p + 1, size):
            upper, lower, corner = real(get(gram, p, p)), real(get(gram, q, q)), get(gram, p, q)
            half_gap = 0.5 * (lower - upper)
            radius = sqrt(half_gap * half_gap + corner * conj(corner) + _TINY)
            tangent = corner / (half_gap + copysign(radius, half_gap))
            cosine = 1 / sqrt(1 + tangent * conj(tangent))
            sine, shift = tangent * cosine, real(tangent * conj(corner))
            for k in range(size):
                first, second = _rotated(get(gram, k, p), get(gram, k, q), cosine, sine)
                put(gram, k, p, first)
                put(gram, k, q, second)
                put(gram, p, k, conj(first))
                put(gram, q, k, conj(second))
                first, second = _rotated(get(basis, k, p), get(basis, k, q), cosine, sine)
                put(basis, k, p, first)
                put(basis, k, q, second)
            put(gram, p, p, upper - shift)
            put(gram, q, q, lower + shift)
            put(gram, p, q, 0)
            put(gram, q, p, 0)
