"""Datasets: upload, list, describe, override, delete."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from sqlalchemy import select, update
from starlette.concurrency import run_in_threadpool

from api import receiving, schemas
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheQueue, TheStore
from api.listing import ListQuery, page
from api.multipart import FORM_BYTES, FilePart
from api.openapi import conflict
from recon_core import segy
from recon_core.pipeline.survey import survey_for
from recon_core.spec import GeometrySpec, JobSpec, ReadSpec
from recon_core.typing import Json
from worker import inputs, schedule
from worker.errors import ConflictError
from worker.store import Store, fetch
from worker.store.folder import remove
from worker.store.tables import ACTIVE, Dataset, DatasetStatus, Job, JobInput

router = APIRouter(tags=["Datasets"])

BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "required": ["file"], "properties": {"file": BINARY, "name": {"type": "string"}}}
_BODIES = {"application/octet-stream": {"schema": BINARY}, "multipart/form-data": {"schema": _FORM}}


class UploadQuery(ReadSpec):
    name: schemas.Name = Field("", description="A label; by default the multipart file's name.")


class DatasetQuery(ListQuery):
    status: DatasetStatus | None = Field(None, description="Only datasets with this status.")


def show_dataset(row: Dataset) -> schemas.Dataset:
    overrides = {"read": row.read, "geometry": row.geometry}
    found = row.description | {"layout": row.description.get("file", {}).get("layout")}
    return schemas.Dataset.model_validate(row.as_dict() | {"geometry": None, "overrides": overrides} | found)


@router.post(
    "/datasets", status_code=201, openapi_extra={"requestBody": {"required": True, "content": _BODIES}}
)
async def upload_dataset(
    request: Request,
    response: Response,
    query: Annotated[UploadQuery, Query()],
    queue: TheQueue,
    user: CurrentUser,
) -> schemas.Dataset:
    """Upload a SEG-Y or SU file, as the raw body or as the multipart field `file`.

    A file that is plainly not seismic data gets 422, one over the size limit 413, and one that the disk
    has no room for 507. For an upload that can resume after a break, see `/uploads`.
    """
    store, content_type = queue.store, request.headers.get("content-type", "")
    form = FilePart(content_type) if content_type.lower().startswith("multipart/form-data") else None
    declared = int(request.headers.get("content-length", 0)) - (FORM_BYTES if form else 0)
    receiving.check_size(store, declared)
    receiving.check_space(store, declared)
    read, body = ReadSpec.parse(query.model_dump(exclude={"name"})), receiving.body_chunks(request)
    with receiving.arriving_file(store) as file:
        await receiving.append(store, file, form.chunks(body) if form else body)
        name = query.name or schemas.one_line(form.name if form else "")
        dataset = await run_in_threadpool(receiving.admit, queue, file, name, user.name, read)
    response.headers["Location"] = f"/api/v1/datasets/{dataset.id}"
    return show_dataset(dataset)


@router.get("/datasets")
def list_datasets(query: Annotated[DatasetQuery, Query()], store: TheStore) -> schemas.Page[schemas.Dataset]:
    """Everyone's datasets, newest first."""
    rows = select(Dataset).filter_by(**query.model_dump(include={"status"}, exclude_none=True))
    return page(store, Dataset, rows, query, [Dataset.name], show_dataset)


@router.get("/datasets/{id}")
def get_dataset(id: Id, store: TheStore) -> schemas.Dataset:
    """A dataset's status and, once it is scanned, its layout, geometry and warnings."""
    return show_dataset(store.get(Dataset, id))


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
    starts another scan.
    """
    store, before = queue.store, queue.store.get(Dataset, id)
    require_owner(user, before)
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
            session.execute(update(Job).filter_by(dataset_id=id).values(dataset_name=change.name))
        for column, value in (overrides | (found or {})).items():
            setattr(dataset, column, value)
        if overrides and (found is None or before.status == "scanning"):
            schedule.start_scan(session, dataset)
    queue.top_up()
    return show_dataset(dataset)


def _reassess(store: Store, id: str, overrides: Json, change: schemas.DatasetChange) -> Json | None:
    """The dataset's row under new overrides, or None if that takes a scan. Wrong ones are refused."""
    if change.read is None and change.geometry is None:
        return None
    read, saved = ReadSpec.parse(overrides["read"]), GeometrySpec.parse(overrides["geometry"])
    try:
        file = inputs.open_file(store, id, read)
    except inputs.NotScannedError:
        segy.probe(store.folder.data_file(id), read)
        return None
    found = inputs.assess(file, saved)
    if change.geometry is not None and overrides["geometry"] and "geometry" not in found["description"]:
        survey_for(JobSpec(geometry=saved), file)  # raises the reason
    return found


@router.delete("/datasets/{id}", status_code=204, responses=conflict("A queued or running job reads it."))
def delete_dataset(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a dataset and free its space. Finished jobs keep their output and report."""
    with store.database.write() as session:
        dataset = fetch(session, Dataset, id)
        require_owner(user, dataset)
        readers = select(Job.id).join(JobInput).where(JobInput.dataset_id == id, Job.status.in_(ACTIVE))
        if job_id := session.scalar(readers.limit(1)):
            raise ConflictError(f"Job {job_id} is using the dataset. Cancel it, or wait until it ends.")
        session.delete(dataset)
    remove(store.folder.datasets / id)
