"""The `seisrecon` command. Each subcommand imports what it needs when it runs, so that help is quick."""

import sys
from typing import Annotated

import typer

from api.cli import service, token
from api.cli.example import example
from api.cli.inspect import inspect
from api.cli.run import run
from recon_core.errors import ReconError
from worker.errors import ServiceError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (service.serve, service.worker, service.health, run, inspect, example):
    app.command()(command)
app.add_typer(token.app, name="token")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"seisrecon {version('seisrecon')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Fill, regularise and de-noise SEG-Y data, and see how far to trust the result."""


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 1 otherwise."""
    try:
        app(prog_name="seisrecon")
    except (ReconError, ServiceError, OSError) as error:
        print(f"seisrecon: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ReconError) else 1)
    except MemoryError:
        sys.exit("seisrecon: Out of memory. Use fewer --threads, smaller windows, or a part of the survey.")
