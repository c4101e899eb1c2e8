"""Which traces of an input seisrecon made or changed in an earlier job."""

import numpy as np

from recon_core.segy.layout import TEXT_BYTES
from recon_core.segy.lineage import HISTORY_NAMES, FlagWords, History, Lineage, read_lineage
from recon_core.segy.reading.index import Index
from recon_core.segy.reading.states import TraceState
from recon_core.segy.reading.stored import StoredTraces
from recon_core.segy.reading.table import Rows
from recon_core.spec.words import Word
from recon_core.typing import Array

_ALL_HISTORY = sum(HISTORY_NAMES)
_CHECKED_TRACES = 4096


class Provenance:
    """Each file of a dataset is read by its own textual header."""

    def __init__(self, index: Index, stored: StoredTraces) -> None:
        self._index = index
        self._lineages = {
            number: self._believed(read_lineage(stored.file_header(number)[:TEXT_BYTES]), number)
            for number, member in enumerate(index.members)
            if member.has_our_notes
        }
        self.steps = next((lineage.steps for lineage in self._lineages.values() if lineage.steps), ())
        """Of the first file that has any."""
        words = {self._lineages.get(number, Lineage()).words for number in range(len(index.members))}
        self.words = words.pop() if len(words) == 1 else FlagWords()
        """Those that every file of the dataset uses for our flags."""

    def history_at(self, rows: Rows) -> Array:
        """A `History` for each row, as uint8; 0 for a row of -1."""
        history = np.zeros(self._index.table.count(rows), np.uint8)
        if not self._lineages:
            return history
        rows = np.arange(*rows.indices(self._index.table.trace_count)) if isinstance(rows, slice) else rows
        order = np.argsort(rows, kind="stable")
        bounds = np.searchsorted(rows[order], self._index.member_starts)
        for number, lineage in self._lineages.items():
            if len(own := order[bounds[number] : bounds[number + 1]]):
                history[own] = self._history(lineage, rows[own])
        return history

    def _believed(self, lineage: Lineage, member: int) -> Lineage:
        """Another program may have kept our text and put something else into the words that it names."""
        start, stop = self._index.member_starts[member : member + 2]
        rows = slice(start, stop, 1 + (stop - start) // _CHECKED_TRACES)

        def holds(word: Word | None, highest: int) -> bool:
            return word is not None and bool(
                np.isin(self._index.table.word(word, rows), range(highest + 1)).all()
            )

        words = lineage.words
        flag = words.flag if holds(words.flag, 1) else None
        history = words.history if holds(words.history, _ALL_HISTORY) else None
        older = [word for word in lineage.older_flags if holds(word, 1)]
        return Lineage(lineage.steps, FlagWords(flag, words.uncertainty if flag else None, history), older)

    def _history(self, lineage: Lineage, rows: Array) -> Array:
        table = self._index.table
        if lineage.words.history:
            history = table.word(lineage.words.history, rows).astype(np.uint8)
        else:
            history = np.uint8(History.DENOISED * lineage.denoised) * (
                self._index.states[rows] == TraceState.LIVE
            )
        for word in filter(None, [lineage.words.flag, *lineage.older_flags]):
            history[(table.word(word, rows) == 1) & (history & History.ESTIMATED == 0)] = History.INTERPOLATED
        return history
