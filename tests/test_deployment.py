"""docker-compose.yml: its rules, and its very commands as processes on real Redis and PostgreSQL.

Only what a container would isolate is replaced: host names, ports and the volume's path.
"""

import json
import os
import re
import secrets
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import yaml

from tests.server_fixtures import Redis, free_port, postgres, postgres_program
from tests.service_data import (
    QUICK,
    TILED,
    assert_output,
    traces_without_service,
    write_line,
    write_long_line,
)
from tests.service_fixtures import Command, Service, clean_environment, expect, wait_until

ROOT = Path(__file__).parents[1]
COMPOSE = (ROOT / "docker-compose.yml").read_text()


def test_the_compose_file_keeps_its_rules():
    services = yaml.safe_load(COMPOSE)["services"]
    assert set(services) == {"api", "worker", "redis", "postgres"}
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert service["user"].split(":")[0] not in ("0", "root")
        assert not {"container_name", "network_mode", "privileged"} & set(service)
    assert services["api"]["volumes"] == services["worker"]["volumes"] == ["data:/data"]
    assert set(re.findall(r"\$\{\w*PASSWORD(..)", COMPOSE)) == {":?"}  # required, with no default


def test_the_image_has_every_package_and_no_root():
    dockerfile, ignored = (ROOT / "Dockerfile").read_text(), (ROOT / ".dockerignore").read_text().split()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    copied = {name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.M) for name in line.split()}
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert copied == {*packages, "docs", "pyproject.toml", project["project"]["readme"], "LICENSE"}
    assert all(f"!{name}" in ignored for name in copied)
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["10001"]
    assert json.loads(re.findall(r"^CMD (.*)", dockerfile, re.M)[0])[:2] == ["seisrecon", "serve"]


def services_on_loopback(folder, ports):
    text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", COMPOSE)
    text = re.sub(r"\b(8000|6379|5432)\b", lambda port: str(ports[port[0]]), text)
    text = re.sub(r"@(redis|postgres):", "@127.0.0.1:", text).replace("_DIR: /data", f"_DIR: {folder}/data")
    passwords = {name: "x" + secrets.token_hex(8) for name in ("REDIS_PASSWORD", "POSTGRES_PASSWORD")}
    return yaml.safe_load(re.sub(r"\$\{(\w+):\?.*?\}", lambda name: passwords[name[1]], text))["services"]


def environment(service):
    path = [Path(sys.executable).parent, Path(postgres_program("pg_isready")).parent, os.environ["PATH"]]
    return clean_environment() | service["environment"] | {"PATH": os.pathsep.join(map(str, path))}


def is_healthy(service):
    form, *command = service["healthcheck"]["test"]
    done = subprocess.run(command, shell=form == "CMD-SHELL", env=environment(service), capture_output=True)
    return done.returncode == 0


class Api(Service):
    def __init__(self, folder, service):
        super().__init__(folder)
        self.command, self.environment = service["command"], environment(service)

    def command_line(self):
        return self.command


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder, ports = (
        tmp_path_factory.mktemp("compose"),
        {port: free_port() for port in ("8000", "6379", "5432")},
    )
    services = services_on_loopback(folder, ports)
    account = [services["postgres"]["environment"][f"POSTGRES_{key}"] for key in ("USER", "PASSWORD", "DB")]
    worker = services["worker"]
    with ExitStack() as running:
        database_url = running.enter_context(postgres(ports["5432"], *account))
        redis = running.enter_context(Redis(ports["6379"], services["redis"]["command"][1:]))
        api = running.enter_context(Api(folder, services["api"]))
        workers = [
            running.enter_context(Command(worker["command"], folder / f"worker-{n}.log", environment(worker)))
            for n in range(2)
        ]
        expect(api.client.get("/jobs"), 401)
        api.use_token(re.search(r"^sr_\S+", api.output, re.M)[0])
        line = write_long_line(folder / "line.sgy")
        expected, spec = traces_without_service(line, TILED), {"dataset": api.upload(line), **TILED}
        for started in workers:
            started.wait_for_workers()
        yield SimpleNamespace(
            services=services,
            database_url=database_url,
            redis=redis,
            api=api,
            workers=workers,
            spec=spec,
            expected=expected,
        )


def job_under_way(stack):
    job = stack.api.submit(stack.spec)
    assert stack.api.wait(job, lambda job: job["tiles_done"])["status"] == "running"
    return job


def test_every_health_check_passes(stack):
    assert [name for name, service in stack.services.items() if not is_healthy(service)] == []
    assert not stack.api.children()  # no embedded broker, and no worker
    assert not list(stack.api.data_dir.glob("*.db"))


def test_two_workers_share_a_job_and_give_the_same_samples(stack):
    job = stack.api.submit(stack.spec)
    assert_output(stack.api, job, stack.expected)
    for worker in stack.workers:
        assert any(
            (entry.get("job_id"), entry.get("step")) == (job, "tile") for entry in worker.log_entries()
        )
    assert [found["owner"] for found in stack.api.get("/jobs", q="POCS\0", status="succeeded")["items"]] == [
        "admin"
    ]


def test_the_api_restarted(stack):
    job = job_under_way(stack)
    stack.api.kill()
    wait_until((stack.api.data_dir / "results" / job).exists, "the workers to finish with no API")
    assert_output(stack.api.start(), job, stack.expected)
    assert "sr_" not in stack.api.output


def test_redis_restarted_empty(stack, tmp_path):
    small = write_line(tmp_path / "small.sgy")
    job = job_under_way(stack)
    stack.redis.kill()
    assert "broker" in expect(stack.api.client.get(f"{stack.api.url}/healthz"), 503)["detail"]
    assert not is_healthy(stack.services["worker"])
    sent_meanwhile = stack.api.submit({"dataset": stack.api.upload(small, wait=False), **QUICK})
    stack.redis.start()
    assert_output(stack.api, job, stack.expected)
    assert_output(stack.api, sent_meanwhile, traces_without_service(small, QUICK))


def test_database_connections_cut(stack):
    job = job_under_way(stack)
    with psycopg.connect(stack.database_url) as connection:
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        assert (
            connection.execute(f"SELECT count(pg_terminate_backend(pid, 5000)) {others}").fetchone()[0] >= 3
        )
    assert_output(stack.api, job, stack.expected)


def test_a_worker_host_stopped(stack):
    job = job_under_way(stack)
    stack.workers[0].stop()
    assert_output(stack.api, job, stack.expected)
    assert not any(job in line and "Step crashed" in line for line in stack.api.output.splitlines())
