"""Compiled twins of `samples.decode` and `faults.QuickLook.of` for the two common float formats.

Only large files use them: a small one is read sooner than Numba is imported.
"""

import numpy as np

from recon_core.kernels.compiling import compiled, inlined
from recon_core.typing import Array


@inlined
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


@compiled
def decode_words(words: Array, first: int, swap: bool, ibm: bool, out: Array) -> None:
    """Fill each row of `out` from the same row of `words`, starting at its column `first`."""
    for row in range(len(out)):
        source, target = words[row, first:], out[row]
        for column in range(len(target)):
            target[column] = _value(source[column], swap, ibm)


@compiled(fastmath={"reassoc"})
def look_at_words(
    words: Array, first: int, swap: bool, ibm: bool, wild_ratio: float, log_null: float
) -> tuple[Array, Array, Array, Array]:
    """The parts of a `QuickLook` of the samples in each row, from its column `first` to its end."""
    mean_squares, peaks = np.empty(len(words)), np.empty(len(words), np.float32)
    loud_counts, null_counts = np.empty(len(words), np.int32), np.empty(len(words), np.int32)
    trace = np.empty(words.shape[1] - first, np.float32)
    bits = trace.view(np.int32)
    for row in range(len(words)):
        source, total = words[row, first:], 0.0
        for column in range(len(trace)):
            value = _value(source[column], swap, ibm)
            trace[column] = value
            total += np.float64(value) * np.float64(value)
        peak_bits = np.int32(0)  # sizes compare as their bits do, and integers vectorise
        for column in range(len(trace)):
            peak_bits = max(peak_bits, np.int32(bits[column] & 0x7FFFFFFF))
        peak = np.int32(peak_bits).view(np.float32)
        least_loud, null, loud, nulls = np.float32(peak / wild_ratio), np.float32(log_null), 0, 0
        for column in range(len(trace)):
            loud += abs(trace[column]) > least_loud
            nulls += trace[column] == null
        mean_squares[row], peaks[row], loud_counts[row], null_counts[row] = (
            total / len(trace),
            peak,
            loud,
            nulls,
        )
    return mean_squares, peaks, loud_counts, null_counts
