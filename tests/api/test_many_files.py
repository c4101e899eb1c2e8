"""One dataset of many files, however they come: imported, uploaded or packed. And exports."""

import gzip
import io
import os
import zipfile

import pytest

from tests.service_data import assert_output, split, traces_without_service, write_line
from tests.service_fixtures import expect

LINEAR = {"method": "linear"}


@pytest.fixture(scope="module")
def expected(line_file):
    return traces_without_service(line_file, LINEAR)


@pytest.fixture
def folder(service, tmp_path):
    """A new folder to import from. Its path in requests is field/ and its name."""
    return service.folder / "field" / tmp_path.name


@pytest.fixture
def parts(line_file, folder):
    return split(line_file, folder, [10, 12, 12])


def assert_is_the_line(service, dataset, expected):
    found = service.scanned(dataset["id"])
    assert (found["status"], found["error"]) == ("ready", None)
    assert_output(service, service.submit({"dataset": found["id"], **LINEAR}), expected)
    return [file["name"] for file in service.get(f"/datasets/{found['id']}/files")]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def test_an_import_is_read_in_place_and_left_alone(service, folder, parts, expected):
    (folder / "README.txt").write_text("Line 7")
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    listed = service.get("/folders/import", path=f"field/{folder.name}")["entries"]
    dataset = service.post("/datasets/import", {"paths": [f"field/{folder.name}/"]})
    assert (dataset["name"], dataset["file_count"]) == (folder.name, 3)
    paths = [f"field/{folder.name}/{number}.sgy" for number in (8, 9, 10)]
    assert assert_is_the_line(service, dataset, expected) == [entry["path"] for entry in listed] == paths
    assert [path.name for path in (service.data_dir / "datasets" / dataset["id"]).iterdir()] == [
        "headers-auto-auto"
    ]
    assert str(service.folder) not in service.client.get(f"/datasets/{dataset['id']}").text
    expect(service.client.delete(f"/datasets/{dataset['id']}"), 204)
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()} == before


def test_nothing_outside_an_import_folder_can_be_named(service, folder, parts, line_file):
    (folder / "link.sgy").symlink_to(line_file)
    (folder / "door").symlink_to(line_file.parent)
    os.mkfifo(folder / "pipe.sgy")
    inside = f"field/{folder.name}"
    for paths, words in [
        ([str(parts[0])], "does not begin"),
        (["delivery/x.sgy"], "does not begin"),
        (["field/../service.log"], "leads out"),
        ([f"{inside}/link.sgy"], "leads out"),
        ([f"{inside}/door/line.sgy"], "leads out"),
        ([inside], "leads out"),
        ([f"field/{line_file}"], "cannot be read"),
        ([f"{inside}/8.sgy\n"], "control character"),
        ([f"{inside}/pipe.sgy"], "not an ordinary file"),
        ([f"{inside}/8.sgy", f"{inside}/./8.sgy"], "twice"),
    ]:
        assert words in service.post("/datasets/import", {"paths": paths}, 422)["detail"], paths
    assert [entry["name"] for entry in service.get("/folders/import", path=inside)["entries"]] == [
        path.name for path in parts
    ]
    expect(service.client.get("/folders/import", params={"path": f"{inside}/door"}), 422)


@pytest.mark.parametrize("fault", ["edited", "gone", "linked outside"])
def test_a_changed_file_is_noticed_for_as_long_as_it_differs(service, folder, parts, fault, tmp_path):
    dataset = service.scanned(service.post("/datasets/import", {"paths": [f"field/{folder.name}"]})["id"])[
        "id"
    ]
    original = parts[1].rename(tmp_path / "original.sgy")
    if fault == "edited":
        parts[1].write_bytes(original.read_bytes()[:-4] + bytes(4))
        os.utime(parts[1], ns=(0, original.stat().st_mtime_ns + 1))
    elif fault == "linked outside":
        parts[1].symlink_to(original)
    found = service.get(f"/datasets/{dataset}")
    assert found["status"] == "failed"
    assert f"field/{folder.name}/9.sgy" in found["error"]
    assert service.get("/datasets", q=dataset, status="failed")["items"]
    assert service.post("/jobs", {"dataset": dataset}, 409)["detail"] == found["error"]
    expect(service.client.get(f"/datasets/{dataset}/views/section"), 409)
    original.replace(parts[1])
    assert service.get(f"/datasets/{dataset}")["status"] == "ready"


def test_the_file_that_disagrees_is_named(service, folder, parts):
    odd = write_line(folder / "odd.sgy", interval_us=2000)
    assert "odd.sgy" in service.post("/datasets/import", {"paths": [f"field/{folder.name}"]}, 422)["detail"]
    packed = zipped({path.name: path.read_bytes() for path in (*parts, odd)})
    found = service.scanned(expect(service.client.post("/datasets", content=packed), 201)["id"])
    assert found["status"] == "failed"
    assert "odd.sgy" in found["error"]


def test_several_files_in_a_form(service, parts, expected):
    files = [("file", (path.name, path.read_bytes())) for path in parts]
    files[1] = ("file", ("9.sgy.gz", gzip.compress(parts[1].read_bytes())))
    dataset = expect(service.client.post("/datasets", files=files), 201)
    assert dataset["name"] == "8.sgy and 2 more"
    assert assert_is_the_line(service, dataset, expected) == ["8.sgy", "9.sgy", "10.sgy"]


def test_resumable_uploads_are_joined(service, parts, expected):
    uploads = []
    for path in parts:
        new = {"name": path.name, "size_bytes": path.stat().st_size, "joined": True}
        uploads.append(service.post("/uploads", new)["id"])
        service.post("/datasets/join", {"uploads": uploads}, 409)
        sent = service.client.patch(
            f"/uploads/{uploads[-1]}", content=path.read_bytes(), headers={"Upload-Offset": "0"}
        )
        assert expect(sent, 200)["dataset"] is None
    service.post("/datasets/join", {"uploads": uploads * 2}, 422)
    assert_is_the_line(service, service.post("/datasets/join", {"uploads": uploads}), expected)
    assert not list((service.data_dir / "uploads").iterdir())


def test_a_zip_is_unpacked_in_order_and_its_names_are_only_labels(service, parts, expected):
    files = {f"../shots/{path.name}": path.read_bytes() for path in reversed(parts)}
    packed = zipped(files | {"notes.txt": "Line 7", "__MACOSX/._8.sgy": "x", "shots/": ""})
    dataset = expect(service.client.post("/datasets", content=packed), 201)
    assert assert_is_the_line(service, dataset, expected) == list(reversed(files))
    assert service.get(f"/datasets/{dataset['id']}")["size_bytes"] == sum(map(len, files.values()))
    assert not [*service.data_dir.glob("datasets/*/packed*"), *service.data_dir.glob("**/shots")]


def test_a_damaged_or_empty_archive_is_refused(service, line_file):
    content = line_file.read_bytes()
    for packed, words in [
        (gzip.compress(content)[:-100], "cut short"),
        (zipped({"a.sgy": content})[:-30], "cut short"),
        (zipped({"notes.txt": "x"}), "0 data files"),
    ]:
        assert words in expect(service.client.post("/datasets", content=packed), 422)["detail"]


def test_the_size_limit_holds_once_unpacked(service):
    block = gzip.compress(bytes(10_000_000))
    found = service.scanned(expect(service.client.post("/datasets", content=block * 11), 201)["id"])
    assert found["status"] == "failed"
    assert "the limit is 100,000,000" in found["error"]
    assert not list(service.data_dir.glob(f"datasets/{found['id']}/unpacked*"))

    claiming = bytearray(zipped({"a.sgy": b"x"}))
    size = claiming.rindex(b"PK\x01\x02") + 24
    claiming[size : size + 4] = (100_000_001).to_bytes(4, "little")
    expect(service.client.post("/datasets", content=bytes(claiming)), 413)


def test_an_export_stays_in_its_folder_and_replaces_nothing(service, finished_job, tmp_path):
    job, delivery = f"/jobs/{finished_job['id']}", service.folder / "delivery"
    export = service.post(f"{job}/export", {"path": "delivery/week 3/line.sgy"}, 202)
    assert service.ended(f"/exports/{export['id']}")["status"] == "succeeded"
    assert [path.name for path in (delivery / "week 3").iterdir()] == ["line.sgy"]
    assert (delivery / "week 3/line.sgy").read_bytes() == service.client.get(f"{job}/output").content
    service.post(f"{job}/export", {"path": "delivery/week 3/line.sgy", "file": "report"}, 409)

    (delivery / "door").symlink_to(tmp_path)
    for path in ("delivery/../x.sgy", "delivery/door/x.sgy", "field/x.sgy", str(tmp_path / "x.sgy")):
        service.post(f"{job}/export", {"path": path}, 422)
    service.post(f"{job}/export", {"path": "delivery", "file": "noise"}, 422)
    blocked = service.post(f"{job}/export", {"path": "delivery/week 3/line.sgy/x.sgy"}, 202)
    assert "cannot be written" in service.ended(f"/exports/{blocked['id']}")["error"]
    assert [one["status"] for one in service.get(f"{job}/exports")] == ["succeeded", "failed"]
