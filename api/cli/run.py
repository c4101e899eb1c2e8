"""`seisrecon run`: one job from file to file, with no service."""

import json
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from recon_core.pipeline.job_files import Inputs
    from recon_core.spec import JobSpec
    from recon_core.typing import Json

_VERDICT_STYLES = {"good": "green", "fair": "yellow", "poor": "bold red"}


def run(
    source: Annotated[
        Path, Argument(metavar="IN", help="A SEG-Y or Seismic Unix file. It is never changed.")
    ],
    output: Annotated[Path, Argument(metavar="OUT", help="The SEG-Y file to write.")],
    spec: Annotated[Path | None, Option(help="A JSON job spec. Left out: every default.")] = None,
    report: Annotated[Path | None, Option(help="Write the JSON report here.")] = None,
    noise: Annotated[Path | None, Option(help="Write the noise that `denoise` removed, as SEG-Y.")] = None,
    erratic: Annotated[
        Path | None, Option(help="Write the erratic noise that jlrsi found, as SEG-Y.")
    ] = None,
    threads: Annotated[int | None, Option(min=1, max=1024, help="Threads. Left out: one per core.")] = None,
) -> None:
    """Reconstruct a file, with no service."""
    from api.cli.local_files import check_outputs, read_spec, real_path
    from api.cli.terminal import progress_bar

    job = read_spec(spec)
    given = {"output": output, "report": report, "noise file": noise, "erratic noise file": erratic}
    outputs = {role: path for role, path in given.items() if path}
    check_outputs(outputs, _input_paths(source, spec, job))
    inputs = _scan_inputs(source, job)

    from recon_core.pipeline import run_file

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that partial files go
    with progress_bar("Reconstructing", lasting=True) as progress:
        result = run_file(
            job,
            inputs,
            real_path(output),
            noise=noise and real_path(noise),
            erratic=erratic and real_path(erratic),
            progress=progress,
            threads=threads,
        )
    if report:
        _write_report(real_path(report), result)
    _summarise(result, list(outputs.values()))


def _input_paths(source: Path, spec: Path | None, job: "JobSpec") -> dict[str, Path]:
    return {"input": source, **({"spec": spec} if spec else {})} | {
        k: Path(v) for k, v in job.files().items()
    }


def _scan_inputs(source: Path, job: "JobSpec") -> "Inputs":
    from api.cli.local_files import naming, scan_companion, scan_file

    dataset = scan_file(source, job.read)
    with naming(source):
        dataset.require_complete()
    reference = scan_companion(Path(job.reference), dataset) if job.reference else None
    training = [scan_companion(Path(name), dataset) for name in job.training]

    from recon_core.pipeline import Inputs

    velocities = Path(job.velocity_file) if job.velocity_file else None
    target = scan_companion(Path(job.geometry.target), dataset) if job.geometry.target else None
    return Inputs(dataset, reference, training, velocities, target)


def _write_report(path: Path, report: "Json") -> None:
    from recon_core.storage import atomic_write

    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(report, allow_nan=False) + "\n", encoding="utf-8")


def _summarise(report: "Json", written: list[Path]) -> None:
    from api.cli.terminal import console, plain, warn

    screen, verdict = console(), report["verdict"]
    screen.print(plain(f"Geometry: {report['geometry']['reason']}"))
    screen.print(
        plain(f"Verdict: {verdict['level']}. {verdict['text']}"), style=_VERDICT_STYLES.get(verdict["level"])
    )
    warn(report["warnings"])
    screen.print(plain(f"Wrote {', '.join(map(str, written))}"))
