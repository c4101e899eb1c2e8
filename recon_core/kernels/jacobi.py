"""Small dense matrices, one in each lane: their products, and Jacobi's rotations toward a diagonal."""

from recon_core.kernels.compiling import inlined
from recon_core.kernels.lanes import Lanes, conj, copysign, get, put, real, sqrt
from recon_core.typing import Array

TINY = 1e-18


@inlined
def _entry(matrix: Array, row: int, column: int, transposed: bool) -> Lanes:
    return get(matrix, column, row) if transposed else get(matrix, row, column)


@inlined
def product(a: Array, b: Array, out: Array, by_rows: bool, hermitian: bool) -> None:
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
def rotate_all(gram: Array, basis: Array) -> None:
    """Zero each entry off the diagonal once, by a rotation that `basis` takes too."""
    size = len(gram)
    for p in range(size - 1):
        for q in range(p + 1, size):
            upper, lower, corner = real(get(gram, p, p)), real(get(gram, q, q)), get(gram, p, q)
            half_gap = 0.5 * (lower - upper)
            radius = sqrt(half_gap * half_gap + corner * conj(corner) + TINY)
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
