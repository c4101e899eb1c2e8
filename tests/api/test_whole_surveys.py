"""The main job as another system does it: a whole file in, no geometry given, a whole file out."""

import json
import subprocess

import numpy as np
import segyio

from recon_core.segy import scan
from tests.geometry.surveys import CORNER, land_survey
from tests.server_fixtures import program
from tests.shared import shared_path
from tests.waves import random_live, snr_db


def curl(*arguments):
    return subprocess.check_output(
        [program("curl"), "--silent", "--fail-with-body", "--noproxy", "*", *arguments]
    )


def test_the_alaska_stack_with_half_its_traces_out_comes_back_complete_through_curl(open_service, tmp_path):
    source, live = shared_path("field/extra/stack_alaska_31_81.sgy"), random_live(534, 0.5, seed=0)
    content = source.read_bytes()
    traces = np.frombuffer(content[3600:], np.uint8).reshape(534, -1)
    (tmp_path / "half.sgy").write_bytes(content[:3600] + traces[live].tobytes())
    api = f"{open_service.url}/api/v1"
    dataset = json.loads(curl("--data-binary", f"@{tmp_path / 'half.sgy'}", f"{api}/datasets?name=Alaska"))
    job = json.loads(curl("-d", json.dumps({"dataset": dataset["id"], "method": "pocs"}), f"{api}/jobs"))
    open_service.succeeded(job["id"])
    curl("--output", tmp_path / "full.sgy", f"{api}/jobs/{job['id']}/output")
    with (
        segyio.open(source, ignore_geometry=True) as truth,
        segyio.open(tmp_path / "full.sgy", ignore_geometry=True) as output,
    ):
        cdp = segyio.TraceField.CDP
        np.testing.assert_array_equal(output.attributes(cdp)[:], truth.attributes(cdp)[:])
        np.testing.assert_array_equal(output.trace.raw[:][live], truth.trace.raw[:][live])
        assert snr_db(truth.trace.raw[:][~live], output.trace.raw[:][~live]) > 6


def test_a_land_survey_with_a_hole_comes_back_on_its_five_dimensional_grid(open_service, tmp_path):
    land_survey(samples=16).write(tmp_path / "land.sgy")
    job = open_service.run({"dataset": open_service.upload(tmp_path / "land.sgy"), "holdout": 0})
    report = open_service.get(f"/jobs/{job['id']}/report")
    open_service.download(job["id"], tmp_path / "output.sgy")
    output = scan(tmp_path / "output.sgy")
    axes = [axis["start"] + axis["step"] * np.arange(axis["nodes"]) for axis in report["geometry"]["axes"]]
    x, y, along, across = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
    source, group = (
        output.column(f"{end}_x") + 1j * output.column(f"{end}_y") for end in ("source", "group")
    )
    origin = complex(*report["spec"]["geometry"]["origin"] or (0, 0))
    np.testing.assert_allclose((source + group) / 2 - origin, x + 1j * y, atol=0.02)
    np.testing.assert_allclose(group - source, along + 1j * across, atol=0.02)
    in_the_hole = np.abs((source + group) / 2 - CORNER - 200 - 200j) < 60
    assert in_the_hole.any()
    assert output.live[in_the_hole].all()
