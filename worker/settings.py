"""The settings that every process of the service shares, and their environment variables."""

import os
import re
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from recon_core.errors import ReconError
from recon_core.limits import MAX_FILE_BYTES
from worker.urls import with_escaped_password

PREFIX = "SEISRECON_"


class Settings(BaseModel):
    """Each field is read from SEISRECON_ and its name in capitals. docs/operations.md describes them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, validate_default=True)

    data_dir: Path = Path("seisrecon-data")
    broker_url: str | None = None
    broker_ca_file: Path | None = None
    database_url: str | None = None
    import_dirs: dict[str, Path] = {}
    export_dirs: dict[str, Path] = {}
    max_upload_bytes: int = Field(MAX_FILE_BYTES, gt=0, le=MAX_FILE_BYTES)
    lease_seconds: float = Field(15.0, ge=2)
    max_attempts: int = Field(5, ge=1)
    retry_seconds: float = Field(3.0, ge=0, le=3600)
    stall_seconds: float = Field(3600.0, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("data_dir")
    @classmethod
    def _make_absolute(cls, path: Path) -> Path:
        return path.expanduser().resolve()

    @field_validator("broker_ca_file")
    @classmethod
    def _find_file(cls, path: Path | None) -> Path | None:
        if path is not None and not path.expanduser().is_file():
            raise ValueError("There is no such file. Give the PEM file of the broker's certificate authority")
        return path and path.expanduser().resolve()

    @field_validator("import_dirs", "export_dirs", mode="before")
    @classmethod
    def _split_pairs(cls, given: str | dict[str, Path]) -> dict[str, Path]:
        if not isinstance(given, str):
            return given
        folders: dict[str, Path] = {}
        for pair in filter(str.strip, given.split(",")):
            name, _, folder = map(str.strip, pair.partition("="))
            if not (folder and re.fullmatch(r"\w[\w .-]*", name)) or name in folders:
                raise ValueError(
                    "It must be NAME=FOLDER pairs, separated by commas, such as field=/mnt/field. Each name "
                    "is used once, and has letters, digits, dots, dashes and spaces"
                )
            folders[name] = Path(folder).expanduser().absolute()
        return folders

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("broker_url")
    @classmethod
    def _check_broker(cls, url: str | None) -> str | None:
        if url is None:
            return None
        url = with_escaped_password(url)
        if not _names_redis(url):
            raise ValueError("It must name a Redis server, such as redis://:password@localhost:6379/0")
        if re.search(r"ssl_cert_reqs=(?!(cert_)?required)|ssl_check_hostname=false", url, re.IGNORECASE):
            raise ValueError(
                "The broker's certificate is always checked. Take the option that turns that off out of "
                "the URL, and name a private authority in SEISRECON_BROKER_CA_FILE"
            )
        return url

    @field_validator("database_url")
    @classmethod
    def _check_database(cls, url: str | None) -> str | None:
        if url is None or url.startswith("sqlite:///"):
            return url
        scheme, _, rest = with_escaped_password(url).partition("://")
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
        return {PREFIX + name.upper(): _as_text(value) for name, value in self if value is not None}


def _names_redis(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("redis", "rediss", "redis+socket") and parts.port != 0
    except ValueError:  # its text would quote the URL
        return False


def _as_text(value: object) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={folder}" for name, folder in value.items())
    return str(value)
