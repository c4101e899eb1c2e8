"""A job's layers, against the files that the job wrote."""

import json

import numpy as np
import pytest

from recon_core import pipeline, read_segy, views
from recon_core.segy import scan
from recon_core.spec import JobSpec
from recon_core.views.reduce import Mark
from tests.views.scenes import over_the_wire, scene_of, write_grid

CDPS = 48 - np.arange(48)  # the file runs against the grid, so that a row is not a node
MISSING = np.isin(CDPS, [5, 6, 17, 23, 30, 41])


def result_of(folder, **spec):
    x, t = np.ogrid[:48, :64]
    truth = np.cos(0.5 * t - 0.2 * x) + 0.05 * np.random.default_rng(0).standard_normal((48, 64))
    dataset = scan(write_grid(folder / "in.sgy", truth, {"cdp": CDPS}, absent=MISSING))
    inputs = pipeline.Inputs(dataset, scan(write_grid(folder / "truth.sgy", truth, {"cdp": CDPS})))
    spec = JobSpec.parse({"geometry": {"gather_by": [], "axes": ["cdp"]}, **spec})
    for task in range(len(pipeline.plan_tasks(spec, inputs, folder / "work"))):
        pipeline.run_task(folder / "work", task, inputs)
    report = pipeline.assemble(folder / "work", inputs, folder / "result")
    return views.job_scene(folder / "result", dataset, inputs.reference), truth[::-1], report


def traces(scene, layer):
    return over_the_wire(views.section, scene, layer=layer).arrays["values"].T


def test_the_differences_are_what_their_names_say(tmp_path):
    scene, truth, report = result_of(tmp_path, method="linear")
    output, missing = read_segy(tmp_path / "result" / "output.sgy").traces, MISSING[::-1]
    np.testing.assert_array_equal(traces(scene, "output"), output)
    np.testing.assert_allclose(traces(scene, "reference_difference"), output - truth, atol=1e-6)
    np.testing.assert_array_equal(traces(scene, "input_difference"), output * missing[:, None])
    marks = over_the_wire(views.section, scene, layer="output").arrays["marks"]
    np.testing.assert_array_equal(marks, np.where(missing, Mark.RECONSTRUCTED, Mark.RECORDED))

    error = traces(scene, "blind_difference")
    hidden = ~np.isnan(error[:, 0])
    assert not (hidden & missing).any()
    snr = 10 * np.log10((truth[hidden] ** 2).sum() / (error[hidden] ** 2).sum())
    assert snr == pytest.approx(report["holdout"]["snr_db"], abs=0.1)
    json.dumps(scene.describe(), allow_nan=False)


def test_leakage_and_uncertainty_stand_on_their_own_nodes(tmp_path):
    scene, _, report = result_of(tmp_path, method="wiener", denoise=True, holdout=0)
    noise, removed = scan(tmp_path / "result" / "noise.sgy"), np.full((48, 64), np.nan, np.float32)
    removed[noise.column("cdp") - 1] = noise.read_traces(np.arange(noise.trace_count))
    assert np.nanstd(removed) > 0.01
    np.testing.assert_array_equal(traces(scene, "noise"), removed)
    (values,) = views.survey_map(scene, views.View(), "uncertainty").arrays["values"]
    assert np.isfinite(values[MISSING[::-1]]).all()
    assert np.nanmax(values) == pytest.approx(report["uncertainty"]["max"], rel=1e-3)
    assert "blind_difference" not in scene.layers


def test_a_job_marks_what_it_did_to_each_trace_and_the_next_job_remembers(tmp_path):
    edit = {"kill": [{"cdp": 10}], "reverse": [{"cdp": 12}]}
    geometry = {"gather_by": [], "axes": [{"key": "cdp", "stop": 50}]}
    scene, _, _ = result_of(tmp_path, method="linear", holdout=0, edit=edit, geometry=geometry)

    def marks_at(shown, layer):
        return list(over_the_wire(views.section, shown, layer=layer).arrays["marks"][[0, 4, 9, 11, 49]])

    edited, earlier = Mark.EDITED, Mark.EARLIER
    assert marks_at(scene, "output") == [Mark.RECORDED, Mark.RECONSTRUCTED, edited, edited, Mark.EXTRAPOLATED]
    again = scene_of(tmp_path / "result" / "output.sgy", ["cdp"])
    assert marks_at(again, "input") == [Mark.RECORDED, earlier, earlier, edited, earlier]
