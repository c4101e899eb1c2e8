"""What `wiener` and `auto` must reach where the truth is known."""

import numpy as np
import pytest
from scipy.signal import resample_poly
from scipy.stats import spearmanr

from recon_core import reconstruct, regularize
from recon_core.errors import ReconError
from tests.waves import DT, plane_waves, random_live, ricker, snr_db, waves_at

EVENTS = [(40, 0.5, 1), (90, 0.5, 0.8), (150, 0.4, 0.9), (200, -2, 0.7)]
CROSSING = plane_waves(64, EVENTS)
HALF = random_live(64, 0.5, seed=1)
both = pytest.mark.parametrize("method", ["wiener", "auto"])


def filled_db(truth, live, method, observed=None, dt=DT):
    data = (truth if observed is None else observed) * live[..., None]
    return snr_db(truth[~live], reconstruct(data, live, dt=dt, method=method).data[~live])


def with_noise(truth, level):
    return truth + level * truth.std() * np.random.default_rng(0).standard_normal(truth.shape, np.float32)


def hyperbolas():
    offsets = np.arange(64)[:, None] - 10
    events = [(30, 4, 1), (90, 3.5, -0.7), (150, 3, 0.8), (210, 2.5, 0.6)]
    return sum(size * ricker(np.arange(320) - np.hypot(apex, dip * offsets)) for apex, dip, size in events)


@both
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_clean_crossing_events_come_back(method, seed):
    assert filled_db(CROSSING, random_live(64, 0.5, seed), method) > {"wiener": 27, "auto": 30}[method]


@both
def test_aliased_events_are_densified(method):
    truth = plane_waves(81, [(50, 0.8, 1), (130, -0.1, 0.9), (210, -0.6, 0.8)])
    assert filled_db(truth, np.arange(81) % 5 == 0, method) > 20


@pytest.mark.parametrize("live", [random_live(49, 0.4, seed=0), np.arange(49) % 2 == 0])
def test_dips_of_a_whole_period_per_trace(live):
    truth = plane_waves(49, [(20, 8, 1), (110, 9.5, 0.8), (10, 0.1, 0.5)], samples=600)
    assert filled_db(truth, live, "auto") > 20


def test_steering_pays_on_curved_events():
    truth = hyperbolas()
    steered, plain = (filled_db(truth, HALF, {"name": "wiener", "steer": on}) for on in (True, False))
    assert steered > plain + 8


def test_erratic_traces_are_ignored():
    spoilt, bad = CROSSING.copy(), np.flatnonzero(HALF)[[5, 14, 22]]
    spoilt[bad] += np.array([[3], [5], [1000]]) * (with_noise(CROSSING, 1) - CROSSING)[bad]
    assert filled_db(CROSSING, HALF, "auto", spoilt) > 25
    assert filled_db(CROSSING, HALF, {"name": "wiener", "robust": False}, spoilt) < 5


def test_pure_noise_is_not_copied_into_the_holes():
    noise = np.random.default_rng(0).standard_normal((48, 200))
    live = random_live(48, 0.5, seed=0)
    result = reconstruct(noise * live[:, None], live, dt=DT)
    assert snr_db(noise[~live], result.data[~live]) > -0.1
    assert np.median(result.uncertainty[~live]) == pytest.approx(1, abs=0.2)


@both
def test_denoising_gains_and_accounts_for_the_noise(method):
    noisy = with_noise(CROSSING, 1)
    result = reconstruct(noisy, np.ones(64, bool), dt=DT, method=method, denoise=True)
    assert snr_db(CROSSING, result.data) > 12
    np.testing.assert_allclose(result.data + result.noise, noisy, atol=1e-5)


def test_denoising_spares_clean_curved_events():
    truth = hyperbolas()
    assert snr_db(truth, reconstruct(truth, np.ones(64, bool), dt=DT, denoise=True).data) > 33


@pytest.mark.parametrize(("dt", "factor"), [(0.001, 4), (0.004, 4), (0.00005, 1)])
def test_the_sample_rate_hardly_matters(dt, factor):
    truth = resample_poly(hyperbolas(), factor, 1, axis=1)[:32]
    assert filled_db(truth, random_live(32, 0.4, seed=0), "auto", dt=dt) > 20


@pytest.mark.parametrize("shape", [(14, 14), (8, 7, 6), (6, 6, 5, 4)])
def test_several_axes(shape):
    dips = np.array([[0.8, -0.5, 0.4, 0.3], [-0.6, 0.4, -0.3, 0.7]])[:, : len(shape)]
    truth = plane_waves(shape, [(22, dips[0], 1), (42, dips[1], 0.8)], samples=64)
    assert filled_db(truth, random_live(shape, 0.7, seed=0), "wiener") > 22


@pytest.mark.parametrize(("shape", "dip"), [((40,), [1.5]), ((12, 12), [1.5, -0.7])])
def test_true_positions_beat_binning(shape, dip):
    rng, events = np.random.default_rng(0), [(25, dip, 1), (85, -0.4 * np.array(dip), 0.8)]
    nodes = np.argwhere(random_live(shape, 0.3, seed=0))
    positions = nodes + rng.uniform(-0.45, 0.45, nodes.shape)
    traces, truth = waves_at(positions, events, 112), plane_waves(shape, events, 112)
    result = regularize(traces, positions, shape, dt=DT, holdout=0.1)
    assert snr_db(truth, result.data) > 30
    assert result.report["holdout"]["snr_db"] > 25
    assert snr_db(traces, traces - result.noise) > 30
    assert snr_db(truth, regularize(traces, nodes, shape, dt=DT, method="wiener").data) < 20


def test_a_high_fold_is_solved_in_groups():
    positions = np.random.default_rng(0).uniform(-0.5, 2.5, (900, 1))
    noisy = with_noise(waves_at(positions, EVENTS[:1], 64), 1)
    result = regularize(noisy, positions, 3, dt=DT, method="wiener", denoise=True)
    assert snr_db(plane_waves(3, EVENTS[:1], 64), result.data) > 25


def test_uncertainty_ranks_and_sizes_the_errors():
    truth = with_noise(hyperbolas(), 0.1) * np.linspace(1, 3, 64)[:, None]
    live = HALF & (np.abs(np.arange(64) - 30) > 4)
    result = reconstruct(truth * live[:, None], live, dt=DT)
    errors, expected = np.sqrt(((truth - result.data)[~live] ** 2).mean(axis=1)), result.uncertainty[~live]
    assert spearmanr(errors, expected).statistic > 0.7
    assert 0.6 < np.median(expected / errors) < 1.6


def test_uncertainty_follows_a_loud_zone():
    noise = np.random.default_rng(0).standard_normal((48, 200))
    truth = noise * (1 + 100 * np.exp(-(((np.arange(48) - 25) / 4) ** 2)))[:, None]
    live = np.arange(48) % 2 == 0
    result = reconstruct(truth * live[:, None], live, dt=DT)
    assert result.uncertainty[25] > 0.3 * truth[25].std()
    assert result.uncertainty[5] < 2
    assert result.report["method"]["chosen"] == "silence"


def test_a_gap_too_wide_is_owned_up_to():
    truth = plane_waves(440, [(20, 0.01, 1)], samples=48)
    live = np.abs(np.arange(440) - 220) > 200
    result = reconstruct(truth * live[:, None], live, dt=DT, method="wiener")
    assert any("wider than this method can bridge" in warning for warning in result.report["warnings"])
    assert result.uncertainty[220] > 0.5 * truth.std() > 5 * result.uncertainty[20]


@both
def test_the_band_limits_new_traces(method):
    result = reconstruct(
        CROSSING * HALF[:, None], HALF, dt=DT, method={"name": method, "fmin_hz": 15, "fmax_hz": 35}
    )
    hertz = np.fft.rfftfreq(256, DT)
    ours, true = ((np.abs(np.fft.rfft(data[~HALF])) ** 2).sum(axis=0) for data in (result.data, CROSSING))
    outside, inside = (hertz < 9) | (hertz > 41), (hertz > 20) & (hertz < 30)
    assert ours[outside].sum() < 0.01 * true[outside].sum()
    assert ours[inside].sum() == pytest.approx(true[inside].sum(), rel=0.1)


def test_each_setting_acts():
    method = {"name": "wiener", "steer": False}
    plain = filled_db(CROSSING, HALF, method)
    for setting in ({"refinements": 1}, {"patch_traces": [5]}, {"min_noise": 1}, {"max_dip": 0.5}):
        assert filled_db(CROSSING, HALF, method | setting) < plain - 6, setting


@pytest.mark.parametrize(("patch", "message"), [([4, 4, 4], "2 spatial axes"), ([40], "1,600 nodes")])
def test_an_unusable_patch_is_refused(patch, message):
    with pytest.raises(ReconError, match=message):
        filled_db(
            np.ones((40, 40, 8)), random_live((40, 40), 0.5, 0), {"name": "wiener", "patch_traces": patch}
        )


@pytest.mark.parametrize(("truth", "names"), [(CROSSING, {"plane"}), (hyperbolas(), {"narrow", "steered"})])
def test_auto_says_what_it_tried_and_why_it_chose(truth, names):
    report = reconstruct(truth * HALF[:, None], HALF, dt=DT, reference=truth).report
    method = report["method"]
    tried = {entry["name"]: entry for entry in method["tried"]}
    assert method["chosen"] in names
    assert tried[method["chosen"]]["left_out_snr_db"] > tried["linear"]["left_out_snr_db"] + 10
    assert sum(entry["weight"] for entry in tried.values()) == pytest.approx(1, abs=0.01)
    assert "at random" in method["summary"]
    assert len(method["figures"][0]["rows"]) == len(tried)
    curve = report["reference"]["snr_by_iteration"]
    assert curve[-1] > curve[0] + 10


@pytest.mark.parametrize("shape", [(1, 40), (1, 1, 3), (5, 2)])
def test_denoising_next_to_nothing_stays_finite(shape):
    data = np.random.default_rng(0).standard_normal(shape)
    result = reconstruct(data, np.ones(shape[:-1], bool), dt=DT, denoise=True)
    assert np.isfinite(result.data).all()
    assert np.isfinite(result.uncertainty).all()
