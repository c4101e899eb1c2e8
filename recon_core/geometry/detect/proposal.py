"""Turns a geometry with parts left out, or none at all, into one with every value filled in."""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.detect.axes import complete_axes, trusted
from recon_core.geometry.detect.bins import find_bins
from recon_core.geometry.detect.choice import choose_layout, survey_frame
from recon_core.geometry.detect.layouts import Layout
from recon_core.geometry.detect.target import layout_for_target
from recon_core.geometry.keys import FRAME_KEYS, Keys, is_derived
from recon_core.geometry.placing import Placement, place
from recon_core.geometry.plane import MapFrame
from recon_core.geometry.reciprocity import halved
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
    bins: BinGrid | None = None

    def describe(self) -> Json:
        spec = self.spec.model_dump(mode="json", exclude_none=True)
        return {"kind": self.kind, "reason": self.reason, "spec": spec, "warnings": self.warnings}


def propose(file: SegyFile) -> Proposal:
    """The geometry that the headers suggest. It does not depend on the order of the traces."""
    return resolve(Keys(file), GeometrySpec())[0]


def resolve(keys: Keys, geometry: GeometrySpec, target: Keys | None = None) -> tuple[Proposal, Placement]:
    """Complete a geometry, and set the frame of `keys`. A complete geometry comes back unchanged."""
    _require_live_traces(keys.file)
    layout = choose_layout(keys, geometry)
    if target is not None and geometry.axes is None:
        layout = layout_for_target(keys, target, layout)
    bins = find_bins(keys) if {"midpoint_x", "midpoint_y"} <= set(layout.keys) else None
    frame = survey_frame(keys, geometry, layout, bins)
    if not frame.rotation_deg or geometry.rotation_deg is not None or not _frame_ends(geometry):
        return _complete(keys, geometry, layout, frame, bins)
    if not _ends_are_on_map(keys, geometry, layout, frame, bins):
        return _complete(keys, geometry, layout, frame, bins)
    on_map = MapFrame(0.0, complex(*geometry.origin or (0, 0)))
    warning = (
        f"`start` and `stop` are taken along the map's x and y, but the survey is turned "
        f"{frame.rotation_deg:g} degrees from them. To follow the survey, set `geometry.rotation_deg`."
    )
    return _complete(keys, geometry, replace(layout, warnings=[*layout.warnings, warning]), on_map, bins)


def _frame_ends(geometry: GeometrySpec) -> list[tuple[Key, str, float]]:
    """The key, the name and the value of each start and stop whose meaning depends on the frame."""
    return [
        (axis.key, name, end)
        for axis in geometry.axes or ()
        for name, end in (("start", axis.start), ("stop", axis.stop))
        if axis.key in FRAME_KEYS[:4] and end is not None
    ]


def _ends_are_on_map(
    keys: Keys, geometry: GeometrySpec, layout: Layout, frame: MapFrame, bins: BinGrid | None
) -> bool:
    """Given ends are map coordinates, unless they are the suggested ones or only fit the survey's frame."""
    ends, origin = _frame_ends(geometry), complex(*geometry.origin or (0, 0))

    def near(key: Key, end: float, within: MapFrame) -> bool:
        keys.frame = within
        values = keys.values(key)[keys.live]
        low, high = np.nanmin(values), np.nanmax(values)
        return bool(low - (high - low) <= end <= high + (high - low))

    if midpoints := [(key, end) for key, _, end in ends if key in FRAME_KEYS[:2]]:
        on_map, on_survey = (
            all(near(key, end, each) for key, end in midpoints) for each in (MapFrame(0.0, origin), frame)
        )
        if on_map != on_survey:
            return on_map
    open_axes = [axis.model_copy(update={"start": None, "stop": None}) for axis in geometry.axes or ()]
    suggested = _complete(keys, geometry.model_copy(update={"axes": open_axes}), layout, frame, bins)[0]
    by_key = {axis.key: {"start": axis.start, "stop": axis.stop} for axis in suggested.spec.axes or ()}
    return not all(np.isclose(by_key[key][name] or 0, end, rtol=0, atol=0.01) for key, name, end in ends)


def _complete(
    keys: Keys, geometry: GeometrySpec, layout: Layout, frame: MapFrame, bins: BinGrid | None
) -> tuple[Proposal, Placement]:
    keys.frame = frame
    placement = place(keys, layout.gather_by, layout.axes)
    given = geometry.axes or [AxisSpec(key=key) for key in layout.axes]
    bulk = trusted(placement, given, drop_strays=geometry.axes is None)
    axes, notes = complete_axes(keys, bulk, given, layout.gather_by, bins)
    if geometry.axes is None and layout.axes == ["group_elevation"] and (axes[0].stop or 0) <= 0:
        axes = [_reversed(axes[0])]  # down the well
    if geometry.reciprocity:
        axes = halved(axes, given, bulk, layout.gather_by)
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
    return Proposal(geometry.model_copy(update=filled), layout.kind, reason, warnings, bins), placement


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
    return int(min(max(np.ceil(steps - 0.5), 0), 1e8))


def coordinate_scale(keys: Keys) -> float | None:
    """Source-receiver distance over the offset word, if the two keep one ratio."""
    return keys.coordinate_scale


def _scale_warnings(keys: Keys, used: list[Key]) -> list[str]:
    if not any((is_derived(key) and key != "trace") or str(key).endswith(("_x", "_y")) for key in used):
        return []
    if (ratio := keys.coordinate_scale) in (None, 1.0):
        return []
    return [
        f"The coordinates put receivers {ratio:.3g} times as far from their sources as the offset word "
        "does. If the coordinate scalar is wrong, set `read.coordinate_scalar`."
    ]
