"""Uploads: streamed straight into the data folder in constant memory, then admitted as datasets."""

import os
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import anyio
from sqlalchemy import delete
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from api.multipart import FORM_BYTES, Form
from api.schemas import one_line
from recon_core import segy
from recon_core.spec import ReadSpec
from worker import archives, schedule
from worker.errors import TooLargeError
from worker.queue import Queue
from worker.sources import ARCHIVE, Files
from worker.store import Store
from worker.store.folder import sync, try_lock
from worker.store.tables import Dataset, DatasetFile, Upload, new_id

IDLE_SECONDS = 30
_BLOCK_BYTES = 2 << 20
_PROBED_FILES = 32  # in a request; the scan probes the rest


@dataclass(frozen=True)
class Arrival:
    """A whole file among the uploads, and what its sender called it."""

    path: Path
    name: str


@dataclass(frozen=True)
class Received:
    files: list[Arrival]
    name: str
    """The form's field `name`, or else the name of its first file."""


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"The file has {size:,} bytes or more, and the limit is {limit:,}. Split the survey, or ask "
            "the operator about SEISRECON_MAX_UPLOAD_BYTES."
        )


def check_space(store: Store, size: int) -> None:
    free = store.folder.room_bytes()
    if size > free:
        raise HTTPException(
            507,
            f"The disk of the data folder is too full: {size:,} more bytes are needed, and there is space "
            f"for {free:,}. Delete old jobs or datasets, or add space.",
        )


@contextmanager
def arriving_file(store: Store) -> Iterator[BinaryIO]:
    """A new file, locked against the janitor, that is deleted unless `admit` has taken it."""
    path = store.folder.uploads / new_id()
    try:
        with path.open("xb") as file:
            try_lock(file)
            yield file
    finally:
        path.unlink(missing_ok=True)


async def body_chunks(request: Request) -> AsyncIterator[bytes]:
    """The body. A sender that falls silent is dropped, so that it holds no file for ever."""
    chunks = aiter(request.stream())
    while True:
        with anyio.move_on_after(IDLE_SECONDS) as waiting:
            chunk = await anext(chunks, None)
        if waiting.cancelled_caught:
            detail = f"No data came for {IDLE_SECONDS} s. Send the file again, or resume the upload."
            raise HTTPException(408, detail, {"Connection": "close"})
        if chunk is None:
            return
        yield chunk


async def append(
    store: Store, file: BinaryIO, chunks: AsyncIterator[bytes], limit: int, before: int = 0
) -> None:
    """Write all that arrives, up to the last byte before a break. `before` bytes count against the limit."""

    def write(block: bytearray) -> None:
        check_size(before + file.tell() + len(block), limit)
        check_space(store, len(block))
        file.write(block)
        file.flush()

    pending = bytearray()
    try:
        async for chunk in chunks:
            pending += chunk
            if len(pending) >= _BLOCK_BYTES:
                block, pending = pending, bytearray()
                await run_in_threadpool(write, block)
    finally:
        if pending:
            await run_in_threadpool(write, pending)


@asynccontextmanager
async def received(store: Store, request: Request, limit: int) -> AsyncIterator[Received]:
    """The file that is a request's body, or the files of its form. What the block leaves is deleted."""
    content_type, body = request.headers.get("content-type", ""), body_chunks(request)
    form = Form(content_type, body) if content_type.lower().startswith("multipart/form-data") else None
    declared = int(request.headers.get("content-length", 0)) - (FORM_BYTES if form else 0)
    check_size(declared, limit)
    check_space(store, declared)
    with ExitStack() as held:
        files: list[Arrival] = []

        async def take(name: str, chunks: AsyncIterator[bytes]) -> None:
            file = held.enter_context(arriving_file(store))
            await append(store, file, chunks, limit, sum(earlier.path.stat().st_size for earlier in files))
            files.append(Arrival(Path(file.name), one_line(name)))

        if form is None:
            await take("", body)
        else:
            while (name := await form.next_file()) is not None:
                await take(name, form.chunks())
        yield Received(files, one_line(form.name if form else "") or default_name(files))


def default_name(files: Sequence[Arrival]) -> str:
    return files[0].name if len(files) == 1 else one_line(f"{files[0].name} and {len(files) - 1} more")


def probe_first(files: Files, read: ReadSpec) -> None:
    """Refuse what is plainly not seismic data, or not one survey, as far as a request can afford to look."""
    if files.paths:
        segy.plan_scan(files.paths[:_PROBED_FILES], read, files.names[:_PROBED_FILES])


def admit(queue: Queue, files: Sequence[Arrival], name: str, owner: str, read: ReadSpec) -> Dataset:
    """Make whole uploads one dataset, with the id of the first, and queue its scan."""
    store, id = queue.store, files[0].path.name
    rows = [_row(file, position, name) for position, file in enumerate(files)]
    _check(store, [file.path for file in files], rows, read)
    sync(*(file.path for file in files))
    dataset = Dataset(
        id=id,
        name=name or f"Dataset {id[:6]}",
        owner=owner,
        size_bytes=sum(row.size_bytes for row in rows),
        read=read.model_dump(mode="json", exclude_none=True, exclude_defaults=True),
        file_count=len(rows),
        files=rows,
    )
    home = store.folder.datasets / id
    with store.database.write() as session:
        session.execute(delete(Upload).where(Upload.id.in_([file.path.name for file in files])))
        session.add(dataset)
        session.flush()
        schedule.start_scan(session, dataset)
        home.mkdir(exist_ok=True)
        for file, row in zip(files, rows, strict=True):
            os.rename(file.path, home / row.path)
        sync(home, store.folder.datasets)
    queue.top_up()
    return dataset


def _row(file: Arrival, position: int, label: str) -> DatasetFile:
    packed = archives.is_packed(file.path)
    return DatasetFile(
        position=position,
        name=file.name or label or "The upload",
        path=(ARCHIVE if packed else "data") + (f"-{position}" if position else ""),
        size_bytes=file.path.stat().st_size,
        packed=packed,
    )


def _check(store: Store, paths: list[Path], rows: list[DatasetFile], read: ReadSpec) -> None:
    plain = {path: row for path, row in zip(paths, rows, strict=True) if not row.packed}
    packed = {path: row for path, row in zip(paths, rows, strict=True) if row.packed}
    probe_first(Files(list(plain), [row.name for row in plain.values()]), read)
    if packed:
        path, row = next(iter(packed.items()))
        size = archives.least_size(path, row.name)
        archives.check_unpacked_size(size, store.settings.max_upload_bytes)
        check_space(store, size)
