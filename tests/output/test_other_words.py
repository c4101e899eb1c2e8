"""Statics, heights, mutes and vendors' words on new traces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from recon_core.segy.headers import COORDINATES
from recon_core.spec.words import Word
from tests.geometry.surveys import CORNER, land_survey, shot_line, stack_line
from tests.output.trips import trip

INDEX = np.arange(60)
GAPS = np.r_[:10, 16:30, 31:44, 47:60]


@pytest.mark.parametrize(
    ("word", "values", "slack"),
    [
        ("shot_point", 1010 + 5 * INDEX, 0),
        ("source_water_depth", 3000 + 400 * np.sin(INDEX / 30), 8),
        ("group_datum", 200 - 3 * INDEX, 0),
        ("mute_end", 100 + 0.1 * INDEX**2, 2),
        (Word(95, "int16"), 40 + 2 * INDEX, 0),
        (Word(209), 65_000 + 37 * INDEX + INDEX**2 // 20, 1),
        (Word(221, "float32"), -1.5 + 0.05 * INDEX, 1e-5),
        (Word(225, "int16"), 7 * INDEX, 0),
    ],
)
def test_a_smooth_word_is_interpolated(word, values, slack, tmp_path):
    done = trip(stack_line().with_words({word: values})[GAPS], tmp_path)
    assert_allclose(done.output.column(word), values, rtol=0, atol=slack)


def test_two_short_words_side_by_side_are_interpolated_apart(tmp_path):
    words = {Word(205, "int16"): 3 * INDEX, Word(207, "int16"): 500 - 4 * INDEX}
    done = trip(stack_line().with_words(words)[GAPS], tmp_path)
    for word, values in words.items():
        assert_array_equal(done.output.column(word), values)


@pytest.mark.parametrize(
    "values", [np.where(INDEX < 13, 10, 50), np.random.default_rng(0).integers(0, 10**6, 60), INDEX % 2 * 9]
)
def test_a_code_or_a_random_word_is_never_averaged(values, tmp_path):
    done = trip(stack_line().with_words({Word(209): values})[GAPS], tmp_path)
    assert set(done.output.column(Word(209))) <= set(values[GAPS])


def test_a_shot_point_is_interpolated_across_a_change_of_its_scalar(tmp_path):
    scalars = np.where(INDEX < 13, -10, -100)
    words = {"shot_point": -scalars * (101 + 0.5 * INDEX), "shot_point_scalar": scalars}
    output = trip(stack_line().with_words(words)[GAPS], tmp_path).output
    assert_array_equal(output.column("shot_point") / -output.column("shot_point_scalar"), 101 + 0.5 * INDEX)


@pytest.mark.parametrize(
    "geometry", [{"gather_by": ["field_record"], "axes": ["channel"]}, {"axes": ["field_record", "channel"]}]
)
@pytest.mark.parametrize(("applied", "unset"), [(0, ()), (1, ()), (1, COORDINATES)])
def test_station_words_come_from_the_same_station_of_a_rolling_spread(geometry, applied, unset, tmp_path):
    shots, random = shot_line(10), np.random.default_rng(1)
    station = np.rint((shots.words["group_x"] - CORNER.real) / 25).astype(int)
    source, group = (
        random.integers(-20, 20, 10)[shots.words["field_record"] - 1001],
        random.integers(-20, 20, 40)[station],
    )
    words = {"source_static": source, "group_static": group, "total_static": applied * (source + group + 3)}
    words |= {
        "group_elevation": random.integers(0, 900, 40)[station],
        Word(217): random.integers(0, 10**6, 40)[station],
    }
    kept = (random.random(len(shots)) > 0.25) | (np.bincount(station)[station] < 4)
    output = trip(shots.with_words(words).without(*unset)[kept], tmp_path, geometry).output
    for word, values in words.items():
        assert_array_equal(output.column(word), values, err_msg=str(word))


def test_a_station_between_two_others_is_not_taken_for_either(tmp_path):
    shots = shot_line(6)
    station = np.rint((shots.words["group_x"] - CORNER.real) / 25)
    axes = ["field_record", {"key": "channel", "densify": 4}]
    done = trip(shots.with_words({"group_elevation": 16 * station**2}), tmp_path, {"axes": axes})
    places = (done.output.column("group_x") - CORNER.real) / 25
    assert_allclose(done.output.column("group_elevation"), 16 * places**2, atol=4.01)


def test_a_regularised_trace_has_the_heights_at_its_own_source_and_receiver(tmp_path):
    def height(points):
        return 500 + 60 * np.sin((points - CORNER).real / 400) + 0.1 * (points - CORNER).imag

    land = land_survey(jitter_m=4, samples=8)
    land = land.with_words({f"{end}_elevation": height(land.point(end)) for end in ("source", "group")})
    done = trip(land, tmp_path, true_positions=True, offsets=True)
    for end in ("source", "group"):
        within = np.abs(done.point(end) - CORNER - 200 - 200j) < 190
        assert_allclose(
            done.output.column(f"{end}_elevation")[within], height(done.point(end))[within], atol=6
        )
    assert not done.output.column("field_record")[done.survey.node_rows[done.written.written] < 0].any()


def test_a_wiped_dead_trace_gets_every_word_and_a_sound_one_keeps_its_own(tmp_path):
    line = stack_line().with_words({Word(209): 5 * INDEX, "mute_end": np.where(INDEX == 40, 77, 2 * INDEX)})
    output = trip(line.killed([20], wipe=line.words).killed([40]), tmp_path).output
    assert_array_equal(output.column(Word(209)), 5 * INDEX)
    assert output.column("mute_end")[[20, 40]].tolist() == [40, 77]
