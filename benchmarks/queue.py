"""How many workers one database can feed: python -m benchmarks.queue [WAITING].

Workers take tiles that cost nothing, through the service's own runner, so all their time is the queue's.
Writers hold one lock in turn. That lock's time for a tile and for a heartbeat sets the limit.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from sqlalchemy.orm import Session

from benchmarks.tables import print_header, print_row
from recon_core.pipeline import Task
from tests.server_fixtures import free_port, postgres
from worker import schedule, steps, turns
from worker.lease import BEATS_PER_LEASE
from worker.queue import Queue
from worker.runner import Runner
from worker.settings import Settings
from worker.store import Store, fetch
from worker.store.tables import Job, Step
from worker.supervisor import Supervisor

TILE_SECONDS = 3.0  # what the plan aims at in a large job
TAKEN, JOBS, PROCESSES = 100, 5, 4
BUSY_SHARE = 0.7  # of the lock's time; beyond it, waiting for the lock grows fast


def add_jobs(store: Store, tiles: int) -> None:
    for _ in range(JOBS):
        with store.database.write() as session:
            texts = dict.fromkeys(
                ["name", "owner", "dataset_id", "dataset_name", "method", "fingerprint"], ""
            )
            session.add(job := Job(**texts, spec={}))
            session.flush()
            session.add(plan := Step(kind="plan", job_id=job.id))
            session.flush()
            schedule.finish_plan(
                session, plan, job, schedule.tile_steps([Task(TILE_SECONDS, 0)] * (tiles // JOBS))
            )


def finish(session: Session, step: Step) -> None:
    schedule.finish_tile(session, step, fetch(session, Job, step.job_id or ""), 0.0)


def take_tiles(store: Store) -> None:
    runner = Runner(Queue(store))
    with patch.object(steps, "perform", lambda *_: finish):
        for _ in range(TAKEN):
            runner.take_step()


def beat(store: Store) -> None:
    with store.database.write() as session:
        step = turns.next_step(session)
        schedule.claim(session, step, "", time.time() + 3600)
    for number in range(TAKEN):
        with store.database.write() as session:
            schedule.renew(session, schedule.held(session, step.lease), number / TAKEN, time.time() + 3600)
            schedule.count_held(session)


def lock_seconds(store: Store, work: Callable[[Store], None]) -> float:
    """The time in write transactions, for each of the `TAKEN` things that `work` does."""
    write, total = store.database.write, 0.0

    @contextmanager
    def timed() -> Iterator[Session]:
        nonlocal total
        started = time.perf_counter()
        with write() as session:
            yield session
        total += time.perf_counter() - started

    with patch.object(store.database, "write", timed):
        work(store)
    return total / TAKEN


def take_tiles_apart(settings: Settings) -> tuple[float, float]:
    store, started = Store.open(settings), time.time()
    take_tiles(store)
    return started, time.time()


def tiles_per_second(settings: Settings) -> float:
    with multiprocessing.get_context("spawn").Pool(PROCESSES) as pool:
        starts, ends = zip(*pool.map(take_tiles_apart, [settings] * PROCESSES, 1), strict=True)
    return PROCESSES * TAKEN / (max(ends) - min(starts))


def measure(name: str, settings: Settings, waiting: int) -> None:
    store, added = Store.open(settings), 0
    with Supervisor(Queue(store), workers=0):
        for count in (waiting // 50, waiting):
            add_jobs(store, count - added)
            added = count
            tile, heartbeat = lock_seconds(store, take_tiles), lock_seconds(store, beat)
            share_of_a_worker = tile / TILE_SECONDS + heartbeat * BEATS_PER_LEASE / settings.lease_seconds
            rate, workers = tiles_per_second(settings), BUSY_SHARE / share_of_a_worker
            print_row(
                name,
                f"{count:,}",
                f"{1000 * tile:.1f}",
                f"{1000 * heartbeat:.1f}",
                f"{rate:.0f}",
                f"{workers:.0f}",
            )


def main(waiting: int = 100_000) -> None:
    print_header(
        *("Database", "Tiles waiting", "Lock per tile, ms", "Per heartbeat, ms"),
        *(f"Tiles a second, {PROCESSES} processes", "Workers that it can feed"),
    )
    for name in ("SQLite", "PostgreSQL"):
        with ExitStack() as running:
            folder, url = Path(running.enter_context(TemporaryDirectory())), None
            if name == "PostgreSQL":
                url = running.enter_context(postgres(free_port(), "queue", "secret", "queue", fsync="on"))
            measure(name, Settings(data_dir=folder, database_url=url), waiting)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
