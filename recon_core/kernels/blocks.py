"""Complex arrays laid out for a kernel: in blocks of LANES slices, real parts before imaginary parts."""

from math import prod

import numpy as np

from recon_core.kernels.lanes import LANES
from recon_core.typing import Array

_CACHE_LINE = 16  # floats


def aligned_zeros(*shape: int) -> Array:
    """float32, starting on a cache line, so that no vector straddles two."""
    size = prod(shape)
    memory = np.zeros(size + _CACHE_LINE, np.float32)
    start = -(memory.ctypes.data // memory.itemsize) % _CACHE_LINE
    return memory[start : start + size].reshape(shape)


def to_lanes(values: Array) -> Array:
    """(..., slices) to (blocks, ..., LANES), filled up with zeros."""
    blocks = -(-values.shape[-1] // LANES)
    padded = np.zeros((*values.shape[:-1], blocks * LANES), values.dtype)
    padded[..., : values.shape[-1]] = values
    return np.moveaxis(padded.reshape(*values.shape[:-1], blocks, LANES), -2, 0)


def to_blocks(values: Array) -> Array:
    """Complex (..., slices) to float32 (blocks, ..., 2, LANES)."""
    lanes = to_lanes(values)
    elements = aligned_zeros(*lanes.shape[:-1], 2, LANES)
    elements[..., 0, :], elements[..., 1, :] = lanes.real, lanes.imag
    return elements


def from_blocks(elements: Array, slices: int) -> Array:
    """The inverse of `to_blocks`."""
    values = np.empty((*elements.shape[1:-2], len(elements), LANES), np.complex64)
    values.real, values.imag = np.moveaxis(elements, (-2, 0), (0, -2))
    return values.reshape(*values.shape[:-2], len(elements) * LANES)[..., :slices]
