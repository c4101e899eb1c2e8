"""What the recognisers share: their result, their thresholds, and the choice of a line's axis."""

from dataclasses import dataclass, field

import numpy as np

from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.keys import is_numbered
from recon_core.geometry.lattice import above_group_minimum, measured_lattice, spacings
from recon_core.spec.geometry import Key

DISTINCT = 0.9
"""Keys that tell this share of the traces apart place them; the rest are duplicates."""
TOLERABLE = 0.3
"""The same, for keys that nothing else improves on."""

MANY_GATHERS = 8
"""From this many regular gathers on, their neighbours are worth a second axis."""


@dataclass(frozen=True)
class Layout:
    """The keys of a geometry, and why they were chosen."""

    kind: str
    reason: str
    axes: list[Key]
    gather_by: list[Key] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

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
    facts: Evidence, candidates: list[Key | None], gather_by: list[Key], least: float = TOLERABLE
) -> Key | None:
    """The first key that tells the traces of a gather apart, or else the one that does it best."""
    measures = [key for key in candidates if key is not None and not is_numbered(key) and facts.varies(key)]
    best, most = None, least / 1.03
    for key in candidates:
        if key is None or key in gather_by or not facts.varies(key) or most > 0.97:
            continue
        share = facts.distinctness(*gather_by, key)
        spreads = share > facts.distinctness(*gather_by) and (key in measures or facts.occupancy(key) >= 0.02)
        if spreads and share > 1.03 * most:
            best, most = key, share
    if best is None or best in measures:
        return best
    return next((key for key in measures[:2] if _renumbered(facts, best, key, gather_by)), best)


def _renumbered(facts: Evidence, number: Key, measure: Key, gather_by: list[Key]) -> bool:
    """Whether the numbers run on unbroken where the measured positions show that traces were taken out."""
    groups, values = facts.groups(*gather_by), facts.values(measure)
    if np.ptp(spacings(facts.values(number), groups)) > 0:
        return False
    lattice = measured_lattice(values, groups, facts.keys.quantum(measure), 1)
    if lattice is None or facts.count(*gather_by, measure) < facts.count(*gather_by, number):
        return False
    steps = above_group_minimum(values, groups) / lattice.step
    if np.abs(steps - np.rint(steps)).max() > 0.2:
        return False
    if facts.is_prestack:  # the gap that a split spread leaves at its source is no loss
        offsets = facts.values("signed_offset" if facts.keys.has_vectors else "offset")
        groups = 2 * groups + (offsets > 0)
    return bool((spacings(values, groups) > 1.5 * lattice.step).any())


def sources_advance(facts: Evidence, shot: str = "field_record") -> bool:
    """Whether a missing shot number means a missing shot: the source moves a steady way per number."""
    if not facts.keys.has_point("source"):
        return False
    numbers, first = np.unique(facts.values(shot), return_index=True)
    moves = np.diff(facts.keys.point("source")[facts.rows][first]) / np.diff(numbers)
    if not len(moves := moves[np.isfinite(moves)]) or not (pace := np.median(np.abs(moves))):
        return False
    onward = (moves[1:] * moves[:-1].conj()).real > 0
    return bool(onward.all() and np.all(np.abs(np.abs(moves) - pace) <= 0.3 * pace))
