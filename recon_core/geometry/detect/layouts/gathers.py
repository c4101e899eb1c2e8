"""Recognises the gathers of a 2-D line or a well."""

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import (
    KeyChoice,
    gather_word,
    line_axis,
    offset_keys,
    sources_advance,
    spread_keys,
)
from recon_core.geometry.detect.layouts.cubes import stacked_cube
from recon_core.geometry.keys import key_name
from recon_core.geometry.lattice import measured_lattice
from recon_core.spec.geometry import Key


def borehole(facts: Evidence) -> KeyChoice | None:
    for depth, moving, fixed in (("group_elevation", "group", "source"), ("source_depth", "source", "group")):
        if (
            facts.count(depth) < thresholds.FEWEST_LINES
            or np.ptp(facts.values(depth)) > thresholds.DEEPEST_WELL
        ):
            continue
        if facts.keys.has_point(moving):
            places = facts.stations(moving)
            in_well = np.abs(places - places[0]).max() < np.ptp(facts.values(depth))
        else:
            in_well = facts.occupancy(depth) >= thresholds.SPARSEST_WELL and np.ptp(
                facts.values("offset")
            ) <= np.ptp(facts.values(depth))
        for gather_by in ([], [f"{fixed}_x", f"{fixed}_y"], ["field_record"], ["channel"]):
            fits = facts.distinctness(*gather_by, depth) >= thresholds.DISTINCT
            if in_well and fits and facts.size >= thresholds.FEWEST_LINES * facts.count(*gather_by):
                reason = f"{depth} changes from trace to trace more than the position on the map does."
                return KeyChoice("VSP", reason, [depth], list(gather_by))
    return None


def shots(facts: Evidence) -> KeyChoice | None:
    """Several shots along a line, unless the file holds a few CMP or receiver gathers picked from them."""
    shot = _shot_key(facts)
    if (
        shot is None
        or facts.is_stacked_line
        or facts.size < thresholds.SMALLEST_GATHERS * (count := facts.count(shot))
    ):
        return None
    axis = line_axis(facts, ["channel", *spread_keys(facts)], [shot])
    if axis is None or (count > facts.count("cdp") > 1 and facts.size < thresholds.MANY_GATHERS * count):
        return None
    if not facts.is_prestack:
        if (
            shot == "field_record"
            and count >= thresholds.FEWEST_LINES
            and facts.occupancy(shot) >= thresholds.RECORDS_AS_LINES
        ):
            return (
                stacked_cube(facts, shot, axis, thresholds.TOLERABLE)
                if facts.forms_grid(shot, axis, thresholds.SPARSE_GRID)
                else None
            )
        if axis != "channel":
            return None
    whole_shots_missing = count >= thresholds.FEWEST_SHOTS and facts.occupancy(shot) < 1
    if (
        (count >= thresholds.MANY_GATHERS or whole_shots_missing)
        and axis in ("channel", "offset")
        and facts.occupancy(shot) >= thresholds.SPARSEST_GATHERS
        and facts.forms_grid(shot, axis, thresholds.SPARSE_GRID)
        and sources_advance(facts, shot)
    ):
        reason = f"The source advances evenly with {shot} over {count:,} shots, each ordered by {axis}."
        return KeyChoice("shot x channel", reason, [shot, axis])
    if facts.size < thresholds.FEWEST_IN_GATHER * count and (receivers := receiver_gathers(facts)):
        return receivers
    reason = f"{shot} splits the file into {count:,} shots, each ordered by {key_name(axis)}."
    stacked = not facts.is_prestack and shot != "field_record"
    return KeyChoice("shot gathers", reason, [axis], [shot], doubt=thresholds.CONTRARY_DOUBT * stacked)


def _shot_key(facts: Evidence) -> str | None:
    if facts.varies("field_record"):
        return facts.main_coordinate("source") if _numbers_repeat(facts) else "field_record"
    if facts.varies("source_point") and not _one_source(facts):
        return "source_point"
    by_cdp = facts.varies("cdp") and not facts.varies("channel")
    return facts.main_coordinate("source") if facts.is_prestack and not by_cdp else None


def _numbers_repeat(facts: Evidence) -> bool:
    """Whether some field records hold several shots, each of which its source's position tells apart."""
    if not facts.keys.has_vectors or facts.distinctness("field_record", "channel") == 1:
        return False
    source = facts.main_coordinate("source")
    return (
        source is not None
        and facts.count("field_record")
        < facts.count("field_record", source)
        == facts.count(source)
        <= facts.size / thresholds.FEWEST_IN_GATHER
    )


def _one_source(facts: Evidence) -> bool:
    return facts.keys.has_point("source") and len(facts.stations("source")) == 1


def receiver_gathers(facts: Evidence) -> KeyChoice | None:
    receiver = facts.main_coordinate("group")
    if not facts.keys.has_point("source") or not facts.is_prestack:
        return None
    gather_by: list[Key] = [receiver] if receiver else []
    if (
        facts.size < thresholds.FEWEST_IN_GATHER * (count := facts.count(*gather_by))
        or 1 < facts.count("cdp") < count
    ):
        return None
    axis = line_axis(facts, ["field_record", "source_point", facts.main_coordinate("source")], gather_by)
    if axis is None or len(facts.stations("source")) < 2:
        return None
    reason = f"The source moves past {count:,} fixed receiver position(s), in the order of {key_name(axis)}."
    return KeyChoice(f"receiver {gather_word(count)}", reason, [axis], gather_by)


def cmp_gathers(facts: Evidence) -> KeyChoice | None:
    if not facts.is_prestack:
        return None
    for key in ("cdp", "crossline", "inline", facts.main_coordinate("cdp")):
        if (
            key is None
            or not facts.varies(key)
            or facts.size < thresholds.SMALLEST_GATHERS * (count := facts.count(key))
        ):
            continue
        few_receivers = (
            facts.keys.has_point("group")
            and thresholds.CDPS_PER_RECEIVER * len(facts.stations("group")) < count
        )
        if (
            few_receivers
            or (axis := line_axis(facts, offset_keys(facts), [key], least=thresholds.DISTINCT_OFFSETS))
            is None
        ):
            continue
        if (
            count >= thresholds.MANY_GATHERS
            and facts.occupancy(key) >= thresholds.SPARSEST_GATHERS
            and _shares_offsets(facts, key, axis)
        ):
            reason = f"{count:,} values of {key} share one regular set of offsets."
            return KeyChoice("CMP x offset", reason, [key, axis])
        reason = f"{key} splits the file into {count:,} gathers of offsets."
        areal = facts.keys.has_point("cdp") and facts.covers_area("cdp")
        return KeyChoice("CMP gathers", reason, [axis], [key], doubt=thresholds.CONTRARY_DOUBT * areal)
    return None


def _shares_offsets(facts: Evidence, key: Key, axis: Key) -> bool:
    lattice = measured_lattice(facts.values(axis), facts.groups(key), facts.keys.quantum(axis), 1)
    return (
        lattice is not None and not lattice.staggered and facts.occupancy(key, axis) >= thresholds.SPARSE_GRID
    )


def one_gather(facts: Evidence) -> KeyChoice | None:
    """A single shot or CMP gather."""
    many_shots = facts.varies("field_record") or (
        facts.keys.has_point("source") and len(facts.stations("source")) > 1
    )
    one_cdp = not facts.varies("cdp") and facts.keys.is_set("cdp")
    if (
        facts.is_prestack
        and not facts.varies("cdp")
        and (many_shots or (one_cdp and not facts.varies("channel")))
    ):
        if facts.shares_midpoint and (axis := line_axis(facts, offset_keys(facts), [])):
            return KeyChoice(
                "CMP gather", f"The traces share one CDP and differ in {key_name(axis)}.", [axis]
            )
    elif not many_shots and (facts.is_prestack or not facts.varies("cdp")):
        numbered = ["channel"] if facts.varies("channel") else ["cdp"]
        axis = line_axis(facts, [*numbered, *spread_keys(facts)], [])
        if axis not in (None, "cdp"):
            return KeyChoice(
                "shot gather", f"The traces share one shot and differ in {key_name(axis)}.", [axis]
            )
    return None
