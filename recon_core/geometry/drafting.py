"""All that a geometry decides before anything is allocated per node. Its errors are raised here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.detect.proposal import Proposal, resolve
from recon_core.geometry.keys import Keys, key_name
from recon_core.geometry.nodes import Axis, Extents, lay_nodes, on_axes
from recon_core.geometry.placing import Placement, selected_rows
from recon_core.geometry.reciprocity import turned_onto
from recon_core.spec.geometry import GeometrySpec, RangeSpec
from recon_core.typing import Array


@dataclass(frozen=True)
class Draft:
    """A complete geometry, and the traces and the extents of its grid."""

    keys: Keys
    given: GeometrySpec
    proposal: Proposal
    spec: GeometrySpec
    select: Sequence[RangeSpec]
    live: Array
    """Per row of the file: live, and not killed."""
    selected: Array
    """Per row: within the ranges of `select`."""
    placed: Array
    """Per row: whether it has a position, on the grid or off it."""
    turned: Array
    """The rows whose source and receiver reciprocity has exchanged."""
    whole: Placement
    """Every trace between the axes' ends, selected or not."""
    placement: Placement
    """The selected ones."""
    extents: Extents

    @property
    def axes(self) -> list[Axis]:
        return [Axis.of(axis) for axis in self.spec.axes or ()]


def draft_survey(
    keys: Keys,
    geometry: GeometrySpec,
    select: Sequence[RangeSpec],
    true_positions: bool,
    target: Keys | None = None,
    killed: Array | None = None,
) -> Draft:
    """The arguments are those of `build_survey`."""
    if geometry.target is not None and target is None:
        raise ReconError(
            "`geometry.target` names a file, but none came with the job. Supply it with the data."
        )
    proposal, completed = resolve(keys, geometry, target)
    keys, placement = completed.keys, completed.placement
    moves = true_positions and geometry.positions != "binned"
    spec = proposal.spec.model_copy(update={"positions": "true" if moves else "binned"})
    axes = [Axis.of(axis) for axis in spec.axes or ()]
    live = keys.live if killed is None else keys.live & ~killed
    placement, turned = replace(placement, live=live[placement.rows]), placement.rows[:0]
    if spec.reciprocity:
        placement, turned = turned_onto(placement, axes)
    selected, placed = selected_rows(keys, select), np.zeros(len(live), bool)
    placed[placement.rows] = True
    covered = on_axes(placement, axes)
    _require_traces(placement, axes, selected[placement.rows], covered, select)
    whole = placement.subset(covered)
    chosen = whole.subset(selected[whole.rows])
    extents = lay_nodes(chosen, axes, spec.gather_by or (), select)
    return Draft(
        keys, geometry, proposal, spec, select, live, selected, placed, turned, whole, chosen, extents
    )


def _require_traces(
    placement: Placement, axes: list[Axis], chosen: Array, covered: Array, select: Sequence[RangeSpec]
) -> None:
    if not placement.live.any():
        raise ReconError("The edits kill every live trace. Narrow `edit.kill`.")
    if not (chosen & placement.live).any():
        ranges = ", ".join(f"{key_name(each.key)} from {each.low:g} to {each.high:g}" for each in select)
        raise ReconError(f"No live trace has {ranges}. Widen `select`.")
    if not (chosen & covered & placement.live).any():
        ranges = "; ".join(
            f"{key_name(axis.key)} runs from {column[chosen].min():.10g} to {column[chosen].max():.10g} in "
            f"the file, and from {axis.start:.10g} to {axis.start + axis.last * axis.step:.10g} on the grid"
            for axis, column in zip(axes, placement.columns, strict=True)
        )
        raise ReconError(f"No live trace lies on the grid: {ranges}. Change `start` and `stop`.")
