"""What the first release promised, and what it stored, still holds. `record.py` made both fixtures."""

import json
from pathlib import Path

import numpy as np
import pytest

from recon_core import read_segy
from recon_core.views import Packet
from tests.release import promises
from tests.service_data import assert_output, traces_without_service
from tests.service_fixtures import expect

PROMISED = set(Path(__file__).with_name("promises.txt").read_text().splitlines())
PICTURES = ("/section", "/map", "/spectra")


def assert_holds(new, old, where):
    """Today's JSON has all that the release's had, and may have more keys."""
    if isinstance(old, dict):
        assert set(old) <= set(new), where
        for key in old:
            assert_holds(new[key], old[key], f"{where} {key}")
    elif isinstance(old, list) and where.endswith(("layers", "files")):
        assert [item for item in old if item not in new] == [], where
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for new_item, old_item in zip(new, old, strict=True):
            assert_holds(new_item, old_item, where)
    else:
        assert new == (pytest.approx(old, rel=1e-4, abs=1e-6) if isinstance(old, float) else old), where


def answers(service, wanted):
    found = [(question, old) for question, old in service.answers.items() if wanted(question)]
    assert found
    for question, old in found:
        answer = service.client.get(question)
        assert answer.status_code == 200, f"{question}: {answer.text}"
        yield question, answer.content, old


def is_download(question):
    return question.endswith(("/output", "/noise", "/erratic", "/report"))


def is_picture(question):
    return any(picture in question for picture in PICTURES)


def test_routes_keys_flags_and_signatures(released):
    again = released.run(released.get(f"/jobs/{released.ids['denoised']}")["spec"])
    kept = {
        *promises.routes(released.client.get(f"{released.url}/openapi.json").json()),
        *promises.spec_keys(released.get("/spec/schema")),
        *promises.json_keys(released.get(f"/jobs/{again['id']}/report"), "report"),
        *promises.flags(),
        *promises.signatures(read_segy(released.folder / "line.sgy")),
    }
    assert sorted(PROMISED - kept) == []


def test_the_token_is_still_needed_and_still_good(released):
    expect(released.client.get("/jobs", headers={"Authorization": "Bearer wrong"}), 401)
    assert released.get("/session") == {"name": "first", "admin": True, "open": False}


def test_datasets_jobs_and_layouts_read_the_same(released):
    for question, new, old in answers(released, lambda asked: not (is_download(asked) or is_picture(asked))):
        assert_holds(json.loads(new), json.loads(old), question)


def test_old_jobs_are_found_in_the_history(released):
    found = released.get("/jobs", q="DÉBRUITAGE PREMIÈRE")["items"]
    assert [job["id"] for job in found] == [released.ids["denoised"]]


def test_downloads_are_the_same_bytes(released):
    for question, new, old in answers(released, is_download):
        assert new == old, question


def test_pictures_show_the_same(released):
    for question, new, old in answers(released, is_picture):
        new, old = Packet.decode(new), Packet.decode(old)
        assert_holds(new.header, old.header, question)
        for name, array in old.arrays.items():
            np.testing.assert_allclose(new.arrays[name], array, rtol=1e-3, atol=1e-3, err_msg=question)


def test_an_old_result_exports_its_qc(released):
    answer = released.client.get(f"/jobs/{released.ids['denoised']}/views/qc")
    assert answer.status_code == 200, answer.text
    assert json.dumps("Débruitage") in answer.text


def test_the_spec_in_an_old_report_is_still_a_spec(released):
    for name in ("denoised", "erratic", "densified"):
        spec = released.get(f"/jobs/{released.ids[name]}/report")["spec"]
        assert expect(released.client.post("/spec/check", json=spec), 200)["checked_against_data"]


@pytest.mark.parametrize("name", ["queued", "interrupted"])
def test_an_unfinished_job_runs(released, name):
    job = released.get(f"/jobs/{released.ids[name]}")
    assert_output(released, job["id"], traces_without_service(released.folder / "line.sgy", job["spec"]))


def test_an_old_dataset_takes_what_it_needs(released):
    id = released.ids["no_interval"]
    released.run({"dataset": id, "read": {"dt_us": 4000}, "method": "linear"})


def test_a_broken_off_upload_goes_on(released):
    route, content = f"/uploads/{released.ids['upload']}", (released.folder / "line.sgy").read_bytes()
    offset = released.get(route)["offset"]
    assert offset == 5000
    rest = released.client.patch(route, content=content[offset:], headers={"Upload-Offset": str(offset)})
    assert released.scanned(expect(rest, 200)["dataset"])["status"] == "ready"


def test_old_results_and_datasets_take_part_in_what_is_new(released):
    """It also puts the queries of batches, tags and orders to both databases."""
    made = released.post(f"/jobs/{released.ids['densified']}/dataset")["id"]
    new = {"datasets": [released.ids["line"], made], "steps": [{"method": "linear"}] * 2}
    batch = released.ended(f"/batches/{released.post('/batches', new, 202)['id']}")
    assert (batch["counts"], batch["poor"]) == ({"succeeded": 2}, 0)
    expect(released.client.patch(f"/jobs/{batch['jobs'][0]}", json={"tags": ["Öl"]}), 200)
    assert released.get("/tags") == {"Öl": 1}
    assert [job["id"] for job in released.get("/jobs", tag="öL", sort="expected")["items"]] == batch["jobs"][
        :1
    ]
    assert len(released.get("/datasets", status="ready", q=made)["items"]) == 1
