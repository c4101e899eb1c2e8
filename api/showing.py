"""Rows of the database as the JSON of the REST API."""

import time

from sqlalchemy import select

from api import schemas
from recon_core.typing import Json
from worker import lineage
from worker.store import Store
from worker.store.tables import Dataset, Job


def show_dataset(row: Dataset) -> schemas.Dataset:
    overrides = {"read": row.read, "geometry": row.geometry}
    found = row.description | {"layout": row.description.get("file", {}).get("layout")}
    fault = {"status": "failed", "error": row.fault, "needs": None} if row.fault else {}
    return schemas.Dataset.model_validate(
        row.as_dict() | {"geometry": None, "overrides": overrides} | found | fault
    )


def _job_fields(job: Job) -> Json:
    seconds_left = None
    if job.status == "running" and job.started_at is not None and job.progress > 0.03:  # past the plan
        seconds_left = round(max(time.time() - job.started_at, 0) * (1 - job.progress) / job.progress, 1)
    derived = {
        "dataset": job.dataset_id,
        "chain": job.chain_id,
        "batch": job.batch_id,
        "task": lineage.task(job.spec),
        "poor_steps": lineage.poor_steps(job),
        "seconds_left": seconds_left,
    }
    return job.as_dict() | job.summary | derived


def show_job_summary(job: Job) -> schemas.JobSummary:
    return schemas.JobSummary.model_validate(_job_fields(job))


def show_job(store: Store, job: Job) -> schemas.Job:
    """With the present state of the jobs in its lineage."""
    rows = {job.id: job}
    if job.earlier:
        with store.database.read() as session:
            earlier = select(Job).where(Job.id.in_([step["job"] for step in job.earlier]))
            rows |= {row.id: row for row in session.scalars(earlier)}
    steps = [
        step | ({"name": row.name, "now": show_job_summary(row)} if (row := rows.get(step["job"])) else {})
        for step in lineage.lineage(job)
    ]
    return schemas.Job.model_validate(_job_fields(job) | {"lineage": steps})
