"""Complex arithmetic on lanes, for compiled code. An element is a pair: real parts, imaginary parts."""

from typing import Any

from numba import njit

from recon_core.methods.thresholding.lanes import load, store
from recon_core.typing import Array

Lanes = Any
Element = tuple[Lanes, Lanes]

inlined = njit(
    _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, error_model="numpy"
)
"""For parts of the kernel. They allocate nothing, so they need no reference counts, and no wrappers."""


@inlined
def get(array: Array, index: int) -> Element:
    return load(array, 2 * index), load(array, 2 * index + 1)


@inlined
def put(array: Array, index: int, value: Element) -> None:
    store(array, 2 * index, value[0])
    store(array, 2 * index + 1, value[1])


@inlined
def plus(a: Element, b: Element) -> Element:
    return a[0] + b[0], a[1] + b[1]


@inlined
def minus(a: Element, b: Element) -> Element:
    return a[0] - b[0], a[1] - b[1]


@inlined
def times(a: Element, real: float, imaginary: float) -> Element:
    return a[0] * real - a[1] * imaginary, a[0] * imaginary + a[1] * real


@inlined
def scaled(a: Element, factor: Lanes) -> Element:
    return a[0] * factor, a[1] * factor


@inlined
def power_of(a: Element) -> Lanes:
    return a[0] * a[0] + a[1] * a[1]
