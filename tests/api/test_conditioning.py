"""Velocity files and targets by id, a job's tables, and estimates."""

import csv
import io
import json
import re
from pathlib import Path

import pytest

from tests.geometry.surveys import cube, shot_line
from tests.service_data import QUICK, read_traces, write_line
from tests.service_fixtures import expect

VELOCITIES = b"time_ms velocity\n0 1500\n400 1900\n"


@pytest.fixture(scope="module")
def shots(open_service, tmp_path_factory):
    path = tmp_path_factory.mktemp("shots") / "shots.sgy"
    shot_line().write(path)
    return open_service.upload(path)


def test_a_velocity_file_goes_by_its_id(service, shots, tmp_path):
    expect(service.client.post("/velocities", content=b"no numbers here"), 422)
    file = expect(service.client.post("/velocities", files={"file": ("stack.txt", VELOCITIES)}), 201)
    route = f"/velocities/{file['id']}"
    assert (service.get(route)["name"], service.client.get(f"{route}/file").content) == (
        "stack.txt",
        VELOCITIES,
    )
    (tmp_path / "stack.txt").write_bytes(VELOCITIES)
    for wrong in (str(tmp_path / "stack.txt"), shots):
        refusal = service.post("/jobs", {"dataset": shots, "nmo": {"file": wrong}}, 422)
        assert refusal["errors"][0]["key"] == "nmo.file"
    job = service.run({"dataset": shots, "nmo": {"file": file["id"]}, "method": "linear"})["id"]
    assert service.get(f"/jobs/{job}/report")["nmo"]["source"] == "file"
    expect(service.client.delete(route), 204)
    assert not list((service.data_dir / "velocities").iterdir())
    assert service.get(f"/jobs/{job}/views")["layers"]


def test_a_target_is_a_dataset(service, line_id, tmp_path):
    target = service.upload(write_line(tmp_path / "preplot.sgy", traces=20, missing=0, gain=0))
    job = service.run({"dataset": line_id, "geometry": {"target": target}, **QUICK})
    assert len(read_traces(service.download(job["id"], tmp_path / "out.sgy"))) == 20
    refusal = service.post(
        "/jobs", {"dataset": line_id, "geometry": {"target": str(tmp_path / "preplot.sgy")}}, 422
    )
    assert refusal["errors"][0]["key"] == "geometry.target"


def test_edits_come_as_a_table(service, shots, finished_job):
    job = service.run({"dataset": shots, "edit": {"reverse": [{"channel": 3}]}, "method": "linear"})["id"]
    assert service.get(f"/jobs/{job}/tables")["edits"] == 4
    table = service.client.get(f"/jobs/{job}/tables/edits.csv").content.decode("utf-8-sig")
    assert {(row["action"], row["channel"]) for row in csv.DictReader(io.StringIO(table))} == {
        ("reverse", "3")
    }
    expect(service.client.get(f"/jobs/{finished_job['id']}/tables/edits.csv"), 404)


def test_the_estimate_knows_the_outputs_size(service, line_id, finished_job):
    estimate = service.post("/spec/check", {"dataset": line_id, **QUICK}, 200)["estimate"]
    size = len(service.client.get(f"/jobs/{finished_job['id']}/output").content)
    assert estimate["output_bytes"] == pytest.approx(size, rel=0.15)
    assert size < estimate["disk_bytes"] < estimate["free_bytes"]


def test_a_huge_grid_is_judged_without_being_built(service, tmp_path):
    cube(inlines=200, crosslines=200, samples=8).write(tmp_path / "cube.sgy")
    dataset = service.upload(tmp_path / "cube.sgy")
    geometry = {"axes": [{"key": key, "densify": 30} for key in ("inline", "crossline")]}

    def peak_bytes():
        return 1024 * int(
            re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{service.process.pid}/status").read_text())[1]
        )

    before = peak_bytes()
    answer = service.client.post("/spec/check", json={"dataset": dataset, "geometry": geometry})
    assert answer.status_code == 200 or "The job needs" in expect(answer, 422)["detail"]
    assert service.get(f"/datasets/{dataset}/views", geometry=json.dumps(geometry))["dimensions"]
    assert peak_bytes() - before < 200e6  # the grid has 36 million nodes
