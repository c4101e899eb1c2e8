"""What follows when a step starts or ends.

A dataset is unpacked if need be, and scanned: at once, or in parts that are then merged. A job has a plan,
then tiles, then an assembly. An export is one step. A worker holds a step by a lease that it must keep
renewing; only the holder can record a result, so a step may run twice.

Every function works inside the caller's transaction.
"""

import logging
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from sqlalchemy import case, delete, exists, func, insert, select, text, update
from sqlalchemy.orm import Session

from recon_core.typing import Json
from worker.settings import Settings
from worker.store import fetch
from worker.store.tables import (
    ACTIVE,
    Batch,
    Dataset,
    DatasetFile,
    Export,
    Job,
    JobInput,
    JobStatus,
    Step,
    new_id,
)
from worker.turns import SMALL_SECONDS

if TYPE_CHECKING:  # the supervisor and the health check load no solver
    from recon_core.pipeline import Task

_BYTES_PER_SECOND = 200e6  # of a scan or a copy; it only tells small steps from large ones
_RETRY_GROWTH = 3  # each wait over the one before: the default five attempts span two minutes
_LAST_GROWTH = 4  # later waits are all as long as the fifth
_STEPS_AIMED_AT = 20_000  # 40 for each of 500 workers, so that few idle at the end
_FEW_STEPS = 500
_STAGES = {"plan": "planning", "tile": "solving", "assemble": "assembling"}
_PLAN_SHARE, _TILES_SHARE, _ASSEMBLY_SHARE = 0.02, 0.9, 0.07  # of the progress bar; success fills the rest
_SCAN_PARTS_SHARE = 0.9

Record = Callable[[Session, Step], None]
"""Enters the end of a step into the database."""

log = logging.getLogger(__name__)


def log_fields(step: Step) -> dict[str, object]:
    return {
        "job_id": step.job_id,
        "dataset_id": step.dataset_id,
        "export_id": step.export_id,
        "step": step.kind,
        "tile": step.tile,
    }


def start_scan(session: Session, dataset: Dataset) -> None:
    """Queue a scan, in place of any that is under way."""
    session.execute(delete(Step).where(Step.dataset_id == dataset.id))
    dataset.status, dataset.progress, dataset.description = "scanning", 0.0, {}
    dataset.error = dataset.needs = dataset.served_at = None
    dataset.scan_parts = dataset.scan_parts_done = 0
    packed = session.scalar(select(exists().where(DatasetFile.dataset_id == dataset.id, DatasetFile.packed)))
    cost = dataset.size_bytes / _BYTES_PER_SECOND
    session.add(Step(kind="unpack" if packed else "scan", dataset_id=dataset.id, cost=cost))


def split_scan(session: Session, step: Step, part_bytes: Sequence[int]) -> None:
    dataset = fetch(session, Dataset, step.dataset_id or "")
    dataset.scan_parts = len(part_bytes)
    parts = [
        {"kind": "scan_part", "dataset_id": dataset.id, "tile": number, "cost": size / _BYTES_PER_SECOND}
        for number, size in enumerate(part_bytes)
    ]
    _add_steps(session, parts)
    session.delete(step)


def finish_scan_part(session: Session, step: Step) -> None:
    dataset = fetch(session, Dataset, step.dataset_id or "")
    dataset.scan_parts_done += 1
    dataset.progress = _SCAN_PARTS_SHARE * dataset.scan_parts_done / dataset.scan_parts
    session.delete(step)
    if dataset.scan_parts_done == dataset.scan_parts:
        session.add(Step(kind="scan_merge", dataset_id=dataset.id))


def start_export(session: Session, export: Export, size_bytes: int) -> None:
    session.add(Step(kind="export", export_id=export.id, cost=size_bytes / _BYTES_PER_SECOND))


def start_job(session: Session, job: Job) -> None:
    """Queue a job's plan, in place of any steps that it has."""
    session.execute(delete(Step).where(Step.job_id == job.id))
    job.stage, job.progress, job.tiles_done, job.cost_done = "waiting", 0.0, 0, 0.0
    session.add(Step(kind="plan", job_id=job.id))


def claim(session: Session, step: Step, holder: str, expires_at: float) -> None:
    step.lease, step.holder, step.expires_at, step.progress = new_id(), holder, expires_at, 0.0
    step.attempts += 1
    now = time.time()
    if step.job_id is not None:
        job = fetch(session, Job, step.job_id)
        job.status, job.stage, job.started_at = "running", _STAGES[step.kind], job.started_at or now
        if job.served_at is not None:
            job.served_at = now
        if job.batch_id is not None:
            session.execute(update(Batch).filter_by(id=job.batch_id).values(served_at=now))
    elif step.export_id is not None:
        fetch(session, Export, step.export_id).status = "running"
    elif step.kind == "scan_part":
        fetch(session, Dataset, step.dataset_id or "").served_at = now


def held(session: Session, lease: str | None) -> Step | None:
    """The step under this lease; None once it was cancelled, finished or given to another worker."""
    return session.scalar(select(Step).where(Step.lease == lease))


def count_held(session: Session) -> int:
    return session.scalar(select(func.count()).where(Step.lease.is_not(None))) or 0


def renew(session: Session, step: Step, progress: float, expires_at: float) -> None:
    step.progress, step.expires_at = progress, expires_at
    if step.kind in ("unpack", "scan"):
        fetch(session, Dataset, step.dataset_id or "").progress = progress
    elif step.kind in ("tile", "assemble"):
        _advance(
            session, fetch(session, Job, step.job_id or ""), progress if step.kind == "assemble" else 0.0
        )
    elif step.kind == "export":
        fetch(session, Export, step.export_id or "").progress = progress


def _advance(session: Session, job: Job, assembled: float = 0.0) -> None:
    of_job = case((Step.job_id == job.id, Step.cost * Step.progress))  # in WHERE, SQLite reads all its steps
    under_way = session.scalar(select(func.sum(of_job)).where(Step.lease.is_not(None))) or 0.0
    solved = min((job.cost_done + under_way) / job.cost, 1.0) if job.cost > 0 else 1.0
    job.progress = max(job.progress, _PLAN_SHARE + _TILES_SHARE * solved + _ASSEMBLY_SHARE * assembled)


def tile_steps(tasks: Sequence["Task"]) -> list[Json]:
    """The columns of a job's steps. To the queue every task is a tile, whether it solves or writes.

    In a very large job, neighbours that wait for the same tiles share a step. So the queue's work stays
    bounded, and steps grow longer with the number of workers that the job can keep busy.
    """
    longest = sum(task.seconds for task in tasks) / _STEPS_AIMED_AT if len(tasks) > _STEPS_AIMED_AT else 0.0
    steps: list[Json] = []
    for number, task in enumerate(tasks):
        cost = max(float(task.seconds), 1e-6)
        if not steps or steps[-1]["needs_tiles"] != task.after or steps[-1]["cost"] >= longest:
            steps.append({"tile": number, "tile_count": 0, "cost": 0.0, "needs_tiles": int(task.after)})
        steps[-1]["tile_count"] += 1
        steps[-1]["cost"] += cost
    return steps


def finish_plan(session: Session, step: Step, job: Job, steps: Sequence[Json]) -> None:
    job.tiles, job.cost = sum(each["tile_count"] for each in steps), sum(each["cost"] for each in steps)
    job.first_open_tile = 0
    _add_steps(session, [{"kind": "tile", "job_id": job.id, **each} for each in steps])
    _go_on(session, step, job)


def _add_steps(session: Session, steps: Sequence[Json]) -> None:
    if steps:
        session.execute(insert(Step), steps)
    if len(steps) > _FEW_STEPS and session.get_bind().dialect.name == "postgresql":
        session.execute(text("ANALYZE steps"))  # until it knows how many there are, it reads them all


def finish_tile(session: Session, step: Step, job: Job, seconds: float) -> None:
    if step.tile == job.first_open_tile:
        later = select(Step.tile).where(Step.job_id == job.id, Step.serial > step.serial)
        job.first_open_tile = session.scalar(later.order_by(Step.serial).limit(1)) or job.tiles
    job.tiles_done += step.tile_count
    job.cost_done += step.cost
    job.spent += seconds
    _go_on(session, step, job)


def _go_on(session: Session, step: Step, job: Job) -> None:
    session.delete(step)
    if max(job.cost, job.spent) > SMALL_SECONDS:
        job.served_at = time.time()
    if job.tiles_done == job.tiles:
        session.add(Step(kind="assemble", job_id=job.id))
    _advance(session, job)


def end_job(session: Session, job: Job, status: JobStatus, error: str | None = None) -> None:
    """Deleting its steps is what stops the workers: each finds that its lease is gone."""
    session.execute(delete(Step).where(Step.job_id == job.id))
    job.status, job.error, job.stage, job.finished_at = status, error, None, time.time()
    if status == "succeeded":
        job.progress = 1.0
    log.info("Job %s", status, extra={"job_id": job.id, "error": error})
    awaited = session.scalar(select(Dataset).filter_by(job_id=job.id))
    if awaited is not None and status == "succeeded":
        start_scan(session, awaited)
    elif awaited is not None:
        _end_later_jobs(session, job, awaited)


def _end_later_jobs(session: Session, job: Job, awaited: Dataset) -> None:
    """The rest of a chain ends as its step did, with the cause from the step that met it."""
    cause = job.error
    if cause is not None and job.started_at is not None:
        cause = f"Step {len(job.earlier) + 1} failed. {cause}"
    awaited.status, awaited.error = "failed", cause or "The job that was to make it was cancelled."
    readers = select(Job).join(JobInput).where(JobInput.dataset_id == awaited.id, Job.status.in_(ACTIVE))
    for reader in session.scalars(readers).all():
        end_job(session, reader, job.status, cause)


def cancel(session: Session, job: Job) -> None:
    """Cancel a job and those after it. The last job of a chain stands for all of the chain."""
    chain = select(Job).where(Job.chain_id == job.id).order_by(Job.serial)
    for each in [*session.scalars(chain), job]:
        if each.status in ACTIVE:
            end_job(session, each, "cancelled")


def fail(session: Session, step: Step, error: str) -> None:
    """End the job, the scan or the export that a step belongs to."""
    if step.job_id is not None:
        end_job(session, fetch(session, Job, step.job_id), "failed", error)
    elif step.dataset_id is not None:
        dataset = fetch(session, Dataset, step.dataset_id)
        dataset.status, dataset.error = "failed", error
        session.execute(delete(Step).where(Step.dataset_id == dataset.id))
        log.info("Scan failed", extra={"dataset_id": dataset.id, "error": error})
    elif step.export_id is not None:
        export = fetch(session, Export, step.export_id)
        export.status, export.error = "failed", error
        session.delete(step)
        log.info("Export failed", extra={"export_id": export.id, "error": error})


def release(step: Step) -> None:
    """Put back a step that was stopped through no fault of its own."""
    step.lease = step.holder = step.expires_at = None
    step.attempts -= 1


def retry(session: Session, step: Step, cause: str, settings: Settings, *, wait: bool = False) -> None:
    """Put back a step that crashed, or fail it if it has crashed too often.

    With `wait`, each attempt comes later than the one before, so that a passing fault can pass.
    """
    log.warning("Step crashed", extra=log_fields(step) | {"attempt": step.attempts, "cause": cause})
    if step.attempts < settings.max_attempts:
        step.lease = step.holder = step.expires_at = None
        if wait:
            seconds = settings.retry_seconds * _RETRY_GROWTH ** min(step.attempts - 1, _LAST_GROWTH)
            step.not_before = time.time() + seconds
        return
    what = f"Tile {step.tile}" if step.kind == "tile" else f"The {step.kind.replace('_', ' ')} step"
    attempts = f"{what} crashed in each of {step.attempts} attempts"
    fail(session, step, f"{attempts}; in the last, {cause}. See the workers' log.")
