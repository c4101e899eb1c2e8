"""Results written to folders that an admin has named. Workers do the copying."""

import os
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select

from api import batching, schemas
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, SucceededJob, TheQueue, TheStore
from api.downloads import safe_file_name
from api.openapi import conflict
from recon_core.errors import SpecError
from recon_core.pipeline.result import DOWNLOADS, ResultFolder
from recon_core.spec.base import Model
from worker import schedule
from worker.named_folders import NamedFolders, tidy
from worker.queue import Queue
from worker.steps.exports import already_there
from worker.store import fetch, tables
from worker.store.tables import ACTIVE, Job, JobStatus

router = APIRouter(tags=["Import and export"])

_REFUSED = conflict("There is no result yet, or a file of that name exists.")


class ExportPlace(Model):
    """Where to write. Folders inside the export folder are made as needed."""

    path: schemas.NamedPath = Field(description="It begins with the name of an export folder.")


class NewExport(ExportPlace):
    """`path` is a file; or a folder that exists or ends in `/`, where the file gets the job's name."""

    file: Literal["output", "report", "noise", "erratic"] = "output"


class ExportState(BaseModel):
    """A copy of one of a job's files. It appears under its path only when whole."""

    id: str
    job: str
    owner: str
    created_at: datetime
    file: str
    path: str
    status: JobStatus
    progress: float = Field(description="0 to 1.")
    error: str | None


def _show(row: tables.Export) -> ExportState:
    return ExportState.model_validate(row.as_dict() | {"job": row.job_id})


def _queue_exports(queue: Queue, owner: str, wanted: list[tuple[Job, str, str]]) -> list[ExportState]:
    """Each is a job, one of its files and a path. All are queued, or none."""
    store, rows = queue.store, []
    folders = NamedFolders.of(store.settings, "export")
    for _, _, path in wanted:
        if os.path.lexists(folders.resolve(path)):
            raise already_there(path)
    with store.database.write() as session:
        promised = set(session.scalars(select(tables.Export.path).where(tables.Export.status.in_(ACTIVE))))
        for job, file, path in wanted:
            if path in promised:
                raise already_there(path)
            source = ResultFolder(store.folder.results / fetch(session, Job, job.id).id).download(file)
            if not source.exists():
                raise SpecError([("file", f"The job has no {file} file. Choose one that its `files` lists.")])
            session.add(row := tables.Export(job_id=job.id, owner=owner, file=file, path=path))
            session.flush()
            schedule.start_export(session, row, source.stat().st_size)
            rows.append(row)
    queue.top_up()
    return list(map(_show, rows))


@router.post("/jobs/{id}/export", status_code=202, openapi_extra=json_request(NewExport), responses=_REFUSED)
def export_job(
    new: Annotated[NewExport, json_body(NewExport)], result: SucceededJob, queue: TheQueue, user: CurrentUser
) -> ExportState:
    """Write a job's output, or another of its files, into an export folder. No file is ever replaced."""
    path = tidy(new.path)
    place = NamedFolders.of(queue.store.settings, "export").resolve(path)
    if new.path.endswith("/") or "/" not in path or os.path.isdir(place):
        suffix = PurePosixPath(DOWNLOADS[new.file]).suffix
        path += "/" + safe_file_name(result.job.name, f"-{new.file}{suffix}")
    return _queue_exports(queue, user.name, [(result.job, new.file, path)])[0]


@router.post(
    "/batches/{id}/export", status_code=202, openapi_extra=json_request(ExportPlace), responses=_REFUSED
)
def export_batch(
    id: Id, place: Annotated[ExportPlace, json_body(ExportPlace)], queue: TheQueue, user: CurrentUser
) -> list[ExportState]:
    """Write each final output of a batch into the folder `path`, under its dataset's name."""
    _, runs = batching.finished_runs(queue.store, id)
    done = [run for run in runs if run.last.status == "succeeded"]
    return _queue_exports(
        queue, user.name, [(run.last, "output", f"{tidy(place.path)}/{run.stem}.sgy") for run in done]
    )


@router.get("/exports/{id}")
def get_export(id: Id, store: TheStore) -> ExportState:
    """An export's status and progress."""
    return _show(store.get(tables.Export, id))


@router.get("/jobs/{id}/exports")
def list_job_exports(id: Id, store: TheStore) -> list[ExportState]:
    """The exports of a job, oldest first."""
    with store.database.read() as session:
        rows = (
            select(tables.Export).filter_by(job_id=fetch(session, Job, id).id).order_by(tables.Export.serial)
        )
        return list(map(_show, session.scalars(rows)))


@router.get("/batches/{id}/exports")
def list_batch_exports(id: Id, store: TheStore) -> list[ExportState]:
    """The exports of a batch's jobs, oldest first."""
    with store.database.read() as session:
        rows = select(tables.Export).join(Job).where(Job.batch_id == fetch(session, tables.Batch, id).id)
        return list(map(_show, session.scalars(rows.order_by(tables.Export.serial))))
