"""Keeps the embedded broker and the workers running, and runs the janitor."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from subprocess import Popen
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from worker import broker, janitor
from worker.errors import ServiceError, summary
from worker.processes import EXIT_STEP_DROPPED, end, spawn, worker_name
from worker.queue import Queue

_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
_BLAMELESS_EXITS = (0, EXIT_STEP_DROPPED, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)

log = logging.getLogger(__name__)


def default_workers() -> int:
    """One for each core that this process may use, up to eight."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, 8)


@dataclass
class _Slot:
    """A child that is started again whenever it ends, but not more than once in `pause` seconds."""

    start: Callable[[], Popen[bytes] | None]
    ended: Callable[[Popen[bytes]], None]
    pause: float
    process: Popen[bytes] | None = None
    started_at: float = float("-inf")

    def tend(self) -> None:
        if self.process is not None and self.process.poll() is not None:
            process, self.process = self.process, None
            self.ended(process)
        if self.process is None and time.monotonic() > self.started_at + self.pause:
            self.started_at = time.monotonic()
            self.process = self.start()


class Supervisor:
    """A context manager: the children run inside the block, and none is left after it."""

    def __init__(self, queue: Queue, workers: int) -> None:
        self._queue, self._store = queue, queue.store
        self._stopping = threading.Event()
        self._started: Future[None] = Future()
        self._thread = threading.Thread(target=self._supervise, name="supervisor")
        self._slots = [_Slot(self._start_worker, self._worker_ended, pause=3.0) for _ in range(workers)]
        self._broker = _Slot(lambda: broker.start_broker(self._store.folder), self._broker_ended, pause=0.5)
        if self._store.settings.broker_url is None:
            self._slots.append(self._broker)  # last, so that it stops after the workers

    def __enter__(self) -> Self:
        self._thread.start()
        try:
            self._started.result()
        except BaseException:
            self.__exit__()
            raise
        self._repeat(janitor.StepJanitor(self._queue), seconds=1.0)
        self._repeat(lambda: janitor.remove_leftovers(self._store), seconds=15.0)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _supervise(self) -> None:
        """All children start from this thread, because their parent-death signal is tied to it."""
        try:
            if self._broker in self._slots:
                self._await_broker()
            self._started.set_result(None)
            while not self._stopping.is_set():
                for slot in self._slots:
                    _attempt(slot.tend)
                self._stopping.wait(0.2)
        except Exception as error:
            self._started.set_exception(error)
        finally:
            for slot in self._slots:
                if slot.process is not None:
                    end(slot.process)
                    slot.ended(slot.process)

    def _await_broker(self) -> None:
        deadline = time.monotonic() + 15
        while not broker.is_listening(self._store.folder) and not self._stopping.wait(0.02):
            self._broker.tend()
            if time.monotonic() > deadline:
                raise ServiceError(
                    "The embedded broker did not start. The data folder may be on a disk that cannot hold "
                    "a socket, or in use from another host. Run Redis, and set SEISRECON_BROKER_URL."
                )

    def _start_worker(self) -> Popen[bytes]:
        limits = {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD} | {"VECLIB_MAXIMUM_THREADS": "1"}
        command = [sys.executable, "-P", "-m", "worker.celery_worker"]  # -P: import nothing from the cwd
        return spawn(command, env=os.environ | self._store.settings.environment() | limits)

    def _worker_ended(self, process: Popen[bytes]) -> None:
        name, cause = worker_name(process.pid), None
        if process.returncode not in _BLAMELESS_EXITS and not self._stopping.is_set():
            cause = f"its worker {_describe_exit(process.returncode)}"
            if process.returncode == -signal.SIGKILL:
                cause += (
                    ", as happens when a host runs out of memory; if so, use smaller windows or fewer workers"
                )
            log.warning("Worker %s", _describe_exit(process.returncode), extra={"worker": name})
        _attempt(lambda: janitor.take_back(self._store, name, cause))

    def _broker_ended(self, process: Popen[bytes]) -> None:
        if process.returncode != 0 and not self._stopping.is_set():
            log.warning("The embedded broker %s", _describe_exit(process.returncode))

    def _repeat(self, chore: Callable[[], None], seconds: float) -> None:
        def loop() -> None:
            _attempt(chore)
            while not self._stopping.wait(seconds):
                _attempt(chore)

        threading.Thread(target=loop, name="janitor", daemon=True).start()


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


def _attempt(chore: Callable[[], None]) -> None:
    """Upkeep goes on whatever happens; what failed is tried again in the next round."""
    try:
        chore()
    except (SQLAlchemyError, OSError) as error:
        log.warning("Upkeep failed", extra={"cause": summary(error)})
    except Exception:
        log.exception("Upkeep failed")
