"""Which step runs next.

Turns are fair: large jobs, batches and scans take one step each in turn, while small work gets a head
start, the longer the smaller it is. That is finite, so a stream of small jobs slows a large one but never
stops it. The queries look at one step of each job, however many wait.
"""

import time
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Double, Select, Text, bindparam, exists, func, or_, select, union_all
from sqlalchemy.orm import InstrumentedAttribute, Session, aliased

from worker.store.tables import ACTIVE, Batch, Dataset, Export, Job, JobInput, Step

SMALL_SECONDS = 10.0
HEAD_START_SECONDS = 60.0
PATIENCE_SECONDS = 2.0  # that small work waits for a free worker before a busy one makes room

_NOW = bindparam("now", type_=Double)
_AWAITS_DATASET = exists().where(
    JobInput.job_id == Step.job_id, JobInput.dataset_id == Dataset.id, Dataset.status == "scanning"
).correlate(Step)  # fmt: skip
_ITS_JOB = aliased(Job)
_FIRST_OPEN_TILE = select(_ITS_JOB.first_open_tile).where(_ITS_JOB.id == Step.job_id).correlate(Step)
_READY = (
    Step.lease.is_(None),
    Step.not_before <= _NOW,
    or_(Step.kind != "plan", ~_AWAITS_DATASET),
    or_(Step.needs_tiles == 0, Step.needs_tiles <= _FIRST_OPEN_TILE.scalar_subquery()),
)


def count_ready(session: Session, limit: int) -> int:
    some = select(Step.serial).where(*_READY).limit(limit).subquery()
    return session.scalar(select(func.count()).select_from(some), {"now": time.time()}) or 0


def next_step(session: Session, paused: Step | None = None) -> Step | None:
    """The step whose turn it is; or, if `paused` would wait for it, only a small one of other work."""
    values = {"now": time.time(), "paused_job": (paused and paused.job_id) or ""}
    return session.scalar(_next_step(small_only=paused is not None), values)


@cache
def _next_step(small_only: bool) -> Select[Any]:
    def first_step(owner: InstrumentedAttribute[str | None], table: type[Job | Dataset | Export]) -> Any:
        steps = select(Step.serial).where(owner == table.id, *_READY)
        if small_only:
            steps = steps.where(Step.cost < SMALL_SECONDS, table.created_at < _NOW - PATIENCE_SECONDS)
        return steps.order_by(Step.serial).limit(1).correlate(table).scalar_subquery().label("step")

    def since(*times: Any) -> ColumnElement[float]:
        return func.coalesce(*times).label("since")

    head_start = HEAD_START_SECONDS * (1 - Job.cost / SMALL_SECONDS)
    jobs = (
        select(
            first_step(Step.job_id, Job), since(Batch.served_at, Job.served_at, Job.created_at - head_start)
        )
        .add_columns(Job.serial)
        .outerjoin_from(Job, Batch, Batch.id == Job.batch_id)
        .where(Job.status.in_(ACTIVE))
    )
    scans = select(
        first_step(Step.dataset_id, Dataset),
        since(Dataset.served_at, Dataset.created_at - HEAD_START_SECONDS),
        Dataset.serial,
    ).where(Dataset.status == "scanning")
    exports = select(first_step(Step.export_id, Export), Export.created_at, Export.serial)
    if small_only:
        jobs = jobs.where(Job.served_at.is_(None), Job.id != bindparam("paused_job", type_=Text))
        scans = scans.where(Dataset.served_at.is_(None))
    waiting = union_all(jobs, scans, exports.where(Export.status.in_(ACTIVE))).subquery()
    first = (
        select(waiting.c.step).where(waiting.c.step.is_not(None)).order_by(waiting.c.since, waiting.c.serial)
    )
    return select(Step).where(Step.serial == first.limit(1).correlate(None).scalar_subquery())
