"""A result as the next job's input, `steps`, presets and batches."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest

from tests.service_data import ENDLESS, QUICK, read_traces, write_line, write_long_line
from tests.service_fixtures import expect

LINEAR = {"method": "linear"}
DENSIFY = LINEAR | {"geometry": {"axes": [{"key": "cdp", "densify": 2}]}}
BAD_BAND = {"method": {"name": "pocs", "fmin_hz": 900}}


def output(service, job):
    return read_traces(service.download(job, service.folder / f"{job}.sgy"))


def stored(service, id):
    return sorted(path.name for path in service.data_dir.glob(f"[dr]*/{id}/*"))


def test_an_output_is_a_dataset_with_no_copy_and_outlives_its_job(service, line_id):
    first = service.run({"dataset": line_id, **QUICK})["id"]
    dataset = service.post(f"/jobs/{first}/dataset")["id"]
    assert service.post(f"/jobs/{first}/dataset")["id"] == dataset
    found = service.scanned(dataset)
    assert (found["status"], found["name"], found["source"]) == ("ready", "line.sgy after fill", "job")
    assert found["size_bytes"] == len(service.client.get(f"/jobs/{first}/output").content)
    assert stored(service, dataset) == ["headers-auto-auto"]
    filled = output(service, first)

    expect(service.client.delete(f"/jobs/{first}"), 204)
    assert stored(service, first) == ["output.sgy"]
    second = service.run({"dataset": dataset, **DENSIFY})
    np.testing.assert_array_equal(output(service, second["id"])[::2], filled)
    assert [(step["job"], step["task"], bool(step["now"])) for step in second["lineage"]] == [
        (first, "fill", False),
        (second["id"], "densify", True),
    ]
    expect(service.client.delete(f"/datasets/{dataset}"), 204)
    assert stored(service, first) == []


def test_steps_give_what_two_jobs_give_and_go_as_one(service, line_id, finished_job):
    by_hand = service.run({"dataset": service.post(f"/jobs/{finished_job['id']}/dataset")["id"], **DENSIFY})
    listed = service.get("/datasets")["items"]
    last = service.run({"dataset": line_id, "name": "Both", "steps": [QUICK, DENSIFY]})
    np.testing.assert_array_equal(output(service, last["id"]), output(service, by_hand["id"]))
    first = last["lineage"][0]
    assert (first["name"], first["now"]["chain"], last["name"]) == ("Both, step 1 (fill)", last["id"], "Both")
    assert service.get(f"/jobs/{first['job']}/report")["traces"]["reconstructed"] == 14
    assert service.get(f"/jobs/{last['id']}/views")["layers"]
    assert len(service.get("/datasets")["items"]) == len(listed)

    expect(service.client.delete(f"/jobs/{last['id']}"), 204)
    expect(service.client.get(f"/jobs/{first['job']}"), 404)
    assert stored(service, first["job"]) == stored(service, last["dataset"]) == []


def test_a_step_that_was_put_to_use_survives_its_chain(service, line_id):
    last = service.run({"dataset": line_id, "steps": [LINEAR, DENSIFY]})
    first = last["lineage"][0]["job"]
    assert service.post(f"/jobs/{first}/dataset")["id"] == last["dataset"]
    expect(service.client.delete(f"/jobs/{last['id']}"), 204)
    assert len(output(service, first)) == 48


def test_a_saved_interval_reaches_every_step(service, tmp_path):
    dataset = service.upload(write_line(tmp_path / "timeless.sgy", interval_us=0))
    expect(service.client.patch(f"/datasets/{dataset}", json={"read": {"dt_us": 4000}}), 200)
    assert len(output(service, service.run({"dataset": dataset, "steps": [LINEAR, DENSIFY]})["id"])) == 95


def test_a_poor_step_is_not_forgotten_by_the_next(service, tmp_path):
    noise = write_line(tmp_path / "noise.sgy")
    content = np.frombuffer(noise.read_bytes()[3600:], ">f4").reshape(34, -1).copy()
    content[:, 60:] = np.random.default_rng(0).standard_normal((34, 128))
    noise.write_bytes(noise.read_bytes()[:3600] + content.tobytes())
    batch = service.post("/batches", {"datasets": [service.upload(noise)], "steps": [QUICK, DENSIFY]}, 202)
    last = service.succeeded(batch["jobs"][0])
    assert service.get(f"/batches/{batch['id']}")["poor"] == 1
    expect(service.client.delete(f"/jobs/{last['lineage'][0]['job']}"), 204)
    last = service.get(f"/jobs/{last['id']}")
    assert (last["poor_steps"], last["lineage"][0]["verdict"]) == ([1], "poor")


def test_a_failed_step_ends_the_chain_with_its_cause(service, line_id):
    assert (
        "fmin_hz" in service.post("/jobs", {"dataset": line_id, "steps": [BAD_BAND, LINEAR]}, 422)["detail"]
    )
    problem = service.post("/jobs", {"dataset": line_id, "steps": [LINEAR, {"reference": "x"}]}, 422)
    assert [error["key"] for error in problem["errors"]] == ["steps.1.reference"]
    last = service.wait(service.submit({"dataset": line_id, "steps": [LINEAR, BAD_BAND, LINEAR, LINEAR]}))
    assert [step["now"]["status"] for step in last["lineage"]] == ["succeeded", "failed", "failed", "failed"]
    assert last["error"] == f"Step 2 failed. {last['lineage'][1]['now']['error']}"
    service.post(f"/jobs/{last['id']}/dataset", status=409)


def test_cancelling_either_end_cancels_the_chain(service, tmp_path):
    dataset = service.upload(write_long_line(tmp_path / "long.sgy"))
    for end in (0, -1):
        steps = service.post("/jobs", {"dataset": dataset, "steps": [ENDLESS, LINEAR]}, 202)["lineage"]
        service.post(f"/jobs/{steps[end]['job']}/cancel", status=200)
        assert {service.get(f"/jobs/{step['job']}")["status"] for step in steps} == {"cancelled"}


def test_presets_have_distinct_names_and_valid_steps(service, line_id):
    preset = service.post("/presets", {"name": "Überall", "steps": [{"dataset": line_id, **LINEAR}]})
    route = f"/presets/{preset['id']}"
    assert service.get(f"{route}/spec") == {"steps": [{"method": {"name": "linear"}}]}
    service.post("/presets", {"name": "üBERALL", "steps": [{}]}, 409)
    for wrong in (
        {"name": " "},
        {"steps": []},
        {"steps": [{"metod": 1}]},
        {"steps": [{"nmo": {"file": "x"}}]},
    ):
        service.post("/presets", {"name": "Other", "steps": [{}]} | wrong, 422)
    expect(service.client.patch(route, json={"name": "ÜBERALL", "notes": "Für alle"}), 200)
    assert [found["id"] for found in service.get("/presets", q="überall FÜR")["items"]] == [preset["id"]]
    expect(service.client.delete(route), 204)
    expect(service.client.get(route), 404)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"datasets": ["0" * 16]}, "datasets.0"),
        ({"steps": [{"holdout": 9}]}, "steps.0.holdout"),
        ({"preset": "x"}, ""),
    ],
)
def test_a_wrong_batch_queues_nothing(service, line_id, change, key):
    before = service.get("/jobs", limit=1)["items"]
    problem = service.post("/batches", {"datasets": [line_id], "steps": [LINEAR]} | change, 422)
    assert [error["key"] for error in problem["errors"]] == [key]
    assert [job["id"] for job in service.get("/jobs", limit=1)["items"]] == [job["id"] for job in before]


def test_a_batch_is_rerun_downloaded_exported_and_deleted(service, tmp_path):
    files = {"Línea.sgy": {"seed": 1}, "LÍNEA.sgy": {"seed": 2}, "=late": {"interval_us": 0}}
    datasets = [
        service.upload(write_line(tmp_path / "line.sgy", **options), name) for name, options in files.items()
    ]
    preset = service.post("/presets", {"name": "Dense", "steps": [LINEAR, DENSIFY]})["id"]
    sent = service.post("/batches", {"datasets": datasets, "preset": preset}, 202)
    route = f"/batches/{sent['id']}"
    batch = service.ended(route)
    assert (batch["status"], batch["counts"]) == ("failed", {"succeeded": 2, "failed": 1})
    assert [run["dataset"] for run in batch["runs"]] == datasets
    assert batch["jobs"] == sent["jobs"] == [run["jobs"][1]["id"] for run in batch["runs"]]

    def download():
        archive = zipfile.ZipFile(io.BytesIO(service.client.get(f"{route}/output").content))
        summary = archive.read("summary.csv")
        assert summary.startswith(b"\xef\xbb\xbf")
        return archive, list(csv.DictReader(io.StringIO(summary.decode("utf-8-sig"))))

    archive, rows = download()
    assert [name for name in archive.namelist() if name.endswith(".sgy")] == ["Línea.sgy", "LÍNEA-2.sgy"]
    assert archive.read("LÍNEA-2.sgy") == service.client.get(f"/jobs/{sent['jobs'][1]}/output").content
    assert json.loads(archive.read("reports/Línea-step1.json"))["verdict"]["level"] == rows[0]["verdict"]
    assert (rows[-1]["dataset"], rows[-1]["status"]) == ("'=late", "failed")
    assert "read.dt_us" in rows[-1]["detail"]

    expect(service.client.patch(f"/datasets/{datasets[2]}", json={"read": {"dt_us": 4000}}), 200)
    assert service.post(f"{route}/rerun", status=202)["jobs"][:2] == sent["jobs"][:2]
    assert service.ended(route)["counts"] == {"succeeded": 3}
    service.post(f"{route}/rerun", status=409)
    for export in service.post(f"{route}/export", {"path": "delivery/dense"}, 202):
        service.ended(f"/exports/{export['id']}")
    assert (service.folder / "delivery/dense/late.sgy").read_bytes() == download()[0].read("late.sgy")

    assert len(service.get("/jobs", batch=sent["id"])["items"]) == 6
    expect(service.client.delete(route), 204)
    assert [stored(service, job["id"]) for job in batch["runs"][0]["jobs"]] == [[], []]
