"""Faults, with real processes. After each, a job ends with the same samples or fails with the cause."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import redis

from tests.server_fixtures import program
from tests.service_data import (
    ENDLESS,
    QUICK,
    TILED,
    assert_output,
    traces_without_service,
    write_line,
    write_long_line,
)
from tests.service_fixtures import SEISRECON, Service, expect, is_alive, wait_until
from worker.broker import socket_path
from worker.store.folder import DataFolder


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return write_long_line(tmp_path_factory.mktemp("line") / "line.sgy")


@pytest.fixture(scope="module")
def expected(line):
    return traces_without_service(line, TILED)


@pytest.fixture(scope="module")
def service(tmp_path_factory, line):
    settings = {"lease_seconds": 4, "max_attempts": 3, "retry_seconds": 0.2, "log_level": "debug"}
    with Service(tmp_path_factory.mktemp("faults"), **settings) as service:
        service.dataset = service.upload(line)
        yield service


def logged(service, job, message):
    return [
        entry for entry in service.log_entries() if (entry.get("job_id"), entry["message"]) == (job, message)
    ]


def tiles(service, job, message):
    return [entry["tile"] for entry in logged(service, job, message) if entry["step"] == "tile"]


def freeze_mid_tile(service, job, after=1):
    """Suspend the worker at a moment when it holds a tile and no database lock. Gives it and that tile."""

    def frozen():
        found = service.get(f"/jobs/{job}")
        assert found["status"] in ("queued", "running"), "The job ended before the fault."
        for worker in service.workers() if found["tiles_done"] >= after else []:
            worker.suspend()
            wait_until(lambda: worker.status() == "stopped", "the worker to stop", pause=0.001)  # noqa: B023
            if (tile := held_tile(service, job, worker)) is not None:
                return worker, tile
            worker.resume()
        return None

    return wait_until(frozen, "a tile to be under way", pause=0.01)


def held_tile(service, job, worker):
    with closing(sqlite3.connect(service.data_dir / "seisrecon.db", timeout=0.1)) as database:
        try:
            database.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return None
        query = "SELECT max(tile) FROM steps WHERE job_id = ? AND holder LIKE ?"
        return database.execute(query, [job, f"worker-{worker.pid}@%"]).fetchone()[0]


@pytest.fixture
def job(service):
    return service.submit({"dataset": service.dataset, **TILED})


def test_a_worker_killed_mid_tile(service, job, expected):
    worker, tile = freeze_mid_tile(service, job)
    worker.kill()
    expect(service.client.get(f"/jobs/{job}/output"), 409)
    assert_output(service, job, expected)
    assert tiles(service, job, "Step crashed") == [tile]
    started = tiles(service, job, "Step started")
    assert [started.count(earlier) for earlier in range(tile)] == [1] * tile


def test_a_frozen_worker_loses_its_tile_and_does_no_harm_when_it_wakes(service, job, expected):
    frozen, tile = freeze_mid_tile(service, job)
    try:
        with service.worker():
            assert_output(service, job, expected)
    finally:
        frozen.resume()
    service.run({"dataset": service.dataset, "method": "linear"})  # only the woken worker is left to do it
    assert_output(service, job, expected)
    assert tile not in tiles(service, job, "Step done")
    assert not (service.data_dir / "work" / job).exists()


def test_the_broker_restarted_empty(service, job, expected):
    worker, _ = freeze_mid_tile(service, job)
    (broker,) = service.brokers()
    broker.kill()
    worker.resume()
    assert_output(service, job, expected)
    assert is_alive(worker)
    assert not is_alive(broker)


def test_every_message_delivered_twice(service, job, expected):
    worker, _ = freeze_mid_tile(service, job)
    with redis.Redis(unix_socket_path=str(socket_path(DataFolder(service.data_dir)))) as broker:
        (queue,) = broker.keys("seisrecon-*")
        messages = broker.lrange(queue, 0, -1)
        assert all(b'"content-type": "application/json"' in message for message in messages)
        pickled = messages[0].replace(b"application/json", b"application/x-python-serialize")
        broker.lpush(queue, *messages, pickled)
        worker.resume()
        assert_output(service, job, expected)
        wait_until(lambda: not broker.llen(queue), "the queue to drain")
    assert sorted(tiles(service, job, "Step started")) == list(range(service.get(f"/jobs/{job}")["tiles"]))
    assert len(logged(service, job, "Job succeeded")) == 1
    service.wait_for_output("Refusing to deserialize")
    assert is_alive(worker)


def test_everything_killed_at_once(service, job, expected, line):
    upload = expect(service.client.post("/uploads", json={"size_bytes": line.stat().st_size}), 201)["id"]
    service.client.patch(
        f"/uploads/{upload}", content=line.read_bytes()[:9000], headers={"Upload-Offset": "0"}
    )
    _, tile = freeze_mid_tile(service, job)
    service.kill()
    assert_output(service.start(), job, expected)
    assert min(tiles(service, job, "Step started")) == tile
    assert service.get(f"/uploads/{upload}")["offset"] == 9000


def test_a_backup_taken_mid_job_is_restored_elsewhere(service, job, expected, tmp_path):
    worker, _ = freeze_mid_tile(service, job)
    backup = tmp_path / "data"
    backup.mkdir()
    with closing(sqlite3.connect(service.data_dir / "seisrecon.db")) as database:
        database.backup(copy := sqlite3.connect(backup / "seisrecon.db"))
        copy.close()
    shutil.copy(service.data_dir / "seisrecon.json", backup)
    for name in ("datasets", "results"):
        shutil.copytree(service.data_dir / name, backup / name)
    worker.resume()
    service.client.post(f"/jobs/{job}/cancel")
    with Service(tmp_path) as restored:
        assert_output(restored, job, expected)


def test_a_tile_that_always_kills_its_worker(service):
    job = service.submit({"dataset": service.dataset, **ENDLESS})
    for _ in range(3):
        worker, _ = freeze_mid_tile(service, job, after=0)
        worker.kill()
        wait_until(lambda: not is_alive(worker), "the worker to die")  # noqa: B023
    failed = service.wait(job)
    assert failed["status"] == "failed"
    assert (
        "Tile 0 crashed in each of 3 attempts; in the last, its worker was ended by signal 9"
        in failed["error"]
    )
    expect(service.client.get(f"/jobs/{job}/output"), 409)


def test_a_tile_that_always_raises(service, job):
    worker, _ = freeze_mid_tile(service, job)
    (service.data_dir / "work" / job / "job").unlink()
    worker.resume()
    failed = service.wait(job)
    assert "crashed in each of 3 attempts; in the last, it raised FileNotFoundError" in failed["error"]
    assert str(service.data_dir) not in failed["error"]
    assert is_alive(worker)


def test_a_small_job_passes_a_tile_that_has_the_only_worker(service, tmp_path):
    large = service.submit({"dataset": service.dataset, **ENDLESS})
    service.wait(large, lambda job: job["stage"] == "solving")
    small = write_line(tmp_path / "small.sgy")
    job = service.submit({"dataset": service.upload(small, wait=False), **QUICK})
    assert_output(service, job, traces_without_service(small, QUICK))
    paused = service.get(f"/jobs/{large}")
    assert (paused["status"], paused["tiles_done"]) == ("running", 0)
    service.client.post(f"/jobs/{large}/cancel")
    wait_until(lambda: logged(service, large, "Step stopped"), "the paused tile to go on, and stop")
    assert tiles(service, large, "Step started") == [0]


@pytest.mark.usefixtures("expected")  # compiling the kernels would look like a hang
def test_a_step_that_hangs_is_ended(tmp_path, line):
    with Service(tmp_path, stall_seconds=6, max_attempts=1) as service:
        job = service.submit({"dataset": service.upload(line), **TILED})
        worker, _ = freeze_mid_tile(service, job)
        os.mkfifo(tmp_path / "silent")  # opening it blocks, like a network disk that has gone
        os.replace(tmp_path / "silent", service.data_dir / "work" / job / "job")
        worker.resume()
        assert "no progress for 6 s" in service.wait(job)["error"]
        wait_until(lambda: not is_alive(worker) and service.workers(), "a new worker")


@contextmanager
def service_on_a_small_disk(folder):
    """A service whose data folder is a 24 MB file system that only it sees, and our way into that."""
    private = [program("unshare"), "--map-root-user", "--mount"]
    if subprocess.run([*private, "true"]).returncode:
        pytest.skip("This user may not make a mount namespace")
    (folder / "data").mkdir()
    mount = ["sh", "-c", 'mount -t tmpfs -o size=24m tmpfs "$SEISRECON_DATA_DIR" && exec "$@"', "sh"]
    with Service(folder, program=[*private, *mount, *SEISRECON]) as service:
        yield service, Path(f"/proc/{service.process.pid}/root{service.data_dir}")


def fill(disk):
    with open(disk / "filler", "ab", buffering=0) as file, pytest.raises(OSError, match="No space"):
        file.writelines(bytes(4096) for _ in range(10_000))


def test_a_full_disk(tmp_path, line, expected):
    with service_on_a_small_disk(tmp_path) as (service, disk):
        dataset, (worker,) = service.upload(line), service.workers()
        job = service.submit({"dataset": dataset, **TILED})
        service.wait(job, lambda job: job["tiles_done"], pause=0.01)
        worker.suspend()
        fill(disk)
        assert "full" in expect(service.client.post("/datasets", content=line.read_bytes()), 507)["detail"]
        worker.resume()
        assert "disk of the data folder is full" in service.wait(job)["error"]
        expect(service.client.get(f"/jobs/{job}/output"), 409)

        (disk / "filler").unlink()
        expect(service.client.post("/uploads", json={"size_bytes": 30_000_000}), 507)
        assert_output(service, service.submit({"dataset": dataset, **TILED}), expected)
        assert is_alive(worker)
