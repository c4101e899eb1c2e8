"""Overrides, dead and surplus traces, positions, selection and limits."""

import numpy as np
import pytest

from recon_core.errors import ReconError
from recon_core.geometry import Survey, match_rows
from recon_core.output import NodeState
from recon_core.spec import RangeSpec
from tests.geometry.checks import NUMBERS, assert_headers, round_trip, survey_of
from tests.geometry.surveys import CORNER, cube, prestack_cube, regular_5d, shot_line, stack_line

WHOLE = {
    "line": stack_line(),
    "cube": cube(),
    "shots": shot_line(3),
    "cube by coordinates": cube().without(*NUMBERS),
    "5-D": regular_5d(),
}


def jittered_shot():
    """Receivers up to 0.3 of a step from their nodes, but for every fourth."""
    shot = shot_line(1, 40).without("cdp", "cdp_x", "cdp_y")
    errors = np.random.default_rng(2).choice([-7, -4, 3, 6], 40) * (np.arange(40) % 4 > 0)
    return shot.with_words({key: shot.words[key] + errors for key in ("offset", "group_x")}), errors


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("wipe", ["nothing", "coordinates", "all"])
def test_dead_traces_become_live_with_right_headers(name, wipe, tmp_path):
    truth = WHOLE[name]
    rows = np.union1d(
        [0, 1, len(truth) - 1], np.flatnonzero(np.random.default_rng(0).random(len(truth)) < 0.4)
    )
    wiped = [
        key for key in truth.words if wipe == "all" or (wipe == "coordinates" and key[-2:] in ("_x", "_y"))
    ]
    trip = round_trip(truth.killed(rows, wiped), tmp_path, true_positions=True)
    assert (trip.counts["dead"], trip.counts["absent"]) == (len(rows), 0)
    assert (trip.output.column("trace_id") == 1).all()
    assert_headers(trip, truth)


def test_every_second_trace_dead_and_wiped_keeps_the_step(tmp_path):
    truth = cube()
    assert_headers(round_trip(truth.killed(slice(1, None, 2), truth.words), tmp_path), truth)


def test_wiped_traces_in_an_unsorted_file_are_counted_and_replaced(tmp_path):
    truth = cube()
    trip = round_trip(truth.killed(slice(5, None, 7), truth.words).shuffled(), tmp_path)
    assert trip.counts["surplus_dead"] == trip.counts["absent"] == 68
    assert any("68 dead traces have no position" in warning for warning in trip.survey.warnings)
    assert_headers(trip, truth)


@pytest.mark.parametrize(("policy", "written"), [("omit", 60), ("append", 63)])
def test_duplicates_all_enter_the_solve_and_follow_the_policy(policy, written, tmp_path):
    line = stack_line()[np.r_[5, 5, 9, :60]]
    line.samples[:3] *= [[3], [2], [2]]
    for synthetic in (line, line.shuffled()):
        trip = round_trip(synthetic, tmp_path, {"duplicates": policy})
        assert (trip.counts["duplicate"], len(trip.survey.grid.rows), trip.output.trace_count) == (
            3,
            63,
            written,
        )
        assert any("3 live traces are duplicates" in warning for warning in trip.survey.warnings)
        np.testing.assert_array_equal(trip.output.read_traces(range(60)), stack_line().samples)


def test_a_proposed_grid_loses_no_trace_by_binning(tmp_path):
    offsets = np.sort(np.random.default_rng(0).choice(3000, 40, replace=False))
    gather = stack_line(40).without(*stack_line().words).with_words({"cdp": 7, "offset": offsets})
    trip = round_trip(gather, tmp_path)
    assert trip.counts["duplicate"] > 0
    assert np.isin(offsets, trip.output.column("offset")).all()


def test_auxiliary_traces_pass_through_after_the_grid(tmp_path):
    shots = shot_line(2)[np.r_[0, :24, 24, 24:48]].with_words({"trace_id": np.tile([6, *[1] * 24], 2)})
    trip = round_trip(shots, tmp_path)
    assert (trip.counts["auxiliary"], trip.counts["duplicate"], len(trip.survey.grid.rows)) == (2, 0, 48)
    np.testing.assert_array_equal(trip.output.read_headers([48, 49]), trip.source.read_headers([0, 25]))


@pytest.mark.parametrize(("policy", "written"), [(None, 31), ("append", 60)])
def test_traces_beyond_start_and_stop_are_counted(policy, written, tmp_path):
    geometry = {"axes": [{"key": "cdp", "start": 110, "stop": 140}], "outside": policy}
    trip = round_trip(stack_line(), tmp_path, geometry)
    assert (trip.counts["outside"], trip.output.trace_count) == (29, written)
    assert any("29 traces lie outside" in warning for warning in trip.survey.warnings)


def test_start_and_stop_beyond_the_data_extrapolate(tmp_path):
    line = stack_line(90)
    trip = round_trip(line[40:50], tmp_path, {"axes": [{"key": "cdp", "start": 101, "stop": 190}]})
    assert_headers(trip, line, metres=0.1)
    truth = cube()
    axes = [{"key": "inline", "start": 100}, {"key": "crossline", "stop": 323}]
    inner = truth[(truth.words["inline"] > 104) & (truth.words["crossline"] < 318)]
    assert_headers(round_trip(inner.thinned(), tmp_path, {"axes": axes}), truth)


def test_an_axis_may_run_downward(tmp_path):
    geometry = {"axes": [{"key": "cdp", "start": 160, "stop": 101}]}
    assert_headers(round_trip(stack_line().thinned(), tmp_path, geometry), stack_line()[::-1])


@pytest.mark.parametrize(
    ("synthetic", "geometry", "gathers", "axes"),
    [
        (cube(), {"gather_by": ["inline"]}, ["inline"], ["crossline"]),
        (prestack_cube(), {"gather_by": ["offset"]}, ["offset"], ["inline", "crossline"]),
        (prestack_cube(), {"axes": ["inline", "crossline"]}, ["offset"], ["inline", "crossline"]),
        (shot_line(30), {"gather_by": ["cdp"]}, ["cdp"], ["offset"]),
        (shot_line(12), {"axes": ["channel"]}, ["field_record"], ["channel"]),
        (shot_line(3), {"gather_by": []}, [], ["field_record", "channel"]),
        (shot_line(3), {"gather_by": ["field_record"], "axes": ["trace"]}, ["field_record"], ["trace"]),
    ],
)
def test_what_an_override_leaves_out_is_proposed(synthetic, geometry, gathers, axes, tmp_path):
    survey = survey_of(synthetic, tmp_path, geometry)
    assert (survey.gather_names, survey.axis_names) == (gathers, axes)
    assert len(survey.node_rows) == len(synthetic)


def test_gathers_share_their_channels_but_not_a_range_that_rolls(tmp_path):
    truth = shot_line(4)
    clipped = truth[(truth.words["field_record"] != 1002) | (np.abs(truth.words["channel"] - 12) < 7)]
    assert_headers(round_trip(clipped, tmp_path, {"gather_by": ["field_record"]}), truth)
    for key in ("cdp", "group_x"):
        assert_headers(round_trip(truth, tmp_path, {"gather_by": ["field_record"], "axes": [key]}), truth)


def test_true_positions_move_traces_onto_their_nodes(tmp_path):
    shot, errors = jittered_shot()
    trip = round_trip(shot, tmp_path, {"axes": [{"key": "group_x", "start": 612_100}]}, true_positions=True)
    np.testing.assert_allclose(trip.survey.grid.positions[:, 0], np.arange(40) + errors / 25, atol=1e-5)
    np.testing.assert_array_equal(trip.index.state == NodeState.RECONSTRUCTED, errors != 0)
    assert trip.index.describe()["counts"]["moved"] == trip.counts["off_node"] == 30
    assert_headers(trip, shot_line(1, 40).without("cdp", "cdp_x", "cdp_y"))


@pytest.mark.parametrize(("positions", "able"), [("binned", True), (None, False), ("true", False)])
def test_binned_traces_keep_their_values_and_headers(positions, able, tmp_path):
    shot = jittered_shot()[0]
    trip = round_trip(shot, tmp_path, {"axes": ["group_x"], "positions": positions}, true_positions=able)
    np.testing.assert_array_equal(trip.survey.grid.positions[:, 0], np.arange(40))
    np.testing.assert_array_equal(trip.output.read_headers(range(40)), trip.source.read_headers(range(40)))
    np.testing.assert_array_equal(trip.output.read_traces(range(40)), shot.samples)
    assert ("cannot use true positions" in trip.survey.warnings[0]) == (positions == "true")


def test_nodes_far_from_data_stay_unfilled_and_are_counted(tmp_path):
    line = stack_line(120)[np.r_[:20, 100:120]]
    for geometry, unfilled in [({}, 32), ({"max_distance": 3}, 74), ({"max_distance": 40}, 0)]:
        trip = round_trip(line, tmp_path, geometry)
        assert trip.counts["too_far"] == np.count_nonzero(trip.index.state == NodeState.UNFILLED) == unfilled
        assert trip.output.trace_count == 120 - unfilled


def test_a_dead_gather_stays_dead(tmp_path):
    shots = shot_line(3)
    trip = round_trip(shots.killed(shots.words["field_record"] == 1002), tmp_path)
    assert trip.counts["too_far"] == 24
    np.testing.assert_array_equal(trip.output.column("trace_id"), np.repeat([1, 2, 1], 24))


def test_a_selection_keeps_the_whole_file_s_nodes_and_outline(tmp_path):
    whole = cube()
    truth = whole[whole.words["inline"] - 100 + whole.words["crossline"] - 300 < 24]
    holed = truth[~np.isin(truth.words["crossline"], [304, 306, 307])]
    select = [RangeSpec(key="inline", low=110, high=110), RangeSpec(key="crossline", low=304, high=400)]
    trip = round_trip(holed, tmp_path, select=select)
    assert_headers(trip, truth[(truth.words["inline"] == 110) & (truth.words["crossline"] >= 304)])
    assert trip.survey.spec == survey_of(holed, tmp_path).spec


def test_a_selection_by_another_key_crops_to_its_traces(tmp_path):
    trip = round_trip(stack_line(), tmp_path, select=[RangeSpec(key="trace", low=11, high=20)])
    assert_headers(trip, stack_line()[10:20])


@pytest.mark.parametrize(
    ("geometry", "select", "message"),
    [
        (
            {"axes": [{"key": "cdp_x", "step": 0.01}, {"key": "cdp_y", "step": 0.01}]},
            [],
            r"cdp_x .* cdp_y .* 2,700,",
        ),
        ({"axes": [{"key": "inline", "stop": 1e15}, "crossline"]}, [], "probably wrong"),
        (
            {"axes": [{"key": "inline", "start": 900, "stop": 950}, "crossline"]},
            [],
            "inline runs from 100 to 119",
        ),
        ({"axes": ["offset_x"]}, [], "source and receiver coordinates"),
        ({}, [RangeSpec(key="inline", low=1, high=2)], "Widen `select`"),
    ],
)
def test_a_geometry_that_cannot_work_is_refused(geometry, select, message, tmp_path):
    with pytest.raises(ReconError, match=message):
        survey_of(cube(), tmp_path, geometry, select=select)


def test_offsets_for_nmo(tmp_path):
    truth = shot_line(3, split=True)
    for synthetic in (truth, truth.without("offset")):
        thinned = synthetic.thinned(0.2, seed=1)
        grid = survey_of(thinned, tmp_path, offsets=True).grid
        np.testing.assert_allclose(grid.node_offsets, np.abs(truth.words["offset"]), atol=1e-3)
        np.testing.assert_array_equal(grid.trace_offsets, grid.node_offsets[grid.kept >= 0])
    assert survey_of(cube(), tmp_path, offsets=True).grid.trace_offsets is None


@pytest.mark.parametrize("truth", [shot_line(3), regular_5d(rotation_deg=21)])
def test_a_reference_is_matched_by_its_headers(truth, tmp_path):
    survey = survey_of(truth.thinned(), tmp_path)
    reference = truth.killed([4]).shuffled().scanned(tmp_path, "reference.sgy")
    rows = match_rows(survey, reference)
    assert np.flatnonzero(rows < 0).tolist() == [4]
    np.testing.assert_array_equal(reference.read_traces(rows[rows >= 0]), truth.samples[rows >= 0])


def test_a_reference_elsewhere_matches_nothing(tmp_path):
    survey, shots = survey_of(shot_line(3), tmp_path), shot_line(3)
    elsewhere = shots.with_words({"field_record": shots.words["field_record"] + 50})
    assert (match_rows(survey, elsewhere.scanned(tmp_path, "reference.sgy")) == -1).all()


def test_a_saved_survey_loads_the_same(tmp_path):
    survey = survey_of(jittered_shot()[0], tmp_path, {"axes": ["group_x"]}, true_positions=True)
    survey.save(tmp_path / "survey")
    loaded = Survey.load(tmp_path / "survey")
    assert (loaded.spec, loaded.describe(), loaded.warnings) == (
        survey.spec,
        survey.describe(),
        survey.warnings,
    )
    np.testing.assert_array_equal(loaded.node_shifts, survey.node_shifts)
    np.testing.assert_allclose(loaded.axis_values(0)[0], CORNER.real + 100 + 25 * np.arange(40), atol=1.01)
