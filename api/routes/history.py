"""The list of jobs, with its filters and orders."""

import re
from collections import Counter
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import Field, field_validator
from sqlalchemy import ColumnElement, Text, cast, select

from api import listing, schemas
from api.dependencies import TheStore
from api.showing import show_job_summary
from worker.store.search import caseless, whole_tag
from worker.store.tables import Job, JobStatus

router = APIRouter(tags=["Jobs"])

SortKey = Literal["created", "name", "dataset", "method", "status", "owner", "expected", "blind", "time"]
_SORTED_BY: dict[SortKey, Any] = {
    "created": Job.serial,
    "name": Job.search_text,
    "dataset": Job.dataset_name,
    "method": Job.method,
    "status": Job.status,
    "owner": Job.owner,
    "expected": Job.summary["verdict", "headline_db"].as_float(),
    "blind": Job.summary["blind_snr_db"].as_float(),
    "time": Job.finished_at - Job.started_at,
}
_WHEN = "A date or a time, in ISO 8601; UTC unless it has a zone."


class JobQuery(listing.ListQuery):
    status: JobStatus | None = Field(None, description="Only jobs with this status.")
    method: listing.Text = Field("", description="Only jobs of this method.")
    dataset: listing.Text = Field("", description="Only jobs on the dataset with this id.")
    batch: listing.Text = Field("", description="Only the jobs of the batch with this id.")
    tag: listing.Text = Field("", description="Only jobs with this tag, in any case.")
    since: datetime | None = Field(None, description=f"Only jobs sent then or later. {_WHEN}")
    until: datetime | None = Field(
        None, description=f"Only jobs sent up to then; a date counts whole. {_WHEN}"
    )
    sort: SortKey = Field("created", description="`expected` is the verdict's headline; `time` the run time.")
    order: Literal["desc", "asc"] = Field("desc", description="Jobs with no value come last either way.")

    @field_validator("until", mode="before")
    @classmethod
    def _to_the_end_of_a_day(cls, given: Any) -> Any:
        if isinstance(given, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", given):
            return f"{given}T23:59:59.999999"
        return given


def _seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _order(query: JobQuery) -> ColumnElement[Any] | None:
    if (query.sort, query.order) == ("created", "desc"):
        return None
    value = _SORTED_BY[query.sort]
    return value.desc() if query.order == "desc" else value.asc()


@router.get("/jobs")
def list_jobs(query: Annotated[JobQuery, Query()], store: TheStore) -> schemas.Page[schemas.JobSummary]:
    """Everyone's jobs; newest first, unless `sort` says otherwise."""
    wanted = {
        "status": query.status,
        "method": query.method.lower(),
        "dataset_id": query.dataset,
        "batch_id": query.batch,
    }
    rows = select(Job).filter_by(**{column: value for column, value in wanted.items() if value})
    if query.tag:
        rows = rows.where(Job.search_text.contains(whole_tag(query.tag), autoescape=True))
    if query.since:
        rows = rows.where(Job.created_at >= _seconds(query.since))
    if query.until:
        rows = rows.where(Job.created_at <= _seconds(query.until))
    return listing.page(store, Job, rows, query, show_job_summary, _order(query))


@router.get("/tags")
def list_tags(store: TheStore) -> dict[str, int]:
    """Each tag in use, with its number of jobs. Spellings that differ only in case count as the first."""
    with store.database.read() as session:
        tagged = session.scalars(
            select(Job.tags).where(cast(Job.tags, Text) != "[]").order_by(Job.serial)
        ).all()
    spellings: dict[str, str] = {}
    counts = Counter(spellings.setdefault(caseless(tag), tag) for tags in tagged for tag in tags)
    return {tag: counts[tag] for tag in sorted(counts, key=caseless)}
