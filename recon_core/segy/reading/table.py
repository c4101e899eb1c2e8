"""Every trace header of a dataset, in a fraction of their size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from recon_core.segy.headers import word_bytes
from recon_core.spec.words import ByteOrder, Word
from recon_core.typing import Array

_WORD_PAIRS = 5

Rows = Array | slice
ALL = slice(None)


@dataclass(frozen=True)
class HeaderTable:
    """The first header, and a column for each pair of bytes that ever differs from it.

    Most bytes are the same on every trace, so this takes tens of bytes a trace in place of 240.
    """

    first: Array
    """uint16: 120 pairs, or 240 with revision 2's first extension."""
    pairs: Array
    """The pairs that vary."""
    columns: Array
    """(pairs, traces), uint16."""
    byte_order: ByteOrder
    patches: Mapping[int, Array] = field(default_factory=dict)
    """Columns, by pair, that stand in for the file's own. They are never stored."""

    @classmethod
    def of(cls, headers: Array, byte_order: ByteOrder) -> "HeaderTable":
        """From (traces, bytes) of uint8."""
        wide = headers.view(np.uint64)  # four pairs at a time
        pairs = np.flatnonzero((np.bitwise_or.reduce(wide) ^ np.bitwise_and.reduce(wide)).view(np.uint16))
        narrow = headers.view(np.uint16)
        return cls(narrow[0].copy(), pairs, np.ascontiguousarray(narrow.T[pairs]), byte_order)

    @classmethod
    def joined(cls, tables: Sequence["HeaderTable"]) -> "HeaderTable":
        if len(tables) == 1:
            return tables[0]
        firsts = np.zeros((len(tables), max(len(table.first) for table in tables)), np.uint16)
        for first, table in zip(firsts, tables, strict=True):
            first[: len(table.first)] = table.first
        varying = (firsts != firsts[0]).any(axis=0)
        varying[np.concatenate([table.pairs for table in tables])] = True
        pairs = np.flatnonzero(varying)
        columns = np.empty((len(pairs), sum(table.trace_count for table in tables)), np.uint16)
        start = 0
        for first, table in zip(firsts, tables, strict=True):
            block = columns[:, start : start + table.trace_count]
            block[:] = first[pairs, None]
            block[np.searchsorted(pairs, table.pairs)] = table.columns
            start += table.trace_count
        return cls(firsts[0].copy(), pairs, columns, tables[0].byte_order)

    def arrays(self) -> dict[str, Array]:
        return {"first_header": self.first, "varying_pairs": self.pairs, "header_columns": self.columns}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], byte_order: ByteOrder) -> "HeaderTable":
        first, pairs = np.array(arrays["first_header"]), np.array(arrays["varying_pairs"])
        return cls(first, pairs, arrays["header_columns"], byte_order)

    @property
    def trace_count(self) -> int:
        return int(self.columns.shape[1])

    @cached_property
    def _by_pair(self) -> dict[int, Array]:
        return dict(zip(self.pairs.tolist(), self.columns, strict=True)) | dict(self.patches)

    def patched(self, word: Word, values: Array) -> "HeaderTable":
        """With other values, one for each row, in a word that starts on an odd byte."""
        raw = word_bytes(word, values, self.byte_order)
        patches = dict(zip(_pairs(word.span), raw.view(np.uint16).T, strict=True))
        return replace(self, patches={**self.patches, **patches})

    def varies(self, word: Word) -> bool:
        """False if the word is the same on every trace."""
        return any(pair in self._by_pair for pair in _pairs(word.span))

    def is_zero(self, word: Word) -> bool:
        return not self.varies(word) and not self.first.view(np.uint8)[word.span].any()

    def count(self, rows: Rows) -> int:
        return len(range(self.trace_count)[rows]) if isinstance(rows, slice) else len(rows)

    def raw(self, span: slice, rows: Rows = ALL) -> Array:
        """(rows, bytes) of uint8."""
        pairs = _pairs(span)
        result = np.empty((self.count(rows), len(pairs)), np.uint16)
        whole = len(pairs) > _WORD_PAIRS  # NumPy fills many short rows quickest by column
        if whole:
            result[:] = self.first[pairs.start : pairs.stop]
        for place, pair in enumerate(pairs):
            if pair in self._by_pair:
                result[:, place] = self._by_pair[pair][rows]
            elif not whole:
                result[:, place] = self.first[pair]
        skip = span.start % 2
        return result.view(np.uint8)[:, skip : skip + span.stop - span.start]

    def word(self, word: Word, rows: Rows = ALL) -> Array:
        return self.raw(word.span, rows).view(word.dtype(self.byte_order))[:, 0].astype(word.type)

    def values(self, word: Word) -> Array:
        """The word of every trace, or of just the first if it is the same on all."""
        return self.word(word, ALL if self.varies(word) else slice(1))


def _pairs(span: slice) -> range:
    return range(span.start // 2, (span.stop + 1) // 2)
