"""Starting and stopping `seisrecon serve` and `seisrecon worker`."""

import os
import signal
import socket
import subprocess
import sys

import pytest

from tests.server_fixtures import free_port
from tests.service_data import QUICK, assert_output, traces_without_service, write_line
from tests.service_fixtures import SEISRECON, Service, clean_environment, is_alive, wait_until


def refusal(folder, *arguments, status=2, **settings):
    environment = clean_environment(**{"data_dir": folder} | settings)
    done = subprocess.run(
        [*SEISRECON, *arguments], env=environment, capture_output=True, text=True, timeout=240
    )
    assert done.returncode == status, done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


def test_no_process_outlives_the_service_and_the_history_does(tmp_path, line_file):
    with Service(tmp_path, data_dir=tmp_path / ("a long name, with ?#% in it " * 5)) as service:
        job = service.run({"dataset": service.upload(line_file), **QUICK})
        for stop, status in [
            (lambda pid: os.killpg(pid, signal.SIGINT), 0),  # Ctrl-C
            (lambda pid: os.kill(pid, signal.SIGKILL), -signal.SIGKILL),
            (lambda pid: os.kill(pid, signal.SIGTERM), 0),
        ]:
            if service.process.poll() is not None:
                service.start()
            assert service.get(f"/jobs/{job['id']}") == job
            children = service.children()
            assert len(children) == 2  # the broker and the worker
            stop(service.process.pid)
            assert service.process.wait(120) == status
            wait_until(lambda: not any(map(is_alive, children)), "the children to end", 10 if status else 0)  # noqa: B023
            assert "Traceback" not in service.output


def test_separate_workers_share_the_embedded_broker(tmp_path, line_file):
    with Service(tmp_path, workers=0) as service:
        dataset = service.upload(line_file, wait=False)
        dead = service.upload(write_line(tmp_path / "dead.sgy", gain=0), wait=False)
        good, wrong, empty = map(
            service.submit,
            [
                {"dataset": dataset, **QUICK},
                {"dataset": dataset, "method": {"name": "pocs", "fmin_hz": 900}},
                {"dataset": dead},
            ],
        )
        assert service.get(f"/datasets/{dataset}")["status"] == "scanning"
        assert service.get(f"/jobs/{good}")["status"] == "queued"
        with service.worker() as worker:
            assert_output(service, good, traces_without_service(line_file, QUICK))
            assert "fmin_hz" in service.wait(wrong)["error"]
            assert "no live trace" in service.wait(empty)["error"]
            (process,) = worker.workers()
            assert process.environ()["OPENBLAS_NUM_THREADS"] == process.environ()["OMP_NUM_THREADS"] == "1"

            service.stop()
            wait_until(worker.brokers, "the workers' host to take the broker over")
            service.start().run({"dataset": dataset, **QUICK})
            assert worker.workers() == [process]
        assert worker.process.returncode == 0
        assert not is_alive(process)


def test_health_names_what_is_wrong(tmp_path, open_service):
    assert open_service.cli("health") == "Healthy."
    assert "no data folder" in refusal(tmp_path / "unmounted", "health", status=1)
    assert not (tmp_path / "unmounted").exists()
    gone = f"field={tmp_path / 'unmounted'}"
    assert "folder field" in refusal(open_service.data_dir, "health", status=1, import_dirs=gone)


def test_a_port_in_use_gets_a_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in refusal(tmp_path / "data", "serve", "--port", str(port))
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"broker_url": "memory://"}, "SEISRECON_BROKER_URL"),
        ({"database_url": "mysql://user:hunter2@localhost/x"}, "SEISRECON_DATABASE_URL"),
        ({"lease_seconds": "soon"}, "SEISRECON_LEASE_SECONDS"),
        ({"data_dir": os.devnull}, "cannot be used"),
    ],
)
def test_a_wrong_setting_gets_a_plain_message(tmp_path, settings, words):
    message = refusal(tmp_path, "worker", **settings)
    assert words in message
    assert "hunter2" not in message


def test_an_absent_database_gets_a_plain_message(tmp_path):
    url = f"postgresql://user:hunter2@127.0.0.1:{free_port()}/x"
    message = refusal(tmp_path, "worker", status=1, database_url=url)
    assert "cannot be used" in message
    assert "hunter2" not in message


def test_help_loads_no_heavy_library():
    check = "import sys, api.cli; print(*{'celery', 'fastapi', 'numba', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).split() == []
