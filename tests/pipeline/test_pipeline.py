"""Jobs on files: the steps that the queue takes, and `run_file`."""

import json

import numpy as np
import pytest
import segyio

from recon_core import ReconError, pipeline, read_segy, reconstruct
from recon_core.pipeline import Inputs
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

CUBE = plane_waves((14, 22), [(30, (0.4, -0.2), 1), (70, (-0.3, 0.5), 0.8)], samples=96)
LIVE = random_live((14, 22), 0.3, seed=0)


def cube_file(path, live=LIVE, data=CUBE, dt=DT, first=1):
    inline, crossline = np.nonzero(live)
    create_segy(path, {"inline": first + inline, "crossline": first + crossline}, data[live], dt)
    return scan(path)


def test_steps_in_any_order_and_repeated_match_run_file_and_the_python_call(tmp_path):
    keys = {"method": {"name": "pocs", "iterations": 20}, "window": {"traces": [8], "time_ms": 200}}
    spec, work = JobSpec.parse(keys), tmp_path / "work"
    inputs = Inputs(cube_file(tmp_path / "in.sgy"), cube_file(tmp_path / "full.sgy", LIVE | True))
    costs = pipeline.plan_job(spec, inputs, work)
    assert pipeline.plan_job(spec, inputs, work) == costs
    for index in [*reversed(range(len(costs))), 0]:
        pipeline.solve_tile(work, index, inputs)
        assert pipeline.tile_done(work, index)
    report = pipeline.assemble(work, inputs, tmp_path / "result")
    assert report == json.loads((tmp_path / "result/report.json").read_text())
    assert report == pipeline.run_file(spec, inputs, tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == (tmp_path / "result/output.sgy").read_bytes()
    expected = reconstruct(CUBE, LIVE, dt=DT, reference=CUBE, **keys)
    np.testing.assert_allclose(segyio.tools.cube(tmp_path / "out.sgy"), expected.data, atol=1e-6)
    assert report["reference"]["snr_db"] == pytest.approx(expected.report["reference"]["snr_db"], abs=0.01)


def test_the_reported_spec_runs_again_to_the_same_file(tmp_path):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"))
    first = pipeline.run_file(JobSpec(), inputs, tmp_path / "first.sgy")
    again = pipeline.run_file(JobSpec.parse(first["spec"]), inputs, tmp_path / "again.sgy")
    assert again["spec"] == first["spec"]
    assert (tmp_path / "again.sgy").read_bytes() == (tmp_path / "first.sgy").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["again.sgy", "first.sgy", "in.sgy"]


def test_output_and_removed_noise_add_up_to_the_input(tmp_path):
    noisy = CUBE + 0.1 * np.random.default_rng(0).standard_normal(CUBE.shape, np.float32)
    inputs = Inputs(cube_file(tmp_path / "in.sgy", data=noisy))
    pipeline.run_file(JobSpec(denoise=True), inputs, tmp_path / "out.sgy", noise=tmp_path / "noise.sgy")
    output = segyio.tools.cube(tmp_path / "out.sgy")
    np.testing.assert_allclose(
        output[LIVE] + read_segy(tmp_path / "noise.sgy").traces, noisy[LIVE], atol=1e-4
    )
    assert snr_db(CUBE, output) > snr_db(CUBE, noisy) + 5


@pytest.mark.parametrize(("name", "message"), [("noise", "denoise"), ("erratic", "jlrsi")])
def test_a_side_output_that_the_job_does_not_make_is_refused_before_the_solve(tmp_path, name, message):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"))
    with pytest.raises(ReconError, match=message):
        pipeline.run_file(JobSpec(), inputs, tmp_path / "out.sgy", **{name: tmp_path / "side.sgy"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dt": 0.002}, "same time axis"),
        ({"data": CUBE[..., :50]}, "same time axis"),
        ({"first": 500}, "grid"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(tmp_path, changes, message):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"), cube_file(tmp_path / "other.sgy", **changes))
    with pytest.raises(ReconError, match=message):
        pipeline.check_job(JobSpec(), inputs)


def test_nmo_lets_a_poor_method_fill_steep_hyperbolas_and_leaves_recorded_traces_alone(tmp_path):
    offsets = 100 + 40 * np.arange(41)
    arrivals = [np.hypot(time, offsets / (1500 + 500 * time)) / DT for time in (0.8, 1.2)]
    gather = sum(ricker(np.arange(450) - arrival[:, None]) for arrival in arrivals).astype(np.float32)
    live = random_live(41, 0.4, seed=1)
    create_segy(tmp_path / "in.sgy", {"offset": offsets[live], "cdp": 1}, gather[live], DT)
    scores = []
    for nmo in (None, {"times_ms": [0, 2000], "velocities": [1500, 2500]}):
        spec = JobSpec.parse({"method": "linear", "geometry": {"axes": [{"key": "offset"}]}, "nmo": nmo})
        report = pipeline.run_file(spec, Inputs(scan(tmp_path / "in.sgy")), tmp_path / "out.sgy")
        output = read_segy(tmp_path / "out.sgy").traces
        np.testing.assert_array_equal(output[live], gather[live])
        scores.append((snr_db(gather[~live], output[~live]), report["holdout"]["snr_db"]))
    assert max(scores[0]) < 6
    assert min(scores[1]) > 25


@pytest.mark.parametrize("source", ["neighbours", "training"])
def test_pca_pocs_learns_from_other_gathers(tmp_path, source):
    """Every second trace of one gather is missing, and steep: its own first fill would be aliased."""
    data = plane_waves((5, 31), [(15, (0.5, 3.5), 1)], samples=144)
    live = np.ones((5, 31), bool)
    live[2, 1::2] = False
    full = cube_file(tmp_path / "full.sgy", live | True, data)
    training = [cube_file(tmp_path / "training.sgy", live & (np.arange(5) != 2)[:, None], data)]
    if source == "training":
        live[[0, 1, 3, 4]] = False
    geometry = {"gather_by": ["inline"], "axes": [{"key": "crossline", "step": 1}]}
    spec = JobSpec.parse({"method": "pca_pocs", "geometry": geometry, "holdout": 0})
    inputs = Inputs(
        cube_file(tmp_path / "in.sgy", live, data), full, training if source == "training" else []
    )
    report = pipeline.run_file(spec, inputs, tmp_path / "out.sgy")
    assert report["traces"]["reconstructed"] == 15
    assert report["reference"]["snr_db"] > 12
