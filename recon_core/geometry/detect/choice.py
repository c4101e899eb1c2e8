"""Chooses the keys and the frame that a geometry leaves out."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from recon_core.errors import NeedsInputError
from recon_core.geometry.bins import BinGrid
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts import DISTINCT, RECOGNISERS, Layout
from recon_core.geometry.keys import FRAME_KEYS, Keys, is_derived, key_names
from recon_core.geometry.plane import MapFrame, grid_rotation, line_rotation
from recon_core.spec.geometry import GeometrySpec, Key

_COMPONENT_CODES = (11, 17)
"""The range of the trace identification codes of a multicomponent sensor."""


def choose_layout(keys: Keys, geometry: GeometrySpec) -> Layout:
    facts = Evidence(keys, keys.live)
    if geometry.axes is not None:
        axes = [axis.key for axis in geometry.axes]
        if geometry.gather_by is None:
            return _with_gathers(facts, axes)
        return Layout("given", "The keys were given.", axes, list(geometry.gather_by))
    if geometry.gather_by is not None:
        layout = _within_gathers(facts, list(geometry.gather_by))
        reason = f"The gathers were given. In the largest: {layout.reason}" if geometry.gather_by else None
        return replace(layout, reason=reason or layout.reason)
    return _recognise_components(facts)


def _recognise_components(facts: Evidence) -> Layout:
    low, high = facts.keys.word_range("trace_id")
    if not _COMPONENT_CODES[0] <= low < high <= _COMPONENT_CODES[1]:
        return _recognise(facts)
    layout = _recognise(facts.largest_gather("trace_id"))
    reason = f"trace_id tells {facts.count('trace_id')} components apart. In each: {layout.reason}"
    return replace(layout, gather_by=["trace_id", *layout.gather_by], reason=reason)


def _recognise(facts: Evidence) -> Layout:
    for recogniser in RECOGNISERS if facts.size > 1 else ():
        if layout := recogniser(facts):
            return layout
    if facts.varies("inline", "crossline") and facts.occupancy("inline", "crossline") < 0.02:
        raise NeedsInputError(
            f"inline and crossline would give a grid of {facts.nodes('inline'):,} x "
            f"{facts.nodes('crossline'):,} nodes for {facts.size:,} live traces, and no other header words "
            'place them. Set `geometry.axes`; [{"key": "trace"}] takes the traces in file order.',
            "geometry.axes",
        )
    reason = "No header words order the traces, so they are taken in file order, as a last resort."
    warning = (
        f"{reason} Dead traces can be filled, but traces absent from the file cannot be seen. Set "
        "`geometry.axes` if the positions are in a word that was not tried."
    )
    return Layout("file order", reason, ["trace"], warnings=[warning] if facts.size > 1 else [])


def _within_gathers(facts: Evidence, gather_by: list[Key]) -> Layout:
    """Axes for given gathers: the rest of the whole file's keys if they are among them, else one gather's."""
    whole = _whole_file(facts)
    if whole is None or not set(gather_by) < set(whole.keys):
        whole = _recognise(facts.largest_gather(*gather_by))
    axes = [key for key in whole.keys if key not in gather_by][-4:] or ["trace"]
    return replace(whole, kind="gathers" if gather_by else whole.kind, axes=axes, gather_by=gather_by)


def _whole_file(facts: Evidence) -> Layout | None:
    try:
        return _recognise_components(facts)
    except NeedsInputError:
        return None


def _with_gathers(facts: Evidence, axes: list[Key]) -> Layout:
    """Given axes, split into gathers only if the traces would otherwise pile up on the same nodes."""
    given = Layout("given", "The axes were given.", axes)
    if len(axes) == 4 or "trace" in axes:
        return given
    whole = _whole_file(facts)
    if whole is None or (facts.distinctness(*axes) >= DISTINCT and not (whole.gather_by and len(axes) == 1)):
        return given
    candidates = whole.gather_by if len(axes) > 2 else [*whole.keys, "field_record", "cdp"]
    others = [key for key in dict.fromkeys(candidates) if key not in axes and not is_derived(key)]
    for gather_by in (*combinations(others, 1), *combinations(others, 2)):
        belongs = set(gather_by) <= set(whole.keys) or whole.kind not in ("2-D line", "3-D cube")
        if (
            belongs
            and facts.varies(*gather_by)
            and facts.size >= 2 * facts.count(*gather_by)
            and facts.distinctness(*gather_by, *axes) >= DISTINCT
        ):
            names = key_names(list(gather_by), " and ")
            reason = f"The axes were given. {names} splits the file into gathers in which they are distinct."
            return replace(given, reason=reason, gather_by=list(gather_by))
    return given


def survey_frame(keys: Keys, geometry: GeometrySpec, layout: Layout, bins: BinGrid | None) -> MapFrame:
    """The frame as given; else along the file's bins or its lines, from a round origin near the survey."""
    origin = complex(*geometry.origin) if geometry.origin else None
    if geometry.rotation_deg is not None or not set(layout.keys) & set(FRAME_KEYS):
        return MapFrame(geometry.rotation_deg or 0.0, origin or 0j)
    facts = Evidence(keys, keys.live)
    rotation = _survey_rotation(facts)
    if bins is not None:
        of_bins = float(np.angle(bins.lines[0].advance, deg=True))
        rotation = round(of_bins - 90 * round((of_bins - rotation) / 90), 10) + 0.0
    if origin is None and rotation and len(midpoints := facts.stations("midpoint")):
        origin = complex(np.round(midpoints[np.argmin((midpoints / MapFrame(rotation).direction).real)], -2))
    return MapFrame(rotation, origin or 0j)


def _survey_rotation(facts: Evidence) -> float:
    quantum = facts.keys.quantum("source_x")
    if not facts.keys.has_vectors:
        names = ["midpoint"]
    elif facts.covers_area("vector"):
        names = ["group", "source", "midpoint"]
    else:
        vectors = facts.stations("vector")
        return line_rotation(np.concatenate([vectors, -vectors]))
    for name in names:
        if (rotation := grid_rotation(facts.stations(name), quantum)) is not None:
            return rotation
    return 0.0
