"""Puts a file's traces on the grid that a geometry describes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import holes, summary
from recon_core.geometry.detect.evidence import number_groups
from recon_core.geometry.detect.proposal import resolve
from recon_core.geometry.keys import Keys, is_numbered, key_name
from recon_core.geometry.nodes import Axis, Extents, lay_nodes, locate, on_axes
from recon_core.geometry.places import with_places
from recon_core.geometry.placing import Placement, place, selected_rows
from recon_core.geometry.survey import Survey
from recon_core.sampling.grid import Grid
from recon_core.segy import SegyFile
from recon_core.spec.geometry import GeometrySpec, RangeSpec
from recon_core.typing import Array


@dataclass(frozen=True)
class _Seats:
    """Traces in the order of their nodes, and on each node the one with the best claim first."""

    rows: Array
    live: Array
    nodes: Array
    indices: Array
    shifts: Array
    """From the node, in steps; 0 for a trace that stands on it."""
    first: Array
    """Whether the trace is its node's first."""


def build_survey(
    file: SegyFile,
    geometry: GeometrySpec,
    *,
    select: Sequence[RangeSpec] = (),
    true_positions: bool = False,
    offsets: bool = False,
    target: SegyFile | None = None,
    killed: Array | None = None,
) -> Survey:
    """The survey of the selected traces. What `geometry` leaves out is proposed from the whole file.

    `true_positions` says that the method can use positions between nodes; `offsets` asks for the
    offsets, midpoints and offset vectors that NMO and 5-D solvers need, if the file has any. `target`
    is the file that `geometry.target` names. The rows where `killed` is True are holes to fill, on the
    grid that the file would have with them.
    """
    keys = Keys(file)
    proposal, placement = resolve(keys, geometry)
    live = keys.live if killed is None else keys.live & ~killed
    placement = replace(placement, live=live[placement.rows])
    moves = true_positions and geometry.positions != "binned"
    spec = proposal.spec.model_copy(update={"positions": "true" if moves else "binned"})
    axes = [Axis.of(axis) for axis in spec.axes or ()]
    selected = selected_rows(keys, select)
    placed = np.zeros(file.trace_count, bool)
    placed[placement.rows] = True
    survey, seats = _lay_out(keys, spec, _on_grid(placement, axes, selected, select), select)
    if select and spec.outline == "survey" and len(axes) > 1:
        whole = _lay_out(keys, spec, placement.subset(on_axes(placement, axes)), ())[0]
        survey = _within_outline_of(whole, survey)
    del placement
    if spec.duplicates is None:
        surplus = seats.shifts[seats.live & ~seats.first].any(axis=1)
        merged = geometry.axes is None and (not surplus.all() if moves else len(surplus) > 0)
        spec = spec.model_copy(update={"duplicates": "append" if merged else "omit"})
        survey = replace(survey, spec=spec)
    leftovers = summary.Leftovers.of(file, live, selected, placed, seats.rows, seats.rows[~seats.first])
    counts = summary.count_traces(survey, leftovers, live)
    warnings = [*proposal.warnings, *summary.warn(survey, counts, geometry.positions == "true" and not moves)]
    survey = replace(
        survey,
        warnings=warnings,
        bins=proposal.bins,
        summary=summary.describe(survey, proposal, counts, file),
        extra_rows=leftovers.appended(spec),
    )
    return with_places(survey, keys) if offsets else survey


def match_rows(survey: Survey, other: SegyFile) -> Array:
    """Per node, the live row of another file that belongs to it, or -1."""
    matched = np.full(len(survey.node_rows), -1, np.int32)
    keys, axes = Keys(other, survey.frame), survey.axes
    if not keys.live.any():
        return matched
    placement = place(keys, survey.spec.gather_by or (), [axis.key for axis in axes])
    ours = np.asarray(survey.gather_values)
    gathers = _find_gathers(placement.gather_values, ours)[placement.gathers]
    chosen = placement.live & (gathers >= 0)
    columns = [column[chosen] for column in placement.columns]
    placement = Placement(placement.rows[chosen], placement.live[chosen], gathers[chosen], ours, columns)
    seats = _seat(keys, placement, axes, survey.extents)
    numbered = [is_numbered(axis.key) for axis in axes]
    fits = seats.first & (seats.nodes >= 0) & ~seats.shifts[:, numbered].any(axis=1)
    matched[seats.nodes[fits]] = seats.rows[fits]
    return matched


def _find_gathers(values: Array, among: Array) -> Array:
    """Per row of `values`, the equal row of `among`, or -1."""
    labels = number_groups(list(np.vstack([among, values]).T), len(among) + len(values))
    lookup = np.full(len(labels), -1, np.int32)
    lookup[labels[: len(among)]] = np.arange(len(among))
    return lookup[labels[len(among) :]]


def _lay_out(
    keys: Keys, spec: GeometrySpec, placement: Placement, select: Sequence[RangeSpec]
) -> tuple[Survey, _Seats]:
    axes = [Axis.of(axis) for axis in spec.axes or ()]
    extents = lay_nodes(placement, axes, spec.gather_by or (), select)
    seats = _seat(keys, placement, axes, extents)
    ragged = spec.outline == "survey" and not select
    return _survey(spec, axes, extents, seats, placement.gather_values, ragged), seats


def _within_outline_of(whole: Survey, part: Survey) -> Survey:
    """A selection is too small to show the outline, so it takes that of the whole file."""
    gathers, indices = part.unravel(np.arange(len(part.node_rows)))
    places = (part.firsts[gathers] + indices).T
    columns = [axis.start + axis.step * place for axis, place in zip(part.axes, places, strict=True)]
    gathers = _find_gathers(part.gather_values, whole.gather_values)[gathers]
    nodes = locate(columns, gathers, whole.axes, whole.extents)[0]
    inside = ((nodes >= 0) & whole.inside[nodes]) | (part.node_rows >= 0)
    return replace(part, inside=inside, grid=replace(part.grid, wanted=part.grid.wanted & inside))


def _on_grid(
    placement: Placement, axes: list[Axis], selected: Array, select: Sequence[RangeSpec]
) -> Placement:
    chosen = selected[placement.rows]
    if not (chosen & placement.live).any():
        ranges = ", ".join(f"{key_name(each.key)} from {each.low:g} to {each.high:g}" for each in select)
        raise ReconError(f"No live trace has {ranges}. Widen `select`.")
    covered = chosen & on_axes(placement, axes)
    if not (covered & placement.live).any():
        ranges = "; ".join(
            f"{key_name(axis.key)} runs from {column[chosen].min():.10g} to {column[chosen].max():.10g} in "
            f"the file, and from {axis.start:.10g} to {axis.start + axis.last * axis.step:.10g} on the grid"
            for axis, column in zip(axes, placement.columns, strict=True)
        )
        raise ReconError(f"No live trace lies on the grid: {ranges}. Change `start` and `stop`.")
    return placement.subset(covered)


def _seat(keys: Keys, placement: Placement, axes: list[Axis], extents: Extents) -> _Seats:
    """Claims rank by life, then nearness, then quietness, so that the file's order does not decide."""
    nodes, indices, shifts = locate(placement.columns, placement.gathers, axes, extents)
    shifts[(np.abs(shifts) <= [axis.tolerance(keys) for axis in axes]).all(axis=1)] = 0
    rows, live = placement.rows, placement.live
    if np.any(nodes[1:] <= nodes[:-1]):
        order = np.argsort(nodes, kind="stable")
        if not np.diff(nodes[order]).all():
            loudness = np.nan_to_num(np.asarray(keys.file.rms)[rows])
            order = np.lexsort((*shifts.T, loudness, (shifts**2).sum(axis=1), ~live, nodes))
        rows, live, nodes, indices, shifts = (each[order] for each in (rows, live, nodes, indices, shifts))
    return _Seats(rows, live, nodes, indices, shifts, np.diff(nodes, prepend=-2) > 0)


def _survey(
    spec: GeometrySpec, axes: list[Axis], extents: Extents, seats: _Seats, gather_values: Array, ragged: bool
) -> Survey:
    starts = np.concatenate([[0], np.cumsum(np.prod(extents.shapes, axis=1))])
    node_rows, kept = (np.full(starts[-1], -1, np.int32) for _ in range(2))
    node_rows[seats.nodes[seats.first]] = seats.rows[seats.first]
    off_node = seats.shifts.any(axis=1)
    stays = seats.first & seats.live & (~off_node | (spec.positions == "binned"))
    kept[seats.nodes[stays]] = seats.rows[stays]
    node_shifts = None
    if off_node.any():
        node_shifts = np.zeros((starts[-1], len(axes)), np.float32)
        node_shifts[seats.nodes[seats.first]] = seats.shifts[seats.first]
    live_nodes = np.zeros(starts[-1], bool)
    live_nodes[seats.nodes[seats.live]] = True
    inside = holes.inside(node_rows >= 0, axes, extents.shapes) if ragged else np.ones(starts[-1], bool)
    wanted = inside & holes.reachable(live_nodes, axes, extents.shapes, spec.max_distance or 0)
    positions = seats.indices[seats.live]
    if spec.positions == "true" and node_shifts is not None:
        positions += np.clip(seats.shifts[seats.live], -0.499, 0.499)  # float32 must not change the node
    whole = np.rint(extents.firsts)
    grid = Grid(
        shapes=extents.shapes,
        trace_starts=np.searchsorted(seats.nodes[seats.live], starts),
        rows=seats.rows[seats.live],
        positions=positions,
        kept=kept,
        wanted=wanted,
        origins=whole.astype(np.int64) if np.array_equal(whole, extents.firsts) else None,
    )
    no_rows = np.zeros(0, np.int32)
    return Survey(grid, spec, [], {}, gather_values, extents.firsts, node_rows, inside, no_rows, node_shifts)
