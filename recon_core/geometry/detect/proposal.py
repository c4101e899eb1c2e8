"""Turns a geometry with parts left out, or none at all, into one with every value filled in."""

from dataclasses import dataclass, field

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.detect.choice import choose_keys
from recon_core.geometry.detect.completion import Completed, complete
from recon_core.geometry.detect.target import keys_for_target
from recon_core.geometry.keys import Keys
from recon_core.segy import SegyFile
from recon_core.spec.geometry import GeometrySpec
from recon_core.typing import Json


@dataclass(frozen=True)
class Proposal:
    """A geometry, with the reason for what was not given."""

    spec: GeometrySpec
    kind: str
    reason: str
    warnings: list[str]
    bins: BinGrid | None = None
    candidates: list[Json] = field(default_factory=list)
    """If other keys came close: the chosen ones, then those, each with what it does to the traces."""

    def describe(self) -> Json:
        return {
            "kind": self.kind,
            "reason": self.reason,
            "spec": self.spec.model_dump(mode="json", exclude_none=True),
            "warnings": self.warnings,
            "candidates": self.candidates,
        }


def propose(file: SegyFile) -> Proposal:
    """The geometry that the headers and a sample of the data suggest, whatever the order of the traces."""
    return resolve(Keys(file), GeometrySpec())[0]


def resolve(keys: Keys, geometry: GeometrySpec, target: Keys | None = None) -> tuple[Proposal, Completed]:
    """Complete a geometry. A complete one comes back unchanged."""
    _require_live_traces(keys.file)
    chosen = choose_keys(keys, geometry)
    choice, completed, candidates = chosen.choice, chosen.completed, chosen.candidates
    if target is not None:
        choice, candidates = keys_for_target(keys, target, choice, geometry.axes is not None), []
    if completed is None or geometry.reciprocity or choice is not chosen.choice:
        completed = complete(keys, geometry, choice)
    spec = completed.spec
    if chosen.has_twins and choice is chosen.choice and spec.duplicates is None:
        spec = spec.model_copy(update={"duplicates": "append"})
    proposal = Proposal(
        spec=spec,
        kind=choice.kind,
        reason=" ".join([choice.reason, *completed.notes]),
        warnings=[*choice.warnings, *completed.warnings],
        bins=completed.bins,
        candidates=[each.describe() for each in candidates],
    )
    return proposal, completed


def _require_live_traces(file: SegyFile) -> None:
    if not np.any(file.live):
        raise ReconError(
            f"The file has no live trace: all {file.trace_count:,} are auxiliary or dead (identification "
            "code 2, all zero, NaN or infinite). There is nothing to reconstruct from. Check the export, "
            "and `read.sample_format` if the samples were misread."
        )
