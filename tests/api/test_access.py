import re

import httpx
import pytest

from api.server import _ensure_token
from tests.service_fixtures import Service, expect
from worker.settings import Settings
from worker.store import Store, tokens


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """A service that was open until `token create` ran; the first token is ann's."""
    with Service(tmp_path_factory.mktemp("closed"), workers=0) as service:
        service.document = service.client.get(f"{service.url}/openapi.json").json()
        service.tokens = {name: service.cli("token", "create", name) for name in ("ann", "bob", "cy")}
        yield service


def bearer(service, name):
    return {"Authorization": f"Bearer {service.tokens[name]}"}


@pytest.mark.parametrize("host", ["other.test", "localhost.other.test:8000", "127.0.0.1.other.test", "[", ""])
def test_an_open_service_refuses_a_foreign_host(open_service, host):
    assert "Host" in expect(open_service.client.get("/jobs", headers={"Host": host}), 403)["detail"]


@pytest.mark.parametrize("host", ["localhost:9000", "127.0.0.1", "[::1]:8000"])
def test_an_open_service_answers_to_loopback_names(open_service, host):
    user = expect(open_service.client.get("/session", headers={"Host": host}), 200)
    assert user == {"name": "local", "admin": True, "open": True}


@pytest.mark.parametrize(
    "header",
    [
        {"Origin": "http://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_site_changes_nothing(open_service, closed, header):
    for service, token in ((open_service, {}), (closed, bearer(closed, "ann"))):
        for method, route in [("POST", "/spec/check"), ("DELETE", "/jobs/1"), ("POST", "/session")]:
            expect(service.client.request(method, route, json={}, headers=header | token), 403)
        expect(service.client.post("/spec/check", json={}, headers={"Origin": service.url} | token), 200)
        assert (
            "access-control-allow-origin" not in service.client.get("/jobs", headers=header | token).headers
        )


def test_every_route_needs_a_token(closed):
    paths = closed.document["paths"]
    routes = {(method.upper(), re.sub(r"{.*?}", "0", path)) for path in paths for method in paths[path]}
    routes |= {
        ("GET", path) for path in ("/", "/docs", "/openapi.json", "/jobs/0", "/static/app.js", "/nothing")
    }
    routes -= {("GET", "/healthz"), ("POST", "/api/v1/session")}
    assert len(routes) > 25
    for method, path in routes:
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer"}):
            answer = closed.client.request(method, closed.url + path, headers=headers)
            expect(answer, 401)
            assert answer.headers["www-authenticate"] == "Bearer"
    for path in ("/healthz", "/signin"):
        assert closed.client.get(closed.url + path).status_code == 200
    expect(closed.client.get("/jobs", headers=bearer(closed, "bob") | {"Host": "team.test"}), 200)


def test_a_browser_signs_in_and_out(closed):
    with httpx.Client(base_url=closed.url, trust_env=False, timeout=120) as browser:
        page = browser.get("/jobs", headers={"Accept": "text/html"})
        assert (page.status_code, page.text) == (401, browser.get("/signin").text)
        expect(browser.post("/api/v1/session", json={"token": "wrong"}), 401)
        cookie = browser.post("/api/v1/session", json={"token": closed.tokens["bob"]}).headers["set-cookie"]
        assert re.search("HttpOnly.*SameSite=lax", cookie)
        assert closed.tokens["bob"] not in cookie
        assert browser.get("/api/v1/session").json() == {"name": "bob", "admin": False, "open": False}
        expect(browser.delete("/api/v1/session"), 204)
        expect(browser.get("/api/v1/session", headers={"Cookie": cookie.split(";")[0]}), 401)


def test_all_see_a_job_but_only_its_owner_or_an_admin_changes_it(closed, line_file):
    ann, bob, cy = (bearer(closed, name) for name in closed.tokens)
    client, key = closed.client, {"Idempotency-Key": "shared"}
    dataset = expect(client.post("/datasets", content=line_file.read_bytes(), headers=bob), 201)["id"]
    bobs, cys = (
        expect(client.post("/jobs", json={"dataset": dataset}, headers=who | key), 202) for who in (bob, cy)
    )
    assert [job["owner"] for job in client.get("/jobs", headers=cy).json()["items"]] == ["cy", "bob"]
    for method, route in [
        ("POST", f"/jobs/{bobs['id']}/cancel"),
        ("PATCH", f"/jobs/{bobs['id']}"),
        ("DELETE", f"/jobs/{bobs['id']}"),
        ("PATCH", f"/datasets/{dataset}"),
        ("DELETE", f"/datasets/{dataset}"),
    ]:
        assert "belongs to bob" in expect(client.request(method, route, json={}, headers=cy), 403)["detail"]
    for job, who in ((bobs, bob), (cys, ann)):
        assert expect(client.post(f"/jobs/{job['id']}/cancel", headers=who), 200)["status"] == "cancelled"
        expect(client.delete(f"/jobs/{job['id']}", headers=who), 204)


def test_tokens_are_listed_revoked_and_never_stored(closed):
    secret = closed.cli("token", "create", "dee", "--admin")
    answer = closed.client.post("/session", json={"token": secret})
    cookie = answer.headers["set-cookie"].split(";")[0]
    closed.client.cookies.clear()
    roles = [line.split("\t")[:2] for line in closed.cli("token", "list").splitlines()]
    assert roles == [["ann", "admin"], ["bob", "member"], ["cy", "member"], ["dee", "admin"]]
    kept = b"".join(path.read_bytes() for path in closed.folder.rglob("*") if path.is_file())
    assert secret.encode() not in kept
    assert cookie.split("=")[1].encode() not in kept
    closed.cli("token", "revoke", "dee")
    for headers in ({"Authorization": f"Bearer {secret}"}, {"Cookie": cookie}):
        expect(closed.client.get("/jobs", headers=headers), 401)


def test_revoking_the_last_token_does_not_open_the_service(tmp_path, capsys):
    store = Store.open(Settings(data_dir=tmp_path))
    tokens.create_token(store.database, "ann")
    tokens.revoke_token(store.database, "ann")
    assert tokens.any_token_created(store.database)
    for _ in range(2):  # each start on a public address makes a token only if none is in force
        _ensure_token(store)
    (secret,) = re.findall(r"sr_\S+", capsys.readouterr().out)
    assert tokens.token_of_secret(store.database, secret).admin


def test_every_answer_has_the_security_headers(open_service):
    for path in ("/", "/api/v1/jobs", "/nothing"):
        headers = open_service.client.get(open_service.url + path).headers
        assert "frame-ancestors 'none'" in headers["content-security-policy"]
        assert headers["x-content-type-options"] == "nosniff"
