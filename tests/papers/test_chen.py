"""Chen et al., "Irregular seismic data reconstruction using a percentile-half-thresholding algorithm"."""

import pytest

from benchmarks.thresholds import compare, hyperbolas, lines
from recon_core import reconstruct
from tests.shared import field_case
from tests.waves import DT, random_live, snr_db


def best_snr(live, threshold):
    truth, scores = lines(), []
    for percent in (2, 5, 15):
        keys = {"threshold": threshold, "schedule": "percentile", "keep_percent": percent, "iterations": 100}
        result = reconstruct(
            truth * live[:, None], live, dt=DT, method={"name": "ist", **keys}, window="whole"
        )
        scores.append(snr_db(truth[~live], result.data[~live]))
    return max(scores)


@pytest.mark.parametrize("seed", range(6))
def test_percentile_half_is_almost_perfect_on_lines_and_above_soft(seed):
    live = random_live(64, 0.3, seed)
    assert best_snr(live, "half") > max(35, best_snr(live, "soft"))


def test_on_whole_hyperbolas_half_is_above_soft_but_percentile_is_not_above_constant():
    snr = compare(hyperbolas(), masks=3)
    for schedule in ("constant", "percentile"):
        assert snr[schedule, "half"] > snr[schedule, "soft"] + 0.5
    assert snr["percentile", "half"] == pytest.approx(snr["constant", "half"], abs=1.5)


def test_on_hyperbolas_in_windows_percentile_half_is_the_best():
    *others, percentile_half = compare(hyperbolas(), masks=1, window=None).values()
    assert percentile_half > max(others) + 2


def test_on_a_whole_field_gather_the_four_ways_are_level():
    truth, _, dt = field_case("elf-random")
    scores = compare(truth, dt, masks=1).values()
    assert min(scores) > 5
    assert max(scores) - min(scores) < 1.5
