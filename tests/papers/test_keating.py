"""Keating and Innanen (2015): components learnt from other data with the same dips fill any pattern."""

import numpy as np
import pytest

from benchmarks.thresholds import hyperbolas, lines
from recon_core import reconstruct
from tests.shared import field_case
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

METHOD = {"name": "pca_pocs", "patch": {"traces": [10], "time_ms": 100}}
SAME_DIPS = [plane_waves(64, [(25, 0.5, -0.6), (118, 0.4, 1), (171, 0.5, 0.7), (235, -2, -1)])]
"""The dips of `lines`, at other times and with other amplitudes."""
OTHER_DIPS = [plane_waves(64, [(25, 1.7, -0.6), (118, -0.8, 1), (171, 1.1, 0.7)])]


def score(truth, live, training, window="whole", method=METHOD):
    result = reconstruct(truth * live[:, None], live, dt=DT, method=method, window=window, training=training)
    return snr_db(truth[~live], result.data[~live])


def every_second(phase):
    live = np.arange(64) % 2 == phase
    live[[0, -1]] = True
    return live


def pocs(truth, live, window="whole"):
    return score(truth, live, None, window, "pocs")


@pytest.mark.parametrize("training", [SAME_DIPS, None], ids=["another record", "first fill"])
def test_lines_with_half_missing(training):
    live = random_live(64, 0.5, 0)
    assert score(lines(), live, training) > 40 > pocs(lines(), live)


@pytest.mark.parametrize("training", [SAME_DIPS, None], ids=["another record", "first fill"])
def test_lines_with_every_second_trace_missing(training):
    assert score(lines(), every_second(0), training) > 20 > pocs(lines(), every_second(0))


def test_the_result_comes_from_the_training_data():
    assert score(lines(), every_second(1), SAME_DIPS) > score(lines(), every_second(1), OTHER_DIPS) + 15


def test_hyperbolas_from_a_neighbouring_gather():
    offsets, times = np.arange(64)[:, None] - 32, np.arange(256)
    events = ((41, 1.5, -0.7), (98, 1.9, 1.0), (183, 1.6, -1.0))  # none as in `hyperbolas`
    neighbour = sum(size * ricker(times - np.hypot(apex, slope * offsets)) for apex, slope, size in events)
    live = random_live(64, 0.5, 0)
    assert score(hyperbolas(), live, [neighbour], None) > 22 > pocs(hyperbolas(), live, None)


def test_components_from_four_neighbours_that_are_incomplete():
    cube = field_case("cube-random")[0]
    neighbours = [cube[line] * random_live(100, 0.3, line)[:, None] for line in (3, 4, 6, 7)]
    scattered, regular = random_live(100, 0.5, 0), np.arange(100) % 2 == 0
    assert score(cube[5], scattered, neighbours) > 8.4 > pocs(cube[5], scattered, None)
    assert score(cube[5], regular, neighbours) > 10.5 > pocs(cube[5], regular, None)
