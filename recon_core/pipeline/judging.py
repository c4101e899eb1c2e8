"""The one task that sees all of a job's parts: it writes the report, and gives each part its place.

It reads their records, and no trace of the output.
"""

import json
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from recon_core.errors import ReconError
from recon_core.output import OutputIndex
from recon_core.output.stacks import summarise_stacks
from recon_core.output.writing import WrittenRun, index_of_runs
from recon_core.pipeline.parts import read_record
from recon_core.pipeline.work import Work
from recon_core.storage import StoredArrays, atomic_write, save_arrays
from recon_core.trust.account import Account
from recon_core.trust.report import Assessment
from recon_core.typing import Json, Progress

_SIDE_FILE_NOTES = {
    "noise": "Removed noise: the input less the fitted signal, on live traces",
    "erratic": "Erratic noise, on live traces",
}


class StartedFile(NamedTuple):
    """A file that has its head, and waits for its parts."""

    head_bytes: int
    trace_bytes: int
    traces: int


def judge_parts(work: Work, progress: Progress) -> None:
    """All tiles and parts must be done. It leaves `work.judgement` last, and is not done again then."""
    if work.judgement.exists():
        return
    work.clear_tiles(range(len(work.plan.tile_seconds)))
    job, account, result = work.job, Account(), work.result

    def runs() -> Iterator[WrittenRun]:
        for number in work.tasks.parts:
            progress(0.0)
            run, of_part = read_record(work, number)
            account.merge(of_part)
            yield run

    index = index_of_runs(job.survey, runs(), {})
    traces = index.summary["counts"]["traces"]
    if not traces:
        raise ReconError("There is no trace to write. Check the geometry, `select` and `output.traces`.")
    assessment = Assessment(work.plan, work.data, work.tile_findings(), account, progress)
    denoised = "; recorded traces were de-noised" if job.spec.denoise else ""
    method = f"Reconstructed by seisrecon, method {job.spec.method.name}{denoised}"
    notes = [method, *job.preparation.notes, *assessment.notes()]
    index = replace(index, summary=work.form.describe(notes) | index.summary)
    index.save(result.output_index)
    if blind := assessment.blind:
        save_arrays(result.blind, {"nodes": blind.nodes, "rows": blind.rows, "estimate": blind.estimate})
    if work.bins:
        summarise_stacks([work.part(number, "stacks") for number in work.tasks.parts], result.stacks)
    with atomic_write(result.download("report")) as path:
        path.write_text(json.dumps(_report(work, assessment, index), allow_nan=False))

    files = {"output": _start_file(work, "output", work.form.head(notes, traces), traces)}
    for role in work.side_files:
        live = len(job.survey.grid.rows)
        files[role] = _start_file(
            work, role, work.format(role).head([_SIDE_FILE_NOTES[role], *notes], live), live
        )
    save_arrays(work.judgement, {}, files)


def started_files(work: Work) -> dict[str, StartedFile]:
    """The output and the side files of a judged job, by role."""
    return {role: StartedFile(*sizes) for role, sizes in StoredArrays(work.judgement).facts.items()}


def _start_file(work: Work, role: str, head: bytes, traces: int) -> StartedFile:
    """At its full size, as a hole that takes no disk. Over NFS, writes beyond the end may undo each other."""
    path, trace_bytes = work.result.download(role), work.format(role).trace_bytes
    path.touch()
    with path.open("r+b") as file:
        file.write(head)
        file.truncate(len(head) + traces * trace_bytes)
        os.fsync(file.fileno())
    return StartedFile(len(head), trace_bytes, traces)


def _report(work: Work, assessment: Assessment, index: OutputIndex) -> Json:
    job, preparation, solved = work.job, work.job.preparation, work.plan.settings.spec
    settled = {"method": solved.method, "window": solved.window, "geometry": job.survey.spec}
    geometry, output = job.survey.describe(), index.describe()
    warned = (preparation.file, job.survey, preparation, preparation.moveout)
    report = assessment.report(
        job.spec.model_copy(update=settled).model_dump(mode="json"),
        [*(warning for stage in warned for warning in stage.warnings), *output["warnings"]],
        beyond_reach=geometry["counts"]["too_far"],
        changes=preparation.notes,
    )
    stages = {"conditioning": preparation.report, "nmo": preparation.moveout.report}
    return {**report, **stages, "geometry": geometry, "output": output}
