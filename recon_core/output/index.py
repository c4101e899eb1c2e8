"""Where each node went in the output file, and what became of it."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from recon_core.segy import History
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json


class NodeState(IntEnum):
    """What this job did at a node. Stored, so the numbers stay."""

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
    history: Array | None = None
    """(nodes,), uint8: the `History` of the node's trace, earlier jobs' included. Release 0.1 kept none."""

    def history_at(self, nodes: Array | slice) -> Array:
        if self.history is None:
            return np.uint8(History.INTERPOLATED) * (self.state[nodes] == NodeState.RECONSTRUCTED)
        return self.history[nodes]

    def describe(self) -> Json:
        return self.summary

    def save(self, path: Path) -> None:
        arrays = {
            "rows": self.rows,
            "state": self.state,
            "uncertainty": self.uncertainty,
            "history": self.history,
        }
        save_arrays(path, arrays, {"summary": self.summary})

    @classmethod
    def load(cls, path: Path) -> "OutputIndex":
        stored = StoredArrays(path)
        return cls(
            stored["rows"],
            stored["state"],
            stored.facts["summary"],
            stored.get("uncertainty"),
            stored.get("history"),
        )
