"""Holes are inside a survey; its surroundings are not."""

import numpy as np
import pytest

from recon_core.geometry.outline import inside_outline
from tests.geometry.checks import assert_headers, round_trip
from tests.geometry.surveys import cube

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


def test_the_outside_is_filled_only_if_asked_or_if_dead_traces_stand_there(tmp_path):
    whole, within = cube(30, 36), OUTLINES["L"].ravel()
    trip = round_trip(whole[within].thinned(), tmp_path)
    assert trip.counts["beyond_outline"] == 270
    assert_headers(trip, whole[within])
    assert_headers(round_trip(whole[within], tmp_path, {"outline": "box"}), whole)
    assert_headers(round_trip(whole.killed(~within), tmp_path), whole)
