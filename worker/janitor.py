"""Repairs after any fault: lapsed leases, lost messages, leftover files.

Every `serve` and `worker` process has a janitor; the database's write lock makes that safe.
"""

import logging
import re
import time
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from worker import schedule
from worker.queue import Queue
from worker.store import Store
from worker.store.folder import DataFolder, remove, try_lock
from worker.store.tables import ACTIVE, ID_PATTERN, Dataset, Job, Step, Upload, VelocityFile

UPLOAD_SECONDS = 24 * 3600  # that a resumable upload is kept after its last byte
IDLE_ROUNDS = 10  # in which no step is held, before running jobs are shown as queued again
_SETTLE_SECONDS = 2.0  # between creating an upload's file and locking it

log = logging.getLogger(__name__)


class StepJanitor:
    """Takes back steps whose workers have gone silent, and replaces messages that were lost."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._store = queue, queue.store
        self._idle_rounds = 0

    def __call__(self) -> None:
        database, held = self._store.database, select(Step).where(Step.lease.is_not(None)).limit(1)
        running = select(Job).where(Job.status == "running")
        with database.read() as session:
            lapsed = held.where(Step.expires_at < database.now(session))
            any_lapsed = session.scalar(lapsed) is not None
            idle = session.scalar(held) is None and session.scalar(running.limit(1)) is not None
        self._idle_rounds = self._idle_rounds + 1 if idle else 0
        if any_lapsed:
            with database.write() as session:
                while step := session.scalar(lapsed):
                    cause = "its worker stopped answering"
                    schedule.retry(session, step, cause, self._store.settings)
        elif self._idle_rounds >= IDLE_ROUNDS:
            with database.write() as session:
                for job in session.scalars(running.where(~held.exists())):
                    job.status, job.stage = "queued", "waiting"
        self._queue.top_up()


def take_back(store: Store, holder: str, cause: str | None) -> None:
    """Free the steps of a worker that is known to have ended: by a crash if there is a `cause`."""
    with store.database.write() as session:
        while step := session.scalar(
            select(Step).where(Step.lease.is_not(None), Step.holder == holder).limit(1)
        ):
            if cause is None:
                schedule.release(step)
            else:
                schedule.retry(session, step, cause, store.settings)


def remove_leftovers(store: Store) -> None:
    """Delete what no row accounts for. Only entries that are named like an id are touched."""
    folder = store.folder
    entries = [path for area in folder.areas for path in area.iterdir() if re.match(ID_PATTERN, path.name)]
    with store.database.read() as session:
        doubtful, abandoned = _unlisted(session, folder, entries), _abandoned_uploads(session, folder)
    leftovers = []
    if doubtful or abandoned:
        with store.database.write() as session:  # files are moved into place under this same lock
            session.execute(delete(Upload).where(Upload.id.in_(_abandoned_uploads(session, folder))))
            leftovers = _unlisted(session, folder, entries)
    leftovers += [path for path in folder.datasets.glob("*/scan-*") if _idle_seconds(path) > 600]
    leftovers += folder.datasets.glob("*/views")  # where the first release had its cache
    for path in leftovers:
        if path.exists() and not (path.parent == folder.uploads and _is_arriving(path)):
            remove(path)
            log.info("Leftover removed", extra={"entry": str(path.relative_to(folder.root))})
    folder.hold_reserve()


def _abandoned_uploads(session: Session, folder: DataFolder) -> list[str]:
    old = session.scalars(select(Upload.id).where(Upload.created_at < time.time() - UPLOAD_SECONDS))
    return [id for id in old if _idle_seconds(folder.uploads / id) > UPLOAD_SECONDS]


def _unlisted(session: Session, folder: DataFolder, entries: list[Path]) -> list[Path]:
    datasets = dict(session.execute(select(Dataset.id, Dataset.job_id)).all())
    with_results = set(session.scalars(select(Job.id).where(Job.status.in_([*ACTIVE, "succeeded"]))))
    wanted: dict[Path, Container[str | None]] = {
        folder.uploads: set(session.scalars(select(Upload.id))),
        folder.datasets: datasets,
        folder.work: set(session.scalars(select(Job.id).where(Job.status.in_(ACTIVE)))),
        folder.results: with_results | set(datasets.values()),  # a dataset keeps a deleted job's output
        folder.velocities: set(session.scalars(select(VelocityFile.id))),
        folder.cache: with_results | set(datasets),
    }
    return [path for path in entries if path.name not in wanted[path.parent]]


def _idle_seconds(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except FileNotFoundError:
        return float("inf")


def _is_arriving(path: Path) -> bool:
    with suppress(FileNotFoundError), path.open("r+b") as file:
        return _idle_seconds(path) < _SETTLE_SECONDS or not try_lock(file)
    return False
