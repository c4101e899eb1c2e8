"""From a spec to a queued job: the dataset's defaults, every check that can be made now, idempotency."""

import hashlib
import json
import logging
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from api.schemas import one_line
from recon_core import pipeline
from recon_core.errors import ReconError, SpecError
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker import inputs, schedule
from worker.queue import Queue
from worker.store import Store, find
from worker.store.tables import Dataset, Job, JobInput

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Checked:
    spec: Json
    datasets: dict[str, Dataset]
    against_data: bool


def as_given(spec: JobSpec) -> Json:
    return spec.model_dump(mode="json", exclude_unset=True)


def _named_datasets(session: Session, spec: JobSpec) -> dict[str, Dataset]:
    if spec.dataset is None:
        raise SpecError([("dataset", "This key is required. Give the id of an uploaded dataset.")])
    named = {"dataset": spec.dataset, "reference": spec.reference}
    named |= {f"training.{index}": id for index, id in enumerate(spec.training)}
    found = {key: find(session, Dataset, id) for key, id in named.items() if id is not None}
    message = "No dataset has that id. Upload the file to /api/v1/datasets, and give the id that comes back."
    if missing := [(key, message) for key, dataset in found.items() if dataset is None]:
        raise SpecError(missing)
    return {dataset.id: dataset for dataset in found.values() if dataset is not None}


def check(store: Store, given: JobSpec) -> Checked:
    """Raise what planning would raise, as far as the scans that have finished can tell."""
    with store.database.read() as session:
        datasets = _named_datasets(session, given)
    merged, saved = as_given(given), datasets[given.dataset or ""]
    for part, defaults in (("read", saved.read), ("geometry", saved.geometry)):
        if defaults:
            merged[part] = defaults | {k: v for k, v in merged.get(part, {}).items() if v is not None}
    spec = JobSpec.parse(merged)
    for dataset in datasets.values():
        inputs.require_usable(dataset, spec)
    try:
        files = inputs.open_inputs(store, spec, {id: dataset.read for id, dataset in datasets.items()})
    except inputs.NotScannedError:
        return Checked(merged, datasets, against_data=False)
    pipeline.check_job(spec, files)
    return Checked(merged, datasets, against_data=True)


def _earlier(session: Session, owner: str, key: str | None, fingerprint: str) -> Job | None:
    job = None if key is None else session.scalar(select(Job).filter_by(owner=owner, idempotency_key=key))
    if job is not None and job.fingerprint != fingerprint:
        raise ReconError(f"That Idempotency-Key was used for job {job.id}, with another spec. Use a new key.")
    return job


def submit(queue: Queue, spec: JobSpec, owner: str, key: str | None = None) -> Job:
    """Queue a job, or give the one that this owner sent before under the same key."""
    database = queue.store.database
    fingerprint = hashlib.sha256(json.dumps(as_given(spec), sort_keys=True).encode()).hexdigest()
    with database.read() as session:
        if job := _earlier(session, owner, key, fingerprint):
            return job
    checked = check(queue.store, spec)
    with database.write() as session:  # look again: a twin or a deletion may have come during the check
        if job := _earlier(session, owner, key, fingerprint):
            return job
        dataset = _named_datasets(session, spec)[spec.dataset or ""]
        job = Job(
            name=one_line(spec.name or "") or one_line(f"{spec.method.name} on {dataset.name}"),
            owner=owner,
            dataset_id=dataset.id,
            dataset_name=dataset.name,
            method=spec.method.name,
            spec=checked.spec,
            idempotency_key=key,
            fingerprint=fingerprint,
            inputs=[JobInput(dataset_id=id, read=used.read) for id, used in checked.datasets.items()],
        )
        session.add(job)
        session.flush()
        schedule.start_job(session, job)
    log.info("Job queued", extra={"job_id": job.id, "dataset_id": dataset.id, "user": owner})
    queue.top_up()
    return job
