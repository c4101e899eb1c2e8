"""Schemathesis over every operation of the OpenAPI document."""

import subprocess
import sys

import pytest

from tests.service_data import QUICK
from tests.service_fixtures import Service

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.fixture(scope="module")
def service(tmp_path_factory, line_file):
    """It has a dataset and a result but no worker, so that the jobs that Schemathesis invents never run."""
    with Service(tmp_path_factory.mktemp("openapi"), workers=0) as service:
        with service.worker():
            service.dataset = service.upload(line_file)
            service.preset = service.post("/presets", {"name": "One", "steps": [{"denoise": True, **QUICK}]})[
                "id"
            ]
            batch = service.post("/batches", {"datasets": [service.dataset], "preset": service.preset}, 202)
            service.batch, service.job = batch["id"], service.succeeded(batch["jobs"][0])["id"]
        yield service


def test_the_document_is_complete(service):
    document = service.client.get(f"{service.url}/openapi.json").json()
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    for operation in operations:
        assert operation["description"], operation["operationId"]
        assert "application/problem+json" in operation["responses"]["4XX"]["content"]
    assert set(document["components"]["schemas"]["JobSpec"]["properties"]) == set(
        service.get("/spec/schema")["properties"]
    )


def test_schemathesis_finds_nothing(service, tmp_path):
    """Real ids take it past the 404s, into the code of each route. Deletions get invented ones."""
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "/{resource}/"\nexclude-method = "DELETE"\n'
            f'parameters = {{ "path.id" = "{id}" }}\n'
            for resource, id in {
                "datasets": service.dataset,
                "jobs": service.job,
                "presets": service.preset,
                "batches": service.batch,
            }.items()
        )
    )
    options = ["--checks", CHECKS, "--max-examples", "8", "--seed", "1", "--phases", "fuzzing", "--no-color"]
    options += ["--request-timeout", "240", "--suppress-health-check", "all", "--generation-database", "none"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *options]
    requests_before = len(service.log_entries())
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert "Request failed" not in service.output
    answered = {
        entry["path"] for entry in service.log_entries()[requests_before:] if entry.get("status") == 200
    }
    assert {f"/api/v1/jobs/{service.job}/cancel", f"/api/v1/batches/{service.batch}/cancel"} <= answered
