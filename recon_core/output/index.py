"""Where each node went in the output file, and what became of it."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from recon_core.geometry.survey import load_parts, save_parts
from recon_core.typing import Array, Json


class NodeState(IntEnum):
    OUTSIDE = 0
    """Outside the survey's outline: no trace belongs there."""
    RECORDED = 1
    """A live trace of the input, with its own header; de-noised if the job asked for that."""
    RECONSTRUCTED = 2
    """A new trace, a dead one that was filled, or one that was moved onto its node."""
    UNFILLED = 3
    """A hole that got no estimate. A dead trace stays dead there, and an absent one stays absent."""


@dataclass(frozen=True)
class OutputIndex:
    rows: Array
    """(nodes,): the row in the output file, or -1."""
    state: Array
    """(nodes,), uint8: a `NodeState`."""
    summary: Json
    uncertainty: Array | None = None
    """(nodes,), float32: the expected RMS error, 0 on recorded traces and NaN where there is no trace."""

    def describe(self) -> Json:
        return self.summary

    def save(self, folder: Path) -> None:
        save_parts(folder, self, {"summary": self.summary})

    @classmethod
    def load(cls, folder: Path) -> "OutputIndex":
        return cls(**load_parts(folder))
