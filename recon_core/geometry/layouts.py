"""Recognises how a file was laid out. Each function here knows one family, or returns None."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from recon_core.geometry.evidence import Evidence
from recon_core.geometry.keys import is_numbered, key_name, key_names
from recon_core.geometry.lattice import above_group_minimum, measured_lattice, spacings
from recon_core.geometry.plane import principal_direction
from recon_core.segy.headers import WORDS
from recon_core.spec.geometry import ByteKey, Key

DISTINCT = 0.9
"""Keys that tell this share of the traces apart place them; the rest are duplicates."""
TOLERABLE = 0.3
"""The same, for keys that nothing else improves on."""

_MANY_GATHERS = 8
"""From this many regular gathers on, their neighbours are worth a second axis."""

_NAMED_BYTES = {word.byte: name for name, word in WORDS.items() if word.size == 4}
_USUAL_PAIRS = [(9, 21), (5, 21), (221, 21), (9, 13), (5, 9), (221, 225), (17, 13), (17, 21), (189, 21)]
_NUMBER_BYTES = [*range(1, 29, 4), *range(189, 241, 4)]


@dataclass(frozen=True)
class Layout:
    """The keys of a geometry, and why they were chosen."""

    kind: str
    reason: str
    axes: list[Key]
    gather_by: list[Key] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[Key]:
        return [*self.gather_by, *self.axes]


def cube(facts: Evidence) -> Layout | None:
    if not facts.forms_grid("inline", "crossline", 0.02):
        return None
    return _stacked_cube(facts, "inline", "crossline", DISTINCT)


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
    if min(len(sources), len(receivers)) < _MANY_GATHERS:
        return _areal_gathers(facts, "source" if len(sources) <= len(receivers) else "group")
    if not facts.covers_area("midpoint"):
        return None
    reason = (
        f"{len(sources):,} source and {len(receivers):,} receiver positions give midpoints and offset "
        "vectors that both cover an area."
    )
    return Layout("5-D prestack", reason, ["midpoint_x", "midpoint_y", "offset_x", "offset_y"])


def _cross_spread(facts: Evidence) -> Layout:
    reason = "The sources lie on one line and the receivers on another that crosses it."
    if facts.distinctness("field_record", "channel") >= DISTINCT and _sources_advance(facts):
        return Layout("cross-spread", reason, ["field_record", "channel"])
    return Layout("cross-spread", reason, [str(facts.main_coordinate(end)) for end in ("source", "group")])


def _areal_gathers(facts: Evidence, common: str) -> Layout:
    count = len(facts.stations(common))
    kind, others = ("3-D shot", "receivers") if common == "source" else ("3-D receiver", "sources")
    gather_by: list[Key] = [f"{common}_x", f"{common}_y"] if count > 1 else []
    reason = f"There are only {count} {kind[4:]} position(s), and the {others} cover an area."
    return Layout(f"{kind} {_gathers(count)}", reason, ["offset_y", "offset_x"], gather_by)


def prestack_cube(facts: Evidence) -> Layout | None:
    if not facts.forms_grid("inline", "crossline", 0.02):
        return None
    return _unstacked_cube(facts, "inline", "crossline") or _stacked_cube(
        facts, "inline", "crossline", TOLERABLE
    )


def _stacked_cube(facts: Evidence, first: Key, second: Key, least: float) -> Layout | None:
    if facts.distinctness(first, second) < least:
        return None
    reason = (
        f"{key_name(first)} and {key_name(second)} form a grid of {facts.count(first):,} by "
        f"{facts.count(second):,} lines, with {facts.count(first, second):,} of its positions live."
    )
    return Layout("3-D cube", reason, [first, second])


def _unstacked_cube(facts: Evidence, first: Key, second: Key) -> Layout | None:
    for third in ("offset", "cdp_trace"):
        if (
            (facts.varies(third) or (third == "offset" and facts.is_prestack))
            and facts.count(first, second, third) >= 1.2 * facts.count(first, second)
            and facts.distinctness(first, second, third) >= 0.7
        ):
            reason = f"{key_names([first, second], ' and ')} form a grid, and {third} varies in its bins."
            return Layout("3-D prestack", reason, [first, second, third])
    return None


def borehole(facts: Evidence) -> Layout | None:
    for depth, moving, fixed in (("group_elevation", "group", "source"), ("source_depth", "source", "group")):
        if facts.count(depth) < 3:
            continue
        if facts.keys.has_point(moving) or facts.keys.has_point(fixed):
            places = facts.stations(moving)
            in_well = np.abs(places - places[0]).max() < np.ptp(facts.values(depth))
        else:
            in_well = facts.occupancy(depth) >= 0.2 and facts.count(depth) >= facts.count("offset")
        for gather_by in ([], [f"{fixed}_x", f"{fixed}_y"], ["field_record"], ["channel"]):
            fits = facts.distinctness(*gather_by, depth) >= DISTINCT
            if in_well and fits and facts.size >= 3 * facts.count(*gather_by):
                reason = f"{depth} changes from trace to trace more than the position on the map does."
                return Layout("VSP", reason, [depth], list(gather_by))
    return None


def shots(facts: Evidence) -> Layout | None:
    """Several shots along a line, unless the file holds a few CMP or receiver gathers picked from them."""
    shot = _shot_key(facts)
    if shot is None or facts.size < 1.5 * (count := facts.count(shot)):
        return None
    axis = _line_axis(facts, ["channel", *_spread_keys(facts)], [shot])
    if axis is None or (count > facts.count("cdp") > 1 and facts.size < _MANY_GATHERS * count):
        return None
    if not facts.is_prestack:
        if shot == "field_record" and count >= 3 and facts.occupancy(shot) >= 0.6:
            return _stacked_cube(facts, shot, axis, TOLERABLE) if facts.forms_grid(shot, axis, 0.15) else None
        if axis != "channel":
            return None
    whole_shots_missing = count >= 4 and facts.occupancy(shot) < 1
    worth_two_axes = (count >= _MANY_GATHERS or whole_shots_missing) and facts.occupancy(shot) >= 0.3
    if worth_two_axes and axis in ("channel", "offset") and _sources_advance(facts, shot):
        regular = axis == "channel" or facts.occupancy(shot, axis) >= 0.2
        if regular:
            reason = f"The source advances evenly with {shot} over {count:,} shots, each ordered by {axis}."
            return Layout("shot x channel", reason, [shot, axis])
    if facts.size < 4 * count and (receivers := receiver_gathers(facts)):
        return receivers
    reason = f"{shot} splits the file into {count:,} shots, each ordered by {key_name(axis)}."
    return Layout("shot gathers", reason, [axis], [shot])


def _shot_key(facts: Evidence) -> str | None:
    if facts.varies("field_record"):
        return "field_record"
    if facts.varies("source_point") and not _one_source(facts):
        return "source_point"
    by_cdp = facts.varies("cdp") and not facts.varies("channel")
    return facts.main_coordinate("source") if facts.is_prestack and not by_cdp else None


def _one_source(facts: Evidence) -> bool:
    return facts.keys.has_point("source") and len(facts.stations("source")) == 1


def _sources_advance(facts: Evidence, shot: str = "field_record") -> bool:
    """Whether a missing shot number means a missing shot: the source moves a steady way per number."""
    if not facts.keys.has_point("source"):
        return False
    numbers, first = np.unique(facts.values(shot), return_index=True)
    moves = np.diff(facts.keys.point("source")[facts.rows][first]) / np.diff(numbers)
    if not len(moves := moves[np.isfinite(moves)]) or not (pace := np.median(np.abs(moves))):
        return False
    onward = (moves[1:] * moves[:-1].conj()).real > 0
    return bool(onward.all() and np.all(np.abs(np.abs(moves) - pace) <= 0.3 * pace))


def receiver_gathers(facts: Evidence) -> Layout | None:
    receiver = facts.main_coordinate("group")
    if not facts.keys.has_point("source") or not facts.is_prestack:
        return None
    gather_by: list[Key] = [receiver] if receiver else []
    if facts.size < 4 * (count := facts.count(*gather_by)) or 1 < facts.count("cdp") < count:
        return None
    axis = _line_axis(facts, ["field_record", "source_point", facts.main_coordinate("source")], gather_by)
    if axis is None or len(facts.stations("source")) < 2:
        return None
    reason = f"The source moves past {count:,} fixed receiver position(s), in the order of {key_name(axis)}."
    return Layout(f"receiver {_gathers(count)}", reason, [axis], gather_by)


def cmp_gathers(facts: Evidence) -> Layout | None:
    if not facts.is_prestack:
        return None
    for key in ("cdp", "crossline", "inline", facts.main_coordinate("cdp")):
        if key is None or not facts.varies(key) or facts.size < 1.5 * (count := facts.count(key)):
            continue
        if (axis := _line_axis(facts, _offset_keys(facts), [key], least=0.7)) is None:
            continue
        if count >= _MANY_GATHERS and facts.occupancy(key) >= 0.3 and _shares_offsets(facts, key, axis):
            reason = f"{count:,} values of {key} share one regular set of offsets."
            return Layout("CMP x offset", reason, [key, axis])
        return Layout(
            "CMP gathers", f"{key} splits the file into {count:,} gathers of offsets.", [axis], [key]
        )
    return None


def _shares_offsets(facts: Evidence, key: Key, axis: Key) -> bool:
    lattice = measured_lattice(facts.values(axis), facts.groups(key), facts.keys.quantum(axis), 1)
    return lattice is not None and not lattice.staggered and facts.occupancy(key, axis) >= 0.15


def unusual_cube(facts: Evidence) -> Layout | None:
    """A cube with its line numbers at other bytes than 189 and 193."""
    for first, second in _word_pairs(facts):
        if max(facts.count(first), facts.count(second)) > facts.size / 1.5:
            continue
        if facts.forms_grid(first, second, 0.15) and (
            found := _stacked_cube(facts, first, second, DISTINCT) or _unstacked_cube(facts, first, second)
        ):
            reason = f"Bytes 189 and 193 hold no line numbers, but {found.reason}"
            return Layout(found.kind, reason, found.axes)
    return None


def _word_pairs(facts: Evidence) -> Iterator[tuple[Key, Key]]:
    words: dict[int, Key] = {byte: _NAMED_BYTES.get(byte) or ByteKey(byte=byte) for byte in _NUMBER_BYTES}
    words = {byte: key for byte, key in words.items() if facts.varies(key)}
    for first, second in dict.fromkeys([*_USUAL_PAIRS, *combinations(words, 2)]):
        if first in words and second in words:
            yield words[first], words[second]
    for byte in words:
        yield ByteKey(byte=byte, type="int16"), ByteKey(byte=byte + 2, type="int16")


def cube_by_coordinates(facts: Evidence) -> Layout | None:
    if not any(map(facts.keys.has_point, ("cdp", "group", "source"))) or not facts.covers_area("midpoint"):
        return None
    reason = "No line numbers form a grid, but the midpoint coordinates cover an area."
    if facts.is_prestack and len(facts.stations("midpoint")) < 0.7 * facts.size:
        return Layout("3-D prestack", reason, ["midpoint_x", "midpoint_y", "offset"])
    return Layout("3-D cube", reason, ["midpoint_y", "midpoint_x"])


def one_gather(facts: Evidence) -> Layout | None:
    """A single shot or CMP gather."""
    many_shots = facts.varies("field_record") or (
        facts.keys.has_point("source") and len(facts.stations("source")) > 1
    )
    one_cdp = not facts.varies("cdp") and facts.keys.is_set("cdp")
    if (
        facts.is_prestack
        and not facts.varies("cdp")
        and (many_shots or one_cdp and not facts.varies("channel"))
    ):
        if axis := _line_axis(facts, _offset_keys(facts), []):
            return Layout("CMP gather", f"The traces share one CDP and differ in {key_name(axis)}.", [axis])
    elif not many_shots and (facts.is_prestack or not facts.varies("cdp")):
        numbered = ["channel"] if facts.varies("channel") else ["cdp"]
        axis = _line_axis(facts, [*numbered, *_spread_keys(facts)], [])
        if axis not in (None, "cdp"):
            return Layout("shot gather", f"The traces share one shot and differ in {key_name(axis)}.", [axis])
    return None


def line(facts: Evidence) -> Layout | None:
    numbers: list[Key | None] = ["cdp", "crossline", "inline", "source_point", "field_record", "channel"]
    axis = _line_axis(facts, [*numbers, facts.main_coordinate("cdp", "group", "source"), "offset"], [])
    if axis is None:
        return None
    return Layout("2-D line", f"{key_name(axis)} takes {facts.count(axis):,} values along one line.", [axis])


def sequence(facts: Evidence) -> Layout | None:
    for key in ("line_sequence", "file_sequence"):
        if facts.varies(key) and facts.distinctness(key) == 1 and 0.2 <= facts.occupancy(key) < 1:
            reason = f"Only {key} orders the traces, and it has gaps."
            warning = f"{reason} They are taken for missing traces. Set `geometry.axes` if that is wrong."
            return Layout("2-D line", reason, [key], warnings=[warning])
    return None


def _gathers(count: int) -> str:
    return "gather" if count == 1 else "gathers"


def _offset_keys(facts: Evidence) -> list[Key | None]:
    return ["offset" if facts.varies("offset") else None, "signed_offset" if facts.keys.has_vectors else None]


def _spread_keys(facts: Evidence) -> list[Key | None]:
    """The keys that measure where a shot's receivers are."""
    offset, signed = _offset_keys(facts)
    return [offset, facts.main_coordinate("group"), signed]


def _line_axis(
    facts: Evidence, candidates: list[Key | None], gather_by: list[Key], least: float = TOLERABLE
) -> Key | None:
    """The first key that tells the traces of a gather apart, or else the one that does it best."""
    usable = [
        key
        for key in candidates
        if key is not None
        and key not in gather_by
        and facts.varies(key)
        and facts.count(*gather_by, key) > facts.count(*gather_by)
        and (not is_numbered(key) or facts.occupancy(key) >= 0.02)
    ]
    if not usable:
        return None
    best = max(facts.distinctness(*gather_by, key) for key in usable)
    usable = [key for key in usable if facts.distinctness(*gather_by, key) >= max(least, 0.97 * best)]
    measured = (key for key in usable if not is_numbered(key))
    if usable and is_numbered(usable[0]) and (key := next(measured, None)):
        return key if _renumbered(facts, usable[0], key, gather_by) else usable[0]
    return usable[0] if usable else None


def _renumbered(facts: Evidence, number: Key, measure: Key, gather_by: list[Key]) -> bool:
    """Whether the numbers run on unbroken where the measured positions show that traces were taken out."""
    groups, values = facts.groups(*gather_by), facts.values(measure)
    if np.ptp(spacings(facts.values(number), groups)) > 0:
        return False
    lattice = measured_lattice(values, groups, facts.keys.quantum(measure), 1)
    if lattice is None:
        return False
    steps = above_group_minimum(values, groups) / lattice.step
    if np.abs(steps - np.rint(steps)).max() > 0.2:
        return False
    if facts.is_prestack:  # the gap that a split spread leaves at its source is no loss
        offsets = facts.values("signed_offset" if facts.keys.has_vectors else "offset")
        groups = 2 * groups + (offsets > 0)
    return bool((spacings(values, groups) > 1.5 * lattice.step).any())


RECOGNISERS: list[Callable[[Evidence], Layout | None]] = [
    cube,
    borehole,
    areal_prestack,
    prestack_cube,
    shots,
    cmp_gathers,
    receiver_gathers,
    unusual_cube,
    cube_by_coordinates,
    one_gather,
    line,
    sequence,
]
"""In order of trial: the more a layout explains, the earlier it comes."""
