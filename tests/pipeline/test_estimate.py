"""Estimates of a job's size and cost, by each of the three ways that they are found."""

import tracemalloc

import numpy as np
import pytest

from benchmarks.synthetic import write_cube
from recon_core import ReconError, pipeline
from recon_core.pipeline import Inputs, estimate_job
from recon_core.pipeline.land_example import write_land_example
from recon_core.pipeline.survey import survey_for
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec

DENSER = {"geometry": {"axes": ["inline", {"key": "crossline", "densify": 3}]}}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimate")
    return {
        "cube": scan(write_cube(folder / "cube.sgy", (90, 70, 200), absent=True)),
        "land": scan(write_land_example(folder).data),
    }


@pytest.mark.parametrize("keys", [{}, DENSER, {"output": {"traces": "new"}}])
def test_the_output_has_the_estimated_size_and_the_disk_need_covers_the_job(files, tmp_path, keys):
    spec, inputs = JobSpec.parse({"method": "linear", "holdout": 0, **keys}), Inputs(files["cube"])
    estimate, peak = estimate_job(spec, inputs), 0
    for index in range(len(pipeline.plan_tasks(spec, inputs, tmp_path))):
        pipeline.run_task(tmp_path, index, inputs)
        peak = max(peak, sum(path.stat().st_size for path in tmp_path.rglob("*")))
    report = pipeline.assemble(tmp_path, inputs, tmp_path / "result")
    stored = {path.stat().st_ino: path.stat().st_size for path in tmp_path.rglob("*")}
    peak = max(peak, sum(stored.values()))
    assert estimate.checked
    assert estimate.output_traces == pytest.approx(report["output"]["counts"]["traces"], rel=0.02)
    assert estimate.output_bytes == pytest.approx((tmp_path / "result/output.sgy").stat().st_size, rel=0.02)
    assert peak <= estimate.disk_bytes < 2 * peak


@pytest.mark.parametrize("limits", [["_MOST_PLANNED"], ["_MOST_PLANNED", "_MOST_COUNTED"]])
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("cube", {}),
        ("cube", DENSER),
        ("cube", {"method": "pocs", "select": [{"key": "inline", "low": 100, "high": 144}]}),
        ("cube", {"geometry": {"axes": [{"key": "inline", "stop": 149}, "crossline"]}, "denoise": True}),
        ("land", {}),
    ],
)
def test_an_estimate_without_the_grid_is_near_that_of_the_plan(files, monkeypatch, limits, name, keys):
    spec, inputs = JobSpec.parse({"holdout": 0, **keys}), Inputs(files[name])
    planned = estimate_job(spec, inputs)
    for limit in limits:
        monkeypatch.setattr(f"recon_core.pipeline.estimate.{limit}", 0)
    rough = estimate_job(spec, inputs, survey_for(JobSpec(), inputs.dataset).describe())
    assert not rough.checked
    assert rough.output_bytes == pytest.approx(planned.output_bytes, rel=0.1)
    assert 1 / 1.6 < rough.cpu_seconds / planned.cpu_seconds < 1.6


def test_a_huge_grid_is_estimated_without_being_built(tmp_path):
    inline, crossline = np.indices((200, 200)).reshape(2, -1)
    samples = np.random.default_rng(0).standard_normal((len(inline), 4))
    file = scan(create_segy(tmp_path / "in.sgy", {"inline": inline, "crossline": crossline}, samples, 0.004))
    axes = [{"key": key, "densify": 36} for key in ("inline", "crossline")]
    tracemalloc.start()
    estimate = estimate_job(JobSpec.parse({"method": "linear", "geometry": {"axes": axes}}), Inputs(file))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert estimate.output_traces == (199 * 36 + 1) ** 2
    assert peak < estimate.output_traces  # under a byte for each node


def test_a_wrong_setting_is_refused_even_without_the_grid(files, monkeypatch):
    monkeypatch.setattr("recon_core.pipeline.estimate._MOST_PLANNED", 0)
    with pytest.raises(ReconError, match="min_confidence"):
        estimate_job(JobSpec.parse({"method": "pocs", "min_confidence": 0.5}), Inputs(files["cube"]))
