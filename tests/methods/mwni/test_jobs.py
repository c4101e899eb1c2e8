"""`mwni` on a land survey, through the whole pipeline."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from recon_core import reconstruct
from recon_core.errors import ReconError
from recon_core.pipeline import Inputs, run_file
from recon_core.spec import JobSpec
from tests.methods.mwni.survey import SAMPLES, read_with_truth, reflections, with_ground_roll, write_survey
from tests.waves import DT, plane_waves, random_live, snr_db


def regularise(folder, spec, earth=reflections, **options):
    file = write_survey(folder / "in.sgy", earth, **options)
    (folder / "out.sgy").unlink(missing_ok=True)
    report = run_file(JobSpec.parse({"holdout": 0, **spec}), Inputs(file), folder / "out.sgy", threads=1)
    return report, *read_with_truth(folder / "out.sgy", earth)


def test_the_default_job_finds_the_moveout_uses_mwni_and_keeps_amplitude_against_offset(tmp_path):
    report, traces, truth, offsets = regularise(tmp_path, {})
    assert (report["method"]["chosen"], report["nmo"]["source"]) == ("mwni", "estimated")
    assert snr_db(truth, traces) > 24
    for chosen in (offsets < 100, offsets > 250):
        assert np.vdot(truth[chosen], traces[chosen]) / np.vdot(
            truth[chosen], truth[chosen]
        ) == pytest.approx(1, abs=0.03)
    unsteered = regularise(tmp_path, {"method": {"name": "mwni", "steer": False}})[1]
    assert snr_db(truth, traces) > snr_db(truth, unsteered) + 1


def test_offset_classes_without_azimuths_go_to_mwni_too(tmp_path):
    axes = ["midpoint_x", "midpoint_y", {"key": "distance", "start": 50, "stop": 350, "step": 100}]
    report, traces, truth, _ = regularise(tmp_path, {"geometry": {"axes": axes}})
    assert report["method"]["chosen"] == "mwni"
    assert snr_db(truth, traces) > 22


def test_ground_roll_that_nmo_leaves_steep_is_kept(tmp_path):
    report, traces, truth, offsets = regularise(tmp_path, {}, with_ground_roll, noise=0.1)
    assert "ground roll" in report["method"]["summary"]
    assert snr_db(truth[offsets > 100], traces[offsets > 100]) > 17


def test_noise_on_near_offsets_alone_makes_no_event(tmp_path):
    def earth(midpoints, vectors):
        traces, near = reflections(midpoints, vectors), np.abs(vectors) < 90
        traces[near, :30] += 0.2 * np.random.default_rng(2).standard_normal((near.sum(), 30))
        return traces

    _, traces, _, offsets = regularise(tmp_path, {}, earth, noise=0.05)
    assert traces[offsets < 90, :30].std() < 0.02


def test_erratic_traces_do_not_spread(tmp_path):
    def spoil(traces):
        traces[::25] += 10 * np.random.default_rng(1).standard_normal(traces[::25].shape)
        return traces

    report, traces, truth, _ = regularise(tmp_path, {}, spoil=spoil)
    assert "4% of the traces fitted poorly" in report["method"]["summary"]
    assert snr_db(truth, traces) > 18


def test_moveout_that_is_missed_counts_as_error_and_not_as_noise(tmp_path):
    def earth(midpoints, vectors):
        return reflections(midpoints, 1.6 * vectors)

    report, traces, truth, _ = regularise(tmp_path, {"nmo": "none", "holdout": 0.1}, earth, noise=0.05)
    assert report["expected"]["signal_snr_db"] == pytest.approx(snr_db(truth, traces), abs=2)
    explained, missed = re.search(r"explain (\d+)%.*; (\d+)% is signal", report["method"]["summary"]).groups()
    assert int(missed) > 3 * (100 - int(explained) - int(missed))


def test_uneven_noise_counts_as_noise_just_as_even_noise_does(tmp_path):
    def miss_db(levels):
        def spoil(traces):
            noise = np.random.default_rng(1).standard_normal(traces.shape)
            return traces + np.resize(levels, (len(traces), 1)) * noise

        flat = partial(reflections, moveout=False)
        report, traces, truth, _ = regularise(tmp_path, {"nmo": "none"}, flat, spoil=spoil)
        return report["expected"]["signal_snr_db"] - snr_db(truth, traces)

    assert miss_db([0.07, 0.07, 0.14]) == pytest.approx(miss_db([0.1]), abs=1.5)


def test_the_uncertainty_is_not_thinned_by_the_room_that_nmo_adds_for_early_arrivals(tmp_path):
    noise = gaussian_filter1d(np.random.default_rng(1).standard_normal((2000, SAMPLES)), 1, mode="wrap")
    report, *_ = regularise(
        tmp_path,
        {"nmo": {"times_ms": [0], "velocities": [1500]}},
        noise=0,
        spoil=lambda traces: noise[: len(traces)],
    )
    assert report["uncertainty"]["median"] == pytest.approx(noise.std(), rel=0.03)


def test_the_uncertainty_matches_the_error_and_grows_in_a_gap():
    truth = plane_waves((20, 20), [(20, (0.5, 0.2), 1), (45, (-0.4, 0.6), 0.8)], samples=80)
    recorded = truth + 0.1 * np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    live, gap = random_live((20, 20), 0.3, seed=1), np.zeros((20, 20), bool)
    gap[:7, :7] = True
    result = reconstruct(recorded, live & ~gap, dt=DT, method="mwni", holdout=0)
    new, errors = ~live | gap, np.sqrt(((recorded - result.data) ** 2).mean(axis=-1))
    assert result.uncertainty[new].mean() == pytest.approx(errors[new].mean(), rel=0.2)
    assert result.uncertainty[:3, :3].mean() > 1.05 * result.uncertainty[~live & ~gap].mean()


def test_a_window_too_wide_for_its_matrix_is_refused():
    with pytest.raises(ReconError, match="cannot solve for 70 x 70"):
        reconstruct(np.ones((70, 70, 8)), random_live((70, 70), 0.1, 0), dt=DT, method="mwni", window="whole")
