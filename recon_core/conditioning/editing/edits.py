"""Which traces of a file are killed or reversed, and why."""

from dataclasses import dataclass, field

import numpy as np

from recon_core.conditioning.editing.diagnosis import Reason
from recon_core.conditioning.selections import match
from recon_core.geometry.keys import Keys
from recon_core.spec.conditioning import EditSpec
from recon_core.typing import Array


@dataclass(frozen=True)
class Edits:
    """Filled in as bad traces are found. Each array has a value for every row."""

    killed: Array
    reversed: Array
    """False on killed rows."""
    reasons: Array
    """uint8: a `Reason`."""
    severities: Array
    """float16: the measure of an automatic finding over its threshold; 0 where its station was judged."""
    protected: Array
    """The rows that the search must leave alone."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def listed(cls, keys: Keys, spec: EditSpec) -> "Edits":
        """The edits that the spec names. Only live traces can be edited."""
        chosen, warnings = {}, []
        for action in ("kill", "reverse", "keep"):
            selections = getattr(spec, action)
            named, unmatched = match(keys, selections)
            chosen[action] = named & keys.live
            if unmatched:
                first = ", ".join(f"{key} {value}" for key, value in selections[unmatched[0]].items())
                others = f", nor do {len(unmatched) - 1:,} more" if len(unmatched) > 1 else ""
                warnings.append(f"The selection {first} of `edit.{action}` matches no trace{others}.")
        edited = chosen["kill"] | chosen["reverse"]
        return cls(
            killed=chosen["kill"],
            reversed=chosen["reverse"] & ~chosen["kill"],
            reasons=edited * np.uint8(Reason.LISTED),
            severities=np.zeros(len(edited), np.float16),
            protected=edited | chosen["keep"],
            warnings=warnings,
        )

    @property
    def signs(self) -> Array:
        return np.where(self.reversed, np.float32(-1), np.float32(1))

    def add(self, rows: Array, reasons: Array | Reason, severities: Array | float = 0.0) -> None:
        """Record findings, except on protected rows and on those that are killed already."""
        reasons, severities = np.broadcast_to(reasons, rows.shape), np.broadcast_to(severities, rows.shape)
        new = (reasons != Reason.NONE) & ~self.protected[rows] & ~self.killed[rows]
        rows, reasons = rows[new], reasons[new]
        self.reasons[rows], self.severities[rows] = reasons, np.minimum(severities[new], 999)
        self.reversed[rows] = reasons == Reason.REVERSED
        self.killed[rows] = reasons != Reason.REVERSED

    def withdraw(self, rows: Array) -> None:
        """Take back automatic findings."""
        rows = rows[~self.protected[rows]]
        self.reasons[rows], self.severities[rows] = Reason.NONE, 0
        self.killed[rows] = self.reversed[rows] = False
