"""Puts a file's traces on the grid that a geometry describes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import summary
from recon_core.geometry.evidence import number_groups
from recon_core.geometry.keys import Keys, is_numbered, key_name
from recon_core.geometry.node_words import NodeWords
from recon_core.geometry.nodes import Axis, Extents, lay_nodes, locate, on_axes
from recon_core.geometry.outline import inside_outline, within_reach
from recon_core.geometry.placing import Placement, place, selected_rows
from recon_core.geometry.proposal import resolve
from recon_core.geometry.survey import Survey
from recon_core.grid import Grid
from recon_core.segy import SegyFile
from recon_core.spec.geometry import GeometrySpec, RangeSpec
from recon_core.typing import Array

_BATCH_NODES = 1 << 16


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
) -> Survey:
    """The survey of the selected traces. What `geometry` leaves out is proposed from the whole file.

    `true_positions` says that the method can use positions between nodes; `offsets` asks for the
    source-receiver distances that NMO needs.
    """
    keys = Keys(file)
    proposal, placement = resolve(keys, geometry)
    moves = true_positions and geometry.positions != "binned"
    spec = proposal.spec.model_copy(update={"positions": "true" if moves else "binned"})
    axes = [Axis.of(axis) for axis in spec.axes or ()]
    selected = selected_rows(keys, select)
    placed = np.zeros(file.trace_count, bool)
    placed[placement.rows] = True
    placement = _on_grid(placement, axes, selected, select)
    extents = lay_nodes(placement, axes, spec.gather_by or (), select)
    seats, gather_values = _seat(keys, placement, axes, extents), placement.gather_values
    del placement

    survey = _survey(spec, axes, extents, seats, gather_values)
    leftovers = summary.Leftovers.of(file, selected, placed, seats.rows, seats.rows[~seats.first])
    counts = summary.count_traces(survey, leftovers, keys.live)
    warnings = [*proposal.warnings, *summary.warn(survey, counts, geometry.positions == "true" and not moves)]
    survey = replace(
        survey,
        warnings=warnings,
        summary=summary.describe(survey, proposal, counts, file),
        extra_rows=leftovers.appended(spec),
    )
    return _with_offsets(survey, keys) if offsets else survey


def match_rows(survey: Survey, other: SegyFile) -> Array:
    """Per node, the live row of another file that belongs to it, or -1."""
    matched = np.full(len(survey.node_rows), -1, np.int32)
    keys, axes = Keys(other, survey.frame), survey.axes
    if not keys.live.any():
        return matched
    placement = place(keys, survey.spec.gather_by or (), [axis.key for axis in axes])
    ours = np.asarray(survey.gather_values)
    labels = number_groups(
        list(np.vstack([ours, placement.gather_values]).T), len(ours) + len(placement.gather_values)
    )
    lookup = np.full(len(labels), -1, np.int32)
    lookup[labels[: len(ours)]] = np.arange(len(ours))
    gathers = lookup[labels[len(ours) :]][placement.gathers]
    chosen = placement.live & (gathers >= 0)
    columns = [column[chosen] for column in placement.columns]
    placement = Placement(placement.rows[chosen], placement.live[chosen], gathers[chosen], ours, columns)
    seats = _seat(keys, placement, axes, survey.extents)
    numbered = [is_numbered(axis.key) for axis in axes]
    fits = seats.first & (seats.nodes >= 0) & ~seats.shifts[:, numbered].any(axis=1)
    matched[seats.nodes[fits]] = seats.rows[fits]
    return matched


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
    spec: GeometrySpec, axes: list[Axis], extents: Extents, seats: _Seats, gather_values: Array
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
    inside, wanted = _outline(spec, axes, extents.shapes, starts, node_rows >= 0, live_nodes)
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


def _outline(
    spec: GeometrySpec, axes: list[Axis], shapes: Array, starts: Array, occupied: Array, live: Array
) -> tuple[Array, Array]:
    """Per node: whether it is inside the survey, and whether it is also near enough to a live trace."""
    inside, wanted = np.ones(len(live), bool), np.empty(len(live), bool)
    densify = [axis.densify for axis in axes]
    ragged = spec.outline == "survey" and len(axes) > 1
    if ragged and all(axis.common and not axis.staggered for axis in axes):
        shared = inside_outline(occupied.reshape(-1, *shapes[0]).any(axis=0, keepdims=True), densify)
        inside.reshape(-1, *shapes[0])[:] = shared
        ragged = False
    for nodes, shape in _batches(shapes, starts):
        if ragged:
            inside[nodes] = inside_outline(occupied[nodes].reshape(-1, *shape), densify).ravel()
        reach = [(spec.max_distance or 0) * each for each in densify]
        wanted[nodes] = within_reach(live[nodes].reshape(-1, *shape), reach).ravel()
    return inside, wanted & inside


def _batches(shapes: Array, starts: Array) -> Iterator[tuple[Array | slice, tuple[int, ...]]]:
    """The nodes of gathers that have one shape, a few at a time."""
    kinds = number_groups(list(shapes.T), len(shapes))
    for gathers in np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1]):
        shape = tuple(int(size) for size in shapes[gathers[0]])
        size = int(np.prod(shape))
        count = max(1, _BATCH_NODES // size)
        for index in range(0, len(gathers), count):
            firsts = starts[gathers[index : index + count]]
            if len(firsts) == 1:
                yield slice(int(firsts[0]), int(firsts[0]) + size), shape
            else:
                yield (firsts[:, None] + np.arange(size)).ravel(), shape


def _with_offsets(survey: Survey, keys: Keys) -> Survey:
    if not keys.is_set("offset") and not keys.has_vectors:
        raise ReconError(
            "NMO needs offsets, but the offset word (bytes 37-40) is 0 on every trace and the coordinates "
            "give none. Remove `nmo`, or supply a file with offsets."
        )
    recorded = np.abs(np.nan_to_num(keys.values("offset"))).astype(np.float32)
    words, grid = NodeWords(survey, keys), survey.grid
    node_offsets = recorded[grid.kept]
    empty = np.flatnonzero(grid.kept < 0)
    for index in range(0, len(empty), _BATCH_NODES):
        nodes = empty[index : index + _BATCH_NODES]
        node_offsets[nodes] = words.distances(nodes)
    return replace(survey, grid=replace(grid, trace_offsets=recorded[grid.rows], node_offsets=node_offsets))
