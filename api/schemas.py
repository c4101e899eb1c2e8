"""The JSON that the REST API takes and gives. A job's body is `recon_core.spec.JobSpec`."""

import re
from datetime import datetime
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, Field

from recon_core.spec import GeometrySpec, ReadSpec
from recon_core.spec.base import Model
from recon_core.typing import Json
from worker.store.search import caseless
from worker.store.tables import MAX_NAME_LENGTH, DatasetSource, DatasetStatus, JobStatus

Item = TypeVar("Item")


def one_line(text: str) -> str:
    """A name as it is stored: control characters become spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).strip()[:MAX_NAME_LENGTH]


def _distinct(tags: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for tag in filter(None, map(one_line, tags)):
        spellings.setdefault(caseless(tag), tag)
    return list(spellings.values())


Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(one_line)]
Notes = Annotated[str, Field(max_length=10_000), AfterValidator(lambda text: text.replace("\0", " "))]
Tags = Annotated[list[Annotated[str, Field(max_length=50)]], Field(max_length=20), AfterValidator(_distinct)]
NamedPath = Annotated[str, Field(min_length=1, max_length=4096)]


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


class LineageStep(BaseModel):
    """A job that led to a result, as it was when the next one was sent."""

    job: str
    name: str
    task: str
    method: str
    dataset: str
    dataset_name: str
    spec: Json
    verdict: str | None = Field(None, description="The level of its verdict, once it has one.")


class FileOfDataset(BaseModel):
    name: str = Field(description="As it was uploaded or packed; for an import, its path.")
    size_bytes: int


class Dataset(BaseModel):
    """One survey in SEG-Y or SU files: uploaded, imported, or made by a job."""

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
    source: DatasetSource
    file_count: int
    lineage: list[LineageStep] = Field(description="The jobs that made it, oldest first.")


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
    joined: bool = Field(
        False, description="It is one file of many: when whole, it waits for `/datasets/join`."
    )


class Join(Model):
    """Whole uploads that were started with `joined`, in the order in which their traces are to count."""

    uploads: list[str] = Field(min_length=1, max_length=20_000, description="Their ids.")
    name: Name = ""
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
    tags: list[str]
    owner: str
    dataset: str
    dataset_name: str
    method: str
    task: str = Field(description="What it does, such as `edit, de-noise`, or `fill`.")
    chain: str | None = Field(description="In a step of a chain but the last: the id of the last.")
    batch: str | None = Field(description="The id of its batch.")
    status: JobStatus
    stage: Literal["waiting", "planning", "solving", "assembling"] | None = Field(
        description="Null once the job has ended. `waiting` is for a scan, an earlier step or a free worker."
    )
    progress: float = Field(description="0 to 1.")
    seconds_left: float | None = Field(description="An estimate from the pace so far, while running.")
    tiles: int = Field(description="Units of queue work; 0 until the job is planned.")
    tiles_done: int
    error: str | None = Field(description="Why the job failed.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    verdict: Json | None = Field(None, description="The report's `verdict`, with its headline.")
    poor_steps: list[int] = Field(
        description="The earlier steps of its lineage, from 1, with a poor verdict. Its own judges it alone."
    )
    expected_snr_db: float | None = Field(None, description="The report's `expected.snr_db`.")
    expected_interval_db: list[float] | None = Field(None, description="The report's `expected.interval_db`.")
    blind_snr_db: float | None = Field(None, description="The report's `holdout.snr_db`.")
    baseline_snr_db: float | None = Field(None, description="The report's `holdout.baseline_snr_db`.")
    reference_snr_db: float | None = Field(None, description="The report's `reference.snr_db`.")
    files: list[Literal["output", "report", "noise", "erratic"]] = Field(
        [], description="What can be downloaded from `/jobs/{id}/NAME`."
    )


class JobLineageStep(LineageStep):
    now: JobSummary | None = Field(None, description="The job's present state; null once it is deleted.")


class Job(JobSummary):
    """One reconstruction."""

    lineage: list[JobLineageStep] = Field(description="The jobs that lead to its output, itself last.")
    spec: Json = Field(description="As sent, plus the dataset's overrides. The report's has every default.")


class JobChange(Model):
    """What is left out stays as it is."""

    name: Name | None = None
    notes: Notes | None = None
    tags: Tags | None = Field(None, description="They replace the job's tags.")


class CostEstimate(BaseModel):
    """What a job will take. In a chain, this is the first step."""

    output_traces: int
    output_bytes: int
    disk_bytes: int = Field(description="The most that it holds in the data folder at once, output included.")
    cpu_seconds: float = Field(description="Of all workers together.")
    checked: bool = Field(description="False if the job is too large to check in full before it is planned.")
    free_bytes: int = Field(description="In the data folder, less what jobs under way still need.")


class SpecCheck(BaseModel):
    """A spec in which nothing wrong was found."""

    spec: Json = Field(description="As a job would store it.")
    checked_against_data: bool = Field(description="False if no dataset is named, or one is not scanned yet.")
    estimate: CostEstimate | None = Field(None, description="Null unless it was checked against the data.")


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
