"""Batches: the same steps on many datasets, followed, rerun and fetched as one."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Self

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field, model_validator
from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from api import batching, schemas, submission
from api.access import require_owner
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, Id, TheQueue, TheStore
from api.downloads import ZipDownload, safe_file_name, spreadsheet_text
from api.listing import ListQuery, page
from api.openapi import BINARY, conflict
from api.routes.presets import Steps, checked_steps
from api.showing import show_job_summary
from recon_core.conditioning.tables import csv_bytes
from recon_core.errors import SpecError
from recon_core.pipeline.result import ResultFolder
from recon_core.spec.base import Model
from worker import lineage, schedule
from worker.deletion import deleting
from worker.errors import ConflictError
from worker.store import Store, fetch, find, tables
from worker.store.tables import Dataset, Job, JobStatus

router = APIRouter(tags=["Batches"])

MAX_JOBS = 1000  # each takes some milliseconds to queue, and is looked at whenever a worker takes a step


class NewBatch(Model):
    """Give either `steps` or `preset`."""

    datasets: list[str] = Field(min_length=1, max_length=MAX_JOBS, description="Their ids.")
    steps: Steps | None = None
    preset: str | None = Field(None, description="The id of the preset whose steps to run.")
    name: schemas.Name = Field("", description="By default the preset's, or what the steps do.")

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if (self.steps is None) == (self.preset is None):
            raise ValueError("Give either `steps`, a list of job specs, or `preset`, the id of one.")
        return self


class BatchRun(BaseModel):
    """The batch's steps on one dataset."""

    dataset: str
    dataset_name: str
    jobs: list[schemas.JobSummary] = Field(description="One for each step. The last has the final output.")


class BatchSummary(BaseModel):
    """A batch, as lists show it."""

    id: str
    name: str
    owner: str
    created_at: datetime
    steps: Steps
    status: JobStatus = Field(description="`succeeded` only if every job has.")
    counts: dict[str, int] = Field(description="The number of datasets by the status of their last job.")
    poor: int = Field(description="The number of datasets on which a step has a poor verdict.")
    jobs: list[str] = Field(description="For each dataset, the id of its last step's job.")


class BatchDetail(BatchSummary):
    """The same steps, run on several datasets."""

    runs: list[BatchRun]


def _summary_of(store: Store, row: tables.Batch) -> BatchSummary:
    with store.database.read() as session:
        last_jobs = select(Job.id, Job.status).filter_by(batch_id=row.id, chain_id=None)
        statuses = dict(session.execute(last_jobs.order_by(Job.serial)).all())
        started = session.scalar(select(func.min(Job.started_at)).filter_by(batch_id=row.id)) is not None
        chains = select(func.count(func.coalesce(Job.chain_id, Job.id).distinct())).where(
            Job.batch_id == row.id
        )
        poor = session.scalar(chains.where(Job.summary["verdict", "level"].as_string() == "poor")) or 0
    return BatchSummary(
        **row.as_dict(),
        status=batching.status_of(list(statuses.values()), started),
        counts=Counter(statuses.values()),
        poor=poor,
        jobs=list(statuses),
    )


def _show(store: Store, row: tables.Batch) -> BatchDetail:
    summary = _summary_of(store, row)  # first, so that if it tells of an end, the runs do too
    with store.database.read() as session:
        runs = [
            BatchRun(
                dataset=run.dataset_id,
                dataset_name=run.dataset_name,
                jobs=list(map(show_job_summary, run.jobs)),
            )
            for run in batching.runs_of(session, row)
        ]
    return BatchDetail(**dict(summary), runs=runs)


def _named_datasets(session: Session, ids: list[str]) -> list[Dataset]:
    found = [find(session, Dataset, id) for id in ids]
    problems = [
        (f"datasets.{index}", "It is named twice. Name it once." if dataset else "No dataset has that id.")
        for index, dataset in enumerate(found)
        if dataset is None or dataset in found[:index]
    ]
    if problems:
        raise SpecError(problems)
    return [dataset for dataset in found if dataset is not None]


def _new_row(session: Session, new: NewBatch, owner: str) -> tables.Batch:
    name, steps = new.name, new.steps or []
    if new.preset is not None:
        if (preset := find(session, tables.Preset, new.preset)) is None:
            raise SpecError([("preset", "No preset has that id. They are listed at /api/v1/presets.")])
        name, steps = name or preset.name, preset.steps
    steps = checked_steps(session, steps)
    if len(steps) * len(new.datasets) > MAX_JOBS:
        message = f"With {len(steps)} steps a batch takes {MAX_JOBS // len(steps)} datasets. Send several."
        raise SpecError([("datasets", message)])
    name = name or schemas.one_line(", ".join(map(lineage.task, steps)).capitalize())
    return tables.Batch(name=submission.distinct_name(session, tables.Batch, name), owner=owner, steps=steps)


@router.post("/batches", status_code=202, openapi_extra=json_request(NewBatch))
def submit_batch(
    new: Annotated[NewBatch, json_body(NewBatch)], response: Response, queue: TheQueue, user: CurrentUser
) -> BatchDetail:
    """Queue the same steps on each dataset.

    Wrong steps or ids get 422, and nothing is queued. A dataset that the steps do not suit fails its own
    jobs, and the others go on.
    """
    with queue.store.database.write() as session:
        datasets = _named_datasets(session, new.datasets)
        session.add(row := _new_row(session, new, user.name))
    batching.add_runs(queue.store, row, {dataset.id: [] for dataset in datasets})
    queue.top_up()
    response.headers["Location"] = f"/api/v1/batches/{row.id}"
    return _show(queue.store, row)


@router.get("/batches")
def list_batches(query: Annotated[ListQuery, Query()], store: TheStore) -> schemas.Page[BatchSummary]:
    """Everyone's batches, newest first."""
    return page(store, tables.Batch, select(tables.Batch), query, lambda row: _summary_of(store, row))


@router.get("/batches/{id}")
def get_batch(id: Id, store: TheStore) -> BatchDetail:
    """A batch, with the status and the verdict of each job."""
    return _show(store, store.get(tables.Batch, id))


@router.post("/batches/{id}/rerun", status_code=202, responses=conflict("There is nothing to run again."))
def rerun_batch(id: Id, queue: TheQueue, user: CurrentUser) -> BatchDetail:
    """Run all steps again on each dataset that failed or was cancelled, with its overrides as they are now.

    The jobs that are replaced leave the batch, and stay in the history.
    """
    with queue.store.database.read() as session:
        row = fetch(session, tables.Batch, id)
        require_owner(user, row)
        unfinished = [
            run for run in batching.runs_of(session, row) if run.last.status in ("failed", "cancelled")
        ]
        again = [run for run in unfinished if find(session, Dataset, run.dataset_id)]
        if not again:
            cause = "Their datasets have been deleted." if unfinished else "None failed or was cancelled."
            raise ConflictError(f"No job of the batch can be run again. {cause}")
    batching.add_runs(queue.store, row, {run.dataset_id: [job.id for job in run.jobs] for run in again})
    queue.top_up()
    return _show(queue.store, row)


@router.post("/batches/{id}/cancel")
def cancel_batch(id: Id, store: TheStore, user: CurrentUser) -> BatchDetail:
    """Stop the jobs that are queued or running. Finished ones keep their results."""
    with store.database.write() as session:
        row = fetch(session, tables.Batch, id)
        require_owner(user, row)
        for run in batching.runs_of(session, row):
            schedule.cancel(session, run.last)
    return _show(store, row)


@router.delete(
    "/batches/{id}", status_code=204, responses=conflict("One of its jobs is under way or in use.")
)
def delete_batch(id: Id, store: TheStore, user: CurrentUser) -> None:
    """Delete a batch with its jobs, and free their space. The datasets stay."""
    with deleting(store) as deletion:
        row = fetch(deletion.session, tables.Batch, id)
        require_owner(user, row)
        for run in batching.runs_of(deletion.session, row):
            deletion.job(run.last)
        deletion.session.execute(update(Job).filter_by(batch_id=id).values(batch_id=None))
        deletion.session.delete(row)


@router.get(
    "/batches/{id}/output",
    response_class=Response,
    responses=conflict("Jobs are still under way, or none has succeeded.")
    | {200: {"description": "A ZIP file.", "content": {"application/zip": {"schema": BINARY}}}},
)
def get_batch_output(id: Id, store: TheStore) -> Response:
    """One ZIP file: each dataset's final output, each step's report, and `summary.csv` with every verdict.

    Datasets that failed are in the summary, with the cause.
    """
    row, runs = batching.finished_runs(store, id)
    return ZipDownload(_contents(store, runs), safe_file_name(row.name, ".zip"))


def _contents(store: Store, runs: list[batching.Run]) -> Iterator[tuple[str, Path | bytes]]:
    yield "summary.csv", _summary_csv(runs)
    for run in runs:
        for number, job in enumerate(run.jobs, 1):
            result = ResultFolder(store.folder.results / job.id)
            if job.status == "succeeded":
                yield f"reports/{run.stem}-step{number}.json", result.download("report")
                if job is run.last:
                    yield f"{run.stem}.sgy", result.download("output")


def _summary_csv(runs: list[batching.Run]) -> bytes:
    figures = ("expected_snr_db", "blind_snr_db", "baseline_snr_db")
    rows = []
    for run in runs:
        for number, job in enumerate(run.jobs, 1):
            verdict = job.summary.get("verdict") or {}
            file = f"{run.stem}.sgy" if job is run.last and job.status == "succeeded" else ""
            names = [run.dataset_name, number, lineage.task(job.spec), job.id, file, job.status]
            scores = [job.summary.get(figure) for figure in figures]
            cells = [
                *names,
                *(verdict.get(key) for key in ("level", "headline", "headline_db")),
                *scores,
                verdict.get("text") or job.error,
            ]
            rows.append(list(map(spreadsheet_text, cells)))
    return csv_bytes(
        [
            "dataset",
            "step",
            "task",
            "job",
            "file",
            "status",
            "verdict",
            "headline",
            "headline_db",
            *figures,
            "detail",
        ],
        rows,
    )
