import doctest
from pathlib import Path

import numpy as np
import pytest

from recon_core import ReconError, reconstruct, regularize
from recon_core.pipeline import arrays
from recon_core.sampling import frames, windows
from recon_core.segy import create_segy
from tests.waves import DT, plane_waves, random_live, snr_db, waves_at

EVENTS = [(30, 0.4, 1), (70, -0.3, 0.8)]
TRUTH = plane_waves(32, EVENTS, samples=96)
LIVE = random_live(32, 0.3, seed=0)


@pytest.mark.parametrize("module", [arrays, frames, windows])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": TRUTH[0], "live": True}, "one to four spatial axes"),
        ({"data": TRUTH.astype(complex)}, "real numbers"),
        ({"data": [[1, 2], [3]]}, "not a regular array"),
        ({"data": TRUTH * np.nan}, "NaN or Inf"),
        ({"data": TRUTH * 0}, "all zero"),
        ({"live": LIVE[:-1]}, "one flag per trace"),
        ({"live": np.arange(32)}, "boolean mask"),
        ({"live": LIVE & False}, "No trace is live"),
        ({"dt": 4}, "in seconds"),
        ({"dt": 0}, "in seconds"),
        ({"dt": "4"}, "in seconds"),
        ({"method": {"name": "poks"}}, "Did you mean 'pocs'"),
        ({"method": {"name": "pocs", "iteratons": 3}}, "method.iteratons: .*Did you mean 'iterations'"),
        ({"method": {"iterations": 3}}, "has no name"),
        ({"method": {"name": "pocs", "fmin_hz": 200}}, "the data reach 125 Hz"),
        ({"window": {"traces": [0]}}, r"^window.traces.0: [^\n]*$"),
        ({"window": {"traces": [8, 8]}}, "1 spatial axis"),
        ({"window": {"time_ms": 0.256}}, "at least 16 ms"),
        ({"window": "all"}, '"whole"'),
        ({"holdout": 10}, "holdout"),
        ({"reference": TRUTH[:5]}, "output's shape"),
        ({"training": TRUTH}, "list of"),
        ({"method": "linear", "min_confidence": 0.5}, "needs an uncertainty"),
        ({"threads": 0}, "whole number"),
    ],
)
def test_bad_arguments_name_the_cause(changes, message):
    with pytest.raises(ReconError, match=message):
        reconstruct(**{"data": TRUTH, "live": LIVE, "dt": DT, **changes})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"positions": np.arange(32) * 25.0}, "in grid steps"),
        ({"positions": np.zeros((32, 2))}, r"Give \(32, 1\)"),
        ({"positions": np.full(32, np.nan)}, "NaN or Inf"),
        ({"shape": (0,)}, "number of nodes"),
        ({"shape": (10**6, 10**6)}, "too large"),
    ],
)
def test_bad_positions_name_the_cause(changes, message):
    with pytest.raises(ReconError, match=message):
        regularize(**{"traces": TRUTH, "positions": np.arange(32), "shape": (32,), "dt": DT, **changes})


def test_nodes_that_no_window_reaches_are_counted_and_stay_empty():
    live = (np.arange(32) < 4) | (np.arange(32) > 27)
    result = reconstruct(TRUTH, live, dt=DT, method="wiener", window={"traces": [8]})
    assert result.report["traces"] == {"recorded": 8, "reconstructed": 8, "unfilled": 16}
    assert not result.data[8:24].any()
    assert np.isnan(result.uncertainty[8:24]).all()
    assert any("stay unfilled" in warning for warning in result.report["warnings"])


def test_complete_data_come_back_unchanged_with_a_warning():
    result = reconstruct(TRUTH, np.ones(32, bool), dt=DT)
    np.testing.assert_array_equal(result.data, TRUTH)
    assert any("nothing to fill" in warning for warning in result.report["warnings"])


def test_min_confidence_leaves_out_the_least_certain_traces():
    noise = np.random.default_rng(0).standard_normal(TRUTH.shape, np.float32)
    data = np.concatenate([TRUTH, noise])
    live = np.arange(64) % 8 != 3
    result = reconstruct(data, live, dt=DT, window={"traces": [16]}, min_confidence=0.5)
    assert result.data[[3, 11, 19]].any(axis=1).all()
    assert not result.data[[43, 51, 59]].any()
    assert result.report["traces"]["unfilled"] == result.report["uncertainty"]["left_out"] >= 3


def test_denoising_gives_the_removed_noise_and_scores_all_traces():
    noisy = TRUTH + 0.1 * np.random.default_rng(0).standard_normal(TRUTH.shape, np.float32)
    result = reconstruct(noisy, LIVE, dt=DT, denoise=True, reference=TRUTH)
    np.testing.assert_allclose((result.data + result.noise)[LIVE], noisy[LIVE], atol=1e-4)
    assert result.report["reference"]["snr_db"] == pytest.approx(snr_db(TRUTH, result.data), abs=0.01)
    assert result.report["reference"]["snr_db"] > snr_db(TRUTH, noisy) + 3
    share = np.sum(result.noise**2) / np.sum(noisy[LIVE] ** 2)
    assert result.report["removed_share"] == pytest.approx(share, abs=1e-3)


def test_denoising_that_takes_most_of_the_energy_is_warned_of():
    noise = np.random.default_rng(0).standard_normal(TRUTH.shape)
    report = reconstruct(noise, LIVE, dt=DT, denoise=True).report
    assert any("De-noising took" in warning for warning in report["warnings"])


def test_regularize_moves_traces_in_any_order_and_warns_when_it_must_bin():
    positions = np.arange(32) + np.random.default_rng(0).uniform(-0.4, 0.4, 32)
    positions[5] = 5
    traces = waves_at(positions, EVENTS, samples=96)
    result = regularize(traces, positions[:, None], (32,), dt=DT)
    assert result.report["traces"] == {"recorded": 1, "reconstructed": 31, "unfilled": 0}
    np.testing.assert_array_equal(result.data[5], traces[5])
    np.testing.assert_array_equal(regularize(traces[::-1], positions[::-1], 32, dt=DT).data, result.data)
    binned = regularize(traces, positions, 32, dt=DT, method="linear")
    np.testing.assert_array_equal(binned.data, traces)
    assert any("cannot use true positions" in warning for warning in binned.report["warnings"])
    assert snr_db(TRUTH, result.data) > snr_db(TRUTH, binned.data) + 5


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    create_segy(tmp_path / "line.sgy", {"cdp": np.arange(32)}, TRUTH * LIVE[:, None], DT)
    monkeypatch.chdir(tmp_path)
    manual, names = (Path(__file__).parents[2] / "docs/python.md").read_text(), {}
    exec(manual.split("```python")[1].split("```")[0], names)
    assert snr_db(TRUTH, names["result"].data) > 20
    assert snr_db(waves_at(np.arange(63) / 2, EVENTS, samples=96), names["dense"].data) > 20


def test_progress_moves_within_a_single_window():
    shares = []
    reconstruct(TRUTH, LIVE, dt=DT, method="jlrsi", window="whole", progress=shares.append)
    assert len({share for share in shares if 0 < share < 1}) > 3
