"""What seisrecon says of its own work in a file's headers, and recognises there again.

Our cards in the textual header are tagged: `sr2>` tells of the second step that made the file, and `sr>`
of the file as it is now. Release 0.1 wrote the same sentences without the tags.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag

from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.text import Annotated, annotate, card_texts, without_cards, wrap
from recon_core.spec.words import Word


class History(IntFlag):
    """All that seisrecon has done to a trace, in any step. Stored in headers, so the numbers stay."""

    INTERPOLATED = 1
    EXTRAPOLATED = 2
    MOVED = 4
    DENOISED = 8
    EDITED = 16
    """Killed, reversed, or rid of a wild sample."""
    CORRECTED = 32
    """A static or a gain was applied."""
    ESTIMATED = INTERPOLATED | EXTRAPOLATED | MOVED
    """Its samples come from a solve: the traces whose flag is 1."""


HISTORY_NAMES = {
    History.INTERPOLATED: "interpolated",
    History.EXTRAPOLATED: "extrapolated",
    History.MOVED: "moved",
    History.DENOISED: "de-noised",
    History.EDITED: "edited",
    History.CORRECTED: "static or gain",
}

_SIGNATURE = "Written by seisrecon; sr1 is its first step"
_TAGGED = re.compile(r"sr(\d*)> ( ?)(.*)")
_RELEASED_STEP = r"Reconstructed by seisrecon, method \w+(?:; recorded traces were de-noised)?"
_RELEASED_SCORE = r"Blind test: SNR \S+ dB; linear interpolation \S+ dB"
_RELEASED_CARDS = (
    _RELEASED_STEP,
    _RELEASED_SCORE,
    r"Sorted by [a-z_]+.*",
    r"Flag in bytes \S+ \(\w+\): 1 reconstructed, 0 recorded",
    r"Bytes \S+ \(IEEE float\): expected RMS error, 0 if not known",
    r"The last \d+ traces are auxiliary or off the grid, as they came",
)
_RELEASED = re.compile("|".join(_RELEASED_CARDS))


@dataclass(frozen=True)
class FlagWords:
    """Where the trace headers of one of our outputs say what each trace is."""

    flag: Word | None = None
    """1 on an estimated trace, else 0."""
    uncertainty: Word | None = None
    history: Word | None = None

    @property
    def words(self) -> list[Word]:
        return [word for word in (self.flag, self.uncertainty, self.history) if word]

    def notes(self) -> list[str]:
        notes = []
        if self.flag:
            notes.append(f"Flag in bytes {self.flag.place} ({self.flag.type}): 1 reconstructed, 0 recorded")
        if self.uncertainty:
            notes.append(f"Bytes {self.uncertainty.place} (IEEE float): expected RMS error, 0 if not known")
        if self.history:
            values = ", ".join(f"{bit.value} {name}" for bit, name in HISTORY_NAMES.items())
            notes.append(f"History in bytes {self.history.place} ({self.history.type}), a sum: {values}")
        return notes


@dataclass(frozen=True)
class Lineage:
    """What a textual header says that seisrecon did."""

    steps: Sequence[Sequence[str]] = ()
    """The notes of each, the earliest first."""
    words: FlagWords = FlagWords()
    older_flags: Sequence[Word] = ()
    """Release 0.1 took a new word for each step."""

    @property
    def denoised(self) -> bool:
        """Whether a step de-noised every recorded trace. Only files with no history word need this."""
        return any("recorded traces were de-noised" in note for step in self.steps for note in step)


def has_our_notes(text: bytes) -> bool:
    return any("by seisrecon" in card for card in card_texts(text))


def read_lineage(text: bytes) -> Lineage:
    if not has_our_notes(text):
        return Lineage()
    notes: dict[str, list[str]] = defaultdict(list)
    untagged = []
    for card in card_texts(text):
        if not (tagged := _TAGGED.fullmatch(card)):
            untagged.append(card)
        elif tagged[2] and notes[tagged[1]]:
            notes[tagged[1]][-1] += f" {tagged[3]}"
        else:
            notes[tagged[1]].append(tagged[3])
    released, present = " ".join(untagged), " ".join(notes.pop("", []))
    steps = [notes[number] for number in sorted(notes, key=int)] or [
        [note for note in found if note]
        for found in re.findall(f"({_RELEASED_STEP})(?: ({_RELEASED_SCORE}))?", released)
    ]

    def words(pattern: str) -> list[Word]:
        found = re.findall(pattern, f"{released} {present}")
        placed = (Word(int(byte), "float32" if kind == "IEEE float" else kind) for byte, kind in found)
        return [word for word in placed if word.byte % 2 and word.span.stop <= HEADER_BYTES]

    flags = words(r"Flag in bytes (\d+)-\d+ \((int16|int32)\): 1 reconstructed")
    errors = words(r"Bytes (\d+)-\d+ \((IEEE float)\): expected RMS error")
    histories = words(r"History in bytes (\d+)-\d+ \((int16|int32)\)")
    latest = FlagWords(*(found[-1] if found else None for found in (flags, errors, histories)))
    return Lineage(steps, latest, flags[:-1])


def with_lineage(text: bytes, steps: Sequence[Sequence[str]], present: Sequence[str]) -> Annotated:
    """The header with our cards written anew: every step that made the file, and what it holds now.

    Where cards are short, notes are run together; then earlier steps keep only their first note.
    """
    briefly = [*(step[:1] for step in steps[:-1]), *steps[-1:]]
    wordings = [
        _cards(steps, present, run_together=False),
        _cards(steps, present, run_together=True),
        _cards(briefly, present, run_together=True),
    ]
    if has_our_notes(text):
        text = without_cards(text, _TAGGED if any(map(_TAGGED.fullmatch, card_texts(text))) else _RELEASED)
    return annotate(text, wordings)


def _cards(steps: Sequence[Sequence[str]], present: Sequence[str], run_together: bool) -> list[str]:
    """What the file holds now comes first, so that a long lineage can never push the flags' place out."""
    blocks = {"sr> ": [_SIGNATURE, *present]} | {f"sr{n}> ": list(step) for n, step in enumerate(steps, 1)}
    return [
        line
        for tag, notes in blocks.items()
        for line in wrap(["; ".join(notes)] if run_together else notes, tag)
    ]
