"""Accounts for every trace and node of a survey, in counts and in warnings."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry.detect.proposal import Proposal
from recon_core.geometry.keys import is_length, key_name
from recon_core.geometry.survey import Survey
from recon_core.segy import SegyFile
from recon_core.segy.headers import DEAD_IDS
from recon_core.spec.geometry import ByteKey, GeometrySpec, Key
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
    def of(
        cls, file: SegyFile, live: Array, selected: Array, placed: Array, seated: Array, seconds: Array
    ) -> "Leftovers":
        auxiliary = np.asarray(file.auxiliary)
        unseated = selected & ~auxiliary
        unseated[seated] = False
        valued = placed | live
        if (unseated & ~valued).any():  # a trace that is dead only for want of coordinates still holds data
            valued |= (np.asarray(file.rms) > 0) & ~np.isin(file.column("trace_id"), DEAD_IDS)
        return cls(
            auxiliary=np.flatnonzero(selected & auxiliary),
            duplicate=seconds[live[seconds]],
            outside=np.flatnonzero(unseated & valued),
            surplus_dead=np.concatenate([np.flatnonzero(unseated & ~valued), seconds[~live[seconds]]]),
        )

    def appended(self, spec: GeometrySpec) -> Array:
        optional = [(self.duplicate, spec.duplicates), (self.outside, spec.outside)]
        return np.concatenate([*(rows for rows, policy in optional if policy == "append"), self.auxiliary])


def count_traces(survey: Survey, leftovers: Leftovers, live: Array) -> dict[str, int]:
    present = survey.node_rows >= 0
    recorded = present & live[survey.node_rows]
    shifts = survey.node_shifts
    counts: dict[str, int | np.integer] = {
        "live": len(survey.grid.rows),
        "dead": np.count_nonzero(present & ~recorded) + len(leftovers.surplus_dead),
        "absent": np.count_nonzero(survey.inside & ~present),
        "duplicate": len(leftovers.duplicate),
        "auxiliary": len(leftovers.auxiliary),
        "outside": len(leftovers.outside),
        "off_node": 0 if shifts is None else np.count_nonzero(recorded & shifts.any(axis=1)),
        "surplus_dead": len(leftovers.surplus_dead),
        "beyond_outline": np.count_nonzero(~survey.inside),
        "too_far": np.count_nonzero(survey.inside & ~survey.grid.wanted),
    }
    return {name: int(count) for name, count in counts.items()}


def warn(survey: Survey, counts: dict[str, int], true_refused: bool) -> list[str]:
    spec = survey.spec

    def fate(key: str) -> str:
        if getattr(spec, key) == "append":
            return "written unchanged after the grid"
        return f'left out of the output; set `geometry.{key}` to "append" to have them after the grid'

    if spec.positions == "true":
        off_node = 'are moved onto it by the solve. Set `geometry.positions` to "binned" to keep their values'
    elif true_refused:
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
        "too_far": f"nodes have no live trace of their gather within {spec.max_distance} steps and stay "
        "unfilled. Raise `geometry.max_distance` to fill them, or make the gather key an axis.",
    }
    counted = [f"{counts[name]:,} {message}" for name, message in messages.items() if counts[name]]
    return counted + _absent_gathers(survey)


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
        "spec": survey.spec.model_dump(mode="json", exclude_none=True),
    }
