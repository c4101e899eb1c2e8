"""The settings that every process of the service shares, and their environment variables."""

import os
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from recon_core.errors import ReconError
from recon_core.limits import MAX_FILE_BYTES

PREFIX = "SEISRECON_"


class Settings(BaseModel):
    """Each field is read from SEISRECON_ and its name in capitals. docs/operations.md describes them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, validate_default=True)

    data_dir: Path = Path("seisrecon-data")
    broker_url: str | None = None
    database_url: str | None = None
    max_upload_bytes: int = Field(MAX_FILE_BYTES, gt=0, le=MAX_FILE_BYTES)
    lease_seconds: float = Field(15.0, ge=2)
    max_attempts: int = Field(5, ge=1)
    stall_seconds: float = Field(3600.0, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("data_dir")
    @classmethod
    def _make_absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise ValueError("It must name a Redis server, such as redis://localhost:6379/0")
        return url

    @field_validator("database_url")
    @classmethod
    def _check_database(cls, url: str | None) -> str | None:
        if url is None or url.startswith("sqlite:///"):
            return url
        scheme, _, rest = url.partition("://")
        if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
            raise ValueError("It must be like postgresql://user:password@host/name, or sqlite:///file")
        return f"postgresql+psycopg://{rest}"

    @classmethod
    def load(cls, data_dir: Path | None = None) -> Self:
        """The environment's settings; `data_dir` goes before its variable."""
        found = {name: os.environ.get(PREFIX + name.upper()) for name in cls.model_fields}
        given = found | {"data_dir": data_dir or found["data_dir"]}
        try:
            return cls.model_validate({name: value for name, value in given.items() if value})
        except ValidationError as error:  # the value stays out of the message: a URL may hold a password
            problem = error.errors()[0]
            message = problem["msg"].removeprefix("Value error, ")
            raise ReconError(f"{PREFIX}{str(problem['loc'][0]).upper()}: {message}.") from None

    def environment(self) -> dict[str, str]:
        """The variables from which a child process loads these same settings."""
        return {PREFIX + name.upper(): str(value) for name, value in self if value is not None}
