"""The steps that make a dataset ready: unpack it, and scan it at once or in parts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from recon_core import segy
from recon_core.errors import ReconError
from recon_core.pipeline.result import ResultFolder
from recon_core.segy import ScanPlan, SegyFile
from recon_core.spec import GeometrySpec, ReadSpec
from recon_core.typing import Progress
from recon_core.views.previews import cached_survey
from worker import archives, inputs, schedule, sources
from worker.errors import DISK_FULL
from worker.inputs import Indexes
from worker.schedule import Record
from worker.store import Store, fetch
from worker.store.folder import remove, sync
from worker.store.tables import Dataset, DatasetFile, Step


def unpack(store: Store, step: Step, progress: Progress) -> Record:
    """Replace each .gz or .zip of an upload by the files in it."""
    dataset, rows = sources.file_rows(store, step.dataset_id or "")
    home = store.folder.datasets / dataset.id
    for leftover in home.glob("unpacked-*"):  # of attempts that crashed
        remove(leftover)
    folder = home / f"unpacked-{step.lease}"
    folder.mkdir()
    files: list[DatasetFile] = []
    total = 0

    def add(name: str, path: str) -> None:
        size = (home / path).stat().st_size
        files.append(
            DatasetFile(dataset_id=dataset.id, position=len(files), name=name, path=path, size_bytes=size)
        )

    def blocks(content: IO[bytes]) -> Iterator[bytes]:
        nonlocal total
        while block := content.read(archives.BLOCK_BYTES):
            total += len(block)
            archives.check_unpacked_size(total, store.settings.max_upload_bytes)
            if store.folder.room_bytes() < len(block):
                raise ReconError(DISK_FULL)
            progress(min(total / (2 * dataset.size_bytes), 0.99))  # seismic data pack to half at best
            yield block

    try:
        for row in rows:
            if not row.packed:
                total += row.size_bytes
                add(row.name, row.path)
                continue
            with archives.reading(row.name):
                for name, content in archives.members(home / row.path, row.name):
                    path = f"{folder.name}/{len(files)}"
                    with (home / path).open("wb") as file:
                        file.writelines(blocks(content))
                    add(name, path)
        sync(*folder.iterdir(), folder, home)
    except BaseException:
        remove(folder)
        raise

    def record(session: Session, _: Step) -> None:
        session.execute(delete(DatasetFile).filter_by(dataset_id=dataset.id))
        session.add_all(files)
        current = fetch(session, Dataset, dataset.id)
        current.size_bytes, current.file_count = total, len(files)
        schedule.start_scan(session, current)

    return record


def scan(store: Store, step: Step, progress: Progress) -> Record:
    dataset, indexes = _open(store, step)
    _remove_archives(indexes)
    if file := indexes.open() or _from_its_job(store, dataset, indexes):
        return _assessed(store, dataset, file)
    paths, names = indexes.files.paths, indexes.files.names
    plan = segy.plan_scan(paths, indexes.read, names)
    if len(plan.parts) == 1:
        return _assessed(store, dataset, indexes.keep(segy.scan(paths, indexes.read, progress, names=names)))
    indexes.parts.mkdir(parents=True, exist_ok=True)
    plan.save(indexes.parts / "plan")
    return lambda session, step: schedule.split_scan(session, step, [part.bytes for part in plan.parts])


def scan_part(store: Store, step: Step, progress: Progress) -> Record:
    assert step.tile is not None
    _, indexes = _open(store, step)
    if not indexes.parts.exists():
        return _scan_again
    plan = ScanPlan.load(indexes.parts / "plan")
    segy.scan_part(plan, indexes.files.paths, step.tile, indexes.parts, progress)
    return schedule.finish_scan_part


def merge_scan(store: Store, step: Step, progress: Progress) -> Record:
    dataset, indexes = _open(store, step)
    if (file := indexes.open()) is None:
        if not indexes.parts.exists():
            return _scan_again
        plan = ScanPlan.load(indexes.parts / "plan")
        file = indexes.keep(segy.merge_scan(plan, indexes.files.paths, indexes.parts, indexes.read, progress))
    remove(indexes.parts)
    return _assessed(store, dataset, file)


def _open(store: Store, step: Step) -> tuple[Dataset, Indexes]:
    dataset = store.get(Dataset, step.dataset_id or "")
    return dataset, Indexes.of(store, dataset.id, ReadSpec.parse(dataset.read))


def _remove_archives(indexes: Indexes) -> None:
    """Only now, since until its files were recorded an archive might have had to be unpacked again."""
    for archive in indexes.home.glob(f"{sources.ARCHIVE}*"):
        archive.unlink(missing_ok=True)


def _from_its_job(store: Store, dataset: Dataset, indexes: Indexes) -> SegyFile | None:
    """A job has scanned its output already."""
    scanned = dataset.job_id and ResultFolder(store.folder.results / dataset.job_id).scan("output")
    if not scanned or not scanned.exists():
        return None
    if segy.index_is_outdated(scanned) or segy.needs_rescan(scanned, indexes.read):
        return None
    return indexes.keep(SegyFile.open(indexes.files.paths, scanned, indexes.read))


def _scan_again(session: Session, step: Step) -> None:
    """The parts are missing, as after restoring a backup."""
    schedule.start_scan(session, fetch(session, Dataset, step.dataset_id or ""))


def _assessed(store: Store, dataset: Dataset, file: SegyFile) -> Record:
    saved = GeometrySpec.parse(dataset.geometry)
    found = inputs.assess(file, saved)
    if dataset.listed and not inputs.is_small(file):
        with suppress(ReconError):  # there is no grid, or it is too large to draw
            cached_survey(store.folder.cache / dataset.id, file, saved)  # so that no view has to build it

    def record(session: Session, step: Step) -> None:
        session.execute(update(Dataset).filter_by(id=dataset.id).values(progress=1.0, **found))
        session.delete(step)

    return record
