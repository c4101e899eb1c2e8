"""`seisrecon serve`, `worker` and `health`."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.errors import ServiceError

if TYPE_CHECKING:
    from worker.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(help="The data folder.", show_default="SEISRECON_DATA_DIR, or ./seisrecon-data"),
]
_PER_CORE = "one per core, up to 8"


def load_settings(data_dir: Path | None) -> "Settings":
    if sys.platform == "win32":
        raise ServiceError("The service runs on Linux and macOS. On Windows, use WSL or Docker.")
    from worker.settings import Settings

    return Settings.load(data_dir)


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs tokens.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None,
        typer.Option(min=0, max=1024, help="Worker processes; 0 for none.", show_default=_PER_CORE),
    ] = None,
) -> None:
    """Run the API, the viewer and workers."""
    settings = load_settings(data_dir)
    from api import server

    server.serve(settings, host, port, workers)


def worker(
    data_dir: DataDir = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Worker processes.", show_default=_PER_CORE)
    ] = None,
) -> None:
    """Run workers only, on the broker, database and data folder of a service."""
    settings = load_settings(data_dir)
    from api import server

    server.work(settings, workers)


def health(data_dir: DataDir = None) -> None:
    """Check that this host reaches the database, the broker and every folder. Exits with 1 if not."""
    settings = load_settings(data_dir)
    from worker.health import check

    logging.disable(logging.WARNING)  # the one line below tells all
    check(settings)
    print("Healthy.")
