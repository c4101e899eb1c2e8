"""What a worker does with a message: claim the next step, run it under a lease, record how it ended."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from recon_core.errors import CancelledError, ReconError
from worker import schedule, steps, turns
from worker.errors import DISK_FULL, OUT_OF_MEMORY, disk_fault, is_disk_full, summary
from worker.lease import Lease
from worker.processes import worker_name
from worker.queue import Queue
from worker.store import find
from worker.store.folder import remove
from worker.store.tables import ACTIVE, Job, Step

log = logging.getLogger(__name__)


@contextmanager
def _surviving_the_database() -> Iterator[None]:
    """What could not be claimed or recorded, the janitor brings round again."""
    try:
        yield
    except SQLAlchemyError as error:
        log.warning("The database does not answer", extra={"cause": summary(error)})


def _cause(error: Exception) -> str:
    """Without the error's own text, which may hold paths: only the log has that."""
    if fault := disk_fault(error):
        return f"it raised {type(fault).__name__} ({fault.strerror}), so check the disks that workers use"
    return f"it raised {type(error).__name__}"


class Runner:
    def __init__(self, queue: Queue) -> None:
        self.queue, self.store = queue, queue.store

    def take_step(self) -> None:
        with _surviving_the_database():
            if step := self._claim():
                self._run(step, partial(self._give_way, step))

    def _claim(self, paused: Step | None = None) -> Step | None:
        database = self.store.database
        with database.write() as session:
            if step := turns.next_step(session, paused):
                expires_at = database.now(session) + self.store.settings.lease_seconds
                schedule.claim(session, step, worker_name(os.getpid()), expires_at)
            return step

    def _give_way(self, paused: Step) -> None:
        """Run waiting small steps while a long one pauses; on a thread, to share no state with it."""
        thread = threading.Thread(target=self._run_small_steps, args=[paused], name="small-steps")
        thread.start()
        thread.join()

    def _run_small_steps(self, paused: Step) -> None:
        until = time.monotonic() + turns.SMALL_SECONDS
        with _surviving_the_database():
            while time.monotonic() < until and (step := self._claim(paused)):
                self._run(step, None)

    def _run(self, step: Step, give_way: Callable[[], None] | None) -> None:
        fields, started = schedule.log_fields(step), time.monotonic()
        log.debug("Step started", extra=fields | {"attempt": step.attempts})
        try:
            with Lease(self.store, step, give_way) as lease:
                record = steps.perform(self.store, step, lease.progress)
            if self._record(step, record):
                log.info("Step done", extra=fields | {"seconds": round(time.monotonic() - started, 3)})
        except CancelledError:
            log.info("Step stopped", extra=fields)
        except Exception as error:
            self._record(step, self._failure(step, error))
        self.queue.top_up()
        self._clear_work(step)

    def _record(self, step: Step, record: schedule.Record) -> bool:
        with self.store.database.write() as session:
            if current := schedule.held(session, step.lease):
                record(session, current)
            return current is not None

    def _failure(self, failed: Step, error: Exception) -> schedule.Record:
        """Fail at once for a cause that another attempt would meet again; otherwise try again."""
        if is_disk_full(error):  # recording the failure needs a little room too
            self.store.folder.release_reserve()
            if failed.job_id is not None:
                remove(self.store.folder.work / failed.job_id)
            message = DISK_FULL
        elif isinstance(error, MemoryError):
            message = OUT_OF_MEMORY
        elif isinstance(error, ReconError) and disk_fault(error) is None:
            message = self.store.without_paths(str(error))
        else:

            def retry(session: Session, step: Step) -> None:
                log.error("Step raised an error", exc_info=error, extra=schedule.log_fields(step))
                schedule.retry(session, step, _cause(error), self.store.settings, wait=True)

            return retry
        return lambda session, step: schedule.fail(session, step, message)

    def _clear_work(self, step: Step) -> None:
        if step.job_id is not None:
            with self.store.database.read() as session:
                job = find(session, Job, step.job_id)
            if job is None or job.status not in ACTIVE:
                remove(self.store.folder.work / step.job_id)
