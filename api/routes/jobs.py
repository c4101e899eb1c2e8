"""Jobs: submit, follow, annotate, cancel, delete, and use as input."""

from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Header, Response

from api import schemas, submission
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, SucceededJob, TheQueue, TheStore
from api.openapi import conflict
from api.showing import show_dataset, show_job
from recon_core.pipeline.result import ResultFolder
from recon_core.spec import JobSpec
from worker import lineage, schedule
from worker.deletion import deleting
from worker.errors import ConflictError
from worker.store import Store, fetch
from worker.store.folder import remove
from worker.store.tables import Job

router = APIRouter(tags=["Jobs"])

_KEY_HELP = (
    "Any text of yours that is unique to this submission. Sending the same spec under it again gives the "
    "same job instead of a second one; another spec under it gets 422."
)
IdempotencyKey = Annotated[str | None, Header(min_length=1, max_length=255, description=_KEY_HELP)]


def accepted(store: Store, job: Job, response: Response) -> schemas.Job:
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return show_job(store, job)


@router.post("/jobs", status_code=202, openapi_extra=json_request(JobSpec, required=["dataset"]))
def submit_job(
    spec: Annotated[JobSpec, json_body(JobSpec)],
    response: Response,
    queue: TheQueue,
    user: CurrentUser,
    idempotency_key: IdempotencyKey = None,
) -> schemas.Job:
    """Queue a reconstruction. Only `dataset` is required.

    A wrong spec, or a job that the disk has no room for, gets 422 before anything is queued. While the
    dataset is still scanning, what depends on its contents is checked after the scan, and fails the job
    instead.

    With `steps`, each step is a job of its own. The answer is the last, whose `lineage` lists them all.
    """
    return accepted(queue.store, submission.submit(queue, spec, user.name, idempotency_key), response)


@router.get("/jobs/{id}")
def get_job(id: Id, store: TheStore) -> schemas.Job:
    """A job's status, progress, spec and lineage."""
    return show_job(store, store.get(Job, id))


@router.patch("/jobs/{id}", openapi_extra=json_request(schemas.JobChange))
def change_job(
    id: Id,
    change: Annotated[schemas.JobChange, json_body(schemas.JobChange)],
    store: TheStore,
    user: CurrentUser,
) -> schemas.Job:
    """Rename a job, or set its notes or tags."""
    with store.database.write() as session:
        job = fetch(session, Job, id)
        require_owner(user, job)
        job.name = change.name or job.name
        job.notes = job.notes if change.notes is None else change.notes
        job.tags = job.tags if change.tags is None else change.tags
    return show_job(store, job)


@router.post("/jobs/{id}/dataset", status_code=201, responses=conflict("The job has not succeeded."))
def use_as_input(
    result: SucceededJob, response: Response, queue: TheQueue, user: CurrentUser
) -> schemas.Dataset:
    """The job's output as a dataset, with no copy. Asking again gives the same dataset.

    It keeps the output even if the job is deleted.
    """
    output = ResultFolder(result.folder).download("output")
    if not output.exists():
        raise ConflictError("The job's output was removed from the data folder. Run the job again.")
    with queue.store.database.write() as session:
        job = fetch(session, Job, result.job.id)
        if (dataset := lineage.dataset_of(session, job)) is None:
            dataset = lineage.output_dataset(session, job, user.name, output.stat().st_size)
            schedule.start_scan(session, dataset)
        dataset.listed = True
    queue.top_up()
    response.headers["Location"] = f"/api/v1/datasets/{dataset.id}"
    return show_dataset(dataset)


@router.post("/jobs/{id}/cancel")
def cancel_job(id: Id, afterwards: BackgroundTasks, store: TheStore, user: CurrentUser) -> schemas.Job:
    """Stop a queued or running job, and the steps of its chain that need it or lead only to it.

    One that has already ended is returned as it is.
    """
    with store.database.write() as session:
        job = fetch(session, Job, id)
        require_owner(user, job)
        schedule.cancel(session, job)
    afterwards.add_task(remove, store.folder.work / id)
    return show_job(store, job)


@router.delete("/jobs/{id}", status_code=204, responses=conflict("The job is queued, running or in use."))
def delete_job(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a job that has ended, and free its space.

    The last job of a chain takes the earlier steps along, unless they have been put to another use.
    """
    with deleting(store) as deletion:
        job = fetch(deletion.session, Job, id)
        require_owner(user, job)
        deletion.job(job)
