"""What the engine promises of every method."""

import json

import numpy as np
import pytest

from recon_core import reconstruct
from recon_core.engine import plan
from recon_core.errors import CancelledError
from recon_core.methods import method_named
from recon_core.spec import SolveSpec
from recon_core.spec.methods import METHOD_SPECS
from tests.waves import DT, plane_waves, random_live, snr_db

pytestmark = pytest.mark.parametrize("method", METHOD_SPECS)

TRUTH = plane_waves(40, [(30, 0.4, 1), (75, -0.3, 0.8)], samples=112)
LIVE = random_live(40, 0.3, seed=3)
OBSERVED = TRUTH * LIVE[:, None]
WINDOW = {"traces": [20], "time_ms": 224}


def run(method, data=OBSERVED, **options):
    return reconstruct(data, LIVE, dt=DT, method=method, **{"window": WINDOW, **options})


def test_fills_keeps_recorded_traces_and_reports_both_scores(method):
    data = np.where(LIVE[:, None], TRUTH, np.nan)
    data.flags.writeable = False
    result = run(method, data, holdout=0.1, reference=TRUTH)
    report = json.loads(json.dumps(result.report, allow_nan=False))
    assert result.data.dtype == np.float32
    np.testing.assert_array_equal(result.data[LIVE], TRUTH[LIVE])
    assert report["traces"] == {"recorded": 28, "reconstructed": 12, "unfilled": 0}
    assert report["reference"]["snr_db"] == pytest.approx(snr_db(TRUTH[~LIVE], result.data[~LIVE]), abs=0.01)
    assert report["reference"]["snr_db"] > 10
    assert report["holdout"]["snr_db"] > 8
    # The curves come from the solver's history at the probes, and the scores from the blended traces.
    steps = method_named(method).steps(SolveSpec.parse({"method": report["spec"]["method"]}).method)
    for score in (report["holdout"], report["reference"]):
        assert len(score["snr_by_iteration"]) == steps
    true_db = snr_db(TRUTH[~LIVE], result.data[~LIVE])
    assert report["reference"]["snr_by_iteration"][-1] == pytest.approx(true_db, abs=0.05)
    assert report["expected"]["traces"] == 12


def test_neither_the_reference_nor_the_blind_test_touches_the_output(method):
    np.testing.assert_allclose(run(method, holdout=0.2, reference=-TRUTH).data, run(method).data, atol=1e-6)


def test_the_reported_spec_runs_again_to_the_same_output(method):
    first = run(method, window=None)
    again = reconstruct(OBSERVED, LIVE, dt=DT, **first.report["spec"])
    np.testing.assert_array_equal(again.data, first.data)
    assert again.report["spec"] == first.report["spec"]


@pytest.mark.parametrize("scale", [2.0**-70, 2.0**80])
def test_scale_does_not_matter(method, scale):
    recorded = np.round(OBSERVED, 4)  # no tails that would underflow at the small scale
    scaled = run(method, recorded * np.float32(scale)).data / np.float32(scale)
    np.testing.assert_allclose(scaled, run(method, recorded).data, atol=1e-6)


def test_tiles_and_threads_do_not_matter(method, monkeypatch):
    monkeypatch.setattr(plan, "_TILE_SECONDS", (1e9, 1e9))
    one_tile = run(method).data
    monkeypatch.setattr(plan, "_TILE_SAMPLES", 1)
    many = run(method, threads=1).data
    np.testing.assert_allclose(many, one_tile, atol=1e-6)
    np.testing.assert_array_equal(run(method, threads=3).data, many)


def test_a_mute_is_respected(method):
    noisy = TRUTH + 0.05 * np.random.default_rng(0).standard_normal(TRUTH.shape, np.float32)
    sounding = (np.arange(112) >= 25 + np.arange(40)[:, None]) & (np.arange(112) < 100)
    filled = run(method, noisy * sounding).data
    assert not filled[~sounding].any()
    assert np.count_nonzero(filled[sounding]) > 0.9 * sounding.sum()


def test_progress_rises_to_one_and_can_cancel(method):
    shares = []
    run(method, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)

    def cancel(share):
        if share > 0:
            raise CancelledError

    with pytest.raises(CancelledError):
        run(method, progress=cancel)


@pytest.mark.parametrize("shape", [(2, 5), (3, 1), (1, 4, 9), (3, 2, 2, 2, 16)])
def test_tiny_inputs_give_finite_output(method, shape):
    data = np.random.default_rng(0).standard_normal(shape)
    live = np.arange(data[..., 0].size).reshape(shape[:-1]) != 1
    result = reconstruct(data, live, dt=DT, method=method, holdout=0.1)
    assert np.isfinite(result.data).all()
    assert result.report["traces"]["reconstructed"] == 1
