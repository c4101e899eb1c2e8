"""Keating and Innanen, "Interpolation of seismic data using a principal component analysis POCS approach"."""

import numpy as np
import pytest

from benchmarks.thresholds import hyperbolas, lines
from recon_core import reconstruct
from tests.shared import field_case
from tests.waves import DT, random_live, snr_db

METHOD = {"name": "pca_pocs", "patch": {"traces": [10], "time_ms": 100}}


def score(truth, live, training, window="whole"):
    result = reconstruct(truth * live[:, None], live, dt=DT, method=METHOD, window=window, training=training)
    return snr_db(truth[~live], result.data[~live])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("training", [[lines()], None], ids=["complete record", "first fill"])
def test_lines_with_half_missing(training, seed):
    assert score(lines(), random_live(64, 0.5, seed), training) > 25


@pytest.mark.parametrize("phase", [0, 1])
@pytest.mark.parametrize("training", [[lines()], None], ids=["complete record", "first fill"])
def test_lines_with_every_second_trace_missing(training, phase):
    live = np.arange(64) % 2 == phase
    live[[0, -1]] = True
    assert score(lines(), live, training) > 20


@pytest.mark.parametrize("seed", range(3))
def test_hyperbolas(seed):
    assert score(hyperbolas(), random_live(64, 0.5, seed), [hyperbolas()], window=None) > 10


@pytest.mark.parametrize(("missing", "least_db"), [(0, 8), (0.1, 8), (0.3, 7)])
def test_components_from_four_neighbours_that_may_be_incomplete(missing, least_db):
    cube, scores = field_case("cube-random")[0], []
    for seed in range(3):
        neighbours = [
            cube[line] * random_live(100, missing, 10 * seed + line)[:, None] for line in (3, 4, 6, 7)
        ]
        scores.append(score(cube[5], random_live(100, 0.5, seed), neighbours))
    assert min(scores) > least_db
