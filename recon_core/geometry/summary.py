"""Accounts for every trace and node of a survey, in counts and in warnings."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry.claims import Claims
from recon_core.geometry.detect.proposal import Proposal
from recon_core.geometry.drafting import Draft
from recon_core.geometry.keys import is_length, key_name
from recon_core.geometry.survey import Survey, Targets
from recon_core.segy import SegyFile
from recon_core.segy.headers import DEAD_IDS
from recon_core.spec.geometry import ByteKey, Key
from recon_core.typing import Array, Json


@dataclass(frozen=True)
class Leftovers:
    """The selected rows that have no node of their own."""

    auxiliary: Array
    duplicate: Array
    """Live, on a node that another live trace has."""
    outside: Array
    """Beyond start and stop; or live, with blank coordinates."""
    surplus_dead: Array
    """Dead, with no position or on a node that another trace has. They hold nothing, and are left out."""

    @classmethod
    def of(cls, draft: Draft, claims: Claims, targets: Targets | None) -> "Leftovers":
        file, live, auxiliary = draft.keys.file, draft.live, np.asarray(draft.keys.file.auxiliary)
        nodeless = draft.selected & ~auxiliary
        nodeless[claims.rows] = False
        valued = draft.placed | live
        if (nodeless & ~valued).any():  # a trace that is dead only for want of coordinates still holds data
            valued |= (np.asarray(file.rms) > 0) & ~np.isin(file.column("trace_id"), DEAD_IDS)
        seconds = claims.rows[~claims.first] if targets is None else claims.rows[:0]
        return cls(
            auxiliary=np.flatnonzero(draft.selected & auxiliary),
            duplicate=seconds[live[seconds]],
            outside=np.flatnonzero(nodeless & valued),
            surplus_dead=np.concatenate([np.flatnonzero(nodeless & ~valued), seconds[~live[seconds]]]),
        )

    def appended(self, survey: Survey) -> Array:
        if survey.targets is not None and survey.targets.from_file:
            return np.zeros(0, np.int32)
        optional = [(self.duplicate, survey.spec.duplicates), (self.outside, survey.spec.outside)]
        return np.concatenate([*(rows for rows, policy in optional if policy == "append"), self.auxiliary])


def count_traces(survey: Survey, leftovers: Leftovers, draft: Draft) -> dict[str, int]:
    present = survey.node_rows >= 0
    recorded = present & draft.live[survey.node_rows]
    on_grid, aimed = survey.targets is None, survey.targets is not None
    shifted = survey.node_shifts.any(axis=1) if survey.node_shifts is not None and on_grid else False
    counts: dict[str, int | np.integer] = {
        "live": len(survey.grid.rows),
        "dead": np.count_nonzero(present & ~recorded) + len(leftovers.surplus_dead),
        "absent": np.count_nonzero(survey.inside & (survey.grid.kept < 0 if aimed else ~present)),
        "duplicate": len(leftovers.duplicate),
        "auxiliary": len(leftovers.auxiliary),
        "outside": len(leftovers.outside),
        "off_node": np.count_nonzero(recorded & shifted),
        "surplus_dead": len(leftovers.surplus_dead),
        "beyond_outline": np.count_nonzero(~survey.inside & ~present) if on_grid else 0,
        "too_far": np.count_nonzero(survey.inside & ~survey.grid.wanted),
        "padding": np.count_nonzero(~survey.inside & present) if on_grid else 0,
        "turned": np.count_nonzero(draft.selected[draft.turned] & draft.live[draft.turned]),
        "requested": len(survey.targets.nodes) if survey.targets else 0,
    }
    return {name: int(count) for name, count in counts.items()}


def warn(survey: Survey, counts: dict[str, int], draft: Draft) -> list[str]:
    spec, to_file = survey.spec, survey.targets is not None and survey.targets.from_file

    def fate(key: str) -> str:
        if to_file:
            return "left out of the output"
        if getattr(spec, key) == "append":
            return "written unchanged after the grid"
        return f'left out of the output; set `geometry.{key}` to "append" to have them after the grid'

    if spec.positions == "true":
        off_node = 'are moved onto it by the solve. Set `geometry.positions` to "binned" to keep their values'
    elif draft.given.positions == "true":
        off_node = "are binned, because this method cannot use true positions. Use wiener or jlrsi for those"
    else:
        off_node = "are binned: treated as if they stood on it, with their own headers"
    messages = {
        "duplicate": "live traces are duplicates: another trace has the same node. All enter the solve. The "
        f"nearest (of equals, the quietest) stands on the node, and these are {fate('duplicates')}.",
        "outside": "traces lie outside the axes' start and stop, or have blank coordinates. They do not "
        f"enter the solve, and are {fate('outside')}.",
        "off_node": f"traces were recorded off their node, and {off_node}.",
        "surplus_dead": "dead traces have no position, or one that another trace has, and are left out of "
        "the output. Holes on the grid are filled with new traces.",
        "beyond_outline": "nodes lie outside the survey's outline and get no trace. Set `geometry.outline` "
        'to "box" to fill them.',
        "padding": "dead traces lie outside the outline of the live ones. As padding, they stay "
        'dead. Set `geometry.outline` to "box" to fill them.',
        "too_far": f"nodes have no live trace of their gather within {spec.max_distance} steps and stay "
        "unfilled. Raise `geometry.max_distance` to fill them, or make the gather key an axis.",
    }
    if spec.positions == "true" and spec.duplicates == "omit" and survey.axes_fix_ends:
        messages["duplicate"] = (
            "live traces share their node with another. All enter the solve, which makes one trace per node."
        )
    if survey.targets is not None:
        messages["too_far"] = (
            f"of the traces to make have no position, lie outside `select`, or have no live trace of their "
            f"gather within {spec.max_distance} steps (`geometry.max_distance`). They are written dead."
        )
    counted = [f"{counts[name]:,} {message}" for name, message in messages.items() if counts[name]]
    if spec.reciprocity and not counts["turned"]:
        counted.append(
            "Reciprocity changes nothing here: no trace comes onto the grid by exchanging its ends."
        )
    return counted + (_absent_gathers(survey) if survey.targets is None else [])


def _absent_gathers(survey: Survey) -> list[str]:
    """Where evenly numbered gathers skip some numbers: nothing else would show that they are not filled."""
    if len(survey.gather_names) != 1 or len(survey.gather_values) < 4:
        return []
    steps = np.diff(np.unique(survey.gather_values))
    usual = steps.min()
    absent = int(np.sum(np.rint(steps / usual) - 1))
    if not 0 < absent <= len(steps) or np.mean(steps == usual) < 0.5:
        return []
    name = survey.gather_names[0]
    return [
        f"The gathers skip {absent:,} of the values of {name}. Gathers are solved apart, so whole ones are "
        f"not filled; to fill them, make {name} an axis."
    ]


def describe(survey: Survey, proposal: Proposal, counts: dict[str, int], file: SegyFile) -> Json:
    def keyed(key: Key) -> Json:
        unit = "degrees" if key == "azimuth" else (file.length_unit or "") if is_length(key) else ""
        return {
            "name": key_name(key),
            "key": key.model_dump() if isinstance(key, ByteKey) else key,
            "unit": unit,
        }

    axes = [
        keyed(axis.key) | {"start": axis.start, "stop": spec.stop, "step": axis.step, "nodes": int(size)}
        for axis, spec, size in zip(
            survey.axes, survey.spec.axes or (), survey.grid.shapes.max(axis=0), strict=True
        )
    ]
    return {
        "kind": proposal.kind,
        "reason": proposal.reason,
        "axes": axes,
        "gather_by": [keyed(key) for key in survey.spec.gather_by or ()],
        "gathers": len(survey.gather_values),
        "nodes": len(survey.node_rows),
        "positions": survey.spec.positions,
        "counts": counts,
        "candidates": proposal.candidates,
        "spec": survey.spec.model_dump(mode="json", exclude_none=True),
    }
