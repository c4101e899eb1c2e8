"""Runs a job's tasks on this machine's cores."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from threadpoolctl import threadpool_limits

from recon_core.errors import CancelledError
from recon_core.typing import Array, Progress

Outcome = TypeVar("Outcome")


def default_threads() -> int:
    """All the cores that this process may use, or OMP_NUM_THREADS where that is set."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    do: Callable[[int, Progress], Outcome],
    seconds: Array,
    after: Array | None,
    progress: Progress,
    threads: int | None,
) -> list[Outcome]:
    """`do` every task, one per thread and the earliest first. The first failure, or Ctrl-C, stops the others.

    `seconds` is each task's rough cost. A task waits until the first `after[task]` tasks are all done.
    """
    weights, threads = (seconds / seconds.sum()).tolist(), threads or default_threads()
    lock, stopped = threading.Lock(), threading.Event()
    done = 0.0

    def run(task: int) -> Outcome:
        reported = 0.0

        def advance(share: float) -> None:
            nonlocal done, reported
            if stopped.is_set():
                raise CancelledError
            with lock:
                done, reported = done + (share - reported) * weights[task], share
                progress(min(done, 1.0))

        advance(0.0)
        return do(task, advance)

    waiting = list(reversed(range(len(weights))))
    running: dict[Future[Outcome], int] = {}
    outcomes: dict[int, Outcome] = {}
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        try:
            while waiting or running:
                first_unfinished = min([*running.values(), *waiting[-1:]])
                for place in reversed(range(len(waiting))):
                    if len(running) == threads:
                        break
                    if after is None or after[waiting[place]] <= first_unfinished:
                        task = waiting.pop(place)
                        running[pool.submit(run, task)] = task
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcomes[running.pop(future)] = future.result()
        finally:
            stopped.set()
    return [outcomes[task] for task in range(len(weights))]
