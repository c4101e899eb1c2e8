"""Recognises binned 3-D data, stacked or not."""

from collections.abc import Iterator
from itertools import combinations

from recon_core.geometry.detect.evidence import Evidence
from recon_core.geometry.detect.layouts.base import DISTINCT, TOLERABLE, Layout
from recon_core.geometry.keys import key_name, key_names
from recon_core.spec.geometry import ByteKey, Key
from recon_core.spec.words import WORDS

_NAMED_BYTES = {word.byte: name for name, word in WORDS.items() if word.size == 4}
_USUAL_PAIRS = [(9, 21), (5, 21), (221, 21), (9, 13), (5, 9), (221, 225), (17, 13), (17, 21), (189, 21)]
_NUMBER_BYTES = [*range(1, 29, 4), *range(189, 241, 4)]


def cube(facts: Evidence) -> Layout | None:
    if not facts.forms_grid("inline", "crossline", 0.02):
        return None
    return stacked_cube(facts, "inline", "crossline", DISTINCT)


def prestack_cube(facts: Evidence) -> Layout | None:
    if not facts.forms_grid("inline", "crossline", 0.02):
        return None
    return _unstacked_cube(facts, "inline", "crossline") or stacked_cube(
        facts, "inline", "crossline", TOLERABLE
    )


def unusual_cube(facts: Evidence) -> Layout | None:
    """A cube with its line numbers at other bytes than 189 and 193."""
    for first, second in () if facts.is_stacked_line else _word_pairs(facts):
        if max(facts.count(first), facts.count(second)) > facts.size / 1.5:
            continue
        if facts.forms_grid(first, second, 0.15) and (
            found := stacked_cube(facts, first, second, DISTINCT) or _unstacked_cube(facts, first, second)
        ):
            reason = f"Bytes 189 and 193 hold no line numbers, but {found.reason}"
            return Layout(found.kind, reason, found.axes)
    return None


def cube_by_coordinates(facts: Evidence) -> Layout | None:
    if not any(map(facts.keys.has_point, ("cdp", "group", "source"))) or not facts.covers_area("midpoint"):
        return None
    reason = "No line numbers form a grid, but the midpoint coordinates cover an area."
    if facts.is_prestack and len(facts.stations("midpoint")) < 0.7 * facts.size:
        return Layout("3-D prestack", reason, ["midpoint_y", "midpoint_x", "offset"])
    return Layout("3-D cube", reason, ["midpoint_y", "midpoint_x"])


def stacked_cube(facts: Evidence, first: Key, second: Key, least: float) -> Layout | None:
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


def _word_pairs(facts: Evidence) -> Iterator[tuple[Key, Key]]:
    words: dict[int, Key] = {byte: _NAMED_BYTES.get(byte) or ByteKey(byte=byte) for byte in _NUMBER_BYTES}
    words = {byte: key for byte, key in words.items() if facts.varies(key)}
    for first, second in dict.fromkeys([*_USUAL_PAIRS, *combinations(words, 2)]):
        if first in words and second in words:
            yield words[first], words[second]
    for byte in words:
        yield ByteKey(byte=byte, type="int16"), ByteKey(byte=byte + 2, type="int16")
