"""New line, CDP and channel numbers for a grid whose nodes fall between the input's."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, lcm

import numpy as np

from recon_core.geometry.keys import Keys, is_derived, is_numbered, key_name
from recon_core.geometry.survey import Survey
from recon_core.spec.geometry import Key
from recon_core.typing import Array, Json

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

    def describe(self) -> Json:
        return {"keys": list(map(key_name, self.keys)), "anchor": self.anchor, "factor": self.factor}


def renumberings(survey: Survey, keys: Keys) -> list[Renumbering]:
    found = []
    for axis in survey.axes:
        key = "channel" if axis.key == "cable_channel" else axis.key
        if not is_numbered(key) or is_derived(key):
            continue
        factor = lcm(
            *(Fraction(each).limit_denominator(1024).denominator for each in (axis.step, axis.start))
        )
        if factor > 1:
            numbers = keys.word(key)[keys.live]
            copies = [
                word
                for word in _NUMBER_WORDS
                if word not in (key, *survey.keys)
                and keys.file.varies(word)
                and np.array_equal(keys.word(word)[keys.live], numbers)
            ]
            found.append(Renumbering([key, *copies], floor(axis.start), factor))
    return found
