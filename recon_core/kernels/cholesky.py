"""Small Hermitian systems C = L L^H, one in each lane.

Matrices are stored by rows, `stride` apart, with room for ROWS spare rows. L holds the inverse of its
diagonal, since that is only ever divided by.
"""

from numba import intp

from recon_core.kernels.compiling import called, inlined
from recon_core.kernels.lanes import Lanes, add_product, conj, load, maximum, real, sqrt, store
from recon_core.typing import Array

ROWS = 4
"""Worked on together."""


@inlined
def dot(a: Array, at: int, b: Array, bt: int, count: int) -> Lanes:
    """The sum of a[at + k] conj(b[bt + k])."""
    total = real(0.0)
    for k in range(count):
        total = add_product(total, load(a, at + k), conj(load(b, bt + k)))
    return total


@inlined
def four_dots(a: Array, at: int, stride: int, b: Array, bt: int, count: int) -> tuple[Lanes, ...]:
    """`dot` for four rows of a. It reads b once, and keeps the multipliers busy."""
    one = two = three = four = real(0.0)
    for k in range(count):
        shared = conj(load(b, bt + k))
        one = add_product(one, load(a, at + k), shared)
        two = add_product(two, load(a, at + stride + k), shared)
        three = add_product(three, load(a, at + 2 * stride + k), shared)
        four = add_product(four, load(a, at + 3 * stride + k), shared)
    return one, two, three, four


@called
def substitute(lower: Array, stride: int, rows: Array, at: int, first: int, stop: int) -> None:
    """Replace four rows v, which are zero before `first`, by v L^-H, as far as column `stop`."""
    for i in range(first, stop):
        one, two, three, four = four_dots(rows, at + first, stride, lower, i * stride + first, i - first)
        inverse, place = real(load(lower, i * stride + i)), at + i
        store(rows, place, (load(rows, place) - one) * inverse)
        store(rows, place + stride, (load(rows, place + stride) - two) * inverse)
        store(rows, place + 2 * stride, (load(rows, place + 2 * stride) - three) * inverse)
        store(rows, place + 3 * stride, (load(rows, place + 3 * stride) - four) * inverse)


@called
def factorise(lower: Array, stride: int, noise: Array, count: int) -> None:
    """Replace the lower triangle of A by the L of A + diag(noise). No pivot falls below the noise."""
    for top in range(0, count, ROWS):
        substitute(lower, stride, lower, top * stride, intp(0), top)
        bottom = min(top + ROWS, count)
        for j in range(top, bottom):
            sums = four_dots(lower, top * stride, stride, lower, j * stride, j)
            pivot = load(lower, j * stride + j) - sums[j - top] + load(noise, j)
            inverse = 1.0 / sqrt(maximum(pivot, load(noise, j)))
            store(lower, j * stride + j, inverse)
            for i in range(j + 1, bottom):
                store(lower, i * stride + j, (load(lower, i * stride + j) - sums[i - top]) * inverse)


@called
def invert(lower: Array, stride: int, count: int, upper: Array) -> None:
    """U = L^-H, so that C^-1 = U U^H."""
    for top in range(0, count, ROWS):
        for i in range(top, top + ROWS):
            for k in range(top, count):
                store(upper, i * stride + k, real(k == i))
        substitute(lower, stride, upper, top * stride, top, count)


@called
def solve(lower: Array, upper: Array, stride: int, count: int, data: Array, solution: Array) -> None:
    """solution = C^-1 data. The data are overwritten."""
    for i in range(count):
        rest = conj(load(data, i)) - dot(data, intp(0), lower, i * stride, i)
        store(data, i, rest * real(load(lower, i * stride + i)))
    for top in range(0, count, ROWS):
        sums = four_dots(upper, top * stride + top, stride, data, top, count - top)
        for row in range(ROWS):
            store(solution, top + row, sums[row])
