"""`seisrecon example`: synthetic files to try the other commands on."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def example(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write. It is made if need be.")],
    land: Annotated[bool, Option("--land", help="A small 3-D land survey, in place of a line.")] = False,
) -> None:
    """Write a synthetic line with missing traces, and the same line complete."""
    from api.cli.terminal import console, plain
    from recon_core.pipeline.example import write_example
    from recon_core.pipeline.land_example import write_land_example

    written = write_land_example(folder) if land else write_example(folder)
    console().print(
        plain(f"Wrote {', '.join(str(path) for path in (written.data, written.reference) if path)}")
    )
