"""Where a dataset's files are: in the data folder, in an import folder, or among a job's results.

Imported files belong to someone else. They are only ever read, and are checked each time they are opened.
"""

import os
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from recon_core import segy
from recon_core.errors import ReconError
from recon_core.limits import MAX_FILE_BYTES
from worker.errors import ConflictError
from worker.named_folders import NamedFolders, tidy
from worker.store import Store, fetch, find
from worker.store.tables import Dataset, DatasetFile

MAX_FILES = 100_000
ARCHIVE = "packed"
"""What the stored name of an uploaded .gz or .zip starts with."""


class DeletedError(ConflictError):
    """The dataset is no longer there."""


class ChangedFileError(ConflictError):
    """An imported file is not as it was."""


@dataclass(frozen=True)
class Files:
    """A dataset's files in order, and what messages call them."""

    paths: list[Path]
    names: list[str]


def file_rows(store: Store, dataset_id: str) -> tuple[Dataset, Sequence[DatasetFile]]:
    with store.database.read() as session:
        dataset = find(session, Dataset, dataset_id)
        if dataset is None:
            raise DeletedError(f"Dataset {dataset_id} has been deleted. Upload the file again.")
        rows = select(DatasetFile).filter_by(dataset_id=dataset_id).order_by(DatasetFile.position)
        return dataset, session.scalars(rows).all()


def files_of(store: Store, dataset_id: str) -> Files:
    dataset, rows = file_rows(store, dataset_id)
    if dataset.source == "import":
        folders = NamedFolders.of(store.settings, "import")
        paths = [_unchanged(folders, row) for row in rows]
    else:
        home = store.folder.results if dataset.source == "job" else store.folder.datasets / dataset.id
        paths = [home / row.path for row in rows]
    return Files(paths, [row.name for row in rows])


def looked_at(store: Store, dataset_id: str) -> Dataset:
    """A dataset's row, with `fault` telling whether its imported files are still as they were."""
    dataset, fault = store.get(Dataset, dataset_id), None
    if dataset.source == "import":
        try:
            files_of(store, dataset_id)
        except ChangedFileError as error:
            fault = str(error)
    if fault != dataset.fault:
        with store.database.write() as session:
            dataset = fetch(session, Dataset, dataset_id)
            dataset.fault = fault
    return dataset


def _unchanged(folders: NamedFolders, row: DatasetFile) -> Path:
    try:
        path = folders.resolve(row.path)
        found = path.stat()
    except ReconError as error:
        raise ChangedFileError(f"An imported file can no longer be reached. {error}") from None
    except OSError as error:
        what = "has gone" if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror})"
        raise ChangedFileError(f"{row.path} {what}. Put it back, or import the files again.") from error
    if (found.st_size, found.st_mtime_ns) != (row.size_bytes, row.modified_ns):
        what = "size" if found.st_size != row.size_bytes else "time of last change"
        raise ChangedFileError(
            f"{row.path} has changed since it was imported: its {what} differs. Import the files again."
        )
    return path


def find_imports(folders: NamedFolders, paths: Sequence[str]) -> tuple[list[DatasetFile], Files]:
    """The rows and files of a new dataset. A folder stands for the data files in it."""
    rows: dict[Path, DatasetFile] = {}
    for path in _with_folders_opened(folders, paths):
        real = folders.resolve(path)
        found = _status_of_file(real, path)
        if real in rows:
            raise ReconError(f"{path} is named twice, so its traces would count twice. Name each file once.")
        if len(rows) == MAX_FILES:
            raise ReconError(f"A dataset has at most {MAX_FILES:,} files. Import the survey in parts.")
        rows[real] = DatasetFile(
            position=len(rows), name=path, path=path, size_bytes=found.st_size, modified_ns=found.st_mtime_ns
        )
    if (size := sum(row.size_bytes for row in rows.values())) > MAX_FILE_BYTES:
        raise ReconError(f"The files have {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Import fewer.")
    return list(rows.values()), Files(list(rows), [row.name for row in rows.values()])


def _with_folders_opened(folders: NamedFolders, paths: Sequence[str]) -> Iterator[str]:
    for path in map(tidy, paths):
        real = folders.resolve(path)
        if not os.path.isdir(real):
            yield path
            continue
        try:
            yield from (f"{path}/{file.name}" for file in segy.files_in(real))
        except OSError as error:
            raise ReconError(f"{path} cannot be listed: {error.strerror}. Ask the operator.") from None


def _status_of_file(real: Path, path: str) -> os.stat_result:
    try:
        found = real.stat()
    except OSError as error:
        raise ReconError(f"{path:.300} cannot be read: {error.strerror}. Check the path.") from None
    if not stat.S_ISREG(found.st_mode):
        raise ReconError(f"{path} is not an ordinary file. Name SEG-Y or SU files, or folders of them.")
    return found
