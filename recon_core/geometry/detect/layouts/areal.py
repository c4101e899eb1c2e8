"""Recognises 3-D acquisition from source and receiver coordinates."""

from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import (
    DISTINCT,
    MANY_GATHERS,
    Layout,
    gather_word,
    sources_advance,
)
from recon_core.geometry.plane import principal_direction
from recon_core.spec.geometry import Key


def areal_prestack(facts: Evidence) -> Layout | None:
    """3-D acquisition, known by offset vectors that point in many directions."""
    if not facts.keys.has_vectors or not facts.covers_area("vector"):
        return None
    sources, receivers = facts.stations("source"), facts.stations("group")
    if not facts.covers_area("source") and not facts.covers_area("group"):
        if min(len(sources), len(receivers)) < 2:
            return None
        crossing = principal_direction(sources) / principal_direction(receivers)
        return _cross_spread(facts) if abs(crossing.imag) > 0.5 else None
    if min(len(sources), len(receivers)) < MANY_GATHERS:
        return _areal_gathers(facts, "source" if len(sources) <= len(receivers) else "group")
    if not facts.covers_area("midpoint") or _is_feathered_line(facts):
        return None
    reason = (
        f"{len(sources):,} source and {len(receivers):,} receiver positions give midpoints and offset "
        "vectors that both cover an area."
    )
    return Layout("5-D prestack", reason, ["midpoint_x", "midpoint_y", "offset_x", "offset_y"])


def _is_feathered_line(facts: Evidence) -> bool:
    """One streamer behind one line of shots: it sweeps an area only as the current turns it."""
    return not facts.covers_area("source") and not (
        facts.largest_gather("source_x", "source_y").covers_area("group")
    )


def _cross_spread(facts: Evidence) -> Layout:
    reason = "The sources lie on one line and the receivers on another that crosses it."
    if facts.distinctness("field_record", "channel") >= DISTINCT and sources_advance(facts):
        return Layout("cross-spread", reason, ["field_record", "channel"])
    return Layout("cross-spread", reason, [str(facts.main_coordinate(end)) for end in ("source", "group")])


def _areal_gathers(facts: Evidence, common: str) -> Layout:
    count = len(facts.stations(common))
    kind, others = ("3-D shot", "receivers") if common == "source" else ("3-D receiver", "sources")
    gather_by: list[Key] = [f"{common}_x", f"{common}_y"] if count > 1 else []
    reason = f"There are only {count} {kind[4:]} position(s), and the {others} cover an area."
    return Layout(f"{kind} {gather_word(count)}", reason, ["offset_y", "offset_x"], gather_by)
