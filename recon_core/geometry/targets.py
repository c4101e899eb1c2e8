"""Output traces at positions of their own: the headers of a target file, or those of added lines.

Each gets a node to itself, at or beside its nearest, so that the solve, the blind test and the writer deal
in nodes as ever. `Grid.node_positions` and the nodes' places say where it really is.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import thresholds
from recon_core.geometry.added_lines import added_traces
from recon_core.geometry.claims import Claims
from recon_core.geometry.drafting import Draft
from recon_core.geometry.keys import Keys, is_numbered, key_name, key_names
from recon_core.geometry.nodes import Axis, Extents, covering, lay_nodes, locate, nodes_at, on_axes
from recon_core.geometry.places import recorded_places
from recon_core.geometry.placing import Placement, joined, place, selected_rows
from recon_core.geometry.survey import Survey, Targets
from recon_core.sampling.grid import Places
from recon_core.segy import SegyFile
from recon_core.spec.geometry import AxisSpec
from recon_core.typing import Array

_MOST_DENSIFY = 64


@dataclass(frozen=True)
class Requested:
    """The traces that the output is to have."""

    count: int
    placement: Placement
    """Those with a position. Its rows are the output's, and `live` says which are to be estimated."""
    places: Places | None
    own_rows: Array | None = None
    """For added lines: per output trace, the row of the input that it is, or -1."""
    words: dict[str, Array] = field(default_factory=dict)


def target_keys(target: SegyFile | None, file: SegyFile) -> Keys | None:
    """A target's samples are not read, so each of its seismic headers counts as live."""
    if target is None:
        return None
    if None not in (target.length_unit, file.length_unit) and target.length_unit != file.length_unit:
        raise ReconError(
            f"The target's lengths are in {target.length_unit}, but the dataset's are in "
            f"{file.length_unit}. Give a target in the dataset's unit."
        )
    if np.all(target.auxiliary):
        raise ReconError("The target has only auxiliary traces. Give one with the headers of seismic traces.")
    return Keys(target, live=~np.asarray(target.auxiliary))


def requested_traces(draft: Draft, target: Keys | None) -> Requested | None:
    """None if the output is simply the grid."""
    if draft.spec.add_lines is not None:
        added = added_traces(draft, draft.spec.add_lines)
        return Requested(len(added.own_rows), added.placement, added.places, added.own_rows, added.words)
    if target is None:
        return None
    target = target.in_frame(draft.keys.frame)
    gather_by, axes = draft.spec.gather_by or [], [axis.key for axis in draft.axes]
    try:
        if unset := [key for key in (*gather_by, *axes) if draft.keys.has(key) and not target.has(key)]:
            raise ReconError(f"It has no {key_names(unset, ' or ')}. Choose other keys in `geometry.axes`.")
        placement = place(target, gather_by, axes)
        placement = replace(placement, live=selected_rows(target, draft.select)[placement.rows])
    except ReconError as error:
        raise ReconError(f"The target's headers cannot be placed among the dataset's. {error}") from error
    alike = target.has_vectors == draft.keys.has_vectors and target.has_midpoints == draft.keys.has_midpoints
    places = recorded_places(target) if alike and target.has("offset") else None
    return Requested(target.file.trace_count, _without_strays(draft, placement), places)


def _without_strays(draft: Draft, target: Placement) -> Placement:
    """A few headers far from the data stay dead anyway, and must not stretch the grid."""
    near = np.ones(len(target.rows), bool)
    for axis, column in zip(draft.axes, target.columns, strict=True):
        places, reach = axis.places(column), (draft.spec.max_distance or 0) * axis.densify + 0.5
        if not (within := (places >= -reach) & (places <= axis.last + reach)).any():
            raise ReconError(
                f"The target's {key_name(axis.key)} runs from {column.min():.10g} to {column.max():.10g}, "
                f"far from the dataset's {axis.start:.10g} to {axis.start + axis.last * axis.step:.10g}. "
                "Give a target with the same map, coordinate scalar and numbering."
            )
        near &= within
    return target.subset(near) if near.mean() >= thresholds.MOST_TRACES else target


def make_room(draft: Draft, requested: Requested) -> tuple[Draft, Requested, Array]:
    """A grid wide and fine enough to give each requested trace a node, and per output trace that node."""
    both = joined(draft.placement, requested.placement)
    count = len(draft.placement.rows)
    recorded, wanted = both.part(slice(count)), both.part(slice(count, None))
    specs = [
        _matching(axis, column, draft.keys)
        for axis, column in zip(draft.spec.axes or (), wanted.columns, strict=True)
    ]
    # On the offset axes of a 5-D grid any node of the bin will do: windows span them.
    shared = 2 if len(specs) == 4 else 1
    while True:
        specs = _covering(draft, specs, both, wanted)
        axes = [Axis.of(axis) for axis in specs]
        extents = lay_nodes(both, axes, draft.spec.gather_by or (), ())
        nearest = locate(wanted.columns, wanted.gathers, axes, extents)[0]
        nodes = _spread_out(nearest, extents, wanted.gathers, shared)
        roomy = np.prod(extents.shapes, axis=1).sum() >= requested.count
        if (
            nodes is not None
            and roomy
            and (shared > 1 or np.abs(nodes - nearest).max() <= thresholds.FARTHEST_NODE)
        ):
            break
        specs = _finer(specs, shared)
    every = np.full(requested.count, -1, np.int64)
    every[wanted.rows] = nodes
    if len(unplaced := np.flatnonzero(every < 0)):  # they stay dead, so any free node will do
        every[unplaced] = np.setdiff1d(np.arange(requested.count), nodes)[: len(unplaced)]
    spec = draft.spec.model_copy(update={"axes": specs})
    draft = replace(draft, spec=spec, placement=recorded, extents=extents)
    return draft, replace(requested, placement=wanted), every


def _matching(axis: AxisSpec, values: Array, keys: Keys) -> AxisSpec:
    """The axis with the least densify that puts all the values on nodes, if there is one."""
    for factor in range(
        1, (_MOST_DENSIFY if is_numbered(axis.key) else thresholds.FINEST_MATCH) // axis.densify + 1
    ):
        finer = axis.model_copy(update={"densify": axis.densify * factor})
        places = (ruler := Axis.of(finer)).places(values)
        if np.abs(places - np.rint(places)).max() <= min(ruler.tolerance(keys), thresholds.MATCH_SLACK):
            return finer
    return axis


def _covering(draft: Draft, specs: list[AxisSpec], both: Placement, wanted: Placement) -> list[AxisSpec]:
    given = draft.given.axes or [AxisSpec(key=axis.key) for axis in specs]
    for axis, asked, column in zip(draft.axes, given, wanted.columns, strict=True):
        places = axis.places(column)
        before, after = asked.start is not None and places.min() < -0.5, places.max() >= axis.last + 0.5
        if before or (after and asked.stop is not None):
            raise ReconError(
                f"The traces to make have {key_name(axis.key)} from {column.min():.10g} to "
                f"{column.max():.10g}, beyond that axis's `start` or `stop`. Leave those out."
            )
    unbounded = [AxisSpec(key=axis.key) for axis in specs]
    specs = [covering(*each) for each in zip(specs, unbounded, both.columns, strict=True)]
    assert on_axes(both, [Axis.of(axis) for axis in specs]).all()
    return specs


def _finer(specs: list[AxisSpec], shared: int) -> list[AxisSpec]:
    coarsest = min(specs[-shared:], key=lambda axis: axis.densify)
    if 2 * coarsest.densify > _MOST_DENSIFY:
        raise ReconError(
            f"Too many of the traces to make share their {key_names([axis.key for axis in specs])}. Add the "
            "key that tells them apart to `geometry.axes` or `geometry.gather_by`."
        )
    finer = coarsest.model_copy(update={"densify": 2 * coarsest.densify})
    return [finer if axis is coarsest else axis for axis in specs]


def _spread_out(nearest: Array, extents: Extents, gathers: Array, shared: int) -> Array | None:
    """Distinct nodes near the nearest, on the same run of the last `shared` axes; None if a run is full."""
    sizes = np.prod(extents.shapes, axis=1)
    order = np.argsort(nearest, kind="stable")
    nodes, gathers = nearest[order], gathers[order]
    length = np.prod(extents.shapes[:, -shared:], axis=1)[gathers]
    along = (nodes - (np.cumsum(sizes) - sizes)[gathers]) % length
    run_start = nodes - along
    rank = np.arange(len(nodes)) - np.searchsorted(run_start, run_start)
    crowd = np.searchsorted(run_start, run_start, side="right") - np.searchsorted(run_start, run_start)
    if np.any(crowd > length):
        return None
    # Each is pushed past the one before it, and those at the end of a run are pushed back to fit.
    lift = 2 * run_start
    gap = np.maximum.accumulate(along - rank + lift + length) - lift - length
    spread = np.empty_like(nodes)
    spread[order] = run_start + rank + np.minimum(gap, length - crowd)
    return spread


def aim_at(survey: Survey, draft: Draft, claims: Claims, requested: Requested, nodes: Array) -> Survey:
    """The survey with only the requested traces wanted. One recorded at such a place is kept."""
    wanted, grid, axes = requested.placement, survey.grid, survey.axes
    _, indices, shifts = locate(wanted.columns, wanted.gathers, axes, survey.extents)
    shifts[(np.abs(shifts) <= [axis.tolerance(draft.keys) for axis in axes]).all(axis=1)] = 0
    placed, positions = nodes[wanted.rows], None
    if shifts.any() or np.any(indices != survey.unravel(placed)[1]):
        positions = np.zeros((len(grid.kept), len(axes)), np.float32)
        positions[placed] = indices + shifts
    targets = Targets(nodes, requested.own_rows is None, requested.words)
    inside, asked = np.zeros(len(grid.kept), bool), np.zeros(len(grid.kept), bool)
    inside[nodes], asked[placed[wanted.live]] = True, True
    survey = replace(survey, grid=replace(grid, node_positions=positions), targets=targets, inside=inside)
    own = requested.own_rows
    if own is None:
        own = np.full(requested.count, -1, np.int32)
        own[wanted.rows] = _rows_at(survey, placed, claims, draft.keys)
    node_rows = survey.node_rows.copy() if targets.from_file else np.full_like(survey.node_rows, -1)
    node_rows[nodes[own >= 0]] = own[own >= 0]
    kept = np.full_like(grid.kept, -1)
    kept[nodes] = np.where((own >= 0) & draft.live[own], own, -1)
    warnings = []
    if survey.spec.positions == "binned" and (
        off := np.count_nonzero(shifts.any(axis=1) & (kept[placed] < 0))
    ):
        warnings.append(
            f"{off:,} of the traces to make lie between nodes, but positions are binned, so each gets the "
            "estimate of its nearest node. Use the default method and true positions to have them exact."
        )
    grid = replace(survey.grid, kept=kept, wanted=(asked & grid.wanted) | (kept >= 0))
    node_shifts = survey.node_shifts if targets.from_file else None
    return replace(survey, grid=grid, node_rows=node_rows, node_shifts=node_shifts, warnings=warnings)


def rows_at_targets(survey: Survey, claims: Claims, keys: Keys) -> Array:
    """Per output trace, the live one of `claims` that was recorded at its very place, or -1."""
    assert survey.targets is not None
    return _rows_at(survey, np.asarray(survey.targets.nodes), claims, keys)


def _rows_at(survey: Survey, nodes: Array, claims: Claims, keys: Keys) -> Array:
    gathers, indices = survey.unravel(nodes)
    positions = indices if survey.grid.node_positions is None else survey.grid.node_positions[nodes]
    nearest = nodes_at(survey.grid, gathers, positions)
    tolerance = np.array([axis.tolerance(keys) for axis in survey.axes]) + 1e-4
    first, end = (np.searchsorted(claims.nodes, nearest, side) for side in ("left", "right"))
    rows = np.full(len(nodes), -1, np.int32)
    while len(waiting := np.flatnonzero((rows < 0) & (first < end))):
        claim = first[waiting]
        apart = np.abs(claims.indices[claim] + claims.shifts[claim] - positions[waiting])
        there = claims.live[claim] & (apart <= tolerance).all(axis=1)
        rows[waiting[there]] = claims.rows[claim[there]]
        first += 1
    return rows
