import socket

import numpy as np
import psutil
import pytest

from tests.service_data import QUICK, assert_output, traces_without_service, write_line
from tests.service_fixtures import expect, wait_until


def stored(service, dataset):
    return (service.data_dir / "datasets" / dataset / "data").read_bytes()


def arriving(service):
    return list((service.data_dir / "uploads").iterdir())


def begin_request(service, line, length, start=b"", header=""):
    """A connection that has promised `length` bytes and sent only `start`."""
    connection = socket.create_connection(("127.0.0.1", service.port), timeout=120)
    connection.sendall(
        f"{line} HTTP/1.1\r\nHost: localhost\r\n{header}Content-Length: {length}\r\n\r\n".encode()
    )
    connection.sendall(start)
    return connection


def test_a_scan_describes_the_file(service, line_id, line_file):
    dataset = service.get(f"/datasets/{line_id}")
    assert (dataset["status"], dataset["name"], dataset["error"]) == ("ready", "line.sgy", None)
    assert dataset["layout"]["byte_order"] == "big"
    assert [axis["key"] for axis in dataset["geometry"]["axes"]] == ["cdp"]
    assert dataset["proposal"]["reason"]
    assert stored(service, line_id) == line_file.read_bytes()
    assert str(service.data_dir) not in service.client.get("/datasets").text
    assert line_id in [item["id"] for item in service.get("/datasets", status="ready", q="LINE")["items"]]


def test_multipart(service, line_file):
    def send(**form):
        return service.client.post("/datasets", **form)

    content = line_file.read_bytes()
    dataset = expect(send(files={"file": ("../../Линия.sgy", content)}, data={"other": "x"}), 201)
    assert dataset["name"] == "Линия.sgy"
    assert stored(service, dataset["id"]) == content
    assert expect(send(files={"file": content}, data={"name": "Mine"}), 201)["name"] == "Mine"

    assert "no field `file`" in expect(send(files={"data": b"x"}), 422)["detail"]
    assert "more than" in expect(send(files={"file": content}, data={"other": "x" * 70_000}), 422)["detail"]
    unfinished = b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + content
    for body, boundary in [(unfinished, "; boundary=b"), (content, "; boundary=b"), (unfinished, "")]:
        expect(send(content=body, headers={"Content-Type": f"multipart/form-data{boundary}"}), 422)
    assert not arriving(service)


@pytest.mark.parametrize(
    "content", [b"", b"cdp,time\n" * 2000, np.random.default_rng(0).bytes(50_000)], ids=len
)
def test_what_is_not_seismic_data_is_refused(service, content):
    before = len(service.get("/datasets")["items"])
    detail = expect(service.client.post("/datasets", content=content), 422)["detail"]
    assert str(service.data_dir) not in detail
    assert len(service.get("/datasets")["items"]) == before
    assert not arriving(service)


def test_a_file_with_no_live_trace_fails_and_takes_no_job(service, tmp_path):
    dataset = service.upload(write_line(tmp_path / "dead.sgy", gain=0))
    assert service.get(f"/datasets/{dataset}")["status"] == "failed"
    assert "no live trace" in expect(service.client.post("/jobs", json={"dataset": dataset}), 422)["detail"]


def test_a_missing_interval_is_supplied_with_no_second_upload(service, line_file, tmp_path):
    expected = traces_without_service(line_file, QUICK)
    dataset = service.upload(write_line(tmp_path / "timeless.sgy", interval_us=0))
    found = service.get(f"/datasets/{dataset}")
    assert (found["status"], found["needs"]) == ("needs_input", "read.dt_us")
    refusal = expect(service.client.post("/jobs", json={"dataset": dataset}), 422)
    assert "read.dt_us" in refusal["detail"]
    assert refusal["errors"][0]["key"] == "read.dt_us"
    reference = service.upload(write_line(tmp_path / "whole.sgy", interval_us=0, missing=0))
    spec = {"dataset": dataset, "reference": reference, "read": {"dt_us": 4000}, **QUICK}
    assert_output(service, service.submit(spec), expected)

    saved = expect(service.client.patch(f"/datasets/{dataset}", json={"read": {"dt_us": 4000}}), 200)
    assert (saved["status"], saved["needs"]) == ("ready", None)
    assert_output(service, service.submit({"dataset": dataset, **QUICK}), expected)
    assert (
        expect(service.client.patch(f"/datasets/{dataset}", json={"read": {}}), 200)["status"]
        == "needs_input"
    )


def test_another_layout_is_scanned_again(service, line_file, tmp_path):
    mislabelled = bytearray(line_file.read_bytes())
    mislabelled[3225] = 2  # IEEE floats, declared as 4-byte integers
    (tmp_path / "wrong.sgy").write_bytes(mislabelled)
    expected, read = traces_without_service(line_file, QUICK), {"sample_format": 5}
    for_one_job, for_all = (service.upload(tmp_path / "wrong.sgy") for _ in range(2))
    assert_output(service, service.submit({"dataset": for_one_job, "read": read, **QUICK}), expected)
    assert (
        expect(service.client.patch(f"/datasets/{for_all}", json={"read": read}), 200)["status"] == "scanning"
    )
    assert_output(service, service.submit({"dataset": for_all, **QUICK}), expected)


def test_a_saved_geometry_is_the_default_of_later_jobs(service, line_file):
    dataset = service.upload(line_file)
    route, part = f"/datasets/{dataset}", {"axes": [{"key": "cdp", "start": 101, "stop": 120}]}
    expect(service.client.patch(route, json={"geometry": {"axes": [{"key": "cdp", "step": 1e-9}]}}), 422)
    assert service.get(route)["overrides"]["geometry"] == {}
    assert expect(service.client.patch(route, json={"geometry": part}), 200)["overrides"]["geometry"] == part
    job = service.run({"dataset": dataset, **QUICK})
    assert job["spec"]["geometry"] == part
    expect(service.client.patch(route, json={"name": "Renamed"}), 200)
    assert service.get(f"/jobs/{job['id']}")["dataset_name"] == "Renamed"


def test_the_size_limit_is_checked_before_the_body(service):
    with begin_request(service, "POST /api/v1/datasets", 100_000_001) as connection:
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")
    assert "limit" in expect(service.client.post("/uploads", json={"size_bytes": 100_000_001}), 413)["detail"]


@pytest.mark.parametrize("form", [False, True], ids=["raw", "multipart"])
def test_a_body_of_unknown_length_streams_until_the_limit(service, form):
    server, peaks = psutil.Process(service.process.pid), []
    before = server.memory_info().rss

    def body():
        yield b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' * form
        for _ in range(11):
            peaks.append((server.memory_info().rss, sum(path.stat().st_size for path in arriving(service))))
            yield bytes(10_000_000)

    headers = {"Content-Type": "multipart/form-data; boundary=b"} if form else {}
    expect(service.client.post("/datasets", content=body(), headers=headers), 413)
    memory, on_disk = np.max(peaks, axis=0)
    assert on_disk > 60e6
    assert memory - before < 40e6
    assert not arriving(service)


def test_an_upload_that_is_cut_off_leaves_nothing(service, line_file):
    before, content = len(service.get("/datasets")["items"]), line_file.read_bytes()
    with begin_request(service, "POST /api/v1/datasets", len(content) + 752, content):
        wait_until(lambda: arriving(service), "the upload to start")
    wait_until(lambda: not arriving(service), "the part to be deleted")
    assert len(service.get("/datasets")["items"]) == before


def test_an_upload_resumes_after_a_break(service, line_file):
    content = line_file.read_bytes()
    upload = expect(
        service.client.post("/uploads", json={"name": "In parts", "size_bytes": len(content)}), 201
    )
    route = f"/uploads/{upload['id']}"

    def send(offset, part):
        return service.client.patch(route, content=part, headers={"Upload-Offset": str(offset)})

    with begin_request(
        service, f"PATCH /api/v1{route}", len(content), content[:5000], "Upload-Offset: 0\r\n"
    ):
        wait_until(lambda: arriving(service), "the part to start")
        assert "Another request" in expect(send(0, content), 409)["detail"]
    wait_until(lambda: send(5000, b"").status_code == 200, "the broken part to be kept")
    assert service.get(route)["offset"] == 5000
    assert "5000 bytes" in expect(send(0, content), 409)["detail"]
    assert expect(send(5000, content[5000:9000]), 200)["dataset"] is None
    done = expect(send(9000, content[9000:]), 200)
    assert done == service.get(route) == expect(send(9000, content[9000:]), 200)  # a lost answer does no harm
    assert service.scanned(done["dataset"])["name"] == "In parts"
    assert stored(service, done["dataset"]) == content


def test_a_bad_or_abandoned_upload_frees_its_space(service):
    routes = [
        f"/uploads/{expect(service.client.post('/uploads', json={'size_bytes': 9}), 201)['id']}" for _ in "ab"
    ]
    start = {"Upload-Offset": "0"}
    expect(service.client.patch(routes[0], content=b"0123456789", headers=start), 413)
    expect(service.client.patch(routes[0], content=b"012345678", headers=start), 422)
    assert (
        expect(service.client.patch(routes[1], content=b"0123"), 422)["errors"][0]["key"] == "upload-offset"
    )
    expect(service.client.patch(routes[1], content=b"0123", headers=start), 200)
    expect(service.client.delete(routes[1]), 204)
    for route in routes:
        expect(service.client.get(route), 404)
    assert not arriving(service)
