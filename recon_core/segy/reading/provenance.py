"""Which traces of an input seisrecon made or changed in an earlier job."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.segy.layout import TEXT_BYTES
from recon_core.segy.lineage import HISTORY_NAMES, FlagWords, History, Lineage, read_lineage
from recon_core.segy.reading.index import Index
from recon_core.segy.reading.states import TraceState
from recon_core.segy.reading.stored import StoredTraces
from recon_core.spec.words import Word
from recon_core.typing import Array

_ALL_HISTORY = sum(HISTORY_NAMES)


@dataclass(frozen=True)
class Provenance:
    steps: Sequence[Sequence[str]]
    """Of the first file that has any."""
    words: FlagWords
    """Those that every file of the dataset uses for our flags."""
    history: Array
    """A `History` per row, as uint8."""

    @classmethod
    def of(cls, index: Index, stored: StoredTraces) -> "Provenance":
        history, lineages = np.zeros(index.layout.trace_count, np.uint8), []
        for number, member in enumerate(index.members):
            lineage = (
                read_lineage(stored.file_header(number)[:TEXT_BYTES]) if member.has_our_notes else Lineage()
            )
            rows = slice(*index.member_starts[number : number + 2])
            lineages.append(_believed(lineage, index, rows))
            if member.has_our_notes:
                history[rows] = _history(lineages[-1], index, rows)
        shared = all(lineage.words == lineages[0].words for lineage in lineages)
        steps = next((lineage.steps for lineage in lineages if lineage.steps), ())
        return cls(steps, lineages[0].words if shared else FlagWords(), history)


def _believed(lineage: Lineage, index: Index, rows: slice) -> Lineage:
    """Another program may have kept our text and put something else into the words that it names."""

    def holds(word: Word | None, highest: int) -> bool:
        if word is None:
            return False
        values = index.table.word(word, rows)
        return bool(np.all((values >= 0) & (values <= highest)))

    words = lineage.words
    flag = words.flag if holds(words.flag, 1) else None
    history = words.history if holds(words.history, _ALL_HISTORY) else None
    older = [word for word in lineage.older_flags if holds(word, 1)]
    return Lineage(lineage.steps, FlagWords(flag, words.uncertainty if flag else None, history), older)


def _history(lineage: Lineage, index: Index, rows: slice) -> Array:
    if lineage.words.history:
        history = index.table.word(lineage.words.history, rows).astype(np.uint8)
    else:
        history = np.uint8(History.DENOISED * lineage.denoised) * (index.states[rows] == TraceState.LIVE)
    for word in filter(None, [lineage.words.flag, *lineage.older_flags]):
        history[(index.table.word(word, rows) == 1) & (history & History.ESTIMATED == 0)] = (
            History.INTERPOLATED
        )
    return history
