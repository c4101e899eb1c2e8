"""`seisrecon run`: one job from file to file, with no service."""

import json
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from recon_core.pipeline import Inputs
    from recon_core.segy import SegyFile
    from recon_core.spec import JobSpec
    from recon_core.typing import Json

_VERDICT_STYLES = {"good": "green", "fair": "yellow", "poor": "bold red"}
_ROLES = {"nmo.file": "velocity file", "geometry.target": "target"}


def run(
    source: Annotated[
        Path,
        Argument(
            metavar="IN",
            help="A SEG-Y or Seismic Unix file, or a folder of them that is one survey. Never changed.",
        ),
    ],
    output: Annotated[Path, Argument(metavar="OUT", help="The SEG-Y file to write.")],
    spec: Annotated[Path | None, Option(help="A JSON job spec. Left out: every default.")] = None,
    edits: Annotated[Path | None, Option(help="A CSV list of traces to kill or reverse.")] = None,
    report: Annotated[Path | None, Option(help="Write the JSON report here.")] = None,
    noise: Annotated[Path | None, Option(help="Write the noise that was removed, as SEG-Y.")] = None,
    erratic: Annotated[
        Path | None, Option(help="Write the erratic noise that jlrsi found, as SEG-Y.")
    ] = None,
    tables: Annotated[
        Path | None,
        Option(help="Write the edits, statics and gains that were found into this folder, as CSV."),
    ] = None,
    threads: Annotated[int | None, Option(min=1, max=1024, help="Threads. Left out: one per core.")] = None,
) -> None:
    """Reconstruct a file, with no service. After an interruption, the same command goes on where it was."""
    from api.cli.local_files import check_outputs, naming, read_spec, real_path, scan_file, with_edits
    from api.cli.terminal import notices, progress_bar

    job = with_edits(read_spec(spec), edits)
    given = {"output": output, "report": report, "noise file": noise, "erratic noise file": erratic}
    outputs = {role: path for role, path in given.items() if path}
    check_outputs(outputs, _input_paths(job, {"input": source, "spec": spec, "edit list": edits}), tables)
    dataset = scan_file(source, job.chain()[0].read)
    with naming(source):
        dataset.require_complete()
    inputs = [_scan_inputs(dataset, step) for step in job.chain()]

    from recon_core.pipeline import run_file

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that partial files go
    with notices(), progress_bar("Reconstructing", lasting=True) as progress:
        result = run_file(
            job,
            inputs,
            real_path(output),
            noise=noise and real_path(noise),
            erratic=erratic and real_path(erratic),
            tables=tables,
            progress=progress,
            threads=threads,
        )
    if report:
        _write_report(real_path(report), result)
    _summarise(result, [*outputs.values(), *filter(None, [tables])])


def _input_paths(job: "JobSpec", arguments: dict[str, Path | None]) -> list[tuple[str, Path]]:
    """Each with its role."""
    named = [(key, Path(name)) for step in job.chain() for key, name in step.files().items()]
    roles = [("training data" if key.startswith("training") else _ROLES.get(key, key), p) for key, p in named]
    return [*((role, path) for role, path in arguments.items() if path), *roles]


def _scan_inputs(dataset: "SegyFile", job: "JobSpec") -> "Inputs":
    from api.cli.local_files import scan_companion
    from recon_core.pipeline import Inputs

    return Inputs(
        dataset,
        reference=scan_companion(Path(job.reference), dataset) if job.reference else None,
        training=[scan_companion(Path(name), dataset) for name in job.training],
        velocities=Path(job.velocity_file) if job.velocity_file else None,
        target=scan_companion(Path(job.geometry.target), dataset) if job.geometry.target else None,
    )


def _write_report(path: Path, report: "Json") -> None:
    from recon_core.storage import atomic_write

    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(report, allow_nan=False) + "\n", encoding="utf-8")


def _summarise(report: "Json", written: list[Path]) -> None:
    from api.cli.terminal import console, plain, warn

    screen, steps = console(), report.get("steps", [report])
    for number, step in enumerate(steps, 1):
        if len(steps) > 1:
            screen.print(f"Step {number} of {len(steps)}", style="bold")
        screen.print(plain(f"Geometry: {step['geometry']['reason']}"))
        for sentence in (step["conditioning"] or {}).get("summary", []):
            screen.print(plain(f"Conditioning: {sentence}"))
        if (step["nmo"] or {}).get("applied"):
            screen.print(plain(f"NMO: {step['nmo']['summary']}"))
        verdict = step["verdict"]
        line = f"Verdict: {verdict['label'].lower()}. {verdict['text']}"
        screen.print(plain(line), style=_VERDICT_STYLES.get(verdict["level"]))
    warn(report["warnings"])
    screen.print(plain(f"Wrote {', '.join(map(str, written))}"))
