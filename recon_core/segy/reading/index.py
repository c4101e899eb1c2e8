"""What one pass learns of a file, kept so that no later step reads its headers again."""

import json
import mmap
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from recon_core.errors import ReconError
from recon_core.segy.layout import Layout
from recon_core.spec.words import ByteOrder, Word
from recon_core.storage import atomic_write
from recon_core.typing import Array, Json

INDEX_NAME = "segy-index.bin"
INDEX_VERSION = 1
_ALIGNMENT = 8
_WORD_PAIRS = 5

Rows = Array | slice
ALL = slice(None)


@dataclass(frozen=True)
class HeaderTable:
    """Every trace header, as the first one and a column for each pair of bytes that ever differs from it.

    Most bytes are the same on every trace, so this takes tens of bytes a trace in place of 240.
    """

    first: Array
    """uint16: 120 pairs, or 240 with revision 2's first extension."""
    columns: dict[int, Array]
    trace_count: int
    byte_order: ByteOrder

    def add(self, start: int, headers: Array) -> None:
        """Enter the raw headers of the rows from `start` on."""
        pairs = headers.view(np.uint16)
        wide = headers.view(np.uint64)  # four pairs at a time
        first = self.first.view(np.uint64)
        changes = (np.bitwise_or.reduce(wide) ^ first) | (np.bitwise_and.reduce(wide) ^ first)
        for pair in np.flatnonzero(changes.view(np.uint16)).tolist():
            if pair not in self.columns:
                self.columns[pair] = np.full(self.trace_count, self.first[pair])
            self.columns[pair][start : start + len(pairs)] = pairs[:, pair]

    def varies(self, word: Word) -> bool:
        """False if the word is the same on every trace."""
        return any(pair in self.columns for pair in _pairs(word.span))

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
            if pair in self.columns:
                result[:, place] = self.columns[pair][rows]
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


@dataclass(frozen=True)
class Index:
    layout: Layout
    table: HeaderTable
    arrays: dict[str, Array]
    """Per row: `state`, `rms`; and `offsets`, `sample_counts`, `extra_headers` if lengths vary."""
    facts: Json
    """Counts and ranges from which warnings and the time axis follow, whatever the overrides."""

    def save(self, folder: Path) -> None:
        """One file: the length of a JSON document, the document, then the arrays that it lists."""
        arrays = self.arrays | {str(pair): column for pair, column in self.table.columns.items()}
        document = {
            "version": INDEX_VERSION,
            "layout": asdict(self.layout),
            "facts": self.facts,
            "first_header": self.table.first.tobytes().hex(),
            "arrays": {name: array.dtype.str for name, array in arrays.items()},
        }
        encoded = json.dumps(document).encode()
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_write(folder / INDEX_NAME) as temporary, temporary.open("wb") as file:
            file.write(len(encoded).to_bytes(_ALIGNMENT, "little") + encoded)
            for array in arrays.values():
                file.write(bytes(-file.tell() % _ALIGNMENT))
                file.write(array.data)

    @classmethod
    def load(cls, folder: Path) -> "Index":
        """Map a saved index, so that a reader pays only for the columns that it touches."""
        with (folder / INDEX_NAME).open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        offset = _ALIGNMENT + int.from_bytes(mapped[:_ALIGNMENT], "little")
        document = json.loads(mapped[_ALIGNMENT:offset])
        if document["version"] != INDEX_VERSION:
            raise ReconError(
                f"The file's index has version {document['version']}, and this release reads version "
                f"{INDEX_VERSION}. Upgrade seisrecon, or upload the file again."
            )
        layout = Layout(**document["layout"] | {"warnings": tuple(document["layout"]["warnings"])})
        arrays = {}
        for name, dtype in document["arrays"].items():
            offset += -offset % _ALIGNMENT
            arrays[name] = np.frombuffer(mapped, dtype, layout.trace_count, offset)
            offset += arrays[name].nbytes
        columns = {int(name): arrays.pop(name) for name in list(arrays) if name.isdecimal()}
        first = np.frombuffer(bytes.fromhex(document["first_header"]), np.uint16)
        table = HeaderTable(first, columns, layout.trace_count, layout.byte_order)
        return cls(layout, table, arrays, document["facts"])
