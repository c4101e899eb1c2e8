"""The tables. They are the truth about datasets and jobs; a change here needs a migration.

Times are seconds since 1970.
"""

import re
import secrets
import time
from typing import Any, ClassVar, Literal

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, Index, Integer, Text, event, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from recon_core.typing import Json
from worker.store.search import search_text

DatasetStatus = Literal["scanning", "ready", "needs_input", "failed"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
DatasetSource = Literal["upload", "import", "job"]
StepKind = Literal["unpack", "scan", "scan_part", "scan_merge", "plan", "tile", "assemble", "export"]

MAX_NAME_LENGTH = 200
ACTIVE = ("queued", "running")
ID_PATTERN = "^[0-9a-f]{16}$"


def new_id() -> str:
    return secrets.token_hex(8)


class Base(DeclarativeBase):
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        float: Double,
        int: BigInteger().with_variant(Integer, "sqlite"),
        Json: JSON,
        list[Json]: JSON,
        list[str]: JSON,
        DatasetSource: Text,
        DatasetStatus: Text,
        JobStatus: Text,
        StepKind: Text,
    }


class Identity(Base):
    """One row: the id of the data folder that this database describes."""

    __tablename__ = "identity"

    id: Mapped[str] = mapped_column(primary_key=True)


class Owned(Base):
    """What users make. `serial` orders the lists; `id` is the public name."""

    __abstract__ = True

    serial: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True, default=new_id)
    owner: Mapped[str]
    created_at: Mapped[float] = mapped_column(default=time.time)

    @classmethod
    def noun(cls) -> str:
        """What messages call it, such as "velocity file"."""
        return re.sub(r"\B(?=[A-Z])", " ", cls.__name__).lower()

    def as_dict(self) -> Json:
        return {column.name: getattr(self, column.name) for column in self.__table__.columns}


class Named(Owned):
    """What has a list that can be searched. `search_text` starts with the name, so it sorts by it too."""

    __abstract__ = True

    name: Mapped[str]
    search_text: Mapped[str]

    def searched(self) -> str:
        return search_text([self.name, self.id, self.owner])


@event.listens_for(Named, "before_insert", propagate=True)
@event.listens_for(Named, "before_update", propagate=True)
def _keep_search_text(_mapper: object, _connection: object, row: Named) -> None:
    row.id = row.id or new_id()
    row.search_text = row.searched()


class DatasetFile(Base):
    """One of a dataset's files. worker/sources.py knows from where each kind of dataset counts `path`."""

    __tablename__ = "dataset_files"

    dataset_id: Mapped[str] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    path: Mapped[str]
    size_bytes: Mapped[int]
    modified_ns: Mapped[int | None]  # of an imported file
    packed: Mapped[bool] = mapped_column(default=False)  # a .gz or .zip that a worker has yet to unpack


class Dataset(Named):
    __tablename__ = "datasets"

    size_bytes: Mapped[int]
    status: Mapped[DatasetStatus] = mapped_column(default="scanning", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    needs: Mapped[str | None]
    read: Mapped[Json] = mapped_column(default=dict)
    geometry: Mapped[Json] = mapped_column(default=dict)
    description: Mapped[Json] = mapped_column(default=dict)
    source: Mapped[DatasetSource] = mapped_column(default="upload")
    file_count: Mapped[int] = mapped_column(default=1)
    fault: Mapped[str | None]  # what was wrong with the imported files at the last look
    job_id: Mapped[str | None] = mapped_column(index=True, unique=True)  # whose output it is
    lineage: Mapped[list[Json]] = mapped_column(default=list)  # the jobs that made it, oldest first
    listed: Mapped[bool] = mapped_column(default=True)  # false while it only links two jobs of a chain
    scan_parts: Mapped[int] = mapped_column(default=0)
    scan_parts_done: Mapped[int] = mapped_column(default=0)
    served_at: Mapped[float | None]  # the last turn of a scan in parts

    files: Mapped[list[DatasetFile]] = relationship(lazy="raise", passive_deletes="all")


class Upload(Owned):
    """A resumable upload. Its offset is the size of its file; the dataset gets its id."""

    __tablename__ = "uploads"

    name: Mapped[str]
    size_bytes: Mapped[int]
    read: Mapped[Json]
    joined: Mapped[bool] = mapped_column(default=False)  # when whole, it waits to be one file of many


class VelocityFile(Named):
    __tablename__ = "velocity_files"

    size_bytes: Mapped[int]
    description: Mapped[Json]


class Preset(Named):
    __tablename__ = "presets"

    notes: Mapped[str] = mapped_column(default="")
    steps: Mapped[list[Json]]

    def searched(self) -> str:
        return search_text([self.name, self.id, self.owner, self.notes or ""])


class Batch(Named):
    """The same steps, run on several datasets."""

    __tablename__ = "batches"

    steps: Mapped[list[Json]]
    served_at: Mapped[float | None]  # the last turn: its jobs share one place in the queue


class JobInput(Base):
    """A dataset that a job reads, with the overrides that the dataset had when the job was sent."""

    __tablename__ = "job_inputs"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    dataset_id: Mapped[str] = mapped_column(primary_key=True, index=True)
    read: Mapped[Json]


class Job(Named):
    __tablename__ = "jobs"
    __table_args__ = (Index("ix_jobs_idempotency", "owner", "idempotency_key", unique=True),)

    notes: Mapped[str] = mapped_column(default="")
    tags: Mapped[list[str]] = mapped_column(default=list)
    dataset_id: Mapped[str] = mapped_column(index=True)
    dataset_name: Mapped[str]
    method: Mapped[str]
    spec: Mapped[Json]
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str]
    status: Mapped[JobStatus] = mapped_column(default="queued", index=True)
    stage: Mapped[str | None]
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    summary: Mapped[Json] = mapped_column(default=dict)
    started_at: Mapped[float | None]
    finished_at: Mapped[float | None]
    tiles: Mapped[int] = mapped_column(default=0)
    tiles_done: Mapped[int] = mapped_column(default=0)
    first_open_tile: Mapped[int] = mapped_column(default=0)  # all before it are done
    cost: Mapped[float] = mapped_column(default=0.0)  # planned seconds, of all tiles
    cost_done: Mapped[float] = mapped_column(default=0.0)
    spent: Mapped[float] = mapped_column(default=0.0)  # real seconds, of finished steps
    served_at: Mapped[float | None]  # the last turn of a large job; null while the job counts as small
    disk_bytes: Mapped[int] = mapped_column(default=0)  # the most that it is expected to hold at once
    earlier: Mapped[list[Json]] = mapped_column(default=list)  # the lineage of its dataset
    chain_id: Mapped[str | None] = mapped_column(index=True)  # the last job of its chain, unless it is that
    batch_id: Mapped[str | None] = mapped_column(index=True)
    velocities_id: Mapped[str | None]

    inputs: Mapped[list[JobInput]] = relationship(lazy="raise", passive_deletes="all")

    def searched(self) -> str:
        texts = [self.name, self.id, self.owner, self.notes or "", self.dataset_name, self.method]
        return search_text(texts, self.tags or ())


class Export(Owned):
    """A copy of one of a job's files, into an export folder."""

    __tablename__ = "exports"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    file: Mapped[str]
    path: Mapped[str]
    status: Mapped[JobStatus] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]


_HELD = text("lease IS NOT NULL")


class Step(Base):
    """Work that is still to be done. It waits while `lease` is null, and is deleted when done."""

    __tablename__ = "steps"
    __table_args__ = (  # so that no query of the queue reads all the steps that wait
        Index("ix_steps_of_job", "job_id", "serial"),
        Index("ix_steps_of_dataset", "dataset_id", "serial"),
        Index("ix_steps_of_export", "export_id", "serial"),
        Index("ix_steps_held", "lease", sqlite_where=_HELD, postgresql_where=_HELD),
    )

    serial: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[StepKind]
    job_id: Mapped[str | None] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))
    dataset_id: Mapped[str | None] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"))
    export_id: Mapped[str | None] = mapped_column(ForeignKey("exports.id", ondelete="CASCADE"))
    tile: Mapped[int | None]  # or the part of a scan
    tile_count: Mapped[int] = mapped_column(default=1)  # in a very large job, a step is a run of tiles
    cost: Mapped[float] = mapped_column(default=0.0)
    created_at: Mapped[float] = mapped_column(default=time.time)
    attempts: Mapped[int] = mapped_column(default=0)
    progress: Mapped[float] = mapped_column(default=0.0)
    needs_tiles: Mapped[int] = mapped_column(default=0)  # it waits until all tiles below this number are done
    not_before: Mapped[float] = mapped_column(default=0.0)
    lease: Mapped[str | None]
    holder: Mapped[str | None]
    expires_at: Mapped[float | None]


class Token(Base):
    """An access token, by its SHA-256. A revoked one stays, so that the service never falls open again."""

    __tablename__ = "tokens"

    digest: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    admin: Mapped[bool]
    created_at: Mapped[float] = mapped_column(default=time.time)
    revoked_at: Mapped[float | None]


class SignIn(Base):
    """A browser's session, by the SHA-256 of its cookie."""

    __tablename__ = "sign_ins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    token_digest: Mapped[str] = mapped_column(ForeignKey("tokens.digest"))
    expires_at: Mapped[float]
