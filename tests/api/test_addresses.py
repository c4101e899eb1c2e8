"""Addresses behind a proxy, and the manual."""

import re
from urllib.parse import urljoin

from tests.service_fixtures import expect

OUTSIDE = "https://intranet.example/seismic"


def test_a_redirect_keeps_the_scheme_and_the_sub_path(service):
    for path, target in [("/api/v1/jobs/?q=a", "/api/v1/jobs?q=a"), ("/manual", "/manual/")]:
        answer = service.client.get(service.url + path)
        assert answer.status_code == 307
        assert urljoin(OUTSIDE + path, answer.headers["location"]) == OUTSIDE + target


def test_pages_link_only_within_the_sub_path(service):
    for path in ("/", "/jobs/abc", "/datasets/abc/denoise", "/signin", "/manual/recipes/chains.md"):
        links = re.findall(
            r'(?:href|src|action)="(?!data:)([^"#]+)', service.client.get(service.url + path).text
        )
        assert links
        for link in links:
            inside = urljoin(OUTSIDE + path, link).removeprefix(OUTSIDE)
            assert inside.startswith("/")
            assert service.client.get(service.url + inside).status_code == 200, (path, link)


def test_a_forwarded_prefix_goes_into_what_must_be_absolute(service):
    for given, prefix in [("/seismic/", "/seismic"), ("//elsewhere.example", ""), ("/..", "")]:
        headers = {"X-Forwarded-Prefix": given}
        made = service.client.post("/uploads", json={"size_bytes": 9}, headers=headers)
        assert made.headers["location"] == f"{prefix}/api/v1/uploads/{made.json()['id']}"
        expect(service.client.delete(f"/uploads/{made.json()['id']}"), 204)
        document = service.client.get(f"{service.url}/openapi.json", headers=headers).json()
        assert document.get("servers") == ([{"url": prefix}] if prefix else None)


def test_the_manual_has_tables_and_anchors_and_nothing_else(service):
    page = service.client.get(f"{service.url}/manual/operations.md").text
    assert '<h2 id="backup-and-restore">' in page
    assert "<table>" in page
    for name in ("generate_spec.py", "..%2fREADME.md"):
        expect(service.client.get(f"{service.url}/manual/{name}"), 404)
