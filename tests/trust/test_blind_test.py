import numpy as np
import pytest

from recon_core import reconstruct
from recon_core.engine.plan import OUTPUT, make_plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend
from recon_core.engine.tile import solve_tile
from recon_core.pipeline.arrays import _on_grid
from recon_core.sampling.holes import gap_lengths, pattern_of
from recon_core.spec import SolveSpec
from recon_core.spec.methods import METHOD_SPECS
from recon_core.trust.blind import score_blind_test
from recon_core.trust.rounds import plan_rounds
from recon_core.typing import no_progress
from tests.shared import field_case
from tests.waves import DT, plane_waves, random_live, snr_db

LINE = np.arange(112)
GAPS = (LINE - 12) % 28 >= 6
CUBE = np.indices((20, 40))


def planned(data, live, **spec):
    problem = JobData(_on_grid(data, live), DT)
    return make_plan(SolveSpec.parse(spec), problem, plan_rounds), problem


def blind_test(data, live, **spec):
    plan, problem = planned(data, live, **spec)
    tiles = [solve_tile(plan, problem, tile, no_progress) for tile in range(len(plan.tile_seconds))]
    return plan, score_blind_test(plan, problem, Blend(tiles, "hidden"), no_progress)


@pytest.mark.parametrize(
    ("live", "pattern"),
    [
        (LINE >= 0, "none"),
        (LINE % 2 == 0, "regular"),
        ((LINE % 5 == 0) | (LINE == 111), "regular"),
        (LINE % 3 != 1, "regular"),
        (CUBE[1] % 2 == 0, "regular"),
        (CUBE.sum(axis=0) % 2 == 0, "regular"),
        (GAPS, "gaps"),
        (abs(LINE - 50) > 4, "gaps"),
        (CUBE[0] != 7, "gaps"),
        (np.hypot(CUBE[0] - 10, CUBE[1] - 20) > 4, "gaps"),
    ],
)
def test_patterns_are_recognised(live, pattern):
    assert pattern_of([(live, ~live)]) == pattern


@pytest.mark.parametrize("shape", [(64,), (200,), (12, 30), (6, 6, 5, 5)])
@pytest.mark.parametrize("missing", [0.1, 0.5, 0.7])
def test_random_holes_are_seldom_taken_for_another_pattern(shape, missing):
    masks = [random_live(shape, missing, seed) for seed in range(20)]
    assert sum(pattern_of([(live, ~live)]) != "random" for live in masks) <= 1


def test_gaps_are_measured_the_short_way_across():
    live = abs(CUBE[1] - 20) > 2
    assert gap_lengths([(live, ~live)]) == (0, 5)


def test_hidden_traces_take_the_shape_of_the_real_gaps():
    plan, problem = planned(np.ones((112, 8), np.float32), GAPS, method="linear")
    nodes = problem.data.grid.rows[plan.hidden[:, 0]]
    holes = [
        nodes[(plan.hidden[:, 1:] == label).all(axis=1)] for label in np.unique(plan.hidden[:, 1:], axis=0)
    ]
    assert len(np.unique(nodes)) == len(nodes)
    assert np.median([len(hole) for hole in holes]) == 6
    assert all(np.ptp(hole) < 6 for hole in holes)


@pytest.mark.parametrize("method", METHOD_SPECS)
def test_a_hidden_trace_has_no_part_in_its_own_estimate(method):
    data, live = plane_waves(24, [(20, 0.5, 1)], samples=64), random_live(24, 0.2, seed=0)
    spec = {"method": method, "holdout": 0.5}
    plan, first = blind_test(data, live, **spec)
    rows = np.flatnonzero(live)[plan.hidden[plan.hidden[:, 1] == 0, 0]]
    data[rows] = 100 * np.random.default_rng(0).standard_normal((len(rows), 64))
    _, second = blind_test(data, live, **spec)
    changed = np.isin(first.rows, rows)
    assert changed.sum() > 3
    np.testing.assert_array_equal(second.estimate[changed], first.estimate[changed])
    assert not np.array_equal(second.estimate[~changed], first.estimate[~changed])


@pytest.mark.parametrize("shape", [(60_000,), (300, 300), (24, 24, 16, 16)])
@pytest.mark.parametrize("method", ["auto", "pocs"])
def test_on_a_large_job_it_solves_under_a_quarter_more_windows(shape, method):
    data = np.broadcast_to(np.float32(1), (*shape, 1000))
    plan, _ = planned(data, random_live(shape, 0.5, seed=0), method=method)
    output = plan.windows[:, 0] == OUTPUT
    assert 0 < np.sum(~output) < 0.25 * np.sum(output)
    assert plan.sampled
    assert len(plan.hidden) >= 64


def test_edges_are_hidden_as_deep_as_the_job_extrapolates():
    live = (LINE >= 6) & (LINE < 106)
    plan, _ = planned(np.ones((112, 8), np.float32), live, method="linear")
    nodes = np.flatnonzero(live)[plan.hidden[:, 0]]
    assert nodes[plan.hidden[:, 1] == 0].tolist() == [*range(6, 12), *range(100, 106)]
    assert (plan.hidden[:, 2] < 0).all()
    assert len(plan.withheld_from(1)) == 24


def test_an_earlier_jobs_traces_are_neither_scored_nor_shown():
    earlier = LINE % 7 == 3
    problem = JobData(_on_grid(np.ones((112, 8), np.float32), GAPS), DT, earlier=earlier)
    plan, rows = (
        make_plan(SolveSpec.parse({"method": "linear"}), problem, plan_rounds),
        problem.data.grid.rows,
    )
    assert len(plan.hidden) > 10
    assert not earlier[rows[plan.hidden[:, 0]]].any()
    assert set(np.flatnonzero(earlier & GAPS)) < set(rows[plan.withheld_from(0)])


def test_it_samples_near_the_holes():
    live = np.hypot(*(np.indices((300, 300)) - 60)) > 3
    plan, problem = planned(np.ones((300, 300, 4), np.float32), live, method="pocs", window={"traces": [16]})
    first_round = plan.hidden[plan.hidden[:, 1] == 0, 0]
    assert np.abs(problem.data.grid.positions[first_round] - 60).max() < 60


def test_losing_to_the_baseline_is_said():
    data = plane_waves(48, [(40, 0.1, 1)], samples=96)
    method = {"name": "pocs", "iterations": 2, "end_level": 0.9}
    report = reconstruct(data, random_live(48, 0.3, seed=0), dt=DT, method=method, holdout=0.1).report
    assert any("no better than the baseline" in warning for warning in report["warnings"])
    assert report["verdict"]["level"] != "good"


def test_a_regular_pattern_is_said_to_make_it_gloomy():
    data = plane_waves(48, [(40, 0.1, 1)], samples=96)
    report = reconstruct(data, np.arange(48) % 2 == 0, dt=DT, method="linear", holdout=0.1).report
    assert "too gloomy" in report["holdout"]["note"]
    assert report["holdout"]["snr_db"] == report["holdout"]["baseline_snr_db"]


@pytest.mark.parametrize(("pattern", "allowed_db"), [("random", 1.5), ("gaps", 3.0)])
def test_it_is_near_the_truth_on_field_data(pattern, allowed_db):
    misses = []
    for record in ("mobil", "elf", "stratton"):
        truth, live, dt = field_case(f"{record}-{pattern}")
        truth = truth[:, 200:500]
        result = reconstruct(truth, live, dt=dt, holdout=0.1)
        misses.append(result.report["holdout"]["snr_db"] - snr_db(truth[~live], result.data[~live]))
    assert np.median(np.abs(misses)) <= allowed_db


@pytest.mark.parametrize(
    "live", [LINE % 2 == 0, LINE % 4 == 0, CUBE[1] % 2 == 0, (CUBE % 2 == 0).all(axis=0)]
)
@pytest.mark.parametrize("holdout", [0, 0.1])
def test_a_method_that_cannot_fill_regular_holes_is_not_flattered(live, holdout):
    truth = plane_waves(live.shape, [(30, (0.1,) * live.ndim, 1)], samples=64)
    result = reconstruct(truth, live, dt=DT, method={"name": "pocs", "iterations": 30}, holdout=holdout)
    true_db = snr_db(truth[~live], result.data[~live])
    assert true_db < 3
    assert result.report["verdict"]["level"] == "poor"
    assert any("near 0 dB" in warning for warning in result.report["warnings"])
    if holdout:
        assert result.report["holdout"]["snr_db"] < true_db + 2


def test_the_interval_usually_holds_the_true_snr_and_is_still_narrow():
    truth = plane_waves(96, [(20, 0.3, 1), (70, -0.2, 0.8)], samples=96)
    truth += 0.03 * np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    inside, widths = 0, []
    for seed in range(20):
        live = random_live(96, 0.4, seed)
        result = reconstruct(truth, live, dt=DT, method="linear", holdout=0.1)
        low, high = result.report["holdout"]["interval_db"]
        inside += low <= snr_db(truth[~live], result.data[~live]) <= high
        widths.append(high - low)
    assert inside >= 17
    assert np.median(widths) < 5
