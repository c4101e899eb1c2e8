"""The viewer's routes, without a browser."""

import json

import numpy as np
import pytest

from recon_core.views import Packet
from tests.service_fixtures import expect

PICTURES = ("section", "slice", "map", "spectra", "point")


def test_a_script_can_read_a_section(service, cube):
    answer = service.client.get(
        f"/jobs/{cube.job}/views/section", params={"layer": "reference", "at": [104, 0]}
    )
    np.testing.assert_array_equal(Packet.decode(answer.content).arrays["values"], cube.truth[4].T)


@pytest.mark.parametrize(
    "query",
    [{"width": 10**6}, {"x0": "nan"}, {"y1": "1e400"}, {"along": 4}, {"at": [1, 2, 3]}, {"layer": "../x"}],
)
def test_a_wrong_view_is_refused(service, cube, query):
    for name in (*PICTURES, "qc"):
        assert expect(service.client.get(f"/jobs/{cube.job}/views/{name}", params=query), 422)["detail"]


@pytest.mark.parametrize(
    "query",
    [
        {"x0": 1e15, "x1": -1e15},
        {"x0": 305, "x1": 305, "y0": 9, "y1": 9},
        {"at": [1e15, -1e15], "time_ms": -1e15},
    ],
)
def test_any_range_gives_a_picture(service, cube, line, query):
    for name in PICTURES:
        assert service.client.get(f"/jobs/{cube.job}/views/{name}", params=query).status_code == 200
        assert (
            service.client.get(
                f"/datasets/{line.dataset}/views/{name}", params=query | {"at": []}
            ).status_code
            == 200
        )


def test_previews_do_not_pile_up_on_disk(service, cube):
    dataset = service.upload(cube.path)
    for densify in range(1, 10):
        geometry = json.dumps({"axes": ["inline", {"key": "crossline", "densify": densify}]})
        assert (
            service.get(f"/datasets/{dataset}/views", geometry=geometry)["dimensions"][1]["size"]
            == 15 * densify + 1
        )
    assert len(list((service.data_dir / "cache" / dataset).iterdir())) == 6
    for geometry in ("{", "[]", '{"axes": [{"key": "crosline"}]}'):
        expect(service.client.get(f"/datasets/{dataset}/views", params={"geometry": geometry}), 422)


def test_pages_allow_only_their_own_scripts_and_files(service):
    assert "script-src 'self';" in service.client.get(f"{service.url}/").headers["content-security-policy"]
    first = service.client.get(f"{service.url}/static/app.js")
    assert service.client.get(first.url, headers={"If-None-Match": first.headers["etag"]}).status_code == 304
    for name in ("..%2f__init__.py", "..%2findex.html", "css"):
        expect(service.client.get(f"{service.url}/static/{name}"), 404)
