"""The header words, beyond those that place a trace, for which a new trace needs a value of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recon_core.segy import SegyFile
from recon_core.segy.headers import LEGAL_SCALARS, WordKey, apply_scalar, word_of, words_between
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array

RECORD_WORDS = ("field_record", "channel", "source_point", "cdp_trace")
"""The words that say which recording a trace is."""

_HEIGHTS = tuple(name for name, word in WORDS.items() if word.scalar == "elevation_scalar")
_VELOCITIES = words_between(91, 94, "int16")
_TIMES = [word for word in words_between(95, 114, "int16") if word != WORDS["delay"]]
"""Uphole times, statics, lags and mutes."""
_CODES = [
    *words_between(31, 36, "int16"),
    *words_between(119, 156, "int16"),
    *words_between(171, 180, "int16"),
]
"""Fold, gains, sweep, filters and group numbers. Some are codes, which must not be averaged."""
_CLOCK = words_between(157, 168, "int16")
_OPEN_BYTES = range(181, 241, 4)
"""Revision 0 left these to each program, so the standard's types cannot be relied on."""
_FLOAT_SIZES = (1e-4, 1e9)
"""An integer read as a float is far smaller, unless it is above 950 million."""
_HALF_RANGE = 2**14
"""Low bytes that stay within this range while the high ones change are a word of their own."""


class Quantity(NamedTuple):
    key: WordKey
    smooth: bool | None = None
    """Whether a value between two others makes sense; None if only the data can tell."""
    scalar: str | None = None
    """A word that scales this one and differs between traces."""

    def read(self, file: SegyFile, rows: Array) -> Array:
        values = file.column(self.key, rows).astype(np.float64)
        return apply_scalar(values, file.column(self.scalar, rows)) if self.scalar else values


def quantities(file: SegyFile, rows: Array, taken: list[Word]) -> list[Quantity]:
    """Those that differ among these rows, and do not overlap a word that is `taken`."""

    def scalar(name: str) -> str | None:
        values = file.column(name, rows)
        return name if np.ptp(values) and np.isin(values, LEGAL_SCALARS).all() else None

    known = [
        *(Quantity(name, smooth=True) for name in (*RECORD_WORDS, *_HEIGHTS)),
        *(Quantity(word, smooth=True) for word in _VELOCITIES),
        *(Quantity(word, True, scalar("time_scalar")) for word in _TIMES),
        *map(Quantity, _CODES),
        *(Quantity(word, smooth=False) for word in _CLOCK),
    ]
    scalars = [WORDS[name] for name in ("shot_point_scalar", "time_scalar")]
    legal = [word for word in scalars if np.isin(file.column(word, rows), LEGAL_SCALARS).all()]
    found = [
        Quantity(word, True, scalar("shot_point_scalar")) if word == WORDS["shot_point"] else Quantity(word)
        for word in _open_words(file, rows)
        if not any(word.overlaps(other) for other in legal)
    ]
    return [
        quantity
        for quantity in (*known, *found)
        if not any(word_of(quantity.key).overlaps(word) for word in taken)
        and file.varies(quantity.key)
        and np.ptp(quantity.read(file, rows)) > 0
    ]


def _open_words(file: SegyFile, rows: Array) -> Iterator[Word]:
    """Each four bytes as a float, two short integers or a long one, whichever their values suggest."""
    for byte in _OPEN_BYTES:
        if not file.varies(Word(byte)):
            continue
        sizes = np.abs(file.column(Word(byte, "float32"), rows))
        halves = words_between(byte, byte + 3, "int16")
        low = file.column(halves[file.layout.byte_order == "big"], rows)
        if np.all((sizes == 0) | ((sizes > _FLOAT_SIZES[0]) & (sizes < _FLOAT_SIZES[1]))):
            yield Word(byte, "float32")
        elif np.ptp(low) < _HALF_RANGE and np.ptp(file.column(Word(byte), rows)) > 2 * _HALF_RANGE:
            yield from halves
        else:
            yield Word(byte)
