"""Files on which the first rule that fits is wrong: each comes back whole, with no trace lost or moved."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.geometry import build_survey, propose
from recon_core.spec import ByteKey, GeometrySpec
from tests.geometry.checks import NUMBERS, survey_of
from tests.geometry.surveys import (
    CORNER,
    cross_spread,
    cube,
    land_survey,
    prestack_cube,
    regular_5d,
    sail_line,
    shot_line,
    stack_line,
    vsp,
)

VENDOR, SHORT = ByteKey(byte=233), ByteKey(byte=217, type="int16")
FLOATS = [ByteKey(byte=byte, type="float32") for byte in (189, 193)]


def told_apart(synthetic, count, word, first=1, step=1):
    copies, which = synthetic.repeated(count)
    return copies.with_words({word: first + step * which})


def interleaved(synthetic, count):
    copies, which = synthetic.repeated(count)
    return copies.with_words({"channel": count * (copies.words["channel"] - 1) + 1 + which})


def in_blocks(synthetic, count):
    copies, which = synthetic.repeated(count)
    return copies.with_words({"channel": copies.words["channel"] + which * copies.words["channel"].max()})


def node():
    """One receiver under a carpet of shots."""
    carpet = cube(8, 10, rotation_deg=0)
    words = {f"source_{part}": carpet.words[f"cdp_{part}"] for part in "xy"}
    words |= {"group_x": CORNER.real + 60, "group_y": CORNER.imag + 90, "field_record": carpet.words["cdp"]}
    return carpet.without(*carpet.words).with_words(words)


def lines(word, numbers, restart=True, placed=True):
    """Three 2-D lines, of which the last crosses the others."""
    copies, which = stack_line(40).without("line_sequence").repeated(3)
    along = copies.words["cdp"] - 101
    points = CORNER + np.choose(which, [25 * along, 25 * along + 3000j, 400 + 25j * along])
    words = {word: np.array(numbers)[which], "cdp": 1 + along + (0 if restart else 40 * which)}
    copies = copies.with_words(words | {"cdp_x": points.real, "cdp_y": points.imag})
    return copies if placed else copies.without("cdp_x", "cdp_y")


def receiver_gather(jumps):
    line = shot_line(60, 70)
    gather = line[np.isclose(line.words["group_x"], CORNER.real + 25 * 65)].without("channel", "cdp")
    shot = np.arange(len(gather))
    return gather.with_words(
        {"field_record": 500 + shot + sum(by * (shot >= at) for at, by in jumps.items())}
    )


def renumbered(synthetic, word, after, by):
    numbers = synthetic.words[word]
    return synthetic.with_words({word: numbers + by * (numbers > after)})


def renamed(synthetic, **places):
    moved = {place: synthetic.words[name] for name, place in places.items()}
    return synthetic.without(*places).with_words(moved)


def polar():
    x, y, ring, sector = np.indices((5, 4, 4, 6)).reshape(4, -1)
    midpoint, vector = CORNER + 25 * (x + 1j * y), (100 + 200 * ring) * 1j * np.exp(-1j * np.pi * sector / 3)
    ends = {"source": midpoint - vector / 2, "group": midpoint + vector / 2}
    words = {f"{end}_x": at.real for end, at in ends.items()} | {
        f"{end}_y": at.imag for end, at in ends.items()
    }
    words |= {"offset": np.abs(vector), "inline": 1 + y, "crossline": 1 + x}
    return regular_5d((5, 4, 4, 6)).without("cdp_x", "cdp_y").with_words(words)


CUBE, GATHERS = ["inline", "crossline"], ["inline", "crossline", "offset"]
CABLES = ["cable", "cable_channel"]
NO_ENDS = ("source_x", "source_y", "group_x", "group_y")
KINDS = {
    "azimuth in a vendor's word": (
        told_apart(prestack_cube().without(*NO_ENDS), 4, VENDOR, 0, 45),
        [VENDOR],
        GATHERS,
    ),
    "azimuth in a short word": (told_apart(prestack_cube(), 3, SHORT, 30, 60), [SHORT], GATHERS),
    "angle stacks": (told_apart(cube(8, 9), 3, "fold", 10, 10), ["fold"], CUBE),
    "two words": (told_apart(told_apart(cube(8, 9), 2, VENDOR), 3, SHORT), [VENDOR, SHORT], CUBE),
    "a node's components": (told_apart(node(), 4, "channel"), ["channel"], ["offset_y", "offset_x"]),
    "components of a well": (
        told_apart(vsp().without("field_record"), 3, "channel"),
        ["channel"],
        ["group_elevation"],
    ),
    "components of a 5-D survey": (told_apart(regular_5d((5, 4, 4, 3)), 2, VENDOR), [VENDOR], None),
    "interleaved components": (interleaved(shot_line(1, 30), 3), ["component"], ["cable_channel"]),
    "interleaved, many shots": (
        interleaved(shot_line(10, split=True), 4),
        ["component"],
        ["field_record", "cable_channel"],
    ),
    "interleaved, by offset": (
        interleaved(shot_line(1, 30).without(*NO_ENDS), 3),
        ["component"],
        ["cable_channel"],
    ),
    "components in blocks": (in_blocks(shot_line(1, 30), 3), ["cable"], None),
    "2-D lines": (lines("inline", [101, 105, 202]), ["inline"], ["cdp"]),
    "2-D lines in a row": (lines("field_record", [1, 2, 3]), ["field_record"], ["cdp"]),
    "2-D lines, CDPs running on": (lines(VENDOR, [7, 3, 9], restart=False), [VENDOR], ["cdp"]),
    "2-D lines, no coordinates": (lines("inline", [1, 2, 3], placed=False), ["inline"], ["cdp"]),
    "2-D lines, numbered anywhere": (lines(VENDOR, [5, 9, 12], placed=False), [VENDOR], ["cdp"]),
    "CDP numbers skip": (renumbered(stack_line(), "cdp", 130, 15), [], ["cdp_x"]),
    "inline numbers skip": (
        renumbered(cube().without("cdp"), "inline", 108, 7),
        [],
        ["midpoint_y", "midpoint_x"],
    ),
    "field records repeat": (
        renumbered(shot_line(14), "field_record", 1006, -3),
        [],
        ["source_x", "channel"],
    ),
    "sail line": (sail_line(), [], ["field_record", *CABLES]),
    "feathered sail line": (sail_line(12, 4, rotation_deg=40, feather=0.08), [], ["field_record", *CABLES]),
    "flip-flop shots": (sail_line(12, 6, flip_m=25, rotation_deg=-70), ["field_record"], CABLES),
    "few marine shots": (sail_line(3, feather=0.08), ["field_record"], CABLES),
    "shot numbers repeat and skip": (receiver_gather({20: -3, 40: 10}), [], ["source_x"]),
    "shot numbers skip": (receiver_gather({30: 25}), [], ["source_x"]),
    "float line numbers": (renamed(cube(), inline=FLOATS[0], crossline=FLOATS[1]).without("cdp"), [], None),
    "lines in 17 and 13": (
        renamed(cube(), inline="source_point", crossline="channel"),
        [],
        ["source_point", "channel"],
    ),
    "lines in 181 and 185": (
        renamed(
            cube().without("cdp", "cdp_x", "cdp_y"), inline=ByteKey(byte=181), crossline=ByteKey(byte=185)
        ),
        [],
        [ByteKey(byte=181), ByteKey(byte=185)],
    ),
    "gathers in 221 and 21": (
        renamed(prestack_cube().without(*NO_ENDS), inline=ByteKey(byte=221), crossline="cdp"),
        [],
        [ByteKey(byte=221), "cdp", "offset"],
    ),
    "regular offsets and azimuths": (polar(), [], ["midpoint_x", "midpoint_y", "distance", "azimuth"]),
}


@pytest.mark.parametrize("name", KINDS)
def test_every_trace_is_kept_and_every_hole_found(name, tmp_path):
    whole, gather_by, axes = KINDS[name]
    kept = np.random.default_rng(1).random(len(whole)) >= 0.2
    ends = 3 if "running on" in name else 1  # no header shows where a line with a range of its own ended
    kept[:ends] = kept[-ends:] = True
    recorded = whole[kept].shuffled()
    survey = survey_of(recorded, tmp_path, true_positions=True)
    assert set(survey.spec.gather_by) == set(gather_by)
    assert axes in (None, [axis.key for axis in survey.axes])
    assert (np.count_nonzero(survey.grid.kept >= 0), survey.grid.wanted.sum()) == (len(recorded), len(whole))
    assert not [warning for warning in survey.warnings if "Another geometry" not in warning]


def test_the_halves_of_a_counter_are_no_line_numbers(tmp_path):
    line = stack_line(8, samples=4)
    for word in ("line_sequence", VENDOR):
        counted = line[np.arange(3000) % 8].without(*line.words).with_words({word: 64 * np.arange(3000)})
        assert len(propose(counted.scanned(tmp_path)).spec.axes) == 1


def test_three_positions_are_no_evidence_of_holes(tmp_path):
    assert propose(stack_line()[[0, 1, 6]].without(*NUMBERS).scanned(tmp_path)).kind == "file order"


def test_duplicates_that_no_word_separates_are_kept_after_the_grid(tmp_path):
    survey = survey_of(cube()[np.r_[:480, 100:200]], tmp_path, true_positions=True)
    assert (survey.keys, survey.spec.duplicates, len(survey.extra_rows)) == (CUBE, "append", 100)


def test_a_land_survey_is_regularised_though_its_shots_would_move_no_trace(tmp_path):
    proposal = propose(land_survey(jitter_m=5, samples=8).scanned(tmp_path))
    assert (proposal.kind, proposal.warnings) == ("5-D prestack", [])


def test_numbers_that_the_coordinates_contradict_are_named_if_nothing_is_better(tmp_path):
    plain = cube(rotation_deg=0)
    shifted = plain.with_words({"cdp_y": plain.words["cdp_y"] + 260 * (plain.words["inline"] == 100)})
    proposal = propose(shifted.scanned(tmp_path))
    assert [axis.key for axis in proposal.spec.axes] == CUBE
    assert "do not move on as inline does" in proposal.warnings[0]


def test_close_candidates_say_what_they_would_do(tmp_path):
    file = shot_line(12).thinned(0.2).scanned(tmp_path)
    candidates = propose(file).describe()["candidates"]
    assert [each["kind"] for each in candidates[:2]] == ["shot x channel", "CMP gathers"]
    for each in candidates:
        counts = build_survey(file, GeometrySpec.parse(each["spec"])).describe()["counts"]
        assert (each["kept"], each["invented"]) == (counts["live"], counts["absent"])


def test_the_samples_decide_where_the_headers_cannot(tmp_path):
    alike = cube(3, 40).without("cdp", "cdp_x", "cdp_y")
    unlike = replace(
        alike, samples=stack_line(40).repeated(3)[0].samples[np.argsort(np.arange(120) % 3, kind="stable")]
    )
    assert survey_of(alike, tmp_path).gather_names == []
    assert survey_of(unlike, tmp_path).gather_names == ["inline"]


PLAIN = [
    stack_line(),
    cube(8, 9),
    prestack_cube(4, 5, 4),
    shot_line(1),
    shot_line(3),
    shot_line(9, 12, split=True),
]
PLAIN += [vsp(), cross_spread(8, 9), sail_line(4, 2, 12), regular_5d((4, 4, 3, 3))]
SPARE = [ByteKey(byte=byte) for byte in (1, 5, 17, 25, 205, 221, 225, 233, 237)]


def spoiled(random):
    """A layout with its numbers at any bytes, in any steps, perhaps recorded several times, in any order."""
    synthetic = PLAIN[random.integers(len(PLAIN))]
    spare = [SPARE[index] for index in random.permutation(len(SPARE))]
    for name in [name for name in NUMBERS if name in synthetic.words]:
        numbers = synthetic.words[name] * random.choice([1, 1, 2, -1])
        if (fate := random.choice(["stays", "stays", "moves", "goes"])) != "stays":
            synthetic = synthetic.without(name)
        if fate != "goes":
            synthetic = synthetic.with_words({name if fate == "stays" else spare.pop(): numbers})
    if random.random() < 0.3:
        synthetic = synthetic.without(*[key for key in synthetic.words if str(key).endswith(("_x", "_y"))])
    if random.random() < 0.4:
        synthetic, which = synthetic.repeated(random.integers(2, 4))
        synthetic = synthetic.with_words({spare.pop(): which} if random.random() < 0.7 else {})
    synthetic = synthetic.thinned(random.choice([0, 0.2, 0.5]), random.integers(100))
    return synthetic.shuffled(random.integers(100)) if random.random() < 0.5 else synthetic


@pytest.mark.parametrize("seed", range(30))
def test_a_proposed_geometry_loses_no_live_trace(seed, tmp_path):
    synthetic = spoiled(np.random.default_rng(seed))
    survey = survey_of(synthetic, tmp_path, true_positions=bool(seed % 2))
    written = np.concatenate([survey.node_rows[survey.node_rows >= 0], survey.extra_rows])
    assert sorted(written) == list(range(len(synthetic)))
    pasted = survey_of(synthetic, tmp_path, survey.describe()["spec"], true_positions=bool(seed % 2))
    for part in ("node_rows", "extra_rows", "inside"):
        np.testing.assert_array_equal(getattr(pasted, part), getattr(survey, part))
