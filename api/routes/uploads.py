"""Uploads that resume after a break. The offset is the size of the file so far, so it survives any crash."""

from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, BinaryIO

from fastapi import APIRouter, Header, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from api import receiving, schemas
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheQueue, TheStore
from api.openapi import BINARY, conflict
from api.routes.datasets import created
from recon_core.errors import ReconError, SpecError
from recon_core.spec import ReadSpec
from worker.errors import ConflictError
from worker.queue import Queue
from worker.store import Store, fetch, find
from worker.store.folder import try_lock
from worker.store.tables import Dataset, Upload

router = APIRouter(tags=["Resumable uploads"])

_PART = {"requestBody": {"content": {"application/octet-stream": {"schema": BINARY}}}}


def _look_up(store: Store, id: str, user: schemas.User) -> Upload | Dataset:
    """The upload, or the dataset that it has become."""
    with store.database.read() as session:
        row = find(session, Upload, id) or find(session, Dataset, id) or fetch(session, Upload, id)
    require_owner(user, row)
    return row


def _show(store: Store, row: Upload | Dataset) -> schemas.Upload:
    if isinstance(row, Dataset):
        return schemas.Upload.model_validate(row.as_dict() | {"offset": row.size_bytes, "dataset": row.id})
    offset = 0
    with suppress(FileNotFoundError):
        offset = (store.folder.uploads / row.id).stat().st_size
    return schemas.Upload.model_validate(row.as_dict() | {"offset": offset, "dataset": None})


@router.post("/uploads", status_code=201, openapi_extra=json_request(schemas.NewUpload))
def start_upload(
    new: Annotated[schemas.NewUpload, json_body(schemas.NewUpload)],
    response: Response,
    store: TheStore,
    user: CurrentUser,
) -> schemas.Upload:
    """Announce a file. It is checked against the size limit (413) and free space (507) at once."""
    receiving.check_size(new.size_bytes, store.settings.max_upload_bytes)
    receiving.check_space(store, new.size_bytes)
    upload = Upload(
        name=new.name,
        owner=user.name,
        size_bytes=new.size_bytes,
        read=new.read.model_dump(),
        joined=new.joined,
    )
    with store.database.write() as session:
        session.add(upload)
    response.headers["Location"] = f"/api/v1/uploads/{upload.id}"
    return _show(store, upload)


@router.get("/uploads/{id}")
def get_upload(id: Id, store: TheStore, user: CurrentUser) -> schemas.Upload:
    """How much has arrived. After a break, go on from `offset`."""
    return _show(store, _look_up(store, id, user))


@router.patch(
    "/uploads/{id}", openapi_extra=_PART, responses=conflict("The offset is wrong, or a part is arriving.")
)
async def send_part(
    id: Id,
    upload_offset: Annotated[int, Header(ge=0, description="Where in the file this part starts.")],
    request: Request,
    queue: TheQueue,
    user: CurrentUser,
) -> schemas.Upload:
    """Append a part of any size. The part that ends the file, even an empty one, makes the dataset."""
    store = queue.store
    row = await run_in_threadpool(_look_up, store, id, user)
    if isinstance(row, Dataset):
        return _show(store, row)
    with _sole_writer(store, row) as file:
        if upload_offset != file.tell():
            raise ConflictError(
                f"{file.tell()} bytes have arrived. Send from there, with that Upload-Offset."
            )
        left = row.size_bytes - upload_offset
        receiving.check_space(store, left)
        await receiving.append(store, file, _at_most(left, receiving.body_chunks(request)), row.size_bytes)
        if file.tell() == row.size_bytes and not row.joined:
            row = await run_in_threadpool(_finish, queue, row)
    return _show(store, row)


@router.post(
    "/datasets/join",
    status_code=201,
    openapi_extra=json_request(schemas.Join),
    responses=conflict("One is not whole."),
)
def join_uploads(
    join: Annotated[schemas.Join, json_body(schemas.Join)],
    response: Response,
    queue: TheQueue,
    user: CurrentUser,
) -> schemas.Dataset:
    """Make one dataset of several uploads. If one disagrees with the rest, 422 names it and all are kept."""
    store = queue.store
    with store.database.read() as session:
        uploads = [upload for id in dict.fromkeys(join.uploads) if (upload := find(session, Upload, id))]
    if len(uploads) < len(join.uploads) or not all(upload.joined for upload in uploads):
        raise SpecError(
            [("uploads", "Name each upload once, and only those that were started with `joined`.")]
        )
    for upload in uploads:
        require_owner(user, upload)
        if _show(store, upload).offset < upload.size_bytes:
            raise ConflictError(f"Upload {upload.id} ({upload.name}) is not whole. Send the rest first.")
    receiving.check_size(sum(upload.size_bytes for upload in uploads), store.settings.max_upload_bytes)
    files = [_arrival(store, upload) for upload in uploads]
    with _sole_writer(store, uploads[0]):
        name = join.name or receiving.default_name(files)
        return created(receiving.admit(queue, files, name, user.name, join.read), response)


@router.delete("/uploads/{id}", status_code=204, responses=conflict("A part is arriving."))
def abandon_upload(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Give an upload up and free its space. One that is left alone goes after a day."""
    upload = store.get(Upload, id)
    require_owner(user, upload)
    with _sole_writer(store, upload):
        _discard(store, upload)


@contextmanager
def _sole_writer(store: Store, upload: Upload) -> Iterator[BinaryIO]:
    with (store.folder.uploads / upload.id).open("ab") as file:
        if not try_lock(file):
            raise ConflictError(
                "Another request is sending a part of this upload. If its connection has broken, try again "
                f"within {receiving.IDLE_SECONDS} s."
            )
        file.seek(0, 2)
        yield file


async def _at_most(left: int, chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    async for chunk in chunks:
        left -= len(chunk)
        if left < 0:
            raise HTTPException(
                413, "The part runs past the upload's size_bytes. Start again with the true size."
            )
        yield chunk


def _arrival(store: Store, upload: Upload) -> receiving.Arrival:
    return receiving.Arrival(store.folder.uploads / upload.id, upload.name)


def _finish(queue: Queue, upload: Upload) -> Dataset:
    try:
        return receiving.admit(
            queue, [_arrival(queue.store, upload)], upload.name, upload.owner, ReadSpec.parse(upload.read)
        )
    except ReconError:
        _discard(queue.store, upload)
        raise


def _discard(store: Store, upload: Upload) -> None:
    with store.database.write() as session:
        session.delete(fetch(session, Upload, upload.id))
    (store.folder.uploads / upload.id).unlink(missing_ok=True)
