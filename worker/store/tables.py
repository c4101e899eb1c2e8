"""The tables. They are the truth about datasets and jobs; a change here needs a migration.

Times are seconds since 1970.
"""

import secrets
import time
from typing import Any, ClassVar, Literal

from sqlalchemy import JSON, BigInteger, Double, ForeignKey, Index, Integer, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from recon_core.typing import Json

DatasetStatus = Literal["scanning", "ready", "needs_input", "failed"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
StepKind = Literal["scan", "plan", "tile", "assemble"]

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

    def as_dict(self) -> Json:
        return {column.name: getattr(self, column.name) for column in self.__table__.columns}


class Dataset(Owned):
    __tablename__ = "datasets"

    name: Mapped[str]
    size_bytes: Mapped[int]
    status: Mapped[DatasetStatus] = mapped_column(default="scanning")
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    needs: Mapped[str | None]
    read: Mapped[Json] = mapped_column(default=dict)
    geometry: Mapped[Json] = mapped_column(default=dict)
    description: Mapped[Json] = mapped_column(default=dict)


class Upload(Owned):
    """A resumable upload. Its offset is the size of its file; the dataset gets its id."""

    __tablename__ = "uploads"

    name: Mapped[str]
    size_bytes: Mapped[int]
    read: Mapped[Json]


class JobInput(Base):
    """A dataset that a job reads, with the overrides that the dataset had when the job was sent."""

    __tablename__ = "job_inputs"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    dataset_id: Mapped[str] = mapped_column(primary_key=True, index=True)
    read: Mapped[Json]


class Job(Owned):
    __tablename__ = "jobs"
    __table_args__ = (Index("ix_jobs_idempotency", "owner", "idempotency_key", unique=True),)

    name: Mapped[str]
    notes: Mapped[str] = mapped_column(default="")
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
    cost: Mapped[float] = mapped_column(default=0.0)  # planned seconds, of all tiles
    cost_done: Mapped[float] = mapped_column(default=0.0)
    spent: Mapped[float] = mapped_column(default=0.0)  # real seconds, of finished steps
    served_at: Mapped[float | None]  # the last turn of a large job; null while the job counts as small

    inputs: Mapped[list[JobInput]] = relationship(lazy="raise", passive_deletes="all")


class Step(Base):
    """Work that is still to be done. It waits while `lease` is null, and is deleted when done."""

    __tablename__ = "steps"

    serial: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[StepKind]
    job_id: Mapped[str | None] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    dataset_id: Mapped[str | None] = mapped_column(ForeignKey("datasets.id", ondelete="CASCADE"))
    tile: Mapped[int | None]
    cost: Mapped[float] = mapped_column(default=0.0)
    created_at: Mapped[float] = mapped_column(default=time.time)
    attempts: Mapped[int] = mapped_column(default=0)
    progress: Mapped[float] = mapped_column(default=0.0)
    lease: Mapped[str | None] = mapped_column(index=True)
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
