"""The work of each kind of step.

A step does its slow part outside any transaction, then returns the short function that records it.
That function runs only if the worker still holds the lease.
"""

from collections.abc import Callable

from recon_core.typing import Progress
from worker.schedule import Record
from worker.steps import datasets, exports, jobs
from worker.store import Store
from worker.store.tables import Step, StepKind

_WORK: dict[StepKind, Callable[[Store, Step, Progress], Record]] = {
    "unpack": datasets.unpack,
    "scan": datasets.scan,
    "scan_part": datasets.scan_part,
    "scan_merge": datasets.merge_scan,
    "plan": jobs.plan,
    "tile": jobs.solve_tile,
    "assemble": jobs.assemble,
    "export": exports.export,
}


def perform(store: Store, step: Step, progress: Progress) -> Record:
    store.folder.require_mounted()
    return _WORK[step.kind](store, step, progress)
