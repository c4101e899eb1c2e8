"""The passes of the kernel's FFTs: in place, of radix 2 to 5, on `width` lines side by side."""

from math import cos, pi, sin

from numba import intp

from recon_core.methods.thresholding.elements import Element, get, inlined, minus, plus, put, scaled, times
from recon_core.methods.thresholding.program import GROUPS, LENGTH, OTHER, PLACE, RADIX, ROOTS, SPAN, WIDTH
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
        real, imaginary = roots[first + node, 0], roots[first + node, 1]
        for at in range(node * width, (node + 1) * width):
            value = get(work, source + at)
            put(work, even + at, value)
            put(work, odd + at, times(value, real, imaginary))


@inlined
def gather(work: Array, roots: Array, instruction: Array) -> None:
    """The adjoint of `spread`: the last pass of an inverse FFT of which only the first half is wanted."""
    half, width = instruction[LENGTH] // 2, instruction[WIDTH]
    target, even = instruction[OTHER], instruction[PLACE]
    odd, first = even + half * width, instruction[ROOTS]
    for node in range(half):
        real, imaginary = roots[first + node, 0], -roots[first + node, 1]
        for at in range(node * width, (node + 1) * width):
            put(work, target + at, plus(get(work, even + at), times(get(work, odd + at), real, imaginary)))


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
        a, b = plus(a, b), minus(a, b)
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
def _take(work: Array, index: int, roots: Array, turn: int, inverse: bool) -> Element:
    """Swapping real and imaginary parts, on the way in and out, turns a DFT into its inverse."""
    value = get(work, index)
    if inverse:
        value = value[1], value[0]
        if turn:
            value = times(value, roots[turn, 0], roots[turn, 1])
    return value


@inlined
def _give(work: Array, index: int, roots: Array, turn: int, inverse: bool, value: Element) -> None:
    if inverse:
        value = value[1], value[0]
    elif turn:
        value = times(value, roots[turn, 0], roots[turn, 1])
    put(work, index, value)


@inlined
def _pair(even: Element, odd: Element) -> tuple[Element, Element]:
    """even - i odd, and even + i odd: a DFT's outputs at opposite frequencies."""
    return (even[0] + odd[1], even[1] - odd[0]), (even[0] - odd[1], even[1] + odd[0])


@inlined
def _three(a: Element, b: Element, c: Element) -> tuple[Element, ...]:
    both = plus(b, c)
    first, second = _pair(minus(a, scaled(both, 0.5)), scaled(minus(b, c), _SIN_THIRD))
    return plus(a, both), first, second


@inlined
def _four(a: Element, b: Element, c: Element, d: Element) -> tuple[Element, ...]:
    even, odd = plus(a, c), plus(b, d)
    first, third = _pair(minus(a, c), minus(b, d))
    return plus(even, odd), first, minus(even, odd), third


@inlined
def _five(a: Element, b: Element, c: Element, d: Element, e: Element) -> tuple[Element, ...]:
    outer, inner, outer_odd, inner_odd = plus(b, e), plus(c, d), minus(b, e), minus(c, d)
    first, fourth = _pair(
        plus(plus(a, scaled(outer, _COS_FIFTH)), scaled(inner, _COS_TWO_FIFTHS)),
        plus(scaled(outer_odd, _SIN_FIFTH), scaled(inner_odd, _SIN_TWO_FIFTHS)),
    )
    second, third = _pair(
        plus(plus(a, scaled(outer, _COS_TWO_FIFTHS)), scaled(inner, _COS_FIFTH)),
        minus(scaled(outer_odd, _SIN_TWO_FIFTHS), scaled(inner_odd, _SIN_FIFTH)),
    )
    return plus(plus(a, outer), inner), first, second, third, fourth
