"""Which step runs next, and what follows when a step ends.

A dataset has one step, its scan. A job has a plan, then tiles, then an assembly. A worker holds a step
by a lease that it must keep renewing; only the holder can record a result, so a step may run twice.

Turns are fair: large jobs take one step each in turn, while scans and small jobs get a head start, the
longer the smaller they are. It is finite, so a stream of small jobs slows a large one but never stops it.

Every function works inside the caller's transaction.
"""

import logging
import time
from collections.abc import Sequence

from sqlalchemy import Select, delete, exists, func, insert, or_, select
from sqlalchemy.orm import Session

from worker.store import fetch
from worker.store.tables import Dataset, Job, JobInput, JobStatus, Step, new_id

SMALL_SECONDS = 10.0
HEAD_START_SECONDS = 60.0
PATIENCE_SECONDS = 2.0  # that small work waits for a free worker before a busy one makes room

_SCAN_BYTES_PER_SECOND = 200e6
_STAGES = {"plan": "planning", "tile": "solving", "assemble": "assembling"}
_PLAN_SHARE, _TILES_SHARE, _ASSEMBLY_SHARE = 0.02, 0.9, 0.07  # of the progress bar; success fills the rest

log = logging.getLogger(__name__)


def log_fields(step: Step) -> dict[str, object]:
    return {"job_id": step.job_id, "dataset_id": step.dataset_id, "step": step.kind, "tile": step.tile}


def start_scan(session: Session, dataset: Dataset) -> None:
    """Queue a scan, in place of any that is under way."""
    session.execute(delete(Step).where(Step.dataset_id == dataset.id))
    dataset.status, dataset.progress, dataset.description = "scanning", 0.0, {}
    dataset.error = dataset.needs = None
    session.add(Step(kind="scan", dataset_id=dataset.id, cost=dataset.size_bytes / _SCAN_BYTES_PER_SECOND))


def start_job(session: Session, job: Job) -> None:
    """Queue a job's plan, in place of any steps that it has."""
    session.execute(delete(Step).where(Step.job_id == job.id))
    job.stage, job.progress, job.tiles_done, job.cost_done = "waiting", 0.0, 0, 0.0
    session.add(Step(kind="plan", job_id=job.id))


def _ready() -> Select[Step]:
    """The steps that nobody holds, but for plans that wait for a scan."""
    scanning = exists().where(
        JobInput.job_id == Step.job_id, JobInput.dataset_id == Dataset.id, Dataset.status == "scanning"
    )
    return select(Step).where(Step.lease.is_(None), or_(Step.kind != "plan", ~scanning))


def count_ready(session: Session, limit: int) -> int:
    return session.scalar(select(func.count()).select_from(_ready().limit(limit).subquery())) or 0


def next_step(session: Session, paused: Step | None = None) -> Step | None:
    """The step whose turn it is; or, if `paused` would wait for it, only a small one of other work."""
    sent = func.coalesce(Job.created_at, Step.created_at)
    query = _ready().outerjoin(Job)
    if paused is not None:
        query = query.where(
            Job.served_at.is_(None),
            Step.cost < SMALL_SECONDS,
            or_(Step.job_id.is_(None), Step.job_id != paused.job_id),
            sent < time.time() - PATIENCE_SECONDS,
        )
    head_start = HEAD_START_SECONDS * (1 - func.coalesce(Job.cost, 0.0) / SMALL_SECONDS)
    return session.scalar(
        query.order_by(func.coalesce(Job.served_at, sent - head_start), Step.serial).limit(1)
    )


def claim(session: Session, step: Step, holder: str, expires_at: float) -> None:
    step.lease, step.holder, step.expires_at, step.progress = new_id(), holder, expires_at, 0.0
    step.attempts += 1
    if step.job_id is not None:
        job, now = fetch(session, Job, step.job_id), time.time()
        job.status, job.stage, job.started_at = "running", _STAGES[step.kind], job.started_at or now
        if job.served_at is not None:
            job.served_at = now


def held(session: Session, lease: str | None) -> Step | None:
    """The step under this lease; None once it was cancelled, finished or given to another worker."""
    return session.scalar(select(Step).where(Step.lease == lease))


def renew(session: Session, step: Step, progress: float, expires_at: float) -> None:
    step.progress, step.expires_at = progress, expires_at
    if step.dataset_id is not None:
        fetch(session, Dataset, step.dataset_id).progress = progress
    elif step.job_id is not None and step.kind != "plan":
        _advance(session, fetch(session, Job, step.job_id), progress if step.kind == "assemble" else 0.0)


def _advance(session: Session, job: Job, assembled: float = 0.0) -> None:
    under_way = select(func.sum(Step.cost * Step.progress)).where(Step.job_id == job.id, Step.kind == "tile")
    done = job.cost_done + (session.scalar(under_way.where(Step.lease.is_not(None))) or 0.0)
    solved = min(done / job.cost, 1.0) if job.cost > 0 else 1.0
    job.progress = max(job.progress, _PLAN_SHARE + _TILES_SHARE * solved + _ASSEMBLY_SHARE * assembled)


def finish_plan(session: Session, step: Step, job: Job, costs: Sequence[float]) -> None:
    costs = [max(float(cost), 1e-6) for cost in costs]
    job.tiles, job.cost = len(costs), sum(costs)
    if costs:
        tiles = [{"kind": "tile", "job_id": job.id, "tile": i, "cost": cost} for i, cost in enumerate(costs)]
        session.execute(insert(Step), tiles)
    _go_on(session, step, job)


def finish_tile(session: Session, step: Step, job: Job, seconds: float) -> None:
    job.tiles_done += 1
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


def fail(session: Session, step: Step, error: str) -> None:
    """End the job or the scan that a step belongs to."""
    if step.job_id is not None:
        end_job(session, fetch(session, Job, step.job_id), "failed", error)
    elif step.dataset_id is not None:
        dataset = fetch(session, Dataset, step.dataset_id)
        dataset.status, dataset.error = "failed", error
        session.delete(step)
        log.info("Scan failed", extra={"dataset_id": dataset.id, "error": error})


def release(step: Step) -> None:
    """Put back a step that was stopped through no fault of its own."""
    step.lease = step.holder = step.expires_at = None
    step.attempts -= 1


def retry(session: Session, step: Step, cause: str, max_attempts: int) -> None:
    """Put back a step that crashed, or fail it if it has crashed too often."""
    log.warning("Step crashed", extra=log_fields(step) | {"attempt": step.attempts, "cause": cause})
    if step.attempts < max_attempts:
        step.lease = step.holder = step.expires_at = None
        return
    what = f"Tile {step.tile}" if step.kind == "tile" else f"The {step.kind} step"
    fail(
        session,
        step,
        f"{what} crashed in each of {step.attempts} attempts; in the last, {cause}. See the workers' log. "
        "If memory ran out, use smaller windows or fewer workers.",
    )
