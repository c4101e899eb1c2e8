"""Uploads: streamed straight into the data folder in constant memory, then admitted as datasets."""

import os
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import anyio
from sqlalchemy import delete
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from recon_core import segy
from recon_core.spec import ReadSpec
from worker import schedule
from worker.queue import Queue
from worker.store import Store
from worker.store.folder import RESERVE_BYTES, sync, try_lock
from worker.store.tables import Dataset, Upload, new_id

IDLE_SECONDS = 30
_BLOCK_BYTES = 2 << 20


def check_size(store: Store, size: int) -> None:
    limit = store.settings.max_upload_bytes
    if size > limit:
        raise HTTPException(
            413,
            f"The file has {size:,} bytes or more, and the limit is {limit:,}. Split the survey, or ask "
            "the operator about SEISRECON_MAX_UPLOAD_BYTES.",
        )


def check_space(store: Store, size: int) -> None:
    free = max(store.folder.free_bytes() - RESERVE_BYTES, 0)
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


async def append(store: Store, file: BinaryIO, chunks: AsyncIterator[bytes]) -> None:
    """Write all that arrives, up to the last byte before a break."""

    def write(block: bytearray) -> None:
        check_size(store, file.tell() + len(block))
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


def admit(queue: Queue, file: BinaryIO, name: str, owner: str, read: ReadSpec) -> Dataset:
    """Make a whole upload a dataset of the same id and queue its scan, unless it is not seismic data."""
    store, path = queue.store, Path(file.name)
    file.flush()
    segy.probe(path, read)
    os.fsync(file.fileno())
    dataset = Dataset(
        id=path.name,
        name=name or f"Dataset {path.name[:6]}",
        owner=owner,
        size_bytes=file.tell(),
        read=read.model_dump(mode="json", exclude_none=True),
    )
    target = store.folder.data_file(dataset.id)
    with store.database.write() as session:
        session.execute(delete(Upload).filter_by(id=dataset.id))
        session.add(dataset)
        session.flush()
        schedule.start_scan(session, dataset)
        target.parent.mkdir(exist_ok=True)
        os.rename(path, target)
        sync(target.parent, store.folder.datasets)
    queue.top_up()
    return dataset
