"""Copying a result into an export folder. The copy appears when whole, and never replaces a file."""

import filecmp
import os
import shutil
from pathlib import Path

from sqlalchemy.orm import Session

from recon_core.errors import ReconError
from recon_core.pipeline.result import ResultFolder
from recon_core.typing import Progress
from worker import schedule
from worker.errors import PASSING_FAULTS, ConflictError
from worker.named_folders import NamedFolders
from worker.schedule import Record
from worker.store import Store, fetch
from worker.store.folder import sync
from worker.store.tables import Export, Step, new_id

_BLOCK_BYTES = 8 << 20


def already_there(path: str) -> ConflictError:
    return ConflictError(f"{path} exists already, and an export never replaces a file. Choose another name.")


def export(store: Store, step: Step, progress: Progress) -> Record:
    row = store.get(Export, step.export_id or "")
    source = ResultFolder(store.folder.results / row.job_id).download(row.file)
    folders = NamedFolders.of(store.settings, "export")
    target = folders.resolve(row.path)
    try:
        folders.resolve(row.path.partition("/")[0]).stat()  # only folders inside it are ours to make
        target.parent.mkdir(parents=True, exist_ok=True)
        if not (step.attempts > 1 and target.exists() and filecmp.cmp(source, target, shallow=False)):
            _copy(source, target, row, progress)
    except OSError as error:
        if error.errno in PASSING_FAULTS:
            raise
        message = f"{row.path} cannot be written: {error.strerror}. Check the export folder."
        return lambda session, step: schedule.fail(session, step, message)

    def record(session: Session, step: Step) -> None:
        current = fetch(session, Export, row.id)
        current.status, current.progress = "succeeded", 1.0
        session.delete(step)

    return record


def _copy(source: Path, target: Path, row: Export, progress: Progress) -> None:
    for leftover in target.parent.glob(f".seisrecon-{row.id}-*"):  # of attempts that crashed
        leftover.unlink(missing_ok=True)
    size, free = source.stat().st_size, shutil.disk_usage(target.parent).free
    if size > free:
        raise ReconError(f"{row.path} needs {size:,} bytes, and its disk has {free:,}. Make room there.")
    temporary = target.with_name(f".seisrecon-{row.id}-{new_id()}")
    try:
        with source.open("rb") as original, temporary.open("xb") as copy:
            while block := original.read(_BLOCK_BYTES):
                copy.write(block)
                progress(copy.tell() / size)
        sync(temporary)
        _publish(temporary, target, row.path)
        sync(target.parent)
    finally:
        temporary.unlink(missing_ok=True)


def _publish(temporary: Path, target: Path, path: str) -> None:
    """A link fails if the name is taken, where a rename would replace; but not every disk has links."""
    try:
        os.link(temporary, target)
    except OSError:
        if os.path.lexists(target):
            raise already_there(path) from None
        os.rename(temporary, target)
