"""The binary file header. Words are placed from the start of the file, as the standard numbers them."""

from typing import NamedTuple

import numpy as np

from recon_core.segy.headers import get_number, get_word, set_word, swap_order, words_between
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, FileLayout
from recon_core.spec.words import Word

TRACES_PER_ENSEMBLE = Word(3213, "int16")
AUXILIARY_PER_ENSEMBLE = Word(3215, "int16")
INTERVAL = Word(3217, "uint16")
SAMPLE_COUNT = Word(3221, "uint16")
SAMPLE_FORMAT = Word(3225, "uint16")
FOLD = Word(3227, "int16")
SORTING = Word(3229, "int16")
MEASUREMENT_SYSTEM = Word(3255, "int16")
LONG_TRACES_PER_ENSEMBLE = Word(3261)
LONG_AUXILIARY_PER_ENSEMBLE = Word(3265)
LONG_SAMPLE_COUNT = Word(3269)
LONG_INTERVAL = Word(3273, "float64")
LONG_FOLD = Word(3293)
BYTE_ORDER_MARK = Word(3297, "uint32")
MAJOR_REVISION = Word(3501, "uint8")
MINOR_REVISION = Word(3502, "uint8")
FIXED_LENGTH = Word(3503, "int16")
EXTENDED_TEXT_COUNT = Word(3505, "int16")
EXTRA_HEADERS_2_0 = Word(3507, "uint32")
EXTRA_HEADERS_2_1 = Word(3507, "uint16")
TRACE_COUNT = Word(3513, "uint64")
FIRST_TRACE = Word(3521, "uint64")
TRAILER_COUNT = Word(3529)

MARK = 0x01020304
PAIR_SWAPPED_MARKS = (0x02010403, 0x03040102)
MAX_SHORT = 65535

_OLD_WORDS = [*words_between(3201, 3212, "int32"), *words_between(3213, 3260, "int16")]
_NEW_WORDS = [
    *words_between(3261, 3272, "int32"),
    *words_between(3273, 3288, "float64"),
    *words_between(3289, 3300, "int32"),
    *words_between(3507, 3512, "int16"),
    TRACE_COUNT,
    FIRST_TRACE,
    TRAILER_COUNT,
]


def revision_of(head: bytes) -> int:
    """0, 1 or 2. Writers disagree on whether the two bytes are one word, so either may be the major."""
    first, second = head[MAJOR_REVISION.byte - 1], head[MINOR_REVISION.byte - 1]
    major = max(first, second)
    return major if major <= 2 else 0


def long_interval(head: bytes, layout: FileLayout) -> float | None:
    """Revision 2's interval in microseconds, if it is given and believable."""
    value = float(get_word(np.frombuffer(head, np.uint8)[None], LONG_INTERVAL, layout.byte_order)[0])
    return value if layout.revision >= 2 and 1e-6 <= value <= 1e9 else None


def short_word(value: float) -> int:
    """What a 16-bit word says of a count or an interval: the nearest whole number, or 0 if too large."""
    return round(value) if round(value) <= MAX_SHORT else 0


def carried_binary(head: bytes, layout: FileLayout) -> bytes:
    """The binary header of an input as big-endian. Unassigned bytes stay as they are."""
    raw = np.frombuffer(head, np.uint8)
    if layout.byte_order == "little":
        raw = raw[swap_order(_OLD_WORDS + (_NEW_WORDS if layout.revision >= 2 else []), FILE_HEADER_BYTES)]
    carried = raw[None].copy()
    if (
        layout.extra_headers
        and get_number(head, EXTRA_HEADERS_2_1, layout.byte_order) != layout.extra_headers
    ):
        set_word(carried, EXTRA_HEADERS_2_0, 0)  # its second half is revision 2.1's survey type
    return carried[0, TEXT_BYTES:].tobytes()


class Ensembles(NamedTuple):
    """How a file's traces are grouped."""

    sorting: int
    """The standard's code."""
    traces: int
    """In a full ensemble."""


def set_ensembles(template: bytes, ensembles: Ensembles) -> bytes:
    """The fold is the traces expected in an ensemble of whatever kind. Auxiliary traces are in none."""
    head = np.frombuffer(bytes(TEXT_BYTES) + template, np.uint8)[None].copy()
    short = ensembles.traces if ensembles.traces < 2**15 else 0
    values = {SORTING: ensembles.sorting, TRACES_PER_ENSEMBLE: short, FOLD: short, AUXILIARY_PER_ENSEMBLE: 0}
    if revision_of(head.tobytes()) >= 2:
        values |= {LONG_TRACES_PER_ENSEMBLE: ensembles.traces, LONG_FOLD: ensembles.traces}
        values[LONG_AUXILIARY_PER_ENSEMBLE] = 0
    for word, value in values.items():
        set_word(head, word, value)
    return head[0, TEXT_BYTES:].tobytes()


def output_revision(template: bytes, sample_count: int, dt_us: float, extra_headers: int) -> int:
    """1, unless the input is of revision 2 or the output needs it."""
    needs_2 = extra_headers > 0 or sample_count > MAX_SHORT or short_word(dt_us) != dt_us
    return 2 if needs_2 or revision_of(bytes(TEXT_BYTES) + template) >= 2 else 1


def output_binary(template: bytes, layout: FileLayout) -> bytes:
    """A big-endian `template` made true of a file of that layout."""
    head = np.frombuffer(bytes(TEXT_BYTES) + template, np.uint8)[None].copy()
    was_2, dt_us = revision_of(head.tobytes()) >= 2, layout.dt_us or 0
    is_2_1 = was_2 and min(head[0, MAJOR_REVISION.byte - 1 : MINOR_REVISION.byte]) >= 1
    values: dict[Word, float] = dict.fromkeys(_NEW_WORDS, 0) if layout.revision >= 2 and not was_2 else {}
    values |= {
        INTERVAL: short_word(dt_us),
        SAMPLE_COUNT: short_word(layout.sample_count),
        SAMPLE_FORMAT: layout.sample_format,
        MAJOR_REVISION: layout.revision,
        MINOR_REVISION: is_2_1,
        FIXED_LENGTH: 1,
        EXTENDED_TEXT_COUNT: layout.extended_text_headers,
    }
    if layout.revision >= 2:
        values |= {
            LONG_SAMPLE_COUNT: layout.sample_count,
            LONG_INTERVAL: dt_us,
            BYTE_ORDER_MARK: MARK,
            TRACE_COUNT: layout.trace_count,
            FIRST_TRACE: layout.data_start,
            TRAILER_COUNT: 0,
            EXTRA_HEADERS_2_1 if is_2_1 else EXTRA_HEADERS_2_0: layout.extra_headers,
        }
    for word, value in values.items():
        set_word(head, word, value)
    return head[0, TEXT_BYTES:].tobytes()
