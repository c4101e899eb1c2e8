"""Turns a geometry with parts left out, or none at all, into one with every value filled in."""

from dataclasses import dataclass

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.detect.axes import complete_axes, trusted
from recon_core.geometry.detect.choice import choose_frame, choose_layout
from recon_core.geometry.keys import Keys, is_derived
from recon_core.geometry.lattice import thin
from recon_core.geometry.placing import Placement, place
from recon_core.segy import SegyFile
from recon_core.spec.geometry import AxisSpec, GeometrySpec, Key
from recon_core.typing import Json

DEFAULT_DISTANCE = 24
"""Steps from the nearest live trace: a gap of twice as many nodes is filled."""


@dataclass(frozen=True)
class Proposal:
    """A geometry, with the reason for what was not given."""

    spec: GeometrySpec
    kind: str
    reason: str
    warnings: list[str]

    def describe(self) -> Json:
        spec = self.spec.model_dump(mode="json", exclude_none=True)
        return {"kind": self.kind, "reason": self.reason, "spec": spec, "warnings": self.warnings}


def propose(file: SegyFile) -> Proposal:
    """The geometry that the headers suggest. It does not depend on the order of the traces."""
    return resolve(Keys(file), GeometrySpec())[0]


def resolve(keys: Keys, geometry: GeometrySpec) -> tuple[Proposal, Placement]:
    """Complete a geometry, and set the frame of `keys`. A complete geometry comes back unchanged."""
    _require_live_traces(keys.file)
    layout = choose_layout(keys, geometry)
    keys.frame = choose_frame(keys, geometry, layout)
    placement = place(keys, layout.gather_by, layout.axes)
    given = geometry.axes or [AxisSpec(key=key) for key in layout.axes]
    bulk = trusted(placement, given, drop_strays=geometry.axes is None)
    axes, notes = complete_axes(keys, bulk, given, layout.gather_by)
    if geometry.axes is None and layout.axes == ["group_elevation"] and (axes[0].stop or 0) <= 0:
        axes = [_reversed(axes[0])]  # down the well
    cropped = any((axis.start, axis.stop) != (None, None) for axis in given)
    distance = geometry.max_distance
    filled = {
        "gather_by": layout.gather_by,
        "axes": axes,
        "max_distance": DEFAULT_DISTANCE + _extrapolation(given, axes, bulk)
        if distance is None
        else distance,
        "outside": geometry.outside or ("omit" if cropped else "append"),
        "rotation_deg": keys.frame.rotation_deg,
        "origin": [keys.frame.origin.real, keys.frame.origin.imag],
    }
    if keys.frame.rotation_deg and geometry.rotation_deg is None:
        notes.insert(0, f"The survey's x axis is turned {keys.frame.rotation_deg:g} degrees from the map's.")
    warnings = [*layout.warnings, *_scale_warnings(keys, layout.keys)]
    reason = " ".join([layout.reason, *notes])
    return Proposal(geometry.model_copy(update=filled), layout.kind, reason, warnings), placement


def _require_live_traces(file: SegyFile) -> None:
    if not np.any(file.live):
        raise ReconError(
            f"The file has no live trace: all {file.trace_count:,} are auxiliary or dead (identification "
            "code 2, all zero, NaN or infinite). There is nothing to reconstruct from. Check the export, "
            "and `read.sample_format` if the samples were misread."
        )


def _reversed(axis: AxisSpec) -> AxisSpec:
    return axis.model_copy(update={"start": axis.stop, "stop": axis.start, "step": -(axis.step or 1)})


def _extrapolation(given: list[AxisSpec], axes: list[AxisSpec], placement: Placement) -> int:
    """The most steps by which a given start or stop lies beyond the live traces."""
    steps = 0.0
    for asked, axis, column in zip(given, axes, placement.columns, strict=True):
        recorded = column[placement.live]
        for end in (asked.start, asked.stop):
            if end is not None:
                steps = max(steps, max(recorded.min() - end, end - recorded.max()) / abs(axis.step or 1))
    return int(min(np.ceil(steps), 1e8))


def coordinate_scale(keys: Keys) -> float | None:
    """Source-receiver distance over the offset word, if the two keep one ratio."""
    if not keys.has_vectors or not keys.is_set("offset"):
        return None
    rows = thin(np.flatnonzero(keys.live))
    source, group = (
        keys.word(f"{end}_x")[rows] + 1j * keys.word(f"{end}_y")[rows] for end in ("source", "group")
    )
    distances, offsets = np.abs(group - source), np.abs(keys.word("offset")[rows].astype(float))
    if not distances.any() or not (usable := offsets > 0).any():
        return None
    ratio = float(np.median(distances[usable] / offsets[usable]))
    ratio = 1.0 if abs(ratio - 1) < 0.03 else ratio
    slack = 0.03 * distances + ratio + 2 * keys.quantum("source_x")
    return ratio if ratio and np.mean(np.abs(distances - ratio * offsets) <= slack) >= 0.9 else None


def _scale_warnings(keys: Keys, used: list[Key]) -> list[str]:
    if not any((is_derived(key) and key != "trace") or str(key).endswith(("_x", "_y")) for key in used):
        return []
    if (ratio := coordinate_scale(keys)) in (None, 1.0):
        return []
    return [
        f"The coordinates put receivers {ratio:.3g} times as far from their sources as the offset word "
        "does. If the coordinate scalar is wrong, set `read.coordinate_scalar`."
    ]
