"""`mwni` on a land survey, through the whole pipeline."""

import numpy as np
import pytest

from recon_core import reconstruct
from recon_core.errors import ReconError
from recon_core.pipeline import Inputs, run_file
from recon_core.spec import JobSpec
from tests.methods.mwni.survey import read_with_truth, reflections, with_ground_roll, write_survey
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
