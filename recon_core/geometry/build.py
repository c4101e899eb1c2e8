"""Puts a file's traces on the grid that a geometry describes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recon_core.geometry import holes, summary
from recon_core.geometry.claims import Claims, rank_claims
from recon_core.geometry.drafting import Draft, draft_survey
from recon_core.geometry.keys import Keys, fixes_ends, is_numbered
from recon_core.geometry.nodes import Extents, lay_nodes, locate
from recon_core.geometry.places import with_places
from recon_core.geometry.placing import Placement, find_gathers, place
from recon_core.geometry.reciprocity import turned_onto
from recon_core.geometry.survey import Survey
from recon_core.geometry.targets import aim_at, make_room, requested_traces, rows_at_targets, target_keys
from recon_core.sampling.grid import Grid
from recon_core.segy import SegyFile
from recon_core.spec.geometry import GeometrySpec, RangeSpec
from recon_core.typing import Array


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
    other = target_keys(target, file)
    draft = draft_survey(Keys(file), geometry, select, true_positions, other, killed)
    requested = requested_traces(draft, other)
    if requested is None:
        survey = survey_of_draft(draft)
        return with_places(survey, draft.keys, turned=draft.turned) if offsets else survey
    draft, requested, nodes = make_room(draft, requested)
    survey, claims = lay_out(draft, outlined=False)
    survey = _accounted(draft, aim_at(survey, draft, claims, requested, nodes), claims)
    return with_places(survey, draft.keys, requested.places)


def survey_of_draft(draft: Draft) -> Survey:
    """The survey whose output is simply its grid."""
    return _accounted(draft, *lay_out(draft))


def match_rows(survey: Survey, other: SegyFile) -> Array:
    """Per node, the live row of another file that belongs to it, or -1."""
    matched = np.full(len(survey.node_rows), -1, np.int32)
    keys, axes = Keys(other, survey.frame), survey.axes
    if not keys.live.any():
        return matched
    placement = place(keys, survey.spec.gather_by or (), [axis.key for axis in axes])
    if survey.spec.reciprocity:
        placement = turned_onto(placement, axes)[0]
    ours = np.asarray(survey.gather_values)
    gathers = find_gathers(placement.gather_values, ours)[placement.gathers]
    chosen = placement.live & (gathers >= 0)
    columns = [column[chosen] for column in placement.columns]
    placement = Placement(placement.rows[chosen], placement.live[chosen], gathers[chosen], ours, columns)
    claims = rank_claims(keys, placement, axes, survey.extents)
    if survey.targets is not None:
        matched[survey.targets.nodes] = rows_at_targets(survey, claims, keys)
        return matched
    numbered = [is_numbered(axis.key) for axis in axes]
    fits = claims.first & (claims.nodes >= 0) & ~claims.shifts[:, numbered].any(axis=1)
    matched[claims.nodes[fits]] = claims.rows[fits]
    return matched


def lay_out(draft: Draft, outlined: bool = True) -> tuple[Survey, Claims]:
    """The grid, with nothing yet said of it in `summary` and `warnings`."""
    ragged = outlined and draft.spec.outline == "survey"
    survey, claims = _survey(draft, draft.placement, draft.extents, ragged and not draft.select)
    if ragged and draft.select and (len(draft.axes) > 1 or not draft.keys.live[draft.whole.rows].all()):
        extents = lay_nodes(draft.whole, draft.axes, draft.spec.gather_by or (), ())
        survey = _within_outline_of(_survey(draft, draft.whole, extents, ragged)[0], survey, draft.keys.live)
    return survey, claims


def _accounted(draft: Draft, survey: Survey, claims: Claims) -> Survey:
    """The survey with its account of every trace."""
    spec = survey.spec
    if spec.duplicates is None:
        # A grid that nobody asked for loses no trace. Only a regularisation uses traces up, by moving them.
        surplus = claims.off_node[claims.live & ~claims.first]
        lost = not surplus.all() if spec.positions == "true" and fixes_ends(survey.keys) else len(surplus) > 0
        keep = draft.given.axes is None and lost and survey.targets is None
        survey = replace(survey, spec=spec.model_copy(update={"duplicates": "append" if keep else "omit"}))
    leftovers = summary.Leftovers.of(draft, claims, survey.targets)
    counts = summary.count_traces(survey, leftovers, draft)
    return replace(
        survey,
        warnings=[*draft.proposal.warnings, *survey.warnings, *summary.warn(survey, counts, draft)],
        summary=summary.describe(survey, draft.proposal, counts, draft.keys.file),
        extra_rows=leftovers.appended(survey),
    )


def _within_outline_of(whole: Survey, part: Survey, live: Array) -> Survey:
    """A selection is too small to show the outline, so it takes that of the whole file."""
    every = np.arange(len(part.node_rows))
    values = part.node_values(every)
    gathers = find_gathers(part.gather_values, whole.gather_values)[part.unravel(every)[0]]
    nodes = locate([values[axis.key] for axis in part.axes], gathers, whole.axes, whole.extents)[0]
    inside = ((nodes >= 0) & whole.inside[nodes]) | ((part.node_rows >= 0) & live[part.node_rows])
    return replace(part, inside=inside, grid=replace(part.grid, wanted=part.grid.wanted & inside))


def _survey(draft: Draft, placement: Placement, extents: Extents, ragged: bool) -> tuple[Survey, Claims]:
    spec, axes, keys = draft.spec, draft.axes, draft.keys
    claims = rank_claims(keys, placement, axes, extents)
    starts = np.concatenate([[0], np.cumsum(np.prod(extents.shapes, axis=1))])
    node_rows, kept = (np.full(starts[-1], -1, np.int32) for _ in range(2))
    node_rows[claims.nodes[claims.first]] = claims.rows[claims.first]
    moved = claims.off_node
    if len(draft.turned):  # its header would give the opposite of the node's offset vector
        moved |= np.isin(claims.rows, draft.turned)
    stays = claims.first & claims.live & (~moved | (spec.positions == "binned"))
    kept[claims.nodes[stays]] = claims.rows[stays]
    node_shifts = None
    if moved.any():
        node_shifts = np.zeros((starts[-1], len(axes)), np.float32)
        node_shifts[claims.nodes[claims.first]] = claims.shifts[claims.first]

    def holding(traces: Array) -> Array:
        found = np.zeros(starts[-1], bool)
        found[claims.nodes[traces]] = True
        return found

    inside = np.ones(starts[-1], bool)
    if ragged:
        recorded, on_map = holding(keys.live[claims.rows]), holes.map_axes(keys, axes)
        inside = holes.inside(node_rows >= 0, recorded, axes, on_map, extents.shapes)
    wanted = inside & holes.reachable(holding(claims.live), axes, extents.shapes, spec.max_distance or 0)
    positions = claims.indices[claims.live]
    if spec.positions == "true" and node_shifts is not None:
        positions += np.clip(claims.shifts[claims.live], -0.499, 0.499)  # float32 must not change the node
    whole = np.rint(extents.firsts)
    grid = Grid(
        shapes=extents.shapes,
        trace_starts=np.searchsorted(claims.nodes[claims.live], starts),
        rows=claims.rows[claims.live],
        positions=positions,
        kept=kept,
        wanted=wanted,
        origins=whole.astype(np.int64) if np.array_equal(whole, extents.firsts) else None,
    )
    survey = Survey(
        grid=grid,
        spec=spec,
        warnings=[],
        summary={},
        gather_values=placement.gather_values,
        firsts=extents.firsts,
        node_rows=node_rows,
        inside=inside,
        extra_rows=np.zeros(0, np.int32),
        node_shifts=node_shifts,
        bins=draft.proposal.bins,
    )
    return survey, claims
