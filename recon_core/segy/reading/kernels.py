"""Compiled twins of `samples.decode` and `samples.mean_squares` for the two common float formats.

Only large files use them: a small one is read sooner than Numba is imported.
"""

import numpy as np
from numba import njit

from recon_core.typing import Array


@njit(inline="always")
def _value(word: np.uint32, swap: bool, ibm: bool) -> np.float32:
    if swap:
        word = np.uint32((word >> 24) | ((word >> 8) & 0xFF00) | ((word & 0xFF00) << 8) | (word << 24))
    if not ibm:
        return np.uint32(word).view(np.float32)
    # The scale 16^(exponent - 64) / 2^24 is beyond float32, but its square root is not. Multiplying by
    # that twice rounds only once. Where the root is held at the least normal number, the value is 0.
    doubled = np.int32((word >> 23) & 0xFE)
    root = np.uint32(max(np.int32(doubled - 13), np.int32(1)) << 23)
    signed_root = np.uint32(root | (word & 0x80000000))
    return np.float32(np.int32(word & 0xFFFFFF)) * signed_root.view(np.float32) * root.view(np.float32)


@njit("void(uint32[:, ::1], int64, boolean, boolean, float32[:, ::1])", cache=True, nogil=True)
def decode_words(words: Array, first: int, swap: bool, ibm: bool, out: Array) -> None:
    """Fill each row of `out` from the same row of `words`, starting at its column `first`."""
    for row in range(len(out)):
        source, target = words[row, first:], out[row]
        for column in range(len(target)):
            target[column] = _value(source[column], swap, ibm)


@njit("float64[::1](uint32[:, ::1], int64, boolean, boolean)", cache=True, nogil=True, fastmath={"reassoc"})
def mean_squares_of_words(words: Array, first: int, swap: bool, ibm: bool) -> Array:
    """The mean square of the samples in each row, from its column `first` to its end."""
    result = np.empty(len(words))
    for row in range(len(words)):
        source, total = words[row, first:], 0.0
        for column in range(len(source)):
            value = np.float64(_value(source[column], swap, ibm))
            total += value * value
        result[row] = total / len(source)
    return result
