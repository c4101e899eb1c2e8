"""What the recognisers share: their result and the choice of a line's axis."""

from dataclasses import dataclass, field

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.keys import is_numbered
from recon_core.spec.geometry import Key


@dataclass(frozen=True)
class KeyChoice:
    """The keys of a geometry, and why they were chosen."""

    kind: str
    reason: str
    axes: list[Key]
    gather_by: list[Key] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubt: float = 0.0
    """What it costs before it is weighed: the more, the less the headers speak for it."""
    regularises: bool = False
    """Whether its purpose is to move traces onto a grid that the acquisition never had."""

    @property
    def keys(self) -> list[Key]:
        return [*self.gather_by, *self.axes]


def gather_word(count: int) -> str:
    return "gather" if count == 1 else "gathers"


def offset_keys(facts: Evidence) -> list[Key | None]:
    return ["offset" if facts.varies("offset") else None, "signed_offset" if facts.keys.has_vectors else None]


def spread_keys(facts: Evidence) -> list[Key | None]:
    """The keys that measure where a shot's receivers are."""
    offset, signed = offset_keys(facts)
    return [offset, facts.main_coordinate("group"), signed]


def line_axis(
    facts: Evidence, candidates: list[Key | None], gather_by: list[Key], least: float = thresholds.TOLERABLE
) -> Key | None:
    """The first key that tells the traces of a gather apart, or else the one that does it best."""
    measures = [key for key in candidates if key is not None and not is_numbered(key) and facts.varies(key)]
    best, most = None, least / thresholds.BETTER_KEY
    for key in candidates:
        if key is None or key in gather_by or not facts.varies(key) or most * thresholds.BETTER_KEY > 1:
            continue
        share = facts.distinctness(*gather_by, key)
        spreads = share > facts.distinctness(*gather_by) and (
            key in measures or facts.occupancy(key) >= thresholds.SPARSEST_GRID
        )
        if spreads and share > thresholds.BETTER_KEY * most:
            best, most = key, share
    return best


def sources_advance(facts: Evidence, shot: str = "field_record") -> bool:
    """Whether a missing shot number means a missing shot: the source moves a steady way per number."""
    if not facts.keys.has_point("source"):
        return False
    numbers, first = np.unique(facts.values(shot), return_index=True)
    moves = np.diff(facts.keys.point("source")[facts.rows][first]) / np.diff(numbers)
    if not len(moves := moves[np.isfinite(moves)]) or not (pace := np.median(np.abs(moves))):
        return False
    onward = (moves[1:] * moves[:-1].conj()).real > 0
    return bool(onward.all() and np.all(np.abs(np.abs(moves) - pace) <= thresholds.SHOT_SKID * pace))
