"""What a route can ask for by annotating a parameter. A dataset's or job's id is `{id}` in its path."""

from dataclasses import dataclass
from pathlib import Path as FilePath
from typing import Annotated

from fastapi import Depends, Path, Request

from api.schemas import User
from recon_core.pipeline import Inputs
from recon_core.segy import SegyFile
from recon_core.spec import GeometrySpec, JobSpec, ReadSpec
from worker import inputs
from worker.errors import ConflictError
from worker.queue import Queue
from worker.store import Store
from worker.store.tables import Dataset, Job


async def _store(request: Request) -> Store:
    return request.app.state.store


async def _queue(request: Request) -> Queue:
    return request.app.state.queue


async def _user(request: Request) -> User:
    return request.state.user


TheStore = Annotated[Store, Depends(_store)]
TheQueue = Annotated[Queue, Depends(_queue)]
CurrentUser = Annotated[User, Depends(_user)]
Id = Annotated[str, Path(description="The id that the service gave it.")]


@dataclass(frozen=True)
class OpenDataset:
    """A scanned dataset, read with its saved overrides. Files in `cache` go when the dataset does."""

    id: str
    name: str
    file: SegyFile
    read: ReadSpec
    geometry: GeometrySpec
    cache: FilePath


@dataclass(frozen=True)
class JobResult:
    """A job that succeeded. Nothing in `folder` changes until the job is deleted."""

    store: Store
    job: Job
    folder: FilePath

    @property
    def spec(self) -> JobSpec:
        return JobSpec.parse(self.job.spec)

    def inputs(self) -> Inputs:
        """The dataset and reference as the job read them; 409 if the dataset has since been deleted."""
        return inputs.open_viewed_inputs(self.store, self.job)


def _open_dataset(id: Id, store: TheStore) -> OpenDataset:
    dataset = store.get(Dataset, id)
    file = inputs.open_scanned(store, dataset)
    read, geometry = ReadSpec.parse(dataset.read), GeometrySpec.parse(dataset.geometry)
    return OpenDataset(id, dataset.name, file, read, geometry, store.folder.cache / id)


def job_result(id: Id, store: TheStore) -> JobResult:
    job = store.get(Job, id)
    if job.status != "succeeded":
        remedy = "Ask again when it has succeeded." if job.finished_at is None else "Submit it again."
        raise ConflictError(f"The job has no result: its status is {job.status}. {remedy}")
    return JobResult(store, job, store.folder.results / job.id)


ScannedDataset = Annotated[OpenDataset, Depends(_open_dataset)]
SucceededJob = Annotated[JobResult, Depends(job_result)]
