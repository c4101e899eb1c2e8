"""The expected SNR against the truth, where the blind test alone would miss it."""

import json

import numpy as np
import pytest

from recon_core import reconstruct, regularize
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from recon_core.trust.account import Account
from tests.shared import field_case
from tests.waves import DT, plane_waves, random_live, ricker, snr_db, waves_at

LINE = np.arange(48)
EVENTS = [(20, 0.8, 1), (75, -0.6, 0.8)]
SIGNAL = plane_waves(48, EVENTS, samples=96)
NOISY = SIGNAL + 0.02 * np.random.default_rng(0).standard_normal(SIGNAL.shape, np.float32)


def job(truth, live, dt=DT, **options):
    """The report of a job with a blind test, and the true SNR of its new traces."""
    result = reconstruct(truth, live, dt=dt, holdout=0.1, **options)
    return json.loads(json.dumps(result.report, allow_nan=False)), snr_db(truth[~live], result.data[~live])


def test_regular_holes_in_field_data_are_judged_better_than_by_the_blind_test():
    truth, live, dt = field_case("elf-regular")
    report, true_db = job(truth[:, :400], live, dt)
    low, high = report["expected"]["interval_db"]
    assert report["holdout"]["snr_db"] < true_db - 2
    assert report["expected"]["snr_db"] == pytest.approx(true_db, abs=1.5)
    assert low < true_db < high < low + 6


def test_methods_without_uncertainty_are_ranked_as_the_truth_does():
    jobs = [job(NOISY, LINE % 2 == 0, method=method) for method in ("pocs", "linear", "auto")]
    expected, truth = [report["expected"]["snr_db"] for report, _ in jobs], [true_db for _, true_db in jobs]
    assert truth == sorted(truth)
    assert expected == sorted(expected)
    assert expected == pytest.approx(truth, abs=2)
    assert jobs[1][0]["holdout"]["snr_db"] < truth[1] - 5


def test_extrapolated_traces_are_counted_scored_and_mapped_apart():
    bending = ricker(np.arange(96) - 48 - 14 * np.sin(LINE[:, None] / 5)).astype(np.float32)
    live = (LINE >= 12) & (LINE % 6 != 3)
    result = reconstruct(bending, live, dt=DT, holdout=0.1)
    report, expected = result.report, result.report["expected"]
    assert (report["origins"]["new"], report["origins"]["extrapolated"]) == (18, 12)
    assert report["holdout"]["edge_traces"] > 0
    assert expected["extrapolated"]["snr_db"] == pytest.approx(
        snr_db(bending[:12], result.data[:12]), abs=2.5
    )
    assert expected["interpolated"]["snr_db"] > expected["extrapolated"]["snr_db"] + 10
    assert expected["by_place"]["extrapolated"] == (LINE < 12).tolist()
    assert [snr is None for snr in expected["by_place"]["snr_db"]] == live.tolist()
    assert report["verdict"]["level"] != "good"


def test_a_noisy_time_and_an_empty_band_show_in_the_profiles():
    data = plane_waves(48, [(first, 0.3, 1) for first in range(10, 180, 20)], samples=192)
    data[:, 120:] += 0.5 * np.random.default_rng(0).standard_normal((48, 72), np.float32)
    expected = job(data, random_live(48, 0.3, seed=0))[0]["expected"]
    assert min(expected["by_time"]["snr_db"][:4]) > max(expected["by_time"]["snr_db"][-2:]) + 8
    by_hertz = dict(zip(*expected["by_frequency"].values(), strict=True))
    assert max(snr for hertz, snr in by_hertz.items() if 20 < hertz < 30) > 6
    assert max(snr for hertz, snr in by_hertz.items() if hertz > 90) < 1.5


def test_quiet_traces_count_in_the_balanced_figure():
    data = np.where(LINE[:, None] < 24, SIGNAL, 0.01 * np.random.default_rng(0).standard_normal(SIGNAL.shape))
    expected = job(data, ~np.isin(LINE, [4, 9, 14, 33, 38, 43]))[0]["expected"]
    assert expected["snr_db"] > expected["balanced_snr_db"] + 5
    assert expected["worst_tenth_snr_db"] < 3


def test_moved_traces_get_a_figure_against_the_signal():
    rng = np.random.default_rng(0)
    positions = LINE + rng.uniform(-0.4, 0.4, 48)
    traces = waves_at(positions, EVENTS, samples=96) + 0.1 * rng.standard_normal(SIGNAL.shape)
    result = regularize(traces, positions, 48, dt=DT, holdout=0.1)
    expected, verdict = result.report["expected"], result.report["verdict"]
    assert expected["moved"]["traces"] == result.report["origins"]["moved"] == 48
    assert verdict["headline_db"] == expected["signal_snr_db"]
    assert expected["signal_snr_db"] == pytest.approx(snr_db(SIGNAL, result.data), abs=3)
    assert verdict["text"].startswith("Moved 48 recorded")


def test_without_a_test_or_an_uncertainty_there_is_no_figure():
    report = reconstruct(NOISY, LINE % 5 != 2, dt=DT, method="linear").report
    assert (report["expected"], report["verdict"]["level"]) == (None, "untested")


@pytest.fixture
def second_job(tmp_path):
    """Runs a job on every second trace of the line, and then densifies its output."""

    def run(first_keys):
        create_segy(tmp_path / "in.sgy", {"cdp": 4 + 4 * LINE[::2]}, NOISY[::2], DT)
        denser = {"geometry": {"axes": [{"key": "cdp", "densify": 2}]}}
        first = run_file(
            JobSpec.parse(first_keys or denser), Inputs(scan(tmp_path / "in.sgy")), tmp_path / "1.sgy"
        )
        return first, run_file(JobSpec.parse(denser), Inputs(scan(tmp_path / "1.sgy")), tmp_path / "2.sgy")

    return run


def test_traces_that_we_filled_earlier_are_not_the_truth(second_job):
    first, second = second_job(None)
    assert second["origins"]["earlier"] == first["origins"]["new"] == 23
    assert "24 recorded and 23 from an earlier job" in second["verdict"]["text"]
    assert second["holdout"]["traces"] <= 22
    assert second["expected"]["snr_db"] < first["expected"]["snr_db"] + 3


def test_a_file_that_we_denoised_holds_no_truth(second_job):
    _, second = second_job({"denoise": True})
    assert (second["expected"], second["holdout"], second["verdict"]["level"]) == (None, None, "untested")
    assert "only our own estimates" in second["verdict"]["text"]


def test_accounts_merge_to_the_same_bounded_sample_in_any_order(tmp_path):
    def merged(parts):
        total = Account()
        for nodes in parts:
            part = Account()
            part.add({"traces": len(nodes)})
            part.offer("made", {"nodes": nodes, "estimate": 2.0 * nodes})
            part.save(tmp_path / "part")
            total.merge(Account.load(tmp_path / "part"))
        return total

    nodes = np.arange(60_000)
    whole, pieces = merged([nodes]), merged(np.array_split(nodes, 7)[::-1])
    sample = pieces.tables["made"]
    assert pieces.count("traces") == 60_000
    assert len(sample["nodes"]) == 20_000
    np.testing.assert_array_equal(sample["estimate"], 2.0 * whole.tables["made"]["nodes"])
    assert np.bincount(sample["nodes"] % 4) == pytest.approx([5000] * 4, rel=0.05)
