"""Finding jobs again: names, search, tags, dates and orders."""

from datetime import datetime, timedelta, timezone

import pytest

from tests.service_data import QUICK
from tests.service_fixtures import expect


@pytest.fixture(scope="module")
def jobs(open_service, line_file):
    dataset = open_service.upload(line_file, "Straße İzmir")
    specs = [{"method": "linear"}, QUICK, {"method": "linear", "holdout": 0}]
    return [open_service.run({"dataset": dataset, **spec}) for spec in specs]


def found(service, jobs, **query):
    ids = [job["id"] for job in jobs]
    return [
        ids.index(job["id"]) for job in service.get("/jobs", dataset=jobs[0]["dataset"], **query)["items"]
    ]


def test_default_names_differ(jobs):
    names = ["linear on Straße İzmir", "pocs on Straße İzmir", "linear on Straße İzmir #2"]
    assert [job["name"] for job in jobs] == names


def test_search_ignores_case_in_any_alphabet(service, jobs):
    expect(service.client.patch(f"/jobs/{jobs[1]['id']}", json={"notes": "Волна à l'ÉTÉ"}), 200)
    assert found(service, jobs, q="STRASSE izmir") == [2, 1, 0]
    assert found(service, jobs, q="вОЛНА e\N{COMBINING ACUTE ACCENT}té") == [1]


def test_a_tag_matches_whole(service, jobs):
    for job, tags in zip(jobs, (["Öl", " öl", "", "1_0"], ["ÖL final"], ["öL"]), strict=True):
        expect(service.client.patch(f"/jobs/{job['id']}", json={"tags": tags}), 200)
    assert service.get(f"/jobs/{jobs[0]['id']}")["tags"] == ["Öl", "1_0"]
    assert [found(service, jobs, tag=tag) for tag in ("öl", "1_0", "___", "pocs")] == [[2, 0], [0], [], []]
    assert service.get("/tags") == {"1_0": 1, "Öl": 2, "ÖL final": 1}


def test_dates(service, jobs):
    sent = datetime.fromisoformat(jobs[1]["created_at"])
    just_before = (sent - timedelta(milliseconds=1)).astimezone(timezone(timedelta(hours=5))).isoformat()
    assert found(service, jobs, since=just_before) == [2, 1]
    assert found(service, jobs, until=just_before) == [0]
    assert 1 in found(service, jobs, since=str(sent.date()), until=str(sent.date()))
    assert expect(service.client.get("/jobs?since=yesterday"), 422)["errors"][0]["key"] == "since"


def test_orders_put_missing_values_last_and_page(service, jobs):
    assert jobs[1]["blind_snr_db"] > jobs[0]["blind_snr_db"]
    assert found(service, jobs, sort="blind") == [1, 0, 2]
    assert found(service, jobs, sort="blind", order="asc") == [0, 1, 2]
    assert found(service, jobs, sort="expected")[:2] == [1, 0]
    assert found(service, jobs, sort="name", order="asc") == [0, 2, 1]
    cursor = service.get("/jobs", dataset=jobs[0]["dataset"], order="asc", limit=2)["next"]
    assert found(service, jobs, order="asc", cursor=cursor) == [2]
