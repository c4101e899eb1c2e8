"""The passes of the kernel's FFTs: in place, of radix 2 to 5, on `width` lines side by side."""

from math import cos, pi, sin

from numba import intp

from recon_core.kernels.compiling import inlined
from recon_core.kernels.lanes import Lanes, conj, load, store, swap_parts, times_i
from recon_core.kernels.program import GROUPS, LENGTH, OTHER, PLACE, RADIX, ROOTS, SPAN, WIDTH
from recon_core.typing import Array

_SIN_THIRD = sin(2 * pi / 3)
_COS_FIFTH, _SIN_FIFTH = cos(2 * pi / 5), sin(2 * pi / 5)
_COS_TWO_FIFTHS, _SIN_TWO_FIFTHS = cos(4 * pi / 5), sin(4 * pi / 5)


@inlined
def spread(work: Array, roots: Array, instruction: Array) -> None:
    """The first pass on lines whose second half is zero: a copy, and a modulated copy."""
    half, width = instruction[LENGTH] // 2, instruction[WIDTH]
    source, even = instruction[OTHER], instruction[PLACE]
    odd, first = even + half * width, instruction[ROOTS]
    for node in range(half):
        root = roots[first + node]
        for at in range(node * width, (node + 1) * width):
            value = load(work, source + at)
            store(work, even + at, value)
            store(work, odd + at, value * root)


@inlined
def gather(work: Array, roots: Array, instruction: Array) -> None:
    """The adjoint of `spread`: the last pass of an inverse FFT of which only the first half is wanted."""
    half, width = instruction[LENGTH] // 2, instruction[WIDTH]
    target, even = instruction[OTHER], instruction[PLACE]
    odd, first = even + half * width, instruction[ROOTS]
    for node in range(half):
        root = conj(roots[first + node])
        for at in range(node * width, (node + 1) * width):
            store(work, target + at, load(work, even + at) + load(work, odd + at) * root)


@inlined
def stage(work: Array, roots: Array, instruction: Array, inverse: bool) -> None:
    """One pass by decimation in frequency, or its adjoint.

    The common radices get loops of their own, in which the compiler settles the butterfly's branches.
    """
    radix = instruction[RADIX]
    if radix == 4:
        _stage(work, roots, instruction, inverse, intp(4))
    elif radix == 2:
        _stage(work, roots, instruction, inverse, intp(2))
    else:
        _stage(work, roots, instruction, inverse, radix)


@inlined
def _stage(work: Array, roots: Array, instruction: Array, inverse: bool, radix: int) -> None:
    groups, width, table = instruction[GROUPS], instruction[WIDTH], roots[instruction[ROOTS] :]
    step, at = instruction[SPAN] * width, instruction[PLACE]
    line = done = turn = 0 * at
    for _ in range(groups * step):  # one loop for groups, twiddles and lines, since each is often short
        _butterfly(work, at, step, table, turn, inverse, radix)
        at, line, done = at + 1, line + 1, done + 1
        if line == width:
            line, turn = 0, turn + groups
            if done == step:
                at, done, turn = at + (radix - 1) * step, 0, 0


@inlined
def _butterfly(work: Array, at: int, step: int, roots: Array, turn: int, inverse: bool, radix: int) -> None:
    """The DFT of `radix` elements that lie `step` apart, with its twiddle factors."""
    none = 0 * turn  # a literal would have Numba compile a second version of the helpers
    a, b = _take(work, at, roots, none, inverse), _take(work, at + step, roots, turn, inverse)
    if radix == 2:
        a, b = a + b, a - b
    else:
        c = _take(work, at + 2 * step, roots, 2 * turn, inverse)
        if radix == 3:
            a, b, c = _three(a, b, c)
        else:
            d = _take(work, at + 3 * step, roots, 3 * turn, inverse)
            if radix == 4:
                a, b, c, d = _four(a, b, c, d)
            else:
                a, b, c, d, e = _five(a, b, c, d, _take(work, at + 4 * step, roots, 4 * turn, inverse))
                _give(work, at + 4 * step, roots, 4 * turn, inverse, e)
            _give(work, at + 3 * step, roots, 3 * turn, inverse, d)
        _give(work, at + 2 * step, roots, 2 * turn, inverse, c)
    _give(work, at + step, roots, turn, inverse, b)
    _give(work, at, roots, none, inverse, a)


@inlined
def _take(work: Array, index: int, roots: Array, turn: int, inverse: bool) -> Lanes:
    """Swapping real and imaginary parts, on the way in and out, turns a DFT into its inverse."""
    value = load(work, index)
    if inverse:
        value = swap_parts(value)
        if turn:
            value *= roots[turn]
    return value


@inlined
def _give(work: Array, index: int, roots: Array, turn: int, inverse: bool, value: Lanes) -> None:
    if inverse:
        value = swap_parts(value)
    elif turn:
        value *= roots[turn]
    store(work, index, value)


@inlined
def _three(a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, ...]:
    even, odd = a - 0.5 * (b + c), times_i(_SIN_THIRD * (b - c))
    return a + (b + c), even - odd, even + odd


@inlined
def _four(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    even, odd = a - c, times_i(b - d)
    return (a + c) + (b + d), even - odd, (a + c) - (b + d), even + odd


@inlined
def _five(a: Lanes, b: Lanes, c: Lanes, d: Lanes, e: Lanes) -> tuple[Lanes, ...]:
    outer, inner, outer_odd, inner_odd = b + e, c + d, times_i(b - e), times_i(c - d)
    even = a + _COS_FIFTH * outer + _COS_TWO_FIFTHS * inner
    odd = _SIN_FIFTH * outer_odd + _SIN_TWO_FIFTHS * inner_odd
    second_even = a + _COS_TWO_FIFTHS * outer + _COS_FIFTH * inner
    second_odd = _SIN_TWO_FIFTHS * outer_odd - _SIN_FIFTH * inner_odd
    return a + outer + inner, even - odd, second_even - second_odd, second_even + second_odd, even + odd
