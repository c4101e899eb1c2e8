"""From stored datasets to open files: their indexes, their overrides, and what they still need."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from recon_core import geometry, segy
from recon_core.errors import NeedsInputError, ReconError
from recon_core.pipeline import Inputs
from recon_core.pipeline.survey import survey_for
from recon_core.segy import SegyFile
from recon_core.spec import GeometrySpec, JobSpec, ReadSpec
from recon_core.typing import Json, Progress
from worker.errors import ConflictError
from worker.sources import ChangedFileError, DeletedError, Files, files_of
from worker.store import Store
from worker.store.folder import remove, sync
from worker.store.tables import Dataset, Job, JobInput, new_id

_INDEX, _INDEX_OF_FIRST_RELEASE = "headers", "index"
_TRACES_IN_A_REQUEST = 300_000  # their geometry takes about a second


class NotScannedError(ConflictError):
    """There is no index yet for this way of reading the file."""


@dataclass(frozen=True)
class Indexes:
    """A dataset has one index for each layout that it has been read with."""

    home: Path
    files: Files
    read: ReadSpec

    @classmethod
    def of(cls, store: Store, dataset_id: str, read: ReadSpec) -> "Indexes":
        return cls(store.folder.datasets / dataset_id, files_of(store, dataset_id), read)

    @property
    def parts(self) -> Path:
        """Where the parts of a scan wait to be merged."""
        return self.home / f"parts-{segy.layout_key(self.read)}"

    def open(self, kind: str = _INDEX) -> SegyFile | None:
        own, detected = (self.home / f"{kind}-{segy.layout_key(read)}" for read in (self.read, ReadSpec()))
        if own.exists():
            return SegyFile.open(self.files.paths, own, self.read)
        if detected.exists() and not segy.needs_rescan(detected, self.read):
            return SegyFile.open(self.files.paths, detected, self.read)
        return None

    def keep(self, file: SegyFile) -> SegyFile:
        """Save a scan's index, and give the file as it opens from there."""
        folder = self.home / f"{_INDEX}-{segy.layout_key(self.read)}"
        temporary = self.home / f"scan-{new_id()}"
        try:
            self.home.mkdir(exist_ok=True)
            temporary.mkdir()
            file.save_index(temporary)
            sync(*temporary.rglob("*"), temporary)
            os.rename(temporary, folder)
            sync(self.home, self.home.parent)
        except OSError:
            if not folder.exists():  # else another worker has just made the same index
                raise
        finally:
            remove(temporary)
        return SegyFile.open(self.files.paths, folder, self.read)


def open_file(store: Store, dataset_id: str, read: ReadSpec, scanning: Progress | None = None) -> SegyFile:
    """Open a dataset from its index.

    Only when `scanning` is given is a missing index made, or one of the first release, which knew less
    about a file, made anew.
    """
    indexes = Indexes.of(store, dataset_id, read)
    if file := indexes.open():
        return file
    if scanning is not None:
        return indexes.keep(segy.scan(indexes.files.paths, read, scanning, names=indexes.files.names))
    if file := indexes.open(_INDEX_OF_FIRST_RELEASE):
        return file
    raise NotScannedError("The dataset has not been scanned yet. Ask again when it is ready.")


def open_scanned(store: Store, dataset: Dataset) -> SegyFile:
    """The file with its saved overrides, for viewing."""
    if dataset.error is not None and not dataset.description:
        raise ConflictError(dataset.error)
    return open_file(store, dataset.id, ReadSpec.parse(dataset.read))


def is_small(file: SegyFile) -> bool:
    """Whether a request may work out its geometry. For a larger file only workers do."""
    return file.trace_count <= _TRACES_IN_A_REQUEST


def assess(file: SegyFile, saved: GeometrySpec) -> Json:
    """The values of a dataset's row that follow from its scan and its overrides."""
    description: Json = {"file": file.describe(), "text_header": file.text_header}
    warnings, missing = list(file.warnings), None
    if not file.live.any():
        error = (
            "The file has no live trace: all are dead, zero or auxiliary. It can serve only as a "
            "`geometry.target`; to reconstruct, upload one with recorded data."
        )
        return {"status": "failed", "error": error, "needs": None, "description": description}
    try:
        description["proposal"] = geometry.propose(file).describe()
    except ReconError:
        description["proposal"] = None  # if no saved geometry stands in, building the survey says why
    try:
        survey = survey_for(JobSpec(geometry=saved), file)
        description["geometry"] = survey.describe()
        warnings += survey.warnings
    except ReconError as error:
        missing = NeedsInputError(str(error), getattr(error, "key", "") or "geometry.axes")
    try:
        file.require_complete()
    except NeedsInputError as error:
        missing = error
    description["warnings"] = list(dict.fromkeys(warnings))
    if missing is None:
        return {"status": "ready", "error": None, "needs": None, "description": description}
    return {"status": "needs_input", "error": str(missing), "needs": missing.key, "description": description}


def require_usable(dataset: Dataset, spec: JobSpec) -> None:
    """Refuse a dataset whose scan failed, unless the job reads it in another way.

    A target needs only its headers, and a preplot has no live trace.
    """
    if dataset.id == spec.geometry.target and dataset.description and dataset.id != spec.dataset:
        return
    read_anew = dataset.id == spec.dataset and spec.read != ReadSpec.parse(dataset.read)
    if dataset.status == "failed" and not read_anew:
        raise ReconError(f"Dataset {dataset.id} cannot be used. {dataset.error}")


def saved_reads(store: Store, job: Job) -> dict[str, Json]:
    """The overrides that each of a job's datasets had when it was sent."""
    with store.database.read() as session:
        return {
            row.dataset_id: row.read for row in session.scalars(select(JobInput).filter_by(job_id=job.id))
        }


def open_inputs(
    store: Store, spec: JobSpec, reads: dict[str, Json], scanning: Progress | None = None
) -> Inputs:
    """A job's files. Reference and training data follow the dataset, but for their own `reads`."""
    assert spec.dataset is not None
    dataset = open_file(store, spec.dataset, spec.read, scanning)

    def companion(dataset_id: str) -> SegyFile:
        return open_file(store, dataset_id, ReadSpec.parse(reads[dataset_id]), scanning).as_companion_of(
            dataset
        )

    target = spec.geometry.target
    return Inputs(
        dataset,
        None if spec.reference is None else companion(spec.reference),
        [companion(id) for id in spec.training],
        velocities=None if spec.velocity_file is None else store.folder.velocities / spec.velocity_file,
        target=None if target is None else companion(target),
    )


def open_viewed_inputs(store: Store, job: Job) -> Inputs:
    """The files that views of a finished job need. A reference that is no longer there is left out."""
    spec, reads = JobSpec.parse(job.spec), saved_reads(store, job)
    dataset = open_file(store, job.dataset_id, spec.read)
    if spec.reference is not None:
        with suppress(DeletedError, ChangedFileError):
            reference = open_file(store, spec.reference, ReadSpec.parse(reads[spec.reference]))
            return Inputs(dataset, reference.as_companion_of(dataset))
    return Inputs(dataset)
