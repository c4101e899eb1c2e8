"""The JSON that the REST API takes and gives. A job's body is `recon_core.spec.JobSpec`."""

import re
from datetime import datetime
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, Field

from recon_core.spec import GeometrySpec, ReadSpec
from recon_core.spec.base import Model
from recon_core.typing import Json
from worker.store.tables import DatasetStatus, JobStatus

Item = TypeVar("Item")

MAX_NAME_LENGTH = 200


def one_line(text: str) -> str:
    """A name as it is stored: control characters become spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).strip()[:MAX_NAME_LENGTH]


Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(one_line)]


class KeyProblem(BaseModel):
    key: str = Field(description="The dotted key, such as `method.iterations`; empty for the whole body.")
    message: str


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    errors: list[KeyProblem] = Field([], description="What is wrong with each key of the request.")


class Page(BaseModel, Generic[Item]):
    """Part of a list, newest first."""

    items: list[Item]
    next: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")


class Overrides(BaseModel):
    """The parts of a spec that are saved with a dataset, as defaults for its jobs."""

    read: Json
    geometry: Json


class Dataset(BaseModel):
    """An uploaded SEG-Y or SU file."""

    id: str
    name: str
    owner: str
    created_at: datetime
    size_bytes: int
    status: DatasetStatus
    progress: float = Field(description="Of the scan, 0 to 1.")
    error: str | None = Field(description="Why the status is `failed` or `needs_input`.")
    needs: str | None = Field(description="With `needs_input`, the spec key to give, such as `read.dt_us`.")
    overrides: Overrides
    layout: Json | None = Field(None, description="Byte order, sample format, counts and interval.")
    file: Json | None = Field(None, description="All that the scan found, with the header ranges.")
    text_header: str | None = None
    proposal: Json | None = Field(None, description="The geometry proposed from the headers, and why.")
    geometry: Json | None = Field(None, description="The grid that a job gets if it names no geometry.")
    warnings: list[str] = []


class DatasetChange(Model):
    """What is left out stays as it is. `read` and `geometry` are replaced whole; `{}` clears one."""

    name: Name | None = None
    read: ReadSpec | None = None
    geometry: GeometrySpec | None = None


class NewUpload(Model):
    """The start of a resumable upload."""

    name: Name = ""
    size_bytes: int = Field(ge=1, description="The size of the whole file.")
    read: ReadSpec = ReadSpec()


class Upload(BaseModel):
    """A resumable upload."""

    id: str
    name: str
    size_bytes: int
    offset: int = Field(description="Bytes received so far: where the next part must start.")
    dataset: str | None = Field(description="The id of the dataset, once the last byte has arrived.")


class JobSummary(BaseModel):
    """A job, as lists show it."""

    id: str
    name: str
    notes: str
    owner: str
    dataset: str
    dataset_name: str
    method: str
    status: JobStatus
    stage: Literal["waiting", "planning", "solving", "assembling"] | None = Field(
        description="Null once the job has ended. `waiting` is for a scan or for a free worker."
    )
    progress: float = Field(description="0 to 1.")
    seconds_left: float | None = Field(description="An estimate from the pace so far, while running.")
    tiles: int = Field(description="Units of queue work; 0 until the job is planned.")
    tiles_done: int
    error: str | None = Field(description="Why the job failed.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    verdict: Json | None = Field(None, description="The report's `verdict`: `level` and `text`.")
    blind_snr_db: float | None = Field(None, description="The report's `holdout.snr_db`.")
    baseline_snr_db: float | None = Field(None, description="The report's `holdout.baseline_snr_db`.")
    reference_snr_db: float | None = Field(None, description="The report's `reference.snr_db`.")
    files: list[Literal["output", "report", "noise", "erratic"]] = Field(
        [], description="What can be downloaded from `/jobs/{id}/NAME`."
    )


class Job(JobSummary):
    """One reconstruction."""

    spec: Json = Field(description="As sent, plus the dataset's overrides. The report's has every default.")


class JobChange(Model):
    """What is left out stays as it is."""

    name: Name | None = None
    notes: str | None = Field(None, max_length=10_000)


class SpecCheck(BaseModel):
    """A spec in which nothing wrong was found."""

    spec: Json = Field(description="As a job would store it.")
    checked_against_data: bool = Field(description="False if no dataset is named, or one is not scanned yet.")


class Credentials(Model):
    token: str = Field(max_length=200)


class User(BaseModel):
    """Who is asking."""

    name: str
    admin: bool
    open: bool = Field(description="True when the service has no tokens, so that nobody signs in.")


class Health(BaseModel):
    database: bool
    broker: bool
