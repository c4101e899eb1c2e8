"""A batch's runs: one chain of jobs for each of its datasets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from api import submission
from api.downloads import distinct_stems
from api.schemas import one_line
from recon_core.spec import JobSpec
from worker import lineage
from worker.errors import ConflictError
from worker.store import Store, fetch
from worker.store.tables import ACTIVE, Batch, Dataset, Job, JobStatus


@dataclass(frozen=True)
class Run:
    dataset_id: str
    dataset_name: str
    stem: str
    """What its files are called in a download or an export; no other run of the batch has it."""
    jobs: list[Job]

    @property
    def last(self) -> Job:
        return self.jobs[-1]


def add_runs(store: Store, batch: Batch, datasets: Mapping[str, list[str]]) -> None:
    """Queue the steps on each dataset, in place of the jobs listed for it, which leave the batch.

    What depends on a dataset's contents is checked when its turn comes. Each has a transaction of its own,
    so that a large batch keeps no worker from renewing its lease.
    """
    for dataset_id, replaced in datasets.items():
        with store.database.write() as session:
            leaving = session.scalars(select(Job).where(Job.id.in_(replaced), Job.batch_id == batch.id)).all()
            if replaced and not leaving:  # another request has just run it again
                continue
            for job in leaving:
                job.batch_id = None
            name = one_line(f"{batch.name}: {fetch(session, Dataset, dataset_id).name}")
            given = JobSpec.parse({"dataset": dataset_id, "name": name, "steps": batch.steps})
            submission.add_chain(session, submission.with_overrides(session, given), batch.owner, batch.id)


def runs_of(session: Session, batch: Batch) -> list[Run]:
    """In the order in which they were sent. A run whose last job was deleted is left out."""
    chains: dict[str, list[Job]] = defaultdict(list)
    for job in session.scalars(select(Job).filter_by(batch_id=batch.id).order_by(Job.serial)):
        chains[job.chain_id or job.id].append(job)
    whole = [jobs for last_id, jobs in chains.items() if jobs[-1].id == last_id]
    starts = [lineage.lineage(jobs[-1])[-len(batch.steps)] for jobs in whole]
    stems = distinct_stems([start["dataset_name"] for start in starts])
    return [
        Run(start["dataset"], start["dataset_name"], stem, jobs)
        for start, stem, jobs in zip(starts, stems, whole, strict=True)
    ]


def status_of(statuses: Sequence[JobStatus], started: bool) -> JobStatus:
    """Of a batch, from those of its last jobs. It has succeeded only if every one has."""
    if any(status in ACTIVE for status in statuses):
        return "running" if started else "queued"
    return "failed" if "failed" in statuses else "cancelled" if "cancelled" in statuses else "succeeded"


def finished_runs(store: Store, batch_id: str) -> tuple[Batch, list[Run]]:
    """A batch that has ended with something to fetch. Before that, a download would silently lack files."""
    with store.database.read() as session:
        batch = fetch(session, Batch, batch_id)
        runs = runs_of(session, batch)
    if waiting := sum(run.last.status in ACTIVE for run in runs):
        raise ConflictError(
            f"{waiting} of the {len(runs)} datasets are not done yet. Wait, or cancel the batch."
        )
    if not any(run.last.status == "succeeded" for run in runs):
        raise ConflictError("No dataset of the batch has a result. See why on its page, and run them again.")
    return batch, runs
