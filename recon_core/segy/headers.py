"""The words of the 240-byte trace header, by name or by place, in raw (traces, 240) byte arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from recon_core.errors import ReconError
from recon_core.spec.base import unknown
from recon_core.spec.geometry import ByteKey
from recon_core.spec.words import WORDS, ByteOrder, Word
from recon_core.typing import Array

HEADER_BYTES = 240

LIVE_ID = 1
DEAD_IDS = (2, 3)
"""Trace identification codes of dead and dummy traces."""
AUXILIARY_IDS = (*range(4, 11), *range(18, 25))
"""Time break, uphole, sweep, timing, water break, gun signatures; vibrator signals, velocity pairs."""
LEGAL_SCALARS = (0, *(sign * 10**power for power in range(5) for sign in (1, -1)))


WordKey = str | ByteKey | Word

COORDINATES = tuple(name for name, word in WORDS.items() if word.scalar == "coordinate_scalar")

WEIGHTING = Word(169, "int16")
"""N, where a trace's true values are its stored ones times 2^-N."""

EXTENSION_NAME = "SEG00001"
EXTENSION_WORDS: dict[str, Word] = {
    "line_sequence": Word(1, "uint64"),
    "file_sequence": Word(9, "uint64"),
    "field_record": Word(17, "int64"),
    "cdp": Word(25, "int64"),
    "group_elevation": Word(33, "float64"),
    "source_elevation": Word(49, "float64"),
    "source_depth": Word(57, "float64"),
    "group_datum": Word(65, "float64"),
    "source_datum": Word(73, "float64"),
    "source_water_depth": Word(81, "float64"),
    "group_water_depth": Word(89, "float64"),
    "source_x": Word(97, "float64"),
    "source_y": Word(105, "float64"),
    "group_x": Word(113, "float64"),
    "group_y": Word(121, "float64"),
    "offset": Word(129, "float64"),
    "sample_count": Word(137, "uint32"),
    "sample_interval": Word(145, "float64"),
    "cdp_x": Word(161, "float64"),
    "cdp_y": Word(169, "float64"),
}
"""Revision 2's first extra header. Where one of these is not zero it replaces the standard word."""
EXTENSION_COUNT = Word(157, "uint16")
"""How many extra headers this trace has; 0 means as many as the binary header says."""


def words_between(first: int, last: int, type: str) -> list[Word]:
    """Words of one type that fill the bytes from `first` to `last`."""
    return [Word(byte, type) for byte in range(first, last, np.dtype(type).itemsize)]


_REVISION_0 = [
    *words_between(1, 28, "int32"),
    *words_between(29, 36, "int16"),
    *words_between(37, 68, "int32"),
    *words_between(69, 72, "int16"),
    *words_between(73, 88, "int32"),
    *words_between(89, 180, "int16"),
]
STANDARD_WORDS = [
    *_REVISION_0,
    *(Word(byte) for byte in (181, 185, 189, 193, 197, 205, 219, 225)),
    *(Word(byte, "int16") for byte in (201, 203, 209, 211, 213, 215, 217, 223, 229, 231)),
]
SU_WORDS = [*_REVISION_0, *words_between(181, 208, "int32"), *words_between(209, 232, "int16")]
UNASSIGNED_WORDS = [Word(233), Word(237)]
ALL_EXTENSION_WORDS = [
    *words_between(1, 136, "int64"),
    *(Word(byte) for byte in (137, 141, 153)),
    *(Word(byte, "int16") for byte in (157, 159)),
    *(Word(byte, "int64") for byte in (145, 161, 169)),
]


def word_of(key: WordKey) -> Word:
    """The word that a name or a place stands for."""
    if isinstance(key, Word):
        return key
    if isinstance(key, str):
        if key not in WORDS:
            raise ReconError(unknown("header word", key, WORDS))
        return WORDS[key]
    word = Word(key.byte, key.type)
    if word.byte < 1 or word.span.stop > HEADER_BYTES:
        raise ReconError(f"Bytes {word.place} lie outside the trace header. Choose bytes from 1 to 240.")
    return word


def get_word(headers: Array, key: WordKey, byte_order: ByteOrder = "big") -> Array:
    """The unscaled word of each header, in its own type and the machine's byte order."""
    word = word_of(key)
    return headers[:, word.span].copy().view(word.dtype(byte_order))[:, 0].astype(word.type)


def set_word(headers: Array, key: WordKey, values: ArrayLike, byte_order: ByteOrder = "big") -> None:
    """Store unscaled values in place, rounded for an integer word. One that does not fit is refused."""
    word = word_of(key)
    headers[:, word.span] = word_bytes(word, values, byte_order)


def word_bytes(word: Word, values: ArrayLike, byte_order: ByteOrder) -> Array:
    """(values, the word's size) of uint8."""
    numbers = np.atleast_1d(values)
    if np.dtype(word.type).kind != "f" and numbers.size:
        numbers = np.rint(numbers) if numbers.dtype.kind == "f" else numbers
        bounds = np.iinfo(word.type)
        if not bounds.min <= float(numbers.min()) <= float(numbers.max()) <= bounds.max:
            raise ReconError(
                f"Values from {numbers.min():g} to {numbers.max():g} do not fit the {word.type} word at "
                f"header bytes {word.place}. Check the geometry's axes and `read.coordinate_scalar`."
            )
    return numbers.astype(word.dtype(byte_order))[:, None].view(np.uint8)


def get_number(header: bytes, word: Word, byte_order: ByteOrder) -> int:
    """An integer word of one header."""
    return int.from_bytes(header[word.span], byte_order, signed=word.type.startswith("int"))


def apply_scalar(values: ArrayLike, scalars: ArrayLike) -> Array:
    """Scale header values as the standard says: a negative scalar divides, and 0 counts as 1."""
    scalars = np.asarray(scalars, np.float64)
    return np.asarray(values, np.float64) * np.where(scalars > 0, scalars, 1) / _divisor(scalars)


def remove_scalar(values: ArrayLike, scalars: ArrayLike) -> Array:
    """The inverse of `apply_scalar`, not rounded."""
    return apply_scalar(values, -np.asarray(scalars, np.float64))


def _divisor(scalars: Array) -> Array:
    return np.where(scalars < 0, -scalars, 1)


def swap_order(words: Iterable[Word], size: int = HEADER_BYTES) -> Array:
    """The permutation of a header's bytes that reverses each word. A later word ousts one it overlaps."""
    order = np.arange(size)
    for word in words:
        ousted = order[word.span].copy()
        order[ousted] = ousted
        order[word.span] = np.arange(size)[word.span][::-1]
    return order
