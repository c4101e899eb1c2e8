"""Steps run one by one in this process, so that a fault can be put between any two."""

import errno
import shutil

import pytest
from sqlalchemy import select

from recon_core import segy
from recon_core.errors import ReconError
from recon_core.segy.reading import parts
from recon_core.spec import JobSpec, ReadSpec
from tests.service_data import TILED, read_traces, split, traces_without_service, write_line
from worker import capacity, inputs, schedule, sources, steps, turns
from worker.named_folders import NamedFolders
from worker.queue import Queue
from worker.runner import Runner
from worker.settings import Settings
from worker.store import Store
from worker.store.folder import DataFolder
from worker.store.tables import Dataset, Job, JobInput, Step


@pytest.fixture
def store(tmp_path):
    """With a line of three files imported, and its scan queued."""
    split(write_line(tmp_path / "line.sgy"), tmp_path / "field", [10, 12, 12])
    store = Store.open(
        Settings(data_dir=tmp_path / "data", import_dirs={"field": tmp_path / "field"}, retry_seconds=0)
    )
    rows, _ = sources.find_imports(NamedFolders.of(store.settings, "import"), ["field"])
    with store.database.write() as session:
        session.add(
            dataset := Dataset(id="d" * 16, name="", owner="", size_bytes=1, source="import", files=rows)
        )
        session.flush()
        schedule.start_scan(session, dataset)
    return store


def run(store, most=100):
    """The kinds of the steps that were taken."""
    runner, kinds = Runner(Queue(store)), []
    while len(kinds) < most:
        with store.database.read() as session:
            if (step := turns.next_step(session)) is None:
                break
        kinds.append(step.kind)
        runner.take_step()
    return kinds


def add_job(store, spec):
    texts = dict.fromkeys(["name", "owner", "dataset_name", "method", "fingerprint"], "auto")
    job = Job(**texts, dataset_id="d" * 16, spec={"dataset": "d" * 16, **spec})
    job.inputs = [JobInput(dataset_id=job.dataset_id, read={})]
    with store.database.write() as session:
        session.add(job)
        session.flush()
        schedule.start_job(session, job)
    return job.id


def test_a_scan_in_parts_resumes_and_gives_the_same_index(store, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 14_000)
    assert run(store, 2) == ["scan", "scan_part"]
    assert store.get(Dataset, "d" * 16).progress == pytest.approx(0.3)
    shutil.rmtree(store.folder.datasets / ("d" * 16))  # as in a backup from before the scan
    assert run(store) == ["scan_part", "scan", "scan_part", "scan_part", "scan_part", "scan_merge"]
    whole = segy.scan(segy.files_in(tmp_path / "field"))
    assert (
        inputs.open_file(store, "d" * 16, ReadSpec()).column("cdp").tolist() == whole.column("cdp").tolist()
    )
    assert store.get(Dataset, "d" * 16).status == "ready"
    assert [path.name for path in store.folder.datasets.glob("*/*")] == ["headers-auto-auto"]


def test_runs_of_tiles_give_the_same_samples(store, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "_STEPS_AIMED_AT", 1)
    monkeypatch.setattr("recon_core.engine.plan._TILE_SECONDS", (1e-4, 1e-4))
    spec = TILED | {"window": {"traces": [16]}}
    job = add_job(store, spec)
    taken = run(store).count("tile")
    assert taken < store.get(Job, job).tiles_done
    output = read_traces(store.folder.results / job / "output.sgy")
    assert output.tolist() == traces_without_service(tmp_path / "line.sgy", spec).tolist()


def test_a_file_that_changes_under_a_job_fails_it(store, tmp_path):
    job = add_job(store, {"method": "linear"})
    assert run(store, 2) == ["scan", "plan"]
    with (tmp_path / "field/9.sgy").open("ab") as file:
        file.write(b"x")
    run(store)
    assert "field/9.sgy has changed" in store.get(Job, job).error


@pytest.mark.parametrize(
    ("error", "attempts", "words"),
    [
        (OSError(errno.ESTALE, "Stale file handle"), 5, "(Stale file handle), so check the disks"),
        (MemoryError(), 1, "ran out of memory"),
    ],
)
def test_a_fault_is_blamed_on_its_cause(store, monkeypatch, error, attempts, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(steps, "perform", fail)
    assert len(run(store)) == attempts
    message = store.get(Dataset, "d" * 16).error
    assert words in message
    assert ("memory" in message) == isinstance(error, MemoryError)


def test_a_share_that_drops_out_loses_no_work(store):
    job = add_job(store, {"method": "linear"})
    run(store, 2)
    away = [path.rename(path.with_suffix(".away")) for path in (store.folder.marker, store.folder.work)]
    run(store, 1)
    with store.database.read() as session:
        assert set(session.scalars(select(Step.kind))) == {"tile"}
    away[0].rename(store.folder.marker)
    away[1].rename(store.folder.work)
    assert "plan" not in run(store)
    assert store.get(Job, job).status == "succeeded"


def test_room_that_other_jobs_need_is_not_offered_and_times_follow_this_machine(store, monkeypatch):
    run(store)
    dataset, spec = store.get(Dataset, "d" * 16), JobSpec(dataset="d" * 16)
    files = inputs.open_inputs(store, spec, {})
    planned = capacity.require_room(store, spec, files, dataset)
    monkeypatch.setattr(DataFolder, "room_bytes", lambda _: planned["disk_bytes"] + 1000)
    other = add_job(store, {})
    with store.database.write() as session:
        session.get_one(Job, 1).disk_bytes = 2000
    with pytest.raises(ReconError, match="jobs under way still need"):
        capacity.require_room(store, spec, files, dataset)
    late = add_job(store, {})
    with store.database.write() as session:
        session.execute(Step.__table__.delete().where(Step.job_id == other))
    assert run(store) == ["plan"]
    assert "The job needs" in store.get(Job, late).error

    with store.database.write() as session:
        done = session.get_one(Job, 1)
        done.status, done.cost, done.spent = "succeeded", 100, 10_000
    slowed = capacity.require_room(store, spec, files, dataset)
    assert slowed["cpu_seconds"] == pytest.approx(100 * planned["cpu_seconds"])
    assert slowed["cpu_seconds"] > 0
