"""What the output's headers say beyond position: the flag, the uncertainty, and renumbered lines."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, lcm

import numpy as np

from recon_core.geometry.keys import Keys, is_numbered, key_name
from recon_core.geometry.survey import Survey
from recon_core.segy.headers import word_of
from recon_core.spec.geometry import Key
from recon_core.spec.words import Word
from recon_core.typing import Array, Json

RECONSTRUCTED_FLAG = 1

_FIRST_CHOICES = (233, 237)
"""The two words that revisions 0 and 1 leave unassigned."""
_NUMBER_WORDS = ("inline", "crossline", "cdp", "channel", "field_record", "source_point", "cdp_trace")


@dataclass(frozen=True)
class Renumbering:
    """Nodes between whole numbers: every trace's number becomes anchor + factor * (number - anchor)."""

    keys: list[Key]
    """An axis's key, and the words that only repeat it."""
    anchor: int
    factor: int

    def apply(self, numbers: Array) -> Array:
        return self.anchor + self.factor * (numbers - self.anchor)

    @property
    def note(self) -> str:
        names = " and ".join(map(key_name, self.keys))
        return (
            f"{names} renumbered on all traces: new = {self.anchor} + {self.factor} x (old - {self.anchor})"
        )


@dataclass(frozen=True)
class Marks:
    flag: Word | None
    uncertainty: Word | None
    renumberings: list[Renumbering]

    @classmethod
    def choose(cls, survey: Survey, keys: Keys, uncertainty: bool) -> "Marks":
        renumberings = _renumberings(survey, keys)
        taken = [word_of(axis.key) for axis in survey.axes if not isinstance(axis.key, str)]
        free = [word for word in keys.file.free_words() if not any(_overlap(word, other) for other in taken)]
        free.sort(key=lambda word: _FIRST_CHOICES.index(word.byte) if word.byte in _FIRST_CHOICES else 2)
        spare = next((word for word in free[1:] if word.size == 4 and uncertainty), None)
        return cls(free[0] if free else None, Word(spare.byte, "float32") if spare else None, renumberings)

    def notes(self) -> list[str]:
        """For the text header."""
        notes = [each.note for each in self.renumberings]
        if self.flag:
            notes.append(f"Flag in bytes {self.flag.place} ({self.flag.type}): 1 reconstructed, 0 recorded")
        if self.uncertainty:
            notes.append(f"Bytes {self.uncertainty.place} (IEEE float): expected RMS error, 0 if not known")
        return notes

    def describe(self) -> Json:
        def placed(word: Word) -> Json:
            return {"byte": word.byte, "type": word.type, "bytes": word.place}

        values = {"0": "recorded, or left as it was", str(RECONSTRUCTED_FLAG): "reconstructed"}
        return {
            "flag": placed(self.flag) | {"values": values} if self.flag else None,
            "uncertainty": placed(self.uncertainty) | {"unit": "the samples' own"}
            if self.uncertainty
            else None,
            "renumbered": [
                {"keys": list(map(key_name, each.keys)), "anchor": each.anchor, "factor": each.factor}
                for each in self.renumberings
            ],
        }


def _overlap(first: Word, second: Word) -> bool:
    return first.span.start < second.span.stop and second.span.start < first.span.stop


def _renumberings(survey: Survey, keys: Keys) -> list[Renumbering]:
    found = []
    for axis in survey.axes:
        if not is_numbered(axis.key) or axis.key == "trace":
            continue
        factor = lcm(
            *(Fraction(each).limit_denominator(1024).denominator for each in (axis.step, axis.start))
        )
        if factor > 1:
            numbers = keys.word(axis.key)[keys.live]
            copies = [
                word
                for word in _NUMBER_WORDS
                if word not in survey.keys
                and keys.file.varies(word)
                and np.array_equal(keys.word(word)[keys.live], numbers)
            ]
            found.append(Renumbering([axis.key, *copies], floor(axis.start), factor))
    return found
