"""Velocity files, which a job names by id in `nmo.file`."""

import os
from datetime import datetime
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from api import receiving, schemas
from api.access import require_owner
from api.dependencies import CurrentUser, Id, TheStore
from api.downloads import Download, safe_file_name
from api.listing import ListQuery, page
from api.openapi import BINARY, FILE_BODY, conflict
from recon_core.conditioning.moveout import check_velocities
from recon_core.errors import ReconError
from recon_core.typing import Json
from worker.errors import ConflictError
from worker.store import Store, fetch, tables
from worker.store.folder import sync
from worker.store.tables import ACTIVE, Job

router = APIRouter(tags=["Velocities"])

MAX_BYTES = 256 << 20  # it is read whole, in the request; velocities every few hundred metres take far less


class VelocitySummary(BaseModel):
    """Stacking velocities, as they were uploaded."""

    id: str
    name: str
    owner: str
    created_at: datetime
    size_bytes: int
    description: Json = Field(description="Its form, its locations and picks, and their ranges.")


def _show(row: tables.VelocityFile) -> VelocitySummary:
    return VelocitySummary.model_validate(row.as_dict())


@router.post("/velocities", status_code=201, openapi_extra=FILE_BODY)
async def upload_velocities(
    request: Request, response: Response, store: TheStore, user: CurrentUser, name: schemas.Name = ""
) -> VelocitySummary:
    """Upload a velocity file, as the raw body or as the multipart field `file`. One unreadable gets 422."""
    limit = min(MAX_BYTES, store.settings.max_upload_bytes)
    async with receiving.received(store, request, limit) as body:
        if len(body.files) > 1:
            raise ReconError("The form holds several files. Send one velocity file at a time.")
        row = await run_in_threadpool(_keep, store, body.files[0].path, name or body.name, user.name)
    response.headers["Location"] = f"/api/v1/velocities/{row.id}"
    return _show(row)


def _keep(store: Store, path: Path, name: str, owner: str) -> tables.VelocityFile:
    row = tables.VelocityFile(
        id=path.name,
        name=name or f"Velocities {path.name[:6]}",
        owner=owner,
        size_bytes=path.stat().st_size,
        description=check_velocities(path),
    )
    sync(path)
    with store.database.write() as session:
        session.add(row)
        session.flush()
        os.rename(path, store.folder.velocities / row.id)
        sync(store.folder.velocities)
    return row


@router.get("/velocities")
def list_velocities(query: Annotated[ListQuery, Query()], store: TheStore) -> schemas.Page[VelocitySummary]:
    """Everyone's velocity files, newest first."""
    return page(store, tables.VelocityFile, select(tables.VelocityFile), query, _show)


@router.get("/velocities/{id}")
def get_velocities(id: Id, store: TheStore) -> VelocitySummary:
    """What a velocity file was found to hold."""
    return _show(store.get(tables.VelocityFile, id))


@router.get(
    "/velocities/{id}/file",
    response_class=Response,
    responses={
        200: {"description": "The file.", "content": {"application/octet-stream": {"schema": BINARY}}}
    },
)
def get_velocity_file(id: Id, store: TheStore) -> Response:
    """The file as it was uploaded."""
    return Download(store.folder.velocities / id, safe_file_name(store.get(tables.VelocityFile, id).name, ""))


@router.delete("/velocities/{id}", status_code=204, responses=conflict("A queued or running job reads it."))
def delete_velocities(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a velocity file. Finished jobs keep the velocities that they used."""
    with store.database.write() as session:
        row = fetch(session, tables.VelocityFile, id)
        require_owner(user, row)
        if job_id := session.scalar(select(Job.id).where(Job.velocities_id == id, Job.status.in_(ACTIVE))):
            raise ConflictError(f"Job {job_id} is using the velocities. Cancel it, or wait until it ends.")
        session.delete(row)
    (store.folder.velocities / id).unlink(missing_ok=True)
