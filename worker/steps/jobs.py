"""A job's steps: its plan, its tiles and its assembly."""

import os
import time
from functools import partial

from sqlalchemy import update
from sqlalchemy.orm import Session

from recon_core import pipeline
from recon_core.pipeline.result import DOWNLOADS, ResultFolder
from recon_core.spec import JobSpec
from recon_core.typing import Json, Progress
from worker import capacity, inputs, lineage, schedule
from worker.schedule import Record
from worker.store import Store, fetch
from worker.store.folder import remove, sync
from worker.store.tables import Dataset, DatasetFile, Job, Step


def plan(store: Store, step: Step, progress: Progress) -> Record:
    job = store.get(Job, step.job_id or "")
    spec, reads = JobSpec.parse(job.spec), inputs.saved_reads(store, job)
    datasets = {id: store.get(Dataset, id) for id in reads}
    for dataset in datasets.values():
        inputs.require_usable(dataset, spec)
    files = inputs.open_inputs(store, spec, reads, progress)
    work = store.folder.work / job.id
    if step.attempts == 1:
        remove(work)  # what an earlier release left, or a job that is started again
    disk_bytes = (
        job.disk_bytes or capacity.require_room(store, spec, files, datasets[job.dataset_id])["disk_bytes"]
    )
    work.mkdir(exist_ok=True)
    steps = schedule.tile_steps(pipeline.plan_tasks(spec, files, work, progress))
    sync(*work.rglob("*"), work, work.parent)

    def record(session: Session, step: Step) -> None:
        current = fetch(session, Job, job.id)
        current.disk_bytes = disk_bytes
        current.earlier = datasets[job.dataset_id].lineage  # by now it has the verdicts
        schedule.finish_plan(session, step, current, steps)

    return record


def solve_tile(store: Store, step: Step, progress: Progress) -> Record:
    assert step.tile is not None
    job = store.get(Job, step.job_id or "")
    work, started = store.folder.work / job.id, time.thread_time()
    if not work.exists():
        return _start_again
    files = _inputs(store, job)
    for done in range(step.tile_count):
        pipeline.run_task(
            work, step.tile + done, files, partial(_share_of_run, progress, done, step.tile_count)
        )
    seconds = time.thread_time() - started
    return lambda session, step: schedule.finish_tile(session, step, fetch(session, Job, job.id), seconds)


def assemble(store: Store, step: Step, progress: Progress) -> Record:
    job = store.get(Job, step.job_id or "")
    work, result = store.folder.work / job.id, store.folder.results / job.id
    if not work.exists():
        return _start_again
    for leftover in work.glob("result-*"):  # of attempts that crashed
        remove(leftover)
    temporary = ResultFolder(work / f"result-{step.lease}")
    temporary.path.mkdir()
    summary = _summarise(pipeline.assemble(work, _inputs(store, job), temporary.path, progress))
    summary["files"] = [role for role in DOWNLOADS if temporary.download(role).exists()]
    size = temporary.download("output").stat().st_size
    sync(*temporary.path.rglob("*"), temporary.path)

    def record(session: Session, step: Step) -> None:
        remove(result)  # there only if an attempt crashed between the rename and its commit
        os.rename(temporary.path, result)
        sync(result.parent)
        current = fetch(session, Job, job.id)
        current.summary = summary
        if awaited := lineage.dataset_of(session, current):
            awaited.size_bytes, awaited.lineage = size, lineage.lineage(current)
            session.execute(update(DatasetFile).filter_by(dataset_id=awaited.id).values(size_bytes=size))
        schedule.end_job(session, current, "succeeded")

    return record


def _share_of_run(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)


def _start_again(session: Session, step: Step) -> None:
    """The work folder is missing, as after restoring a backup."""
    schedule.start_job(session, fetch(session, Job, step.job_id or ""))


def _inputs(store: Store, job: Job) -> pipeline.Inputs:
    return inputs.open_inputs(store, JobSpec.parse(job.spec), inputs.saved_reads(store, job))


def _summarise(report: Json) -> Json:
    """The figures that the history shows without opening each report."""
    expected, holdout, reference = (report.get(part) or {} for part in ("expected", "holdout", "reference"))
    return {
        "verdict": report.get("verdict"),
        "expected_snr_db": expected.get("snr_db"),
        "expected_interval_db": expected.get("interval_db"),
        "blind_snr_db": holdout.get("snr_db"),
        "baseline_snr_db": holdout.get("baseline_snr_db"),
        "reference_snr_db": reference.get("snr_db"),
    }
