"""Each level of the verdict, and de-noising judged as de-noising."""

import numpy as np
import pytest

from recon_core import reconstruct
from recon_core.pipeline import Inputs, run_file
from recon_core.pipeline.arrays import _on_grid
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from recon_core.trust.account import Account
from recon_core.trust.leakage import account_removal, describe_removal
from recon_core.trust.verdict import headline_db
from tests.waves import DT, plane_waves, random_live, snr_db

SIGNAL = plane_waves(48, [(20, 0.8, 1), (75, -0.6, 0.8)], samples=96)
NOISE = SIGNAL.std() * np.random.default_rng(0).standard_normal(SIGNAL.shape, np.float32)
LIVE, ALL = random_live(48, 0.3, seed=0), np.ones(48, bool)


def report_of(data, live=LIVE, **options):
    return reconstruct(data, live, dt=DT, **{"holdout": 0.1, **options}).report


def doubts(report):
    return [warning for warning in report["warnings"] if "Do not rely" in warning]


@pytest.mark.parametrize(("noise", "level"), [(0.1, "good"), (0.55, "fair"), (5.0, "poor")])
def test_the_level_follows_the_expected_snr(noise, level):
    report = report_of(SIGNAL + noise * NOISE)
    assert report["verdict"]["level"] == level
    assert headline_db(report) == report["expected"]["snr_db"]
    assert f"Expect {report['expected']['snr_db']:.1f} dB" in report["verdict"]["text"]
    assert len(doubts(report)) == (level == "poor")


def test_an_unchecked_uncertainty_can_condemn_but_not_commend():
    assert report_of(SIGNAL + 0.1 * NOISE, holdout=0)["verdict"]["level"] == "untested"
    assert report_of(NOISE, holdout=0)["verdict"]["level"] == "poor"


def test_a_job_that_changed_nothing_gets_no_grade_and_one_warning():
    report = report_of(NOISE, ALL, method="linear")
    verdict = report["verdict"]
    assert (verdict["level"], verdict["label"], verdict["headline_db"]) == (
        "untested",
        "Nothing changed",
        None,
    )
    assert report["expected"] is None
    assert ["nothing to fill" in warning for warning in report["warnings"]] == [True]


def test_a_full_reference_overrules_the_expected_snr():
    report = report_of(SIGNAL + 2 * NOISE, reference=SIGNAL)
    assert report["expected"]["snr_db"] < 2 < 3 < report["reference"]["snr_db"]
    assert report["verdict"]["level"] != "poor"
    assert not doubts(report)


def test_a_partial_reference_counts_only_for_what_it_covers(tmp_path):
    data, cdp = NOISE.copy(), 1 + np.arange(48)
    covered = np.flatnonzero(~LIVE & np.roll(LIVE, 1) & np.roll(LIVE, -1))[0]
    data[covered] = (data[covered - 1] + data[covered + 1]) / 2
    create_segy(tmp_path / "in.sgy", {"cdp": cdp[LIVE]}, data[LIVE], DT)
    near = slice(covered - 1, covered + 2)
    create_segy(tmp_path / "reference.sgy", {"cdp": cdp[near]}, data[near], DT)
    inputs = Inputs(scan(tmp_path / "in.sgy"), scan(tmp_path / "reference.sgy"))
    report = run_file(JobSpec.parse({"method": "linear"}), inputs, tmp_path / "out.sgy")
    assert report["reference"]["snr_db"] > 100
    assert report["reference"]["coverage"] == pytest.approx(1 / 14, abs=1e-3)
    assert report["verdict"]["level"] == "poor"
    assert "covers 7%" in report["verdict"]["text"]


def test_very_noisy_input_that_is_denoised_well_is_not_poor():
    result = reconstruct(SIGNAL + 1.4 * NOISE, ALL, dt=DT, denoise=True, holdout=0.1)
    report, true_db = result.report, snr_db(SIGNAL, result.data)
    assert report["holdout"]["snr_db"] < 3 < 6 < true_db
    assert report["verdict"]["level"] in ("fair", "good")
    assert report["verdict"]["headline_db"] == pytest.approx(true_db, abs=3)
    assert 0.5 < report["denoising"]["noise_removed_share"] < 2 / 3  # the noise's share of the input
    assert report["denoising"]["signal_lost_share"] < 0.05
    assert not doubts(report)


def test_bad_channels_that_are_denoised_well_are_good():
    data = SIGNAL + NOISE * np.where(np.arange(48) % 10 == 4, 10, 0.05)[:, None]
    result = reconstruct(data, ALL, dt=DT, denoise=True, holdout=0.1)
    assert snr_db(SIGNAL, result.data) > 12
    assert result.report["verdict"]["level"] == "good"


def test_denoising_that_loses_the_signal_is_poor():
    method = {"name": "pocs", "iterations": 1, "threshold": "soft", "start_level": 0.3, "end_level": 0.3}
    result = reconstruct(SIGNAL + 0.05 * NOISE, ALL, dt=DT, denoise=True, method=method)
    report, lost = result.report, 10 ** (-snr_db(SIGNAL, result.data) / 10)
    assert lost > 0.25
    assert report["denoising"]["signal_lost_share"] == pytest.approx(lost, abs=0.15)
    assert report["verdict"]["level"] == "poor"


def test_the_leakage_map_shows_where_signal_went_with_the_noise():
    grid, account = _on_grid(SIGNAL, ALL).grid, Account()
    leak = 0.4 * SIGNAL * (np.arange(96) < 60) * (np.arange(48) < 20)[:, None]
    for traces in (np.arange(10, 48), np.arange(10)):
        account_removal(account, grid, traces, (SIGNAL - leak)[traces], (0.2 * NOISE + leak)[traces])
    found = describe_removal(account, grid, 96, DT)
    similarity = np.array(found["leakage"]["similarity"], float)
    assert similarity[1, 8:16].min() > 0.7
    assert max(similarity[2:].max(), similarity[:, 26:].max()) < 0.3
    assert found["signal_lost_share"] == pytest.approx(np.sum(leak**2) / np.sum(SIGNAL**2), rel=0.3)


def test_a_report_of_the_first_release_has_a_headline():
    report = {"verdict": {"level": "good", "text": ""}, "reference": None, "holdout": {"snr_db": 9.5}}
    assert headline_db(report) == 9.5
