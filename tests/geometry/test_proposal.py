"""Each layout is recognised with half its traces gone and the rest in any order, and comes back whole."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import build_survey, propose
from recon_core.spec import ByteKey
from tests.geometry.checks import NUMBERS, assert_headers, round_trip, survey_of
from tests.geometry.surveys import (
    CORNER,
    cross_spread,
    cube,
    land_survey,
    prestack_cube,
    regular_5d,
    shot_line,
    stack_line,
    vsp,
)

FIVE_D = ["midpoint_x", "midpoint_y", "offset_x", "offset_y"]
LAYOUTS = {
    "line": (stack_line(), "2-D line", ["cdp"]),
    "line by coordinates": (stack_line().without(*NUMBERS), "2-D line", ["cdp_x"]),
    "cube": (cube(), "3-D cube", ["inline", "crossline"]),
    "rotated cube by coordinates": (cube().without(*NUMBERS), "3-D cube", ["midpoint_y", "midpoint_x"]),
    "prestack cube": (prestack_cube(), "3-D prestack", ["inline", "crossline", "offset"]),
    "prestack by coordinates": (
        prestack_cube().without(*NUMBERS),
        "3-D prestack",
        ["midpoint_y", "midpoint_x", "offset"],
    ),
    "shot": (shot_line(1, rotation_deg=25), "shot gather", ["channel"]),
    "split spread": (shot_line(1, split=True), "shot gather", ["channel"]),
    "shot by offset": (shot_line(1).without(*NUMBERS), "shot gather", ["offset"]),
    "shots": (shot_line(3, split=True, rotation_deg=25), "shot gathers", ["field_record", "channel"]),
    "shots by coordinates": (shot_line(5).without(*NUMBERS), "shot gathers", ["source_x", "offset"]),
    "shot x channel": (shot_line(12, split=True), "shot x channel", ["field_record", "channel"]),
    "vsp": (vsp().without("channel", "field_record"), "VSP", ["group_elevation"]),
    "cross-spread": (cross_spread(), "cross-spread", ["field_record", "channel"]),
    "rotated cross-spread": (
        cross_spread(rotation_deg=33).without(*NUMBERS),
        "cross-spread",
        ["source_y", "group_x"],
    ),
    "5-D": (regular_5d(), "5-D prestack", FIVE_D),
    "rotated 5-D": (regular_5d(rotation_deg=21), "5-D prestack", FIVE_D),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_recognised_and_comes_back_whole(name, tmp_path):
    truth, kind, keys = LAYOUTS[name]
    trip = round_trip(truth.thinned().shuffled(), tmp_path, true_positions=True)
    assert (trip.survey.describe()["kind"], trip.survey.keys) == (kind, keys)
    assert trip.counts["off_node"] == 0
    assert_headers(trip, truth)


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_filled_spec_and_any_order_give_the_same_survey(name, tmp_path):
    thinned = LAYOUTS[name][0].thinned(seed=3)
    file, shuffled = thinned.scanned(tmp_path), thinned.shuffled().scanned(tmp_path, "shuffled.sgy")
    first = build_survey(file, propose(file).spec)
    assert propose(shuffled).spec == propose(file).spec
    again = build_survey(shuffled, type(first.spec).parse(first.spec.model_dump(mode="json")))
    assert again.spec == first.spec
    for part in ("shapes", "positions", "wanted"):
        np.testing.assert_array_equal(getattr(again.grid, part), getattr(first.grid, part))
    np.testing.assert_array_equal(shuffled.read_traces(again.grid.rows), file.read_traces(first.grid.rows))


@pytest.mark.parametrize(
    "places",
    [
        ("file_sequence", "field_record"),
        ("field_record", "channel"),
        ("field_record", "cdp"),
        (ByteKey(byte=221), "cdp"),
        (ByteKey(byte=221), ByteKey(byte=225)),
        (ByteKey(byte=233, type="int16"), ByteKey(byte=235, type="int16")),
    ],
    ids=str,
)
def test_line_numbers_are_found_at_other_bytes(places, tmp_path):
    numbers = [cube().words[key] for key in ("inline", "crossline")]
    truth = cube().without("inline", "crossline").with_words(dict(zip(places, numbers, strict=True)))
    trip = round_trip(truth.thinned(), tmp_path)
    assert trip.survey.keys == list(places)
    assert_headers(trip, truth)


def test_line_numbers_may_fall_be_negative_and_run_in_steps(tmp_path):
    plain = cube()
    truth = plain.with_words(
        {"inline": -4 * plain.words["inline"], "crossline": 10 * plain.words["crossline"]}
    )
    trip = round_trip(truth.thinned(), tmp_path)
    assert [axis.step for axis in trip.survey.axes] == [4, 10]
    assert_headers(trip, truth[np.lexsort((truth.words["crossline"], truth.words["inline"]))])


def test_a_step_of_two_is_stated_with_a_hint(tmp_path):
    proposal = propose(stack_line()[::2].scanned(tmp_path))
    assert proposal.spec.axes[0].step == 2
    assert "steps of 2" in proposal.reason
    assert "densify" in proposal.reason


def test_cmp_gathers_keep_their_own_staggered_offsets(tmp_path):
    line = shot_line(40, 48)
    picked = line[np.abs(line.words["cdp"] - 560) < 2]
    truth = picked[np.lexsort((picked.words["offset"], picked.words["cdp"]))]
    trip = round_trip(truth.thinned(0.3), tmp_path)
    assert trip.survey.keys == ["cdp", "offset"]
    assert (trip.survey.axes[0].step, trip.survey.grid.origins) == (50, None)
    assert [trip.survey.axis_values(gather)[0][0] for gather in range(3)] == [125, 100, 125]
    assert_headers(trip, truth)


def test_single_cmp_and_receiver_gathers(tmp_path):
    line = shot_line(40, 48)
    station = (line.words["group_x"] - CORNER.real) / 25
    for chosen, kind, keys in [
        (line.words["cdp"] == 560, "CMP gather", ["offset"]),
        (station == 45, "receiver gather", ["field_record"]),
        (np.abs(station - 45) < 2, "receiver gathers", ["group_x", "field_record"]),
    ]:
        survey = survey_of(line[chosen].thinned(0.3), tmp_path)
        assert (survey.describe()["kind"], survey.keys) == (kind, keys)


def test_a_common_offset_section_is_a_line(tmp_path):
    line = shot_line(40, rotation_deg=25)
    survey = survey_of(line[line.words["channel"] == 5].without(*NUMBERS).thinned(), tmp_path)
    assert (survey.describe()["kind"], survey.keys, survey.grid.shape(0)) == ("2-D line", ["cdp_x"], (40,))


def test_a_few_3d_shots_are_gathers_of_offset_vectors(tmp_path):
    land = land_survey(8, rotation_deg=27, hole_m=0)
    survey = survey_of(land[np.abs(land.words["field_record"] - 50) < 2], tmp_path)
    assert survey.keys == ["source_x", "source_y", "offset_y", "offset_x"]
    assert (survey.grid.kept >= 0).sum() == len(survey.node_rows) == 96


def test_a_missing_shot_is_made_only_if_the_sources_show_it(tmp_path):
    truth = shot_line(6)
    assert_headers(round_trip(truth[truth.words["field_record"] != 1003], tmp_path), truth)
    skipped = truth.with_words(
        {"field_record": truth.words["field_record"] + (truth.words["field_record"] > 1003)}
    )
    assert_headers(round_trip(skipped, tmp_path), skipped)


def test_gaps_that_renumbering_hid_are_found_from_the_coordinates(tmp_path):
    thinned = stack_line().thinned()
    survey = survey_of(thinned.with_words({"cdp": 1 + np.arange(len(thinned))}), tmp_path)
    assert (survey.keys, survey.grid.shape(0)) == (["cdp_x"], (60,))


def test_a_stack_that_inherited_shot_numbers_is_still_a_line(tmp_path):
    index = np.arange(60)
    line = stack_line().with_words({"field_record": 1 + index // 6, "channel": 1 + index % 6})
    assert survey_of(line, tmp_path).keys == ["cdp"]


def test_a_feathered_or_crooked_line_is_not_taken_for_3d(tmp_path):
    line = shot_line(30, 48)
    along = {end: line.words[f"{end}_x"] - CORNER.real for end in ("source", "group")}
    drift = 0.2 * np.sin(along["source"] / 100) * line.words["offset"]
    crooked = {f"{end}_y": CORNER.imag + 150 * np.sin(x / 300) for end, x in along.items()}
    for words in ({"group_y": CORNER.imag + drift}, crooked):
        assert survey_of(line.with_words(words), tmp_path).keys == ["field_record", "channel"]


def test_components_are_processed_apart(tmp_path):
    three = shot_line(3)[np.tile(np.arange(72), 3)].with_words({"trace_id": np.repeat([12, 13, 14], 72)})
    trip = round_trip(three.thinned(), tmp_path)
    assert trip.survey.gather_names == ["trace_id", "field_record"]
    assert_headers(trip, three)


@pytest.mark.parametrize(
    "options", [{}, {"rotation_deg": 27}, {"lines": 8, "rotation_deg": -12, "jitter_m": 6}]
)
def test_a_land_survey_gets_its_bins_and_offset_tiles(options, tmp_path):
    spec = propose(land_survey(**options).scanned(tmp_path)).spec
    assert [(axis.key, axis.step) for axis in spec.axes] == list(zip(FIVE_D, [25, 25, 200, 200], strict=True))
    assert spec.rotation_deg == pytest.approx(options.get("rotation_deg", 0), abs=0.3)


def test_whole_metre_coordinates_of_a_rotated_cube_stand_on_their_nodes(tmp_path):
    truth = replace(cube(40, 60, rotation_deg=-17.3).without(*NUMBERS), scalar=1)
    trip = round_trip(truth.thinned(), tmp_path, true_positions=True)
    assert trip.counts["off_node"] == 0
    assert_headers(trip, truth, metres=1.0)


@pytest.mark.parametrize("jitter", [0.1, 0.3])
def test_the_step_of_jittered_positions_is_found(jitter, tmp_path):
    plain = cube(rotation_deg=0).without(*NUMBERS)
    errors = np.random.default_rng(1).uniform(-jitter, jitter, (2, len(plain)))
    moved = {"cdp_x": plain.words["cdp_x"] + 12.5 * errors[0], "cdp_y": plain.words["cdp_y"] + 25 * errors[1]}
    survey = survey_of(plain.with_words(moved).thinned(0.3), tmp_path)
    assert ([axis.step for axis in survey.axes], survey.grid.shape(0)) == ([25, 12.5], (20, 24))


@pytest.mark.parametrize("seed", range(6))
def test_scattered_positions_get_about_one_node_each(seed, tmp_path):
    plain = cube().without(*NUMBERS)
    x, y = np.random.default_rng(seed).uniform(0, 500, (2, len(plain)))
    survey = survey_of(plain.with_words({"cdp_x": CORNER.real + x, "cdp_y": CORNER.imag + y}), tmp_path)
    assert len(plain) / 2 < len(survey.node_rows) < 3 * len(plain)


def test_file_order_is_the_stated_last_resort(tmp_path):
    bare = stack_line().without(*stack_line().words)
    proposal = propose(bare.killed([0, 7]).scanned(tmp_path))
    assert (proposal.kind, proposal.spec.axes[0].stop) == ("file order", 60)
    assert "absent from the file cannot be seen" in proposal.warnings[0]


def test_a_stray_header_is_passed_through_and_does_not_stretch_the_grid(tmp_path):
    inlines = cube().words["inline"].copy()
    inlines[50] = 9_999_999
    trip = round_trip(cube().with_words({"inline": inlines}), tmp_path)
    assert (trip.survey.grid.shape(0), trip.counts["outside"]) == ((20, 24), 1)
    assert trip.output.column("inline")[-1] == 9_999_999


def test_wild_line_numbers_ask_for_axes(tmp_path):
    numbers = np.random.default_rng(0).integers(1, 10**6, (2, 480))
    wild = cube().without("cdp", "cdp_x", "cdp_y").with_words({"inline": numbers[0], "crossline": numbers[1]})
    with pytest.raises(NeedsInputError, match="inline and crossline") as caught:
        propose(wild.scanned(tmp_path))
    assert caught.value.key == "geometry.axes"


def test_no_live_trace_is_a_clear_error(tmp_path):
    with pytest.raises(ReconError, match="no live trace"):
        propose(stack_line().killed(slice(None)).scanned(tmp_path))
