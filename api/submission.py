"""From a spec to queued jobs: the dataset's defaults, every check that can be made now, idempotency.

A spec with `steps` becomes one job for each step. The last one stands for the chain.
"""

import hashlib
import json
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from api.schemas import one_line
from recon_core.errors import ReconError, SpecError
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker import capacity, inputs, lineage, schedule
from worker.queue import Queue
from worker.store import Store, fetch, find
from worker.store.tables import MAX_NAME_LENGTH, Dataset, Job, JobInput, Named, VelocityFile, new_id

_NO_DATASET = "No dataset has that id. Upload the file to /api/v1/datasets, and give the id that comes back."
_NO_VELOCITIES = (
    "No velocity file has that id. Upload it to /api/v1/velocities, and give the id that comes back."
)
_NUMBER_ROOM = 8  # characters of a default name, for " #123456"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Checked:
    spec: JobSpec
    """With the dataset's saved overrides."""
    estimate: Json | None = None
    """Of the first step; None if the data have not been looked at."""


def as_given(spec: JobSpec) -> Json:
    return spec.model_dump(mode="json", exclude_unset=True)


def _named_ids(step: JobSpec) -> Iterator[tuple[str, type[Dataset | VelocityFile], str]]:
    for key, id in ({"dataset": step.dataset} | step.files()).items():
        if id is not None:
            yield key, VelocityFile if key == "nmo.file" else Dataset, id


def require_ids(session: Session, spec: JobSpec) -> None:
    missing = [
        (
            f"steps.{number}.{key}" if spec.steps and key != "dataset" else key,
            _NO_DATASET if table is Dataset else _NO_VELOCITIES,
        )
        for number, step in enumerate(spec.chain())
        for key, table, id in _named_ids(step)
        if find(session, table, id) is None
    ]
    if missing:
        raise SpecError(missing)


def _datasets_of(session: Session, step: JobSpec) -> dict[str, Dataset]:
    ids = [id for _, table, id in _named_ids(step) if table is Dataset]
    return {id: fetch(session, Dataset, id) for id in ids}


def with_overrides(session: Session, given: JobSpec) -> JobSpec:
    if given.dataset is None:
        raise SpecError([("dataset", "This key is required. Give the id of an uploaded dataset.")])
    require_ids(session, given)
    merged, saved = as_given(given), fetch(session, Dataset, given.dataset)
    for part, defaults in (("read", saved.read), ("geometry", saved.geometry)):
        if defaults:
            merged[part] = defaults | {k: v for k, v in merged.get(part, {}).items() if v is not None}
    return JobSpec.parse(merged)


def check(store: Store, given: JobSpec) -> Checked:
    """Raise what planning the first step would, as far as the scans that have finished can tell."""
    with store.database.read() as session:
        checked = Checked(with_overrides(session, given))
        first = checked.spec.chain()[0]
        datasets = _datasets_of(session, first)
    for dataset in datasets.values():
        inputs.require_usable(dataset, first)
    try:
        files = inputs.open_inputs(store, first, {id: dataset.read for id, dataset in datasets.items()})
    except inputs.NotScannedError:
        return checked
    dataset = datasets[first.dataset or ""]
    if "geometry" not in dataset.description and not inputs.is_small(files.dataset):
        return checked
    return replace(checked, estimate=capacity.require_room(store, first, files, dataset))


def _earlier(session: Session, owner: str, key: str | None, fingerprint: str) -> Job | None:
    job = None if key is None else session.scalar(select(Job).filter_by(owner=owner, idempotency_key=key))
    if job is not None and job.fingerprint != fingerprint:
        raise ReconError(f"That Idempotency-Key was used for job {job.id}, with another spec. Use a new key.")
    return job


def submit(queue: Queue, spec: JobSpec, owner: str, key: str | None = None) -> Job:
    """Queue a job or a chain, or give the one that this owner sent before under the same key."""
    database = queue.store.database
    fingerprint = hashlib.sha256(json.dumps(as_given(spec), sort_keys=True).encode()).hexdigest()
    with database.read() as session:
        if job := _earlier(session, owner, key, fingerprint):
            return job
    checked = check(queue.store, spec)
    with database.write() as session:  # look again: a twin or a deletion may have come during the check
        if job := _earlier(session, owner, key, fingerprint):
            return job
        require_ids(session, spec)
        jobs = add_chain(session, checked.spec, owner)
        jobs[0].disk_bytes = checked.estimate["disk_bytes"] if checked.estimate else 0
        jobs[-1].idempotency_key, jobs[-1].fingerprint = key, fingerprint
    queue.top_up()
    return jobs[-1]


def add_chain(session: Session, spec: JobSpec, owner: str, batch_id: str | None = None) -> list[Job]:
    """Queue a job for each step. Each but the first waits for the dataset that the one before will make."""
    steps, last_id = spec.chain(), new_id()
    jobs: list[Job] = []
    for step in steps:
        is_last = step is steps[-1]
        if jobs:
            awaited = lineage.output_dataset(session, jobs[-1], owner)
            step = JobSpec.parse(as_given(step) | {"dataset": awaited.id})
        datasets = _datasets_of(session, step)
        dataset, stored = datasets[step.dataset or ""], as_given(step)
        name = one_line(step.name or "")
        if label := one_line(spec.name or ""):
            name = label if is_last else name or f"{label}, step {len(jobs) + 1} ({lineage.task(stored)})"
        job = Job(
            id=last_id if is_last else new_id(),
            name=one_line(name) or _default_name(session, step, dataset),
            owner=owner,
            dataset_id=dataset.id,
            dataset_name=dataset.name,
            method=step.method.name,
            spec=stored | ({"name": spec.name} if label and is_last else {}),
            fingerprint="",
            earlier=dataset.lineage,
            chain_id=None if is_last else last_id,
            batch_id=batch_id,
            velocities_id=step.velocity_file,
            inputs=[JobInput(dataset_id=id, read=used.read) for id, used in datasets.items()],
        )
        session.add(job)
        session.flush()
        schedule.start_job(session, job)
        log.info("Job queued", extra={"job_id": job.id, "dataset_id": dataset.id, "user": owner})
        jobs.append(job)
    return jobs


def _default_name(session: Session, step: JobSpec, dataset: Dataset) -> str:
    """Such as "auto on line.sgy (de-noise) #2"."""
    task = lineage.task(as_given(step))
    ending = "" if task == lineage.FILL else f" ({task})"
    if step.select or step.read.time_ms:
        ending += " (trial)"
    start = f"{step.method.name} on {dataset.name}"[: MAX_NAME_LENGTH - _NUMBER_ROOM - len(ending)]
    return distinct_name(session, Job, start + ending)


def distinct_name(session: Session, table: type[Named], name: str) -> str:
    """The name, with the next number if it is taken."""
    name = name[: MAX_NAME_LENGTH - _NUMBER_ROOM]
    alike = session.scalars(select(table.name).where(table.name.startswith(name, autoescape=True)))
    numbered = re.compile(re.escape(name) + "(?: #([0-9]{1,6}))?")
    taken = [int(match[1] or 1) for other in alike if (match := numbered.fullmatch(other))]
    return f"{name} #{max(taken) + 1}" if taken else name
