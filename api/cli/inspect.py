"""`seisrecon inspect`: what a file holds, and what a job would make of it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from recon_core.segy import SegyFile
    from recon_core.spec import JobSpec
    from recon_core.typing import Json


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A SEG-Y or Seismic Unix file.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, for programs.")] = False,
    spec: Annotated[Path | None, Option(help="Apply this job spec's read, geometry and select.")] = None,
    text: Annotated[bool, Option("--text", help="Print the textual header too.")] = False,
    quick: Annotated[bool, Option("--quick", help="Read headers only: zero traces count as live.")] = False,
) -> None:
    """Show a file's layout, header ranges, proposed geometry and warnings."""
    from api.cli.local_files import read_spec, scan_companion, scan_file
    from api.cli.terminal import console, plain

    job = read_spec(spec)
    dataset, target = scan_file(file, job.read, headers_only=quick), None
    if job.geometry.target is not None:
        target = scan_companion(Path(job.geometry.target), dataset)
    found = _examine(dataset, job, target)
    if as_json:
        print(json.dumps(found, indent=2, allow_nan=False))
        return
    screen = console()
    for title, lines in _sections(file, found, text):
        if lines:
            screen.print(plain(title), style="bold")
            screen.print("".join(f"  {plain(line)}\n" for line in lines))


def _examine(file: "SegyFile", job: "JobSpec", target: "SegyFile | None") -> "Json":
    """A file that needs input is no failure here: this is where its user finds out what to give."""
    from recon_core.errors import NeedsInputError, ReconError
    from recon_core.pipeline.survey import survey_for

    needs, geometry, warnings = [], None, list(file.warnings)
    try:
        file.require_complete()
    except NeedsInputError as error:
        needs.append({"key": error.key, "message": str(error)})
    try:
        survey = survey_for(job, file, target)
        geometry, warnings = survey.describe(), warnings + survey.warnings
    except ReconError as error:
        needs.append({"key": getattr(error, "key", "geometry"), "message": str(error)})
    return {
        "status": "needs_input" if needs else "ready",
        "needs": needs,
        **file.describe(),
        "geometry": geometry,
        "warnings": warnings,
        "text_header": file.text_header,
    }


def _sections(path: Path, found: "Json", text: bool) -> Iterator[tuple[str, list[str]]]:
    yield str(path), list(_layout_lines(found))
    yield "Textual header", found["text_header"].splitlines() if text else []
    yield "Header words that are not zero", [_range_line(word) for word in found["headers"]]
    yield "Geometry", list(_geometry_lines(found["geometry"])) if found["geometry"] else []
    yield "Other geometries that fit", list(_candidate_lines(found["geometry"] or {}))
    yield "Warnings", found["warnings"]
    yield "Needed before a job can run", [need["message"] for need in found["needs"]]


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)


def _layout_lines(found: "Json") -> Iterator[str]:
    layout = found["layout"]
    kind = "Seismic Unix" if layout["kind"] == "su" else f"SEG-Y revision {layout['revision']}"
    samples = f"{layout['sample_format_name']} (format {layout['sample_format']})"
    yield f"{kind}, {layout['byte_order']}-endian, {samples}, {layout['file_bytes']:,} bytes"
    if extras := _counted({name: layout[name] for name in ("extended_text_headers", "extra_trace_headers")}):
        yield extras
    causes = _counted(found["dead_by_cause"])
    yield f"{found['trace_count']:,} traces: {_counted(found['counts'])}" + (causes and f" (dead: {causes})")
    interval = f"{found['dt_us'] / 1000:g} ms" if found["dt_us"] else "an unknown interval"
    yield f"{found['sample_count']:,} samples at {interval}, from {found['start_ms']:g} ms"


def _range_line(word: "Json") -> str:
    values = f"{word['min']:.12g}" + (f" to {word['max']:.12g}" if word["max"] != word["min"] else "")
    return f"{word['key']:<20}byte {word['byte']:<5}{values}"


def _geometry_lines(geometry: "Json") -> Iterator[str]:
    yield geometry["reason"]
    if geometry["gather_by"]:
        keys = ", ".join(key["name"] for key in geometry["gather_by"])
        yield f"Gathers: {geometry['gathers']:,}, by {keys}"
    for axis in geometry["axes"]:
        span = f"{axis['start']:.10g}" + ("" if axis["stop"] is None else f" to {axis['stop']:.10g}")
        step = f"{axis['step']:.10g} {axis['unit'] or ''}".rstrip()
        yield f"Axis {axis['name']}: {axis['nodes']:,} nodes from {span}, in steps of {step}"
    yield f"Grid: {geometry['nodes']:,} nodes; {_counted(geometry['counts'])}"
    yield f"As a spec: {json.dumps({'geometry': geometry['spec']})}"


def _candidate_lines(geometry: "Json") -> Iterator[str]:
    """The first candidate is the one that was chosen; its figures are shown for comparison."""
    for number, candidate in enumerate(geometry.get("candidates", ())):
        effects = _counted({name: candidate[name] for name in ("kept", "moved", "appended", "invented")})
        alike = max((each for each in candidate["likeness"] if each is not None), default=None)
        effects += "" if alike is None else f"; likeness of neighbours {alike:.2f}"
        yield f"{candidate['kind']}{'' if number else ' (chosen)'}: {effects}"
        if number:
            yield f"  {candidate['reason']}"
            yield f"  To use it: {json.dumps({'geometry': candidate['spec']})}"
