"""Recognises 3-D acquisition from source and receiver coordinates."""

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import (
    KeyChoice,
    gather_word,
    sources_advance,
)
from recon_core.geometry.keys import MIDPOINT_KEYS
from recon_core.geometry.lattice import periodic_step, phase_of, thin
from recon_core.geometry.plane import principal_direction
from recon_core.spec.geometry import Key
from recon_core.typing import Array


def areal_prestack(facts: Evidence) -> KeyChoice | None:
    """3-D acquisition, known by offset vectors that point in many directions."""
    if not facts.keys.has_vectors or not facts.covers_area("vector"):
        return None
    sources, receivers = facts.stations("source"), facts.stations("group")
    if not facts.covers_area("source") and not facts.covers_area("group"):
        if min(len(sources), len(receivers)) < 2 or facts.keys.channel_plan.towed:
            return None
        crossing = principal_direction(sources) / principal_direction(receivers)
        return _cross_spread(facts) if abs(crossing.imag) > thresholds.CROSSING else None
    if min(len(sources), len(receivers)) < thresholds.MANY_GATHERS:
        return _areal_gathers(facts, "source" if len(sources) <= len(receivers) else "group")
    if not facts.covers_area("midpoint") or _is_feathered_line(facts):
        return None
    reason = (
        f"{len(sources):,} source and {len(receivers):,} receiver positions give midpoints and offset "
        "vectors that both cover an area."
    )
    offsets: list[Key] = ["distance", "azimuth"] if _is_polar(facts) else ["offset_x", "offset_y"]
    return KeyChoice(
        "5-D prestack", reason, [*MIDPOINT_KEYS, *offsets], regularises=not _is_unbinned_tow(facts)
    )


def cables(facts: Evidence) -> KeyChoice | None:
    """Shots into several streamers or receiver lines whose channels are numbered straight through."""
    length = facts.keys.channel_plan.cable_channels
    if (
        length is None
        or not facts.varies("cable")
        or facts.distinctness("field_record", "channel") < thresholds.DISTINCT
    ):
        return None
    shots, axes = facts.count("field_record"), list[Key](["cable", "cable_channel"])
    reason = f"{shots:,} shot(s) were recorded on {facts.count('cable'):,} cables of {length:,} channels."
    if shots >= thresholds.MANY_GATHERS and sources_advance(facts):
        return KeyChoice("shot x cable x channel", reason, ["field_record", *axes])
    return KeyChoice(f"shot {gather_word(shots)}", reason, axes, ["field_record"] if shots > 1 else [])


def _is_polar(facts: Evidence) -> bool:
    """Whether the traces already stand at regular offsets and azimuths, and not on a square lattice."""
    vectors = thin(facts.some("vector"))

    def regular(values: Array, finest: float) -> bool:
        step = periodic_step(values, finest, np.inf)
        return step is not None and phase_of(values, step)[1] >= thresholds.ON_LATTICE

    finest = thresholds.FINEST_AZIMUTH_STEP
    azimuths = np.angle(vectors[vectors != 0], deg=True) % 360
    return regular(azimuths, finest) and regular(
        np.abs(vectors), np.abs(vectors).max() * thresholds.FINEST_OFFSET_CLASS
    )


def _is_unbinned_tow(facts: Evidence) -> bool:
    """Streamer shots are complete as they are, unless several sail lines have been binned together."""
    if not facts.keys.channel_plan.towed and not _is_end_on(facts):
        return False
    sources, vectors = facts.stations("source"), facts.some("vector")
    along = principal_direction(np.concatenate([vectors, -vectors]))
    one_pass = np.ptp((sources / along).imag) < thresholds.ONE_SAIL_LINE * np.ptp((vectors / along).imag)
    return bool(one_pass or not facts.varies("inline", "crossline"))


def _is_end_on(facts: Evidence) -> bool:
    """Whether all receivers trail to one side of their source, whatever the channel numbers."""
    vectors = thin(facts.some("vector"))
    along = (vectors / principal_direction(np.concatenate([vectors, -vectors]))).real
    return bool(facts.varies("field_record", "channel") and (along.min() > 0 or along.max() < 0))


def _is_feathered_line(facts: Evidence) -> bool:
    """One streamer behind one line of shots: it sweeps an area only as the current turns it."""
    return not facts.covers_area("source") and not (
        facts.largest_gather("source_x", "source_y").covers_area("group")
    )


def _cross_spread(facts: Evidence) -> KeyChoice:
    reason = "The sources lie on one line and the receivers on another that crosses it."
    if facts.distinctness("field_record", "channel") >= thresholds.DISTINCT and sources_advance(facts):
        return KeyChoice("cross-spread", reason, ["field_record", "channel"])
    return KeyChoice("cross-spread", reason, [str(facts.main_coordinate(end)) for end in ("source", "group")])


def _areal_gathers(facts: Evidence, common: str) -> KeyChoice:
    count = len(facts.stations(common))
    kind, others = ("3-D shot", "receivers") if common == "source" else ("3-D receiver", "sources")
    gather_by: list[Key] = [f"{common}_x", f"{common}_y"] if count > 1 else []
    reason = f"There are only {count} {kind[4:]} position(s), and the {others} cover an area."
    return KeyChoice(f"{kind} {gather_word(count)}", reason, ["offset_y", "offset_x"], gather_by)
