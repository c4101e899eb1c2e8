"""Jobs: submit, list, follow, annotate, cancel, delete."""

import time
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Header, Query, Response
from pydantic import Field
from sqlalchemy import select

from api import schemas, submission
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheQueue, TheStore
from api.listing import ListQuery, Text, page
from api.openapi import conflict
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker import schedule
from worker.errors import ConflictError
from worker.store import fetch
from worker.store.folder import remove
from worker.store.tables import ACTIVE, Job, JobStatus

router = APIRouter(tags=["Jobs"])

_KEY_HELP = (
    "Any text of yours that is unique to this submission. Sending the same spec under it again gives the "
    "same job instead of a second one; another spec under it gets 422."
)
IdempotencyKey = Annotated[str | None, Header(min_length=1, max_length=255, description=_KEY_HELP)]


class JobQuery(ListQuery):
    status: JobStatus | None = Field(None, description="Only jobs with this status.")
    method: Text = Field("", description="Only jobs of this method.")
    dataset: Text = Field("", description="Only jobs on the dataset with this id.")


def _fields(job: Job) -> Json:
    seconds_left = None
    if job.status == "running" and job.started_at is not None and job.progress > 0.03:  # past the plan
        seconds_left = round(max(time.time() - job.started_at, 0) * (1 - job.progress) / job.progress, 1)
    return job.as_dict() | job.summary | {"dataset": job.dataset_id, "seconds_left": seconds_left}


def show_job(job: Job) -> schemas.Job:
    return schemas.Job.model_validate(_fields(job))


def accepted(job: Job, response: Response) -> schemas.Job:
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return show_job(job)


@router.post("/jobs", status_code=202, openapi_extra=json_request(JobSpec, required=["dataset"]))
def submit_job(
    spec: Annotated[JobSpec, json_body(JobSpec)],
    response: Response,
    queue: TheQueue,
    user: CurrentUser,
    idempotency_key: IdempotencyKey = None,
) -> schemas.Job:
    """Queue a reconstruction. Only `dataset` is required.

    A wrong spec gets 422 before anything is queued. While the dataset is still scanning, what depends
    on its contents is checked after the scan, and fails the job instead.
    """
    return accepted(submission.submit(queue, spec, user.name, idempotency_key), response)


@router.get("/jobs")
def list_jobs(query: Annotated[JobQuery, Query()], store: TheStore) -> schemas.Page[schemas.JobSummary]:
    """Everyone's jobs, newest first."""
    wanted = {"status": query.status, "method": query.method.lower(), "dataset_id": query.dataset}
    rows = select(Job).filter_by(**{column: value for column, value in wanted.items() if value})
    searched = [Job.name, Job.notes, Job.dataset_name, Job.method]
    return page(
        store, Job, rows, query, searched, lambda job: schemas.JobSummary.model_validate(_fields(job))
    )


@router.get("/jobs/{id}")
def get_job(id: Id, store: TheStore) -> schemas.Job:
    """A job's status, progress and spec."""
    return show_job(store.get(Job, id))


@router.patch("/jobs/{id}", openapi_extra=json_request(schemas.JobChange))
def change_job(
    id: Id,
    change: Annotated[schemas.JobChange, json_body(schemas.JobChange)],
    store: TheStore,
    user: CurrentUser,
) -> schemas.Job:
    """Rename a job, or set its notes."""
    with store.database.write() as session:
        job = fetch(session, Job, id)
        require_owner(user, job)
        job.name = change.name or job.name
        job.notes = job.notes if change.notes is None else change.notes
    return show_job(job)


@router.post("/jobs/{id}/cancel")
def cancel_job(id: Id, afterwards: BackgroundTasks, store: TheStore, user: CurrentUser) -> schemas.Job:
    """Stop a queued or running job. One that has already ended is returned as it is."""
    with store.database.write() as session:
        job = fetch(session, Job, id)
        require_owner(user, job)
        if job.status in ACTIVE:
            schedule.end_job(session, job, "cancelled")
    afterwards.add_task(remove, store.folder.work / id)
    return show_job(job)


@router.delete("/jobs/{id}", status_code=204, responses=conflict("The job is queued or running."))
def delete_job(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a job that has ended, and free its space."""
    with store.database.write() as session:
        job = fetch(session, Job, id)
        require_owner(user, job)
        if job.status in ACTIVE:
            raise ConflictError(f"The job is {job.status}. Cancel it first, or wait until it ends.")
        session.delete(job)
    remove(store.folder.results / id)
    remove(store.folder.work / id)
