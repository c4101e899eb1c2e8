"""Deleting jobs and datasets. A job's output stays for as long as a listed dataset reads it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from recon_core.pipeline.result import ResultFolder
from worker.errors import ConflictError
from worker.lineage import dataset_of
from worker.store import Store, find
from worker.store.folder import DataFolder, remove
from worker.store.tables import ACTIVE, Dataset, Export, Job, JobInput


class Deletion:
    """Deletes rows, and notes the files that may go once that is committed."""

    def __init__(self, session: Session, folder: DataFolder) -> None:
        self.session, self._folder = session, folder
        self.freed: list[Path] = []

    def dataset(self, dataset: Dataset) -> None:
        self._refuse_if_read(dataset)
        self._drop(dataset)
        if dataset.job_id and find(self.session, Job, dataset.job_id) is None:
            self.freed.append(self._folder.results / dataset.job_id)

    def job(self, job: Job) -> None:
        """The last job of a chain takes the steps before it along, back to one that has another use."""
        earlier = self.session.scalars(
            select(Job).filter_by(chain_id=job.id).order_by(Job.serial.desc())
        ).all()
        self._single_job(job)
        for step in earlier:
            made = dataset_of(self.session, step)
            if step.status in ACTIVE or (made is not None and (made.listed or self._readers(made))):
                break
            self._single_job(step)

    def _single_job(self, job: Job) -> None:
        if job.status in ACTIVE:
            raise ConflictError(f"The job is {job.status}. Cancel it first, or wait until it ends.")
        if self.session.scalar(select(Export.id).where(Export.job_id == job.id, Export.status.in_(ACTIVE))):
            raise ConflictError("The job's output is being exported. Wait until that ends.")
        made, result = dataset_of(self.session, job), ResultFolder(self._folder.results / job.id)
        if made is not None and made.listed:
            self.freed += [path for path in result.path.glob("*") if path != result.download("output")]
        else:
            if made is not None:
                self._refuse_if_read(made)
                self._drop(made)
            self.freed.append(result.path)
        self.freed += [self._folder.work / job.id, self._folder.cache / job.id]
        self.session.delete(job)
        self.session.flush()

    def _drop(self, dataset: Dataset) -> None:
        self.session.delete(dataset)
        self.freed += [self._folder.datasets / dataset.id, self._folder.cache / dataset.id]

    def _readers(self, dataset: Dataset) -> list[Job]:
        return list(self.session.scalars(select(Job).join(JobInput).where(JobInput.dataset_id == dataset.id)))

    def _refuse_if_read(self, dataset: Dataset) -> None:
        for job in self._readers(dataset):
            if job.status in ACTIVE:
                raise ConflictError(f"Job {job.id} is using the dataset. Cancel it, or wait until it ends.")


@contextmanager
def deleting(store: Store) -> Iterator[Deletion]:
    with store.database.write() as session:
        yield (deletion := Deletion(session, store.folder))
    for path in deletion.freed:
        remove(path)
