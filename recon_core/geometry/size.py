"""How large a geometry's grid is, found without building it, and a stand-in for one too large to show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.added_lines import new_stations
from recon_core.geometry.build import lay_out, survey_of_draft
from recon_core.geometry.claims import rank_claims
from recon_core.geometry.drafting import Draft, draft_survey
from recon_core.geometry.keys import Keys, key_name
from recon_core.geometry.nodes import Axis, covering, lay_nodes
from recon_core.geometry.survey import Survey
from recon_core.geometry.targets import make_room, requested_traces, target_keys
from recon_core.segy import SegyFile
from recon_core.spec.geometry import AxisSpec, GeometrySpec, RangeSpec
from recon_core.typing import Json

PREVIEW_NODES = 2_000_000
"""A grid of this many nodes is built in about a second and 100 MB."""


@dataclass(frozen=True)
class SurveySize:
    """The counts of a survey that has not been built."""

    spec: GeometrySpec
    """With its keys, steps and ranges filled in."""
    gathers: int
    shape: tuple[int, ...]
    """The nodes along each axis, of the gather that has most."""
    nodes: int
    live: int
    """The traces that enter the solve."""
    off_node: int
    """Those of them that were recorded between nodes."""
    kept: int
    """Those of them that go out unchanged on their node."""
    output_traces: int
    """An estimate: the outline is judged without densify, and not at all on a very large grid."""

    def describe(self) -> Json:
        return {
            "gathers": self.gathers,
            "shape": list(self.shape),
            "nodes": self.nodes,
            "live": self.live,
            "off_node": self.off_node,
            "kept": self.kept,
            "output_traces": self.output_traces,
        }


def measure_survey(
    file: SegyFile,
    geometry: GeometrySpec,
    *,
    select: Sequence[RangeSpec] = (),
    true_positions: bool = False,
    target: SegyFile | None = None,
) -> SurveySize:
    """The size of what `build_survey` would give, or its error. The cost does not grow with the nodes."""
    other = target_keys(target, file)
    draft = draft_survey(Keys(file), geometry, select, true_positions, other)
    traces, growth = None, 1
    if (lines := draft.spec.add_lines) is not None:
        new_stations(draft, lines)
        growth = (lines.source + 1) * (lines.receiver + 1)
        traces = growth * len(draft.placement.rows)
    elif requested := requested_traces(draft, other):
        draft, traces = make_room(draft, requested)[0], requested.count
    claims = rank_claims(draft.keys, draft.placement, draft.axes, draft.extents)
    live, off_node = int(claims.live.sum()), claims.live & claims.off_node
    stays = claims.live & claims.first & (~off_node | (draft.spec.positions == "binned"))
    nodes = _node_count(draft)
    if traces is None:
        traces = round(nodes * _share_wanted(draft)) + int(np.count_nonzero(file.auxiliary & draft.selected))
    return SurveySize(
        spec=draft.spec,
        gathers=len(draft.extents.shapes),
        shape=tuple(draft.extents.shapes.max(axis=0).tolist()),
        nodes=nodes * growth,
        live=live,
        off_node=int(off_node.sum()),
        kept=live if lines else min(int(stays.sum()), traces),
        output_traces=traces,
    )


def preview_survey(
    file: SegyFile,
    geometry: GeometrySpec,
    *,
    true_positions: bool = False,
    most_nodes: int = PREVIEW_NODES,
) -> Survey:
    """The survey to draw: with less densify if it has too many nodes, and with no target or added lines.

    A grid may always have a few nodes for each trace, however many those are.
    """
    geometry = geometry.model_copy(update={"target": None, "add_lines": None})
    draft = draft_survey(Keys(file), geometry, (), true_positions)
    nodes, most_nodes = _node_count(draft), max(most_nodes, 4 * file.trace_count)
    if nodes <= most_nodes:
        return survey_of_draft(draft)
    shown = draft
    while _node_count(shown) > most_nodes:
        factors = [axis.densify for axis in shown.axes]
        if max(factors) == 1:
            raise ReconError(
                f"This grid has {nodes:,} nodes, too many to draw. A job can still use it; to see it, give "
                "its axes a larger `step` or a shorter range."
            )
        shown = _with_densify(
            draft, [factor // 2 if factor == max(factors) else factor for factor in factors]
        )
    survey = survey_of_draft(shown)
    lowered = ", ".join(f"{axis.densify} on {key_name(axis.key)}" for axis in shown.axes)
    warning = f"The grid has {nodes:,} nodes, too many to draw, so it is shown with a densify of {lowered}."
    return replace(survey, warnings=[warning, *survey.warnings])


def _node_count(draft: Draft) -> int:
    return int(np.prod(draft.extents.shapes, axis=1).sum())


def _with_densify(draft: Draft, factors: list[int]) -> Draft:
    specs = [
        covering(axis.model_copy(update={"densify": factor}), AxisSpec(key=axis.key), column)
        for axis, factor, column in zip(draft.spec.axes or (), factors, draft.whole.columns, strict=True)
    ]
    extents = lay_nodes(draft.placement, list(map(Axis.of, specs)), draft.spec.gather_by or (), draft.select)
    return replace(draft, spec=draft.spec.model_copy(update={"axes": specs}), extents=extents)


def _share_wanted(draft: Draft) -> float:
    """The share of the nodes that get a trace, judged on the grid without densify."""
    plain = replace(_with_densify(draft, [1] * len(draft.axes)), select=())
    if _node_count(plain) > PREVIEW_NODES:
        return 1.0
    survey = lay_out(plain)[0]
    return float(np.mean(survey.grid.wanted | (survey.node_rows >= 0)))
