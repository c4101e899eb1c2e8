"""Header words as the values that they mean: scaled, and replaced by revision 2's longer words."""

import numpy as np

from recon_core.segy.headers import (
    EXTENSION_WORDS,
    HEADER_BYTES,
    LEGAL_SCALARS,
    WordKey,
    apply_scalar,
    word_of,
)
from recon_core.segy.layout import FileLayout
from recon_core.segy.reading.table import ALL, HeaderTable, Rows
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_LARGEST_BELIEVED = 1e15


def column(
    table: HeaderTable,
    key: WordKey,
    coordinate_scalar: float | None = None,
    rows: Rows = ALL,
    as_float: bool = False,
) -> Array:
    """float64 for a scaled or floating word, else int64."""
    word = word_of(key)
    values = table.word(word._replace(type="float32") if as_float else word, rows)
    if as_float:
        values = np.where(np.isfinite(values), values, np.float32(0))
    if word.scalar == "coordinate_scalar" and coordinate_scalar is not None:
        values = apply_scalar(values, coordinate_scalar)
    elif word.scalar:
        scalar = WORDS[word.scalar]
        values = apply_scalar(values, table.word(scalar, rows if table.varies(scalar) else slice(1)))
    else:
        with np.errstate(invalid="ignore"):
            values = values.astype(np.float64 if values.dtype.kind == "f" else np.int64)
    longer = extension_column(table, key, rows) if isinstance(key, str) else None
    return values if longer is None else np.where(longer != 0, longer, values)


def extension_column(table: HeaderTable, name: str, rows: Rows = ALL) -> Array | None:
    """The extension's value for a named word, 0 where it has none; None if it has none on any trace."""
    if table.first.nbytes == HEADER_BYTES or name not in EXTENSION_WORDS:
        return None
    word = EXTENSION_WORDS[name]._replace(byte=EXTENSION_WORDS[name].byte + HEADER_BYTES)
    if table.is_zero(word):
        return None
    values = table.word(word, rows)
    with np.errstate(invalid="ignore"):
        values = np.where((values > -_LARGEST_BELIEVED) & (values < _LARGEST_BELIEVED), values, 0)
    return values if values.dtype.kind == "f" else values.astype(np.int64)


def delays_ms(delays: Array, scalars: Array, kind: str = "segy") -> Array:
    """The time of each first sample. Bytes 215-216 scale it only if legal: old files use them freely."""
    return apply_scalar(delays, np.where(np.isin(scalars, LEGAL_SCALARS) & (kind == "segy"), scalars, 1))


def table_delays_ms(table: HeaderTable, layout: FileLayout, rows: Rows = ALL) -> Array:
    """The delay of each row; the first trace's where a header is garbled."""
    own, first = (
        delays_ms(table.word(WORDS["delay"], part), table.word(WORDS["time_scalar"], part), layout.kind)
        for part in (rows, slice(1))
    )
    return np.where(garbled(table, layout, rows), first, own)


def garbled(table: HeaderTable, layout: FileLayout, rows: Rows = ALL) -> Array:
    """Per row: both its sample count and its interval contradict the file and the first header."""
    if not (table.varies(WORDS["sample_count"]) and table.varies(WORDS["sample_interval"])):
        return np.zeros(table.count(rows), bool)
    wrong = [
        ~np.isin(table.word(WORDS[name], rows), [0, true, table.word(WORDS[name], slice(1))[0]])
        for name, true in (("sample_count", layout.sample_count), ("sample_interval", layout.dt_us or 0))
    ]
    return wrong[0] & wrong[1] & (not layout.variable_length)


def varies(table: HeaderTable, key: WordKey) -> bool:
    """False only if `column` would give one value for every trace."""
    word = word_of(key)
    if table.varies(word) or (word.scalar and not table.is_zero(word) and table.varies(WORDS[word.scalar])):
        return True
    return isinstance(key, str) and extension_column(table, key, slice(1)) is not None
