"""Recognises binned 3-D data, stacked or not."""

from collections.abc import Iterator
from itertools import combinations

from recon_core.geometry import thresholds
from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import KeyChoice
from recon_core.geometry.detect.words import number_words, short_pairs, word_at
from recon_core.geometry.keys import key_name, key_names
from recon_core.spec.geometry import Key

_USUAL_PAIRS = [(9, 21), (5, 21), (221, 21), (9, 13), (5, 9), (221, 225), (17, 13), (17, 21), (189, 21)]


def cube(facts: Evidence) -> KeyChoice | None:
    if not facts.forms_grid("inline", "crossline", thresholds.SPARSEST_GRID):
        return None
    return stacked_cube(facts, "inline", "crossline", thresholds.DISTINCT)


def prestack_cube(facts: Evidence) -> KeyChoice | None:
    if not facts.forms_grid("inline", "crossline", thresholds.SPARSEST_GRID):
        return None
    return _unstacked_cube(facts, "inline", "crossline") or stacked_cube(
        facts, "inline", "crossline", thresholds.TOLERABLE
    )


def unusual_cube(facts: Evidence) -> KeyChoice | None:
    """A cube with its line numbers at other bytes than 189 and 193."""
    usual = facts.forms_grid("inline", "crossline", thresholds.SPARSEST_GRID)
    for first, second in () if usual or facts.is_stacked_line else _word_pairs(facts):
        if max(facts.count(first), facts.count(second)) > facts.size / thresholds.SMALLEST_GATHERS:
            continue
        if facts.forms_grid(first, second, thresholds.SPARSE_GRID) and (
            found := stacked_cube(facts, first, second, thresholds.DISTINCT)
            or _unstacked_cube(facts, first, second)
        ):
            reason = f"Bytes 189 and 193 hold no line numbers, but {found.reason}"
            unstacked = facts.is_prestack and len(found.axes) == 2
            return KeyChoice(found.kind, reason, found.axes, doubt=thresholds.CONTRARY_DOUBT * unstacked)
    return None


def cube_by_coordinates(facts: Evidence) -> KeyChoice | None:
    if not any(map(facts.keys.has_point, ("cdp", "group", "source"))) or not facts.covers_area("midpoint"):
        return None
    reason = "The midpoint coordinates cover an area."
    if facts.is_prestack and len(facts.stations("midpoint")) < thresholds.SHARED_MIDPOINTS * facts.size:
        return KeyChoice("3-D prestack", reason, ["midpoint_y", "midpoint_x", "offset"])
    return KeyChoice("3-D cube", reason, ["midpoint_y", "midpoint_x"])


def stacked_cube(facts: Evidence, first: Key, second: Key, least: float) -> KeyChoice | None:
    if facts.distinctness(first, second) < least:
        return None
    reason = (
        f"{key_name(first)} and {key_name(second)} form a grid of {facts.count(first):,} by "
        f"{facts.count(second):,} lines, with {facts.count(first, second):,} of its positions live."
    )
    return KeyChoice("3-D cube", reason, [first, second])


def _unstacked_cube(facts: Evidence, first: Key, second: Key) -> KeyChoice | None:
    for third in ("offset", "cdp_trace"):
        if (
            (facts.varies(third) or (third == "offset" and facts.is_prestack))
            and facts.count(first, second, third) >= thresholds.NARROWEST_GRID * facts.count(first, second)
            and facts.distinctness(first, second, third) >= thresholds.DISTINCT_OFFSETS
        ):
            reason = f"{key_names([first, second], ' and ')} form a grid, and {third} varies in its bins."
            return KeyChoice("3-D prestack", reason, [first, second, third])
    return None


def _word_pairs(facts: Evidence) -> Iterator[tuple[Key, Key]]:
    words = number_words(facts.keys)
    usual = [(word_at(first), word_at(second)) for first, second in _USUAL_PAIRS]
    yield from dict.fromkeys(pair for pair in (*usual, *combinations(words, 2)) if set(pair) <= set(words))
    yield from short_pairs(facts.keys)
