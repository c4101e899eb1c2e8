"""Datasets: upload, list, describe, override, delete."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import case, select
from starlette.concurrency import run_in_threadpool

from api import receiving, schemas
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheQueue, TheStore
from api.listing import ListQuery, page
from api.openapi import FILE_BODY, conflict
from api.showing import show_dataset
from recon_core.errors import ReconError, SpecError
from recon_core.geometry.size import PREVIEW_NODES
from recon_core.pipeline.survey import survey_size
from recon_core.spec import GeometrySpec, JobSpec, ReadSpec
from recon_core.typing import Json
from worker import inputs, schedule, sources
from worker.deletion import deleting
from worker.errors import ConflictError
from worker.store import Store, fetch
from worker.store.tables import Dataset, DatasetStatus, Job

router = APIRouter(tags=["Datasets"])


class UploadQuery(ReadSpec):
    name: schemas.Name = Field("", description="A label; by default the multipart file's name.")


class DatasetQuery(ListQuery):
    status: DatasetStatus | None = Field(None, description="Only datasets with this status.")


def created(dataset: Dataset, response: Response) -> schemas.Dataset:
    response.headers["Location"] = f"/api/v1/datasets/{dataset.id}"
    return show_dataset(dataset)


@router.post("/datasets", status_code=201, openapi_extra=FILE_BODY)
async def upload_dataset(
    request: Request,
    response: Response,
    query: Annotated[UploadQuery, Query()],
    queue: TheQueue,
    user: CurrentUser,
) -> schemas.Dataset:
    """Upload a SEG-Y or SU file, as the raw body or as the multipart field `file`.

    Several `file` fields make one dataset, and so do the files in a .zip. A .gz is unpacked too.

    A file that is plainly not seismic data gets 422, one over the size limit 413, and one that the disk
    has no room for 507. For an upload that can resume after a break, see `/uploads`.
    """
    store, read = queue.store, ReadSpec.parse(query.model_dump(exclude={"name"}))
    async with receiving.received(store, request, store.settings.max_upload_bytes) as body:
        name = query.name or body.name
        dataset = await run_in_threadpool(receiving.admit, queue, body.files, name, user.name, read)
    return created(dataset, response)


@router.get("/datasets")
def list_datasets(query: Annotated[DatasetQuery, Query()], store: TheStore) -> schemas.Page[schemas.Dataset]:
    """Everyone's datasets, newest first. Those that only link the steps of a chain are left out."""
    rows = select(Dataset).where(Dataset.listed)
    if query.status is not None:
        rows = rows.where(case((Dataset.fault.is_(None), Dataset.status), else_="failed") == query.status)
    return page(store, Dataset, rows, query, show_dataset)


@router.get("/datasets/{id}")
def get_dataset(id: Id, store: TheStore) -> schemas.Dataset:
    """A dataset's status and, once it is scanned, its layout, geometry and warnings.

    Imported files are looked at anew: the status is `failed` for as long as one has changed or gone.
    """
    return show_dataset(sources.looked_at(store, id))


@router.get("/datasets/{id}/files")
def list_dataset_files(id: Id, store: TheStore) -> list[schemas.FileOfDataset]:
    """The dataset's files, in the order of their traces."""
    _, rows = sources.file_rows(store, store.get(Dataset, id).id)
    return [schemas.FileOfDataset(name=row.name, size_bytes=row.size_bytes) for row in rows]


@router.patch(
    "/datasets/{id}",
    openapi_extra=json_request(schemas.DatasetChange),
    responses=conflict("Someone else changed the overrides at the same time."),
)
def change_dataset(
    id: Id,
    change: Annotated[schemas.DatasetChange, json_body(schemas.DatasetChange)],
    queue: TheQueue,
    user: CurrentUser,
) -> schemas.Dataset:
    """Rename a dataset, or save `read` and `geometry` as the defaults of its later jobs.

    This is how a dataset in `needs_input` gets what it needs. A new byte order or sample format
    starts another scan. A large survey is `scanning` after any change, while a worker looks at it.
    """
    store, before = queue.store, queue.store.get(Dataset, id)
    require_owner(user, before)
    if change.geometry is not None and change.geometry.target is not None:
        raise SpecError([("geometry.target", "A target cannot be saved with a dataset. Give it in the job.")])
    if before.job_id and not before.size_bytes:
        raise ConflictError("The job that makes this dataset has not succeeded. Change it once that has.")
    overrides = change.model_dump(
        mode="json", include={"read", "geometry"}, exclude_none=True, exclude_unset=True
    )
    found = _reassess(store, id, {"read": before.read, "geometry": before.geometry} | overrides, change)
    with store.database.write() as session:
        dataset = fetch(session, Dataset, id)
        if (dataset.read, dataset.geometry) != (before.read, before.geometry):
            raise ConflictError("The dataset's overrides changed meanwhile. Look at them, and try again.")
        if change.name:
            dataset.name = change.name
            for job in session.scalars(select(Job).filter_by(dataset_id=id)):
                job.dataset_name = change.name
        for column, value in (overrides | (found or {})).items():
            setattr(dataset, column, value)
        if overrides and (found is None or before.status == "scanning"):
            schedule.start_scan(session, dataset)
    queue.top_up()
    return show_dataset(dataset)


def _reassess(store: Store, id: str, overrides: Json, change: schemas.DatasetChange) -> Json | None:
    """The dataset's row under new overrides, or None if that takes a worker. Wrong ones are refused."""
    if change.read is None and change.geometry is None:
        return None
    read, saved = ReadSpec.parse(overrides["read"]), GeometrySpec.parse(overrides["geometry"])
    try:
        file = inputs.open_file(store, id, read)
    except inputs.NotScannedError:
        if not any(row.packed for row in sources.file_rows(store, id)[1]):
            receiving.probe_first(sources.files_of(store, id), read)
        return None
    if not inputs.is_small(file):
        return None
    try:
        if survey_size(JobSpec(geometry=saved), file).nodes > PREVIEW_NODES:
            return None
    except ReconError:
        if change.geometry is not None and overrides["geometry"]:
            raise
    return inputs.assess(file, saved)


@router.delete("/datasets/{id}", status_code=204, responses=conflict("A queued or running job reads it."))
def delete_dataset(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a dataset and free its space. Finished jobs keep their output, and imported files stay."""
    with deleting(store) as deletion:
        dataset = fetch(deletion.session, Dataset, id)
        require_owner(user, dataset)
        deletion.dataset(dataset)
