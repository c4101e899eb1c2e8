import json
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.service_data import (
    ENDLESS,
    QUICK,
    assert_output,
    read_traces,
    traces_without_service,
    write_line,
    write_long_line,
)
from tests.service_fixtures import expect, wait_until


def test_a_job_gives_what_the_command_line_gives(service, line_file, finished_job):
    expected = traces_without_service(line_file, QUICK)
    assert len(expected) == 48
    assert_output(service, finished_job["id"], expected)
    report = service.get(f"/jobs/{finished_job['id']}/report")
    assert (report["traces"]["recorded"], report["traces"]["reconstructed"]) == (34, 14)
    assert finished_job["blind_snr_db"] == report["holdout"]["snr_db"]
    assert finished_job["verdict"] == report["verdict"]
    assert (finished_job["progress"], finished_job["owner"], finished_job["error"]) == (1, "local", None)
    assert str(service.data_dir) not in json.dumps([report, finished_job])


def test_the_reported_spec_gives_the_same_output_again(service, finished_job, tmp_path):
    again = service.submit(service.get(f"/jobs/{finished_job['id']}/report")["spec"])
    assert_output(service, again, read_traces(service.download(finished_job["id"], tmp_path / "first.sgy")))


def test_a_reference_is_scored_and_noise_can_be_downloaded(service, line_id, finished_job, tmp_path):
    reference = service.upload(write_line(tmp_path / "whole.sgy", missing=0))
    job = service.run({"dataset": line_id, "reference": reference, "denoise": True, **QUICK})
    assert job["reference_snr_db"] > 6
    assert job["files"] == ["output", "report", "noise"]
    (tmp_path / "noise.sgy").write_bytes(service.client.get(f"/jobs/{job['id']}/noise").content)
    assert read_traces(tmp_path / "noise.sgy").shape == (34, 128)
    assert "denoise" in expect(service.client.get(f"/jobs/{finished_job['id']}/noise"), 404)["detail"]


def test_the_example_reuses_its_datasets(service):
    """The viewer's tests follow the example to its result."""
    first, second = (expect(service.client.post("/examples"), 202) for _ in range(2))
    for job in (first, second):
        expect(service.client.post(f"/jobs/{job['id']}/cancel"), 200)
    assert first["id"] != second["id"]
    assert first["spec"] == second["spec"]
    assert {service.scanned(first["spec"][key])["status"] for key in ("dataset", "reference")} == {"ready"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dataset": None}, "dataset: This key is required"),
        ({"dataset": "0123456789abcdef"}, "dataset: No dataset"),
        ({"dataset": "/etc/hostname"}, "dataset: No dataset"),
        ({"reference": "../seisrecon.db"}, "reference: No dataset"),
        ({"training": ["file:///etc"]}, "training.0: No dataset"),
        ({"metod": "pocs"}, "'method'"),
        ({"method": {"name": "pocs", "iterations": 0}}, "method.iterations"),
        ({"geometry": {"axes": [{"key": "cpd"}]}}, "'cdp'"),
        ({"geometry": {"axes": [{"key": "cdp", "step": 1e-9}]}}, "step"),
        ({"method": {"name": "pocs", "fmin_hz": 900}}, "fmin_hz"),
    ],
)
def test_a_wrong_spec_is_refused_before_it_is_queued(service, line_id, change, words):
    before = [job["id"] for job in service.get("/jobs")["items"]]
    for route in ("/jobs", "/spec/check") if change != {"dataset": None} else ("/jobs",):
        assert words in expect(service.client.post(route, json={"dataset": line_id} | change), 422)["detail"]
    assert [job["id"] for job in service.get("/jobs")["items"]] == before


def test_problems_name_their_keys(service):
    problem = expect(service.client.post("/spec/check", json={"holdout": 2, "window": {"time": 1}}), 422)
    assert {error["key"] for error in problem["errors"]} == {"holdout", "window.time"}
    assert "'status'" in expect(service.client.get("/jobs?state=failed"), 422)["detail"]
    assert expect(service.client.get("/jobs?limit=0"), 422)["errors"][0]["key"] == "limit"
    expect(service.client.get("/nothing"), 404)
    expect(refused := service.client.put("/jobs/1"), 405)
    assert refused.headers["allow"] == "GET, PATCH, DELETE"
    expect(service.client.get("/jobs/%00"), 404)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("content_type", ["application/json", "application/x-www-form-urlencoded"])
def test_specs_are_read_as_people_save_them(service, line_id, encoding, content_type):
    body = f'{{\r\n"dataset": "{line_id}",\r\n"method": {{"name": "POCS"}}\r\n}}'.encode(encoding)
    checked = expect(
        service.client.post("/spec/check", content=body, headers={"Content-Type": content_type}), 200
    )
    assert checked["spec"] == {"dataset": line_id, "method": {"name": "pocs"}}
    assert checked["checked_against_data"]


def test_unreadable_bodies(service):
    assert (
        "line 2" in expect(service.client.post("/jobs", content=b'{\n"dataset" "a"}'), 422)["detail"].lower()
    )
    for body in (b"", b"[]", b'{"\\ud800": 1}', b'{"name": "\\ud800"}', b'{"holdout": NaN}', b"[" * 100_000):
        expect(service.client.post("/jobs", content=body), 422)
    expect(service.client.post("/jobs", content=iter([b" " * 600_000] * 2)), 413)


def test_an_idempotency_key_makes_one_job(service, line_id):
    def send(spec):
        return service.client.post("/jobs", json=spec, headers={"Idempotency-Key": "run 17"})

    spec = {"dataset": line_id, "method": "linear", "name": "only-once"}
    with ThreadPoolExecutor(4) as pool:
        ids = {expect(answer, 202)["id"] for answer in pool.map(send, [spec] * 4)}
    assert [job["id"] for job in service.get("/jobs", q="only-once")["items"]] == list(ids)
    assert "another spec" in expect(send(spec | {"holdout": 0}), 422)["detail"]


def test_lists_page_and_filter(service, line_file):
    dataset = service.upload(line_file, "Survey 100%")
    ids = [service.run({"dataset": dataset, "method": "linear", "name": f"Page {n}"})["id"] for n in range(3)]
    first = service.get("/jobs", dataset=dataset, limit=2)
    service.run({"dataset": dataset, **QUICK})  # a new job shifts no later page
    second = service.get("/jobs", dataset=dataset, limit=2, cursor=first["next"])
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next"] is None

    changed = expect(service.client.patch(f"/jobs/{ids[0]}", json={"notes": "<b>Swell</b>\nnoise"}), 200)
    assert (changed["name"], changed["notes"]) == ("Page 0", "<b>Swell</b>\nnoise")

    def count(**filters):
        return len(service.get("/jobs", **{"dataset": dataset} | filters)["items"])

    assert [count(q="swell page"), count(method="linear"), count(status="succeeded")] == [1, 3, 4]
    assert [count(status="failed"), count(owner="ann"), count(q="_"), count(q="%", dataset="")] == [
        0,
        0,
        0,
        4,
    ]


def test_output_takes_ranges(service, finished_job):
    route = f"/jobs/{finished_job['id']}/output"
    whole = service.client.get(route).content
    part = service.client.get(route, headers={"Range": "bytes=3600-3839"})
    assert (part.status_code, part.content) == (206, whole[3600:3840])
    assert service.client.head(route).headers["content-length"] == str(len(whole))
    expect(service.client.get(route, headers={"Range": f"bytes={len(whole) + 1}-"}), 416)


@pytest.mark.parametrize(
    ("name", "saved_as"),
    [
        ('../a"b\r\nSet-Cookie: x', 'filename="a_b_Set-Cookie_x-output.sgy"'),
        ("Линия 5.sgy", "filename*=utf-8''Линия_5-output.sgy"),
        ("...", 'filename="seisrecon-output.sgy"'),
    ],
)
def test_a_name_is_safe_in_a_header(service, line_id, name, saved_as):
    job = service.run({"dataset": line_id, "method": "linear", "name": name})
    headers = service.client.get(f"/jobs/{job['id']}/output").headers
    assert unquote(headers["content-disposition"]) == f"attachment; {saved_as}"


def test_cancel_and_delete(service, tmp_path):
    dataset = service.upload(write_long_line(tmp_path / "long.sgy"))
    job = service.submit({"dataset": dataset, **ENDLESS})
    assert service.wait(job, lambda job: job["stage"] == "solving")["status"] == "running"
    for route in (f"/jobs/{job}", f"/datasets/{dataset}"):
        expect(service.client.delete(route), 409)
    expect(service.client.get(f"/jobs/{job}/output"), 409)

    assert expect(service.client.post(f"/jobs/{job}/cancel"), 200)["status"] == "cancelled"
    wait_until(
        lambda: [
            e for e in service.log_entries() if (e["message"], e.get("job_id")) == ("Step stopped", job)
        ],
        "the solver to stop",
    )
    assert expect(service.client.post(f"/jobs/{job}/cancel"), 200)["status"] == "cancelled"
    expect(service.client.get(f"/jobs/{job}/report"), 409)
    for route in (f"/jobs/{job}", f"/datasets/{dataset}"):
        expect(service.client.delete(route), 204)
        expect(service.client.get(route), 404)
    assert not [*service.data_dir.glob(f"*/{job}"), *service.data_dir.glob(f"*/{dataset}")]


def test_a_result_outlives_its_dataset_until_it_is_deleted(service, line_file):
    dataset = service.upload(line_file)
    job = service.run({"dataset": dataset, **QUICK})["id"]
    expect(service.client.delete(f"/datasets/{dataset}"), 204)
    assert expect(service.client.post(f"/jobs/{job}/cancel"), 200)["status"] == "succeeded"
    assert np.isfinite(read_traces(service.download(job, service.folder / "kept.sgy"))).all()
    expect(service.client.delete(f"/jobs/{job}"), 204)
    assert not list(service.data_dir.glob(f"*/{job}"))


def test_logs_and_metrics_tell_of_a_job(service, finished_job):
    entries = [entry for entry in service.log_entries() if entry.get("job_id") == finished_job["id"]]
    assert {"Job queued", "Job succeeded"} <= {entry["message"] for entry in entries}
    assert {"plan", "tile"} <= {entry.get("step") for entry in entries}

    families = text_string_to_metric_families(service.client.get(f"{service.url}/metrics").text)
    values = {(s.name, *sorted(s.labels.values())): s.value for family in families for s in family.samples}
    assert values["seisrecon_jobs", "succeeded"] >= 1
    assert values["seisrecon_broker_up",] == 1
    assert values["seisrecon_http_requests_total", "200", "GET", "get_job"] >= 1
