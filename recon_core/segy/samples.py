"""The sample formats of SEG-Y, decoded to float32 and encoded from it in plain NumPy."""

from typing import NamedTuple

import numpy as np

from recon_core.spec.words import ByteOrder
from recon_core.typing import Array

IBM, INT32, INT16, FIXED_POINT, IEEE = 1, 2, 3, 4, 5


class SampleFormat(NamedTuple):
    name: str
    size: int
    kind: str
    """NumPy's letter for the type that the bytes are first read as."""


FORMATS = {
    IBM: SampleFormat("IBM float", 4, "u"),
    INT32: SampleFormat("32-bit integer", 4, "i"),
    INT16: SampleFormat("16-bit integer", 2, "i"),
    FIXED_POINT: SampleFormat("fixed point with gain", 4, "u"),
    IEEE: SampleFormat("IEEE float", 4, "f"),
    6: SampleFormat("64-bit IEEE float", 8, "f"),
    7: SampleFormat("24-bit integer", 3, "i"),
    8: SampleFormat("8-bit integer", 1, "i"),
    9: SampleFormat("64-bit integer", 8, "i"),
    10: SampleFormat("32-bit unsigned integer", 4, "u"),
    11: SampleFormat("16-bit unsigned integer", 2, "u"),
    12: SampleFormat("64-bit unsigned integer", 8, "u"),
    15: SampleFormat("24-bit unsigned integer", 3, "u"),
    16: SampleFormat("8-bit unsigned integer", 1, "u"),
}

_TOP_BYTES = np.arange(256)
_IBM_SCALES = np.where(_TOP_BYTES < 128, 1.0, -1.0) * 16.0 ** ((_TOP_BYTES & 127) - 64) / 2**24


def decode(raw: Array, code: int, byte_order: ByteOrder, revision: int = 1) -> Array:
    """(traces, bytes) of uint8 as (traces, samples) of float32. What float32 cannot hold becomes infinite."""
    numbers = stored_numbers(raw, code, byte_order)
    if code == IBM:
        numbers = (numbers & 0xFFFFFF) * _IBM_SCALES[numbers >> 24]
    elif code == FIXED_POINT:
        numbers = _apply_gain(numbers, 0.5 if revision >= 2 else 2.0)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        return numbers.astype(np.float32)


def stored_numbers(raw: Array, code: int, byte_order: ByteOrder) -> Array:
    """The bytes as the integers or floats that they hold, with IBM and fixed-point words left packed."""
    _, size, kind = FORMATS[code]
    mark = ">" if byte_order == "big" else "<"
    if size != 3:
        return raw.view(f"{mark}{kind}{size}")
    padded = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
    high_bytes = slice(0, 3) if byte_order == "big" else slice(1, 4)
    padded[..., high_bytes] = raw.reshape(*padded.shape[:2], 3)
    return padded.view(f"{mark}{kind}4")[..., 0] >> 8


def _apply_gain(words: Array, base: float) -> Array:
    """Format 4: a zero byte, a gain exponent G, and a 16-bit two's complement integer I, for I * base^G.

    Revisions 0 and 1 print the value as I * 2^G, and revision 2 as I * 2^-G.
    """
    return (words & 0xFFFF).astype(np.uint16).view(np.int16) * base ** ((words >> 16) & 0xFF)


def encode_ibm(values: Array) -> Array:
    """float32 as the nearest IBM floats, in uint32. They have no NaN or infinity: those become 0."""
    sizes = np.abs(np.where(np.isfinite(values), values, 0)).astype(np.float64)
    exponents = -(-np.frexp(sizes)[1] // 4)  # of 16
    # A fraction with a leading digit below 8 is rounded, but never up to 1: 24 bits hold that one exactly.
    fractions = np.rint(np.ldexp(sizes, 24 - 4 * exponents)).astype(np.uint32)
    words = np.signbit(values).astype(np.uint32) << 31 | (exponents + 64).astype(np.uint32) << 24 | fractions
    return np.where(fractions > 0, words, np.uint32(0))
