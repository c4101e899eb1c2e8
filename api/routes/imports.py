"""Datasets of files that stay where they are, in folders that an admin has named."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from api import receiving, schemas
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, TheQueue, TheStore
from api.routes.datasets import created
from recon_core import segy
from recon_core.errors import ReconError
from recon_core.spec import ReadSpec
from recon_core.spec.base import Model
from worker import schedule, sources
from worker.named_folders import NamedFolders, is_nameable, tidy
from worker.store.search import caseless
from worker.store.tables import Dataset

router = APIRouter(tags=["Import and export"])

_MOST_ENTRIES = 2000


class NewImport(Model):
    """Files of one survey, in the order in which their traces are to count."""

    paths: list[schemas.NamedPath] = Field(
        min_length=1,
        description="Each begins with an import folder's name. A folder stands for the data files in it.",
    )
    name: schemas.Name = Field("", description="A label; by default the file's name, or the folder's.")
    read: ReadSpec = ReadSpec()


class FolderQuery(Model):
    path: str = Field("", max_length=4096, description="A folder. Left out: the named folders themselves.")
    q: schemas.Name = Field("", description="Only names that hold this text.")


class FolderEntry(BaseModel):
    name: str
    path: str
    kind: Literal["folder", "file"]
    size_bytes: int | None = None
    modified_at: datetime | None = None


class Folder(BaseModel):
    """Folders, then data files. Notes, hidden files and links that lead outside are left out."""

    path: str
    entries: list[FolderEntry]
    left_out: int = Field(0, description=f"Entries beyond the first {_MOST_ENTRIES}; narrow them with `q`.")


@router.post("/datasets/import", status_code=201, openapi_extra=json_request(NewImport))
def import_dataset(
    new: Annotated[NewImport, json_body(NewImport)], response: Response, queue: TheQueue, user: CurrentUser
) -> schemas.Dataset:
    """Make one dataset of files on the server. They are read in place, and never changed or deleted.

    A path that leads out of its import folder gets 422. So does a file that disagrees with the first, if
    it is among the first few; a later one fails the scan. Either way the message names it.
    """
    rows, files = sources.find_imports(NamedFolders.of(queue.store.settings, "import"), new.paths)
    receiving.probe_first(files, new.read)
    shared = rows[0].path if len(rows) == 1 else os.path.commonpath([row.path for row in rows])
    dataset = Dataset(
        name=new.name or schemas.one_line(shared.rpartition("/")[2]) or f"{len(rows)} files",
        owner=user.name,
        source="import",
        size_bytes=sum(row.size_bytes for row in rows),
        read=new.read.model_dump(mode="json", exclude_none=True, exclude_unset=True),
        file_count=len(rows),
        files=rows,
    )
    with queue.store.database.write() as session:
        session.add(dataset)
        session.flush()
        schedule.start_scan(session, dataset)
    queue.top_up()
    return created(dataset, response)


@router.get("/folders/{purpose}")
def list_folder(
    purpose: Literal["import", "export"], query: Annotated[FolderQuery, Query()], store: TheStore
) -> Folder:
    """What is in an import or export folder; with no `path`, the names of those folders."""
    folders, path = NamedFolders.of(store.settings, purpose), tidy(query.path)
    if not query.path:
        return Folder(
            path="", entries=[FolderEntry(name=name, path=name, kind="folder") for name in folders.folders]
        )
    try:
        with os.scandir(folders.resolve(path)) as listed:
            found = [entry for entry in listed if _is_offered(entry, caseless(query.q))]
    except OSError as error:
        raise ReconError(f"{path:.300} cannot be listed: {error.strerror}. Name a folder.") from None
    found.sort(key=lambda entry: (not os.path.isdir(entry), segy.natural_order(entry.name)))
    entries = (_entry(folders, f"{path}/{entry.name}") for entry in found[:_MOST_ENTRIES])
    return Folder(path=path, entries=list(filter(None, entries)), left_out=len(found[_MOST_ENTRIES:]))


def _is_offered(entry: os.DirEntry[str], wanted: str) -> bool:
    return is_nameable(entry.name) and segy.is_data_name(entry.name) and wanted in caseless(entry.name)


def _entry(folders: NamedFolders, path: str) -> FolderEntry | None:
    with suppress(ReconError, OSError):  # a link that leads outside, or nowhere
        real, name = folders.resolve(path), path.rpartition("/")[2]
        if real.is_dir():
            return FolderEntry(name=name, path=path, kind="folder")
        if real.is_file():
            found = real.stat()
            modified_at = datetime.fromtimestamp(found.st_mtime, UTC)
            return FolderEntry(
                name=name, path=path, kind="file", size_bytes=found.st_size, modified_at=modified_at
            )
    return None
