"""The trace headers on a survey's nodes, those of dead traces too."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from recon_core.errors import ReconError
from recon_core.segy import SegyFile
from recon_core.segy.headers import STANDARD_WORDS, UNASSIGNED_WORDS, get_word
from recon_core.spec.geometry import DERIVED_KEYS, Key
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array, Json
from recon_core.views.layers import take

_NAMES = {word.byte: name for name, word in WORDS.items()}
_ALL_WORDS = sorted([*STANDARD_WORDS, *UNASSIGNED_WORDS])


@dataclass(frozen=True)
class Headers:
    file: SegyFile
    node_rows: Array
    """The file's row on each node, or -1."""
    flags: Mapping[str, Word] = field(default_factory=dict)
    """The words that a job added, by name."""

    def rows(self, nodes: Array) -> Array:
        return take(self.node_rows, nodes, -1)

    def nodes_of(self, row: int) -> Array:
        return np.flatnonzero(self.node_rows == row)

    def varying_words(self) -> list[str]:
        return [name for name in WORDS if self.file.varies(name)]

    def word(self, key: Key, nodes: Array) -> Array:
        """NaN on a node without a trace."""
        if key != "trace" and key in DERIVED_KEYS:
            raise ReconError(f"{key} is derived from other words. Choose a word of the header, or its byte.")
        rows, values = self.rows(nodes), np.full(len(nodes), np.nan)
        values[rows >= 0] = self.file.column(key, rows[rows >= 0])
        return values

    def of_node(self, node: Array) -> Json | None:
        """Its place in the file, and the words that are not zero. Coordinates and elevations are scaled."""
        rows = self.rows(node)
        if rows[0] < 0:
            return None
        header, words = self.file.read_headers(rows), []
        flags = {word.byte: (name, word) for name, word in self.flags.items()}
        for word in _ALL_WORDS:
            if name := _NAMES.get(word.byte):
                value = self.file.column(name, rows, stored_units=True).item()
            else:
                name, typed = flags.get(word.byte, (None, word))
                value = get_word(header, typed, self.file.layout.byte_order).item()
            if value and np.isfinite(value):
                words.append({"bytes": word.place, "name": name, "value": value})
        return {"trace": int(rows[0]) + 1, "words": words}
