"""Holes are inside a survey; its surroundings are not."""

import numpy as np
import pytest

from recon_core.geometry.outline import inside_outline
from tests.geometry.checks import NUMBERS, assert_headers, round_trip, survey_of
from tests.geometry.surveys import cube, prestack_cube, shot_line, stack_line

ROW, COLUMN = np.indices((30, 36))
ENDS = np.random.default_rng(0).integers(0, 6, (2, 30, 1))
OUTLINES = {
    "L": (ROW < 15) | (COLUMN < 18),
    "U": (ROW < 12) | (np.abs(COLUMN - 17.5) > 8),
    "triangle": ROW + COLUMN < 36,
    "ellipse": ((ROW - 14.5) / 15) ** 2 + ((COLUMN - 17.5) / 18) ** 2 < 1,
    "parallelogram": np.abs(COLUMN - ROW / 2 - 10) < 11,
    "jagged": (ENDS[0] <= COLUMN) & (36 - ENDS[1] > COLUMN),
}


def inside(occupied, densify=(1, 1)):
    return inside_outline(occupied[None], densify)[0]


@pytest.mark.parametrize("name", OUTLINES)
def test_a_ragged_outline_is_kept_and_its_holes_are_inside(name):
    occupied = OUTLINES[name].copy()
    occupied[6:9, 12:16] = occupied[3, 10] = False
    np.testing.assert_array_equal(inside(occupied), OUTLINES[name])


@pytest.mark.parametrize("name", ["L", "U", "triangle", "ellipse", "parallelogram"])
def test_an_outline_survives_the_loss_of_half_its_traces(name):
    truth = OUTLINES[name]
    found = inside_outline(truth & (np.random.default_rng(0).random((20, *truth.shape)) < 0.5), (1, 1))
    assert (found & ~truth).sum() <= 0.02 * 20 * (~truth).sum()
    assert (truth & ~found).sum() <= 0.04 * 20 * truth.sum()


@pytest.mark.parametrize("shape", [(10, 100), (23, 18), (2, 100), (12, 12, 6)])
@pytest.mark.parametrize("missing", [0.05, 0.5])
def test_a_box_with_traces_missing_at_random_is_whole(shape, missing):
    occupied = np.random.default_rng(1).random((300, *shape)) > missing
    assert inside_outline(occupied, [1] * len(shape)).all()


def test_missing_lines_a_notch_and_a_lone_corner_are_gaps():
    occupied = (COLUMN % 14 < 8) & (ROW % 3 != 1)
    occupied[:5, 16:19] = occupied[-1, -1] = False
    assert inside(occupied).all()


def test_densified_lines_take_the_narrower_neighbour_s_extent():
    dense = np.zeros((59, 36), bool)
    dense[::2] = OUTLINES["triangle"]
    found = inside(dense, (2, 1))
    np.testing.assert_array_equal(found[::2], OUTLINES["triangle"])
    np.testing.assert_array_equal(found[1::2], OUTLINES["triangle"][1:])


def test_the_outside_is_filled_only_if_asked(tmp_path):
    whole, within = cube(30, 36), OUTLINES["L"].ravel()
    trip = round_trip(whole[within].thinned(), tmp_path)
    assert trip.counts["beyond_outline"] == 270
    assert_headers(trip, whole[within])
    assert_headers(round_trip(whole[within], tmp_path, {"outline": "box"}), whole)


@pytest.mark.parametrize(
    ("whole", "padding"),
    [
        (cube(30, 36, samples=8), ~OUTLINES["L"].ravel()),
        (cube(30, 36, samples=8), (ROW < 12).ravel()),
        (cube(30, 36, samples=8).without(*NUMBERS), ((COLUMN == 0) | (COLUMN > 30)).ravel()),
        (prestack_cube(8, 8, 4), np.arange(256) >= 160),
        (stack_line(), np.arange(60) >= 45),
    ],
    ids=["corner", "inlines", "by coordinates", "gathers", "line"],
)
def test_dead_padding_stays_dead_unless_asked_for(whole, padding, tmp_path):
    holes = ~padding & (np.arange(len(whole)) % 97 == 40)
    trip = round_trip(whole.killed(padding | holes), tmp_path)
    assert_headers(trip, whole)
    np.testing.assert_array_equal(trip.output.column("trace_id"), 1 + padding)
    assert any(f"{padding.sum()} dead traces lie outside" in warning for warning in trip.survey.warnings)
    assert survey_of(whole.killed(padding), tmp_path, {"outline": "box"}).grid.wanted.all()


@pytest.mark.parametrize("shots", [1, 3, 12])
def test_dead_channels_at_the_end_of_a_spread_are_filled(shots, tmp_path):
    line = shot_line(shots)
    survey = survey_of(line.killed(line.words["channel"] > 16), tmp_path)
    assert survey.grid.wanted.sum() == len(line)


def test_a_dead_line_at_the_edge_is_filled_if_it_continues_a_pattern(tmp_path):
    whole = cube(20, 24)
    assert survey_of(whole.killed(whole.words["inline"] % 3 > 0), tmp_path).grid.wanted.all()
