"""Weighs a choice of keys by what its grid does to the traces, and by how alike its neighbours are."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.completion import Completed, complete
from recon_core.geometry.detect.layouts import KeyChoice
from recon_core.geometry.detect.neighbours import Spacing, likeness, links_along, spacing
from recon_core.geometry.keys import Keys, is_numbered
from recon_core.geometry.lattice import distinct, thin
from recon_core.geometry.nodes import Axis, Extents, locate, node_extents, on_axes
from recon_core.limits import MAX_GRID_NODES
from recon_core.spec.geometry import GeometrySpec
from recon_core.typing import Array, Json

_CUBES = ("3-D cube", "3-D prestack")


@dataclass(frozen=True)
class Candidate:
    """A choice of keys, with what it would do to the live traces."""

    choice: KeyChoice
    spec: GeometrySpec
    gathers: int
    shape: tuple[int, ...]
    lines: tuple[int, ...]
    """Per axis, how many of its nodes hold a trace anywhere."""
    kept: int
    moved: int
    nodeless: int
    """Live traces whose node another has, or that lie off the grid."""
    invented: int
    """Nodes on which the file has no trace, live or dead."""
    likeness: list[float | None]
    """Per axis; None where no trace has a neighbour."""
    spacings: list[Spacing | None]
    twins: tuple[Array, Array] | None
    """If traces share nodes: some rows, and a label for the node of each."""

    @property
    def traces(self) -> int:
        return self.kept + self.moved + self.nodeless

    @property
    def outcome(self) -> tuple[object, ...]:
        """Equal for keys that only name the same grid in other words."""
        sizes = sorted(size for size in self.shape if size > 1)
        return self.gathers, *sizes, self.kept, self.moved, self.nodeless, self.invented

    @property
    def misplaced(self) -> int:
        return sum(each.misplaced for each in self.spacings if each)

    @property
    def unrelated_axis(self) -> int | None:
        """An axis that does not run through space: it counts components, or lines that lie far apart."""
        if len(self.shape) == 1:
            return None
        if same_place := [axis for axis, each in enumerate(self.spacings) if each and not each.pace]:
            return same_place[0]
        lines = (0, 1) if self.choice.kind in _CUBES else (0,)
        return next((axis for axis in lines if self._lines_are_unrelated(axis)), None)

    def _lines_are_unrelated(self, axis: int) -> bool:
        """`axis` is one of the first two."""
        own, other = self.likeness[axis], self.likeness[1 - axis]
        if own is None or other is None or not is_numbered(self.choice.axes[axis]):
            return False
        unlike, few = own < other - thresholds.UNLIKE, self.lines[axis] < thresholds.MANY_GATHERS
        across, along = self.spacings[axis], self.spacings[1 - axis]
        if across is None or along is None:
            return unlike and few and self.choice.kind in _CUBES and across is None
        far = across.pace > thresholds.LINES_UNRELATED * along.pace
        return (far and few) or (unlike and (far or (along.even and not across.even)))

    @property
    def faults(self) -> float:
        """The part of the cost that other keys could remove."""
        moved = 0 if self.choice.regularises else self.moved / self.traces
        empty = not self.choice.regularises and self.invented > thresholds.MOSTLY_INVENTED * self.traces
        nodeless = thresholds.NODELESS_COST + thresholds.NODELESS_SHARE_COST * self.nodeless / self.traces
        misplaced = thresholds.MISPLACED_COST * (1 + min(self.misplaced / self.traces, 1))
        return (
            nodeless * (self.nodeless > 0)
            + misplaced * (self.misplaced > 0)
            + thresholds.MOVED_COST * moved
            + thresholds.MISPLACED_COST * (empty + (self.unrelated_axis is not None))
        )

    @property
    def cost(self) -> float:
        """0 for a complete grid of the standard's own keys whose neighbours are the same."""
        if self.choice.regularises:  # moving traces and filling holes are its purpose
            return self.choice.doubt + self.faults
        alike = max((each for each in self.likeness if each is not None), default=0.0)
        invented = self.invented / (self.invented + self.traces)
        scattered = self.gathers > 1 and self.traces < thresholds.FEWEST_IN_GATHER * self.gathers
        return (
            self.choice.doubt
            + self.faults
            + thresholds.INVENTED_COST * invented
            + thresholds.UNLIKE_COST * (1 - alike)
            + thresholds.SCATTERED_COST * scattered
        )

    def describe(self) -> Json:
        spec = self.spec.model_dump(mode="json", exclude_none=True)
        if not self.nodeless:  # the keys alone give this grid again
            spec = {"gather_by": spec["gather_by"], "axes": [{"key": axis["key"]} for axis in spec["axes"]]}
        return {
            "kind": self.choice.kind,
            "reason": self.choice.reason,
            "spec": spec | ({"duplicates": "append"} if self.nodeless else {}),
            "gathers": self.gathers,
            "shape": list(self.shape),
            "kept": self.kept,
            "moved": self.moved,
            "appended": self.nodeless,
            "invented": self.invented,
            "likeness": [None if each is None else round(each, 2) for each in self.likeness],
            "cost": round(self.cost, 2),
        }


def weigh(keys: Keys, geometry: GeometrySpec, choice: KeyChoice) -> tuple[Candidate, Completed]:
    completed = complete(keys, geometry, choice)
    axes = [Axis.of(axis) for axis in completed.spec.axes or ()]
    placement = completed.placement.subset(on_axes(completed.placement, axes))
    extents = node_extents(placement, axes, (), ())
    size = float(np.prod(extents.shapes.astype(np.float64), axis=1).sum())
    if size > MAX_GRID_NODES:
        return _hopeless(keys, choice, completed, extents, size), completed
    nodes, indices, shifts = locate(placement.columns, placement.gathers, axes, extents)
    tolerances = [axis.tolerance(completed.keys) for axis in axes]
    off_node = np.asarray((np.abs(shifts) > tolerances).any(axis=1))
    order = np.flatnonzero(placement.live)
    # A regularisation uses every trace in a node's cell, so only those at one very place are rivals.
    weights = np.sqrt([0.02, 0.03, 0.05, 0.07])[: len(axes)]
    order = order[np.argsort(nodes[order] + shifts[order] @ weights)]
    first = np.diff(nodes[order], prepend=-1) > 0
    alone = first | (choice.regularises & np.append(True, np.diff(shifts[order], axis=0).any(axis=1)))
    twins = None if alone.all() else (placement.rows[order], np.cumsum(alone))
    moved, standing = int(np.count_nonzero(off_node[order[alone]])), order[first]
    likenesses, spacings = [], []
    if choice.regularises and len(standing) > thresholds.MANY_TRACES:  # its cost does not ask for them
        standing = standing[:0]
    for number, axis in enumerate(axes):
        strides = np.prod(extents.shapes[:, number + 1 :], axis=1)[placement.gathers[standing]]
        along = indices[standing, number].astype(np.int64)
        links = links_along(placement.rows[standing], nodes[standing], along, strides)
        likenesses.append(likeness(keys, links))
        spacings.append(spacing(keys, axis.key, links))
    candidate = Candidate(
        choice=choice,
        spec=completed.spec,
        gathers=len(extents.shapes),
        shape=tuple(extents.shapes.max(axis=0).tolist()),
        lines=tuple(len(distinct(thin(column))) for column in indices.T),
        kept=int(alone.sum()) - moved,
        moved=moved,
        nodeless=int(np.count_nonzero(keys.live) - alone.sum()),
        invented=int(size) - len(distinct(nodes)),
        likeness=likenesses,
        spacings=spacings,
        twins=twins,
    )
    return candidate, completed


def _hopeless(
    keys: Keys, choice: KeyChoice, completed: Completed, extents: Extents, size: float
) -> Candidate:
    """A grid too large to number. It is chosen only if nothing else fits, and is then refused by its size."""
    shape, unknown = tuple(extents.shapes.max(axis=0).tolist()), [None] * len(choice.axes)
    live = int(np.count_nonzero(keys.live))
    return Candidate(
        choice=choice,
        spec=completed.spec,
        gathers=len(extents.shapes),
        shape=shape,
        lines=shape,
        kept=0,
        moved=0,
        nodeless=live,
        invented=int(size),
        likeness=[*unknown],
        spacings=[*unknown],
        twins=None,
    )
