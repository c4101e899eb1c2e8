"""Solves a plan's tiles on this machine's cores."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from recon_core.engine.plan import Plan
from recon_core.errors import CancelledError
from recon_core.typing import Progress

Outcome = TypeVar("Outcome")


def default_threads() -> int:
    """All the cores that this process may use, or OMP_NUM_THREADS where that is set."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_all(
    plan: Plan, solve: Callable[[int, Progress], Outcome], progress: Progress, threads: int | None
) -> list[Outcome]:
    """Run `solve` on every tile, one tile per thread. The first failure, or Ctrl-C, stops the others."""
    weights = (plan.tile_seconds / plan.tile_seconds.sum()).tolist()
    lock, stopped = threading.Lock(), threading.Event()
    failures: list[BaseException] = []
    done = 0.0

    def run(tile: int) -> Outcome:
        reported = 0.0

        def advance(share: float) -> None:
            nonlocal done, reported
            if stopped.is_set():
                raise CancelledError
            with lock:
                done, reported = done + (share - reported) * weights[tile], share
                progress(min(done, 1.0))

        try:
            advance(0.0)
            return solve(tile, advance)
        except BaseException as failure:
            failures.append(failure)
            stopped.set()
            raise

    with threadpool_limits(1), ThreadPoolExecutor(threads or default_threads()) as pool:
        try:
            return list(pool.map(run, range(len(weights))))
        except CancelledError:
            raise failures[0] from None
        finally:
            stopped.set()
