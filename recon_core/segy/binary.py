"""The binary file header. Words are placed from the start of the file, as the standard numbers them."""

import numpy as np

from recon_core.segy.headers import get_word, set_word, swap_order, words_between
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, Layout
from recon_core.segy.samples import IEEE
from recon_core.spec.words import Word

TRACES_PER_ENSEMBLE = Word(3213, "int16")
INTERVAL = Word(3217, "uint16")
SAMPLE_COUNT = Word(3221, "uint16")
SAMPLE_FORMAT = Word(3225, "uint16")
MEASUREMENT_SYSTEM = Word(3255, "int16")
LONG_TRACES_PER_ENSEMBLE = Word(3261)
LONG_SAMPLE_COUNT = Word(3269)
LONG_INTERVAL = Word(3273, "float64")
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


def long_interval(head: bytes, layout: Layout) -> float | None:
    """Revision 2's interval in microseconds, if it is given and believable."""
    value = float(get_word(np.frombuffer(head, np.uint8)[None], LONG_INTERVAL, layout.byte_order)[0])
    return value if layout.revision >= 2 and 1e-6 <= value <= 1e9 else None


def short_word(value: float) -> int:
    """What a 16-bit word says of a count or an interval: the nearest whole number, or 0 if too large."""
    return round(value) if round(value) <= MAX_SHORT else 0


def carried_binary(head: bytes, layout: Layout) -> bytes:
    """The binary header of an input as big-endian. Unassigned bytes stay as they are."""
    raw = np.frombuffer(head, np.uint8)
    if layout.byte_order == "little":
        raw = raw[swap_order(_OLD_WORDS + (_NEW_WORDS if layout.revision >= 2 else []), FILE_HEADER_BYTES)]
    return raw[TEXT_BYTES:].tobytes()


def output_binary(
    template: bytes, sample_count: int, dt_us: float, extended_texts: int, extra_headers: int, traces: int
) -> bytes:
    """A big-endian `template` made true of an IEEE file: revision 1, unless it is or needs revision 2."""
    head = np.frombuffer(bytes(TEXT_BYTES) + template, np.uint8)[None].copy()
    was_new = revision_of(head.tobytes()) >= 2
    is_new = was_new or extra_headers > 0 or sample_count > MAX_SHORT or short_word(dt_us) != dt_us
    values: dict[Word, float] = {} if was_new or not is_new else dict.fromkeys(_NEW_WORDS, 0)
    values |= {
        INTERVAL: short_word(dt_us),
        SAMPLE_COUNT: short_word(sample_count),
        SAMPLE_FORMAT: IEEE,
        MAJOR_REVISION: 2 if is_new else 1,
        MINOR_REVISION: 0,
        FIXED_LENGTH: 1,
        EXTENDED_TEXT_COUNT: extended_texts,
    }
    if is_new:
        values |= {
            LONG_SAMPLE_COUNT: sample_count,
            LONG_INTERVAL: dt_us,
            BYTE_ORDER_MARK: MARK,
            TRACE_COUNT: traces,
            FIRST_TRACE: FILE_HEADER_BYTES + extended_texts * TEXT_BYTES,
            TRAILER_COUNT: 0,
            MINOR_REVISION: 1,
            EXTRA_HEADERS_2_1: extra_headers,
        }
    for word, value in values.items():
        set_word(head, word, value)
    return head[0, TEXT_BYTES:].tobytes()
