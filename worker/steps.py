"""The work of each kind of step.

A step does its slow part outside any transaction, then returns the short function that records it.
That function runs only if the worker still holds the lease.
"""

import os
import time
from collections.abc import Callable

from sqlalchemy import update
from sqlalchemy.orm import Session

from recon_core import pipeline
from recon_core.spec import GeometrySpec, JobSpec, ReadSpec
from recon_core.typing import Json, Progress
from worker import inputs, schedule
from worker.store import Store, fetch
from worker.store.folder import remove, sync
from worker.store.tables import Dataset, Job, Step, StepKind

Record = Callable[[Session, Step], None]

RESULT_FILES = {
    "output": "output.sgy",
    "report": "report.json",
    "noise": "noise.sgy",
    "erratic": "erratic.sgy",
}


def scan(store: Store, step: Step, progress: Progress) -> Record:
    dataset = store.get(Dataset, step.dataset_id or "")
    file = inputs.open_file(store, dataset.id, ReadSpec.parse(dataset.read), progress)
    found = inputs.assess(file, GeometrySpec.parse(dataset.geometry))

    def record(session: Session, step: Step) -> None:
        session.execute(update(Dataset).filter_by(id=dataset.id).values(progress=1.0, **found))
        session.delete(step)

    return record


def plan(store: Store, job: Job, step: Step, progress: Progress) -> Record:
    spec, reads = JobSpec.parse(job.spec), inputs.saved_reads(store, job)
    for id in reads:
        inputs.require_usable(store.get(Dataset, id), spec)
    work = store.folder.work / job.id
    work.mkdir(exist_ok=True)
    costs = pipeline.plan_job(spec, inputs.open_inputs(store, spec, reads, progress), work, progress)
    sync(*work.rglob("*"), work, work.parent)
    return lambda session, step: schedule.finish_plan(session, step, fetch(session, Job, job.id), costs)


def solve_tile(store: Store, job: Job, step: Step, progress: Progress) -> Record:
    assert step.tile is not None
    work, started = store.folder.work / job.id, time.thread_time()
    if not pipeline.tile_done(work, step.tile):
        pipeline.solve_tile(work, step.tile, _inputs(store, job), progress)
    seconds = time.thread_time() - started
    return lambda session, step: schedule.finish_tile(session, step, fetch(session, Job, job.id), seconds)


def assemble(store: Store, job: Job, step: Step, progress: Progress) -> Record:
    work, result = store.folder.work / job.id, store.folder.results / job.id
    for leftover in work.glob("result-*"):  # of attempts that crashed
        remove(leftover)
    temporary = work / f"result-{step.lease}"
    temporary.mkdir()
    summary = _summarise(pipeline.assemble(work, _inputs(store, job), temporary, progress))
    summary["files"] = [name for name, file in RESULT_FILES.items() if (temporary / file).exists()]
    sync(*temporary.rglob("*"), temporary)

    def record(session: Session, step: Step) -> None:
        remove(result)  # there only if an attempt crashed between the rename and its commit
        os.rename(temporary, result)
        sync(result.parent)
        current = fetch(session, Job, job.id)
        current.summary = summary
        schedule.end_job(session, current, "succeeded")

    return record


def _inputs(store: Store, job: Job) -> pipeline.Inputs:
    return inputs.open_inputs(store, JobSpec.parse(job.spec), inputs.saved_reads(store, job))


def _summarise(report: Json) -> Json:
    """The figures that the history shows without opening each report."""
    holdout, reference = report.get("holdout") or {}, report.get("reference") or {}
    return {
        "verdict": report.get("verdict"),
        "blind_snr_db": holdout.get("snr_db"),
        "baseline_snr_db": holdout.get("baseline_snr_db"),
        "reference_snr_db": reference.get("snr_db"),
    }


_JOB_STEPS: dict[StepKind, Callable[[Store, Job, Step, Progress], Record]] = {
    "plan": plan,
    "tile": solve_tile,
    "assemble": assemble,
}


def perform(store: Store, step: Step, progress: Progress) -> Record:
    if step.job_id is None:
        return scan(store, step, progress)
    job = store.get(Job, step.job_id)
    if step.kind != "plan" and not (store.folder.work / job.id).exists():  # as after restoring a backup
        return lambda session, step: schedule.start_job(session, fetch(session, Job, job.id))
    return _JOB_STEPS[step.kind](store, job, step, progress)
