"""From a choice of keys to a geometry with its frame, steps and ranges filled in."""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.detect.axes import complete_axes, trusted
from recon_core.geometry.detect.bins import find_bins
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts import KeyChoice
from recon_core.geometry.keys import FRAME_KEYS, MIDPOINT_KEYS, Keys, fixes_vector, is_derived, is_length
from recon_core.geometry.placing import Placement, place
from recon_core.geometry.plane import MapFrame, grid_rotation, line_rotation
from recon_core.geometry.reciprocity import halved
from recon_core.spec.geometry import AxisSpec, GeometrySpec, Key


@dataclass(frozen=True)
class Completed:
    spec: GeometrySpec
    keys: Keys
    """In the geometry's frame."""
    placement: Placement
    bins: BinGrid | None
    notes: list[str]
    """On what was chosen, for the reason."""
    warnings: list[str]


def complete(keys: Keys, geometry: GeometrySpec, choice: KeyChoice) -> Completed:
    """A complete geometry comes back unchanged."""
    bins = _bins_for(keys, geometry, choice)
    frame = _survey_frame(keys, geometry, choice, bins)
    turned = frame.rotation_deg and geometry.rotation_deg is None
    if not (turned and _frame_ends(geometry) and _ends_are_on_map(keys, geometry, choice, frame, bins)):
        return _in_frame(keys.in_frame(frame), geometry, choice, bins)
    on_map = _in_frame(
        keys.in_frame(MapFrame(0.0, complex(*geometry.origin or (0, 0)))), geometry, choice, bins
    )
    warning = (
        f"`start` and `stop` are taken along the map's x and y, but the survey is turned "
        f"{frame.rotation_deg:g} degrees from them. To follow the survey, set `geometry.rotation_deg`."
    )
    return replace(on_map, warnings=[warning, *on_map.warnings])


def _bins_for(keys: Keys, geometry: GeometrySpec, choice: KeyChoice) -> BinGrid | None:
    """The file's bins, if the nodes are midpoints, or are whole bins with an offset vector each."""
    if set(MIDPOINT_KEYS) <= set(choice.keys):
        return find_bins(keys)
    if not fixes_vector(choice.keys) or len(choice.keys) < 4 or (bins := find_bins(keys)) is None:
        return None
    lines = {each.key: each.increment for each in bins.lines}
    between = any(
        axis.densify > 1 or (axis.step or 0) % lines[axis.key]
        for axis in geometry.axes or ()
        if axis.key in lines
    )
    return bins if set(lines) <= set(choice.keys) and not between else None


def _in_frame(keys: Keys, geometry: GeometrySpec, choice: KeyChoice, bins: BinGrid | None) -> Completed:
    bins = bins and bins.in_frame(keys.frame)
    placement = place(keys, choice.gather_by, choice.axes)
    given = geometry.axes or [AxisSpec(key=key) for key in choice.axes]
    bulk = trusted(placement, given, drop_strays=geometry.axes is None)
    axes, notes = complete_axes(keys, bulk, given, choice.gather_by, bins)
    if geometry.axes is None and choice.axes == ["group_elevation"] and (axes[0].stop or 0) <= 0:
        axes = [_reversed(axes[0])]  # down the well
    if geometry.reciprocity:
        axes = halved(axes, given, bulk, choice.gather_by)
    cropped = any((axis.start, axis.stop) != (None, None) for axis in given)
    distance = geometry.max_distance
    filled = {
        "gather_by": choice.gather_by,
        "axes": axes,
        "max_distance": thresholds.DEFAULT_DISTANCE + _extrapolation(given, axes, bulk)
        if distance is None
        else distance,
        "outside": geometry.outside or ("omit" if cropped else "append"),
        "rotation_deg": keys.frame.rotation_deg,
        "origin": [keys.frame.origin.real, keys.frame.origin.imag],
    }
    if keys.frame.rotation_deg and geometry.rotation_deg is None:
        notes.insert(0, f"The survey's x axis is turned {keys.frame.rotation_deg:g} degrees from the map's.")
    spec = geometry.model_copy(update=filled)
    return Completed(spec, keys, placement, bins, notes, _scale_warnings(keys, choice.keys))


def _survey_frame(keys: Keys, geometry: GeometrySpec, choice: KeyChoice, bins: BinGrid | None) -> MapFrame:
    """The frame as given; else along the file's bins or its lines, from a round origin near the survey."""
    origin = complex(*geometry.origin) if geometry.origin else None
    if geometry.rotation_deg is not None or not set(choice.keys) & set(FRAME_KEYS):
        return MapFrame(geometry.rotation_deg or 0.0, origin or 0j)
    facts = Evidence(keys, keys.live)
    rotation = _survey_rotation(facts)
    if bins is not None:
        of_bins = float(np.angle(bins.lines[0].advance, deg=True))
        rotation = round(of_bins - 90 * round((of_bins - rotation) / 90), 10) + 0.0
    if origin is None and rotation:
        midpoints = keys.midpoints()[keys.live]
        along = np.nan_to_num((midpoints / MapFrame(rotation).direction).real, nan=np.inf)
        origin = complex(np.nan_to_num(np.round(midpoints[along == along.min()].min(), -2)))
    return MapFrame(rotation, origin or 0j)


def _survey_rotation(facts: Evidence) -> float:
    quantum = facts.keys.quantum("source_x")
    if not facts.keys.has_vectors:
        names = ["midpoint"]
    elif facts.covers_area("vector"):
        names = ["group", "source", "midpoint"]
    else:
        vectors = facts.some("vector")
        return line_rotation(np.concatenate([vectors, -vectors]))
    for name in names:
        if (rotation := grid_rotation(facts.stations(name), quantum)) is not None:
            return rotation
    return 0.0


def _frame_ends(geometry: GeometrySpec) -> list[tuple[Key, str, float]]:
    """The key, the name and the value of each start and stop whose meaning depends on the frame."""
    return [
        (axis.key, name, end)
        for axis in geometry.axes or ()
        for name, end in (("start", axis.start), ("stop", axis.stop))
        if axis.key in FRAME_KEYS[:4] and end is not None
    ]


def _ends_are_on_map(
    keys: Keys, geometry: GeometrySpec, choice: KeyChoice, frame: MapFrame, bins: BinGrid | None
) -> bool:
    """Given ends are map coordinates, unless they are the suggested ones or only fit the survey's frame."""
    ends, origin = _frame_ends(geometry), complex(*geometry.origin or (0, 0))

    def near(key: Key, end: float, within: MapFrame) -> bool:
        values = keys.in_frame(within).values(key)[keys.live]
        low, high = np.nanmin(values), np.nanmax(values)
        return bool(low - (high - low) <= end <= high + (high - low))

    if midpoints := [(key, end) for key, _, end in ends if key in MIDPOINT_KEYS]:
        on_map, on_survey = (
            all(near(key, end, each) for key, end in midpoints) for each in (MapFrame(0.0, origin), frame)
        )
        if on_map != on_survey:
            return on_map
    open_axes = [axis.model_copy(update={"start": None, "stop": None}) for axis in geometry.axes or ()]
    suggested = _in_frame(keys.in_frame(frame), geometry.model_copy(update={"axes": open_axes}), choice, bins)
    by_key = {axis.key: {"start": axis.start, "stop": axis.stop} for axis in suggested.spec.axes or ()}
    return not all(np.isclose(by_key[key][name] or 0, end, rtol=0, atol=0.01) for key, name, end in ends)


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
    return int(np.clip(np.ceil(steps - 0.5), 0, 1e8))


def _scale_warnings(keys: Keys, used: list[Key]) -> list[str]:
    if not any((is_derived(key) and is_length(key)) or str(key).endswith(("_x", "_y")) for key in used):
        return []
    if (ratio := keys.coordinate_scale) in (None, 1.0):
        return []
    return [
        f"The coordinates put receivers {ratio:.3g} times as far from their sources as the offset word "
        "does. If the coordinate scalar is wrong, set `read.coordinate_scalar`."
    ]
