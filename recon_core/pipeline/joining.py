"""Ends a job: judges it, and joins its parts into whole files. It moves bytes, and computes on no trace."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from recon_core.errors import ReconError
from recon_core.output import OutputIndex
from recon_core.output.writing import WrittenRun, index_of_runs
from recon_core.pipeline.parts import read_record, recorded_traces
from recon_core.pipeline.work import Work
from recon_core.trust.account import Account
from recon_core.trust.blind import BlindTest
from recon_core.trust.report import Assessment
from recon_core.typing import Array, Json, Progress, part_of

_SIDE_FILE_NOTES = {
    "noise": "Removed noise: the input less the fitted signal, on live traces",
    "erratic": "Erratic noise, on live traces",
}
_JUDGING_SHARE = 0.2  # of the progress


@dataclass(frozen=True)
class Joined:
    files: dict[str, Path]
    """The output and the side files by role, still in the work folder."""
    index: OutputIndex
    blind: BlindTest | None
    report: Json


def join_parts(work: Work, progress: Progress) -> Joined:
    """All tasks must be done. If it is interrupted it can be run again, and goes on where it was."""
    work.clear_tiles(range(len(work.plan.tile_seconds)))
    job, account = work.job, Account()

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
    assessment = Assessment(
        work.plan, work.data, work.tile_findings(), account, part_of(progress, 0.0, _JUDGING_SHARE)
    )
    denoised = "; recorded traces were de-noised" if job.spec.denoise else ""
    method = f"Reconstructed by seisrecon, method {job.spec.method.name}{denoised}"
    notes = [method, *job.preparation.notes, *assessment.notes()]
    index = replace(index, summary=work.form.describe(notes) | index.summary)
    report = _report(work, assessment, index)

    heads = {"output": work.form.head(notes, traces)}
    for role in work.side_files:
        heads[role] = work.format(role).head([_SIDE_FILE_NOTES[role], *notes], len(job.survey.grid.rows))
    shares = np.linspace(_JUDGING_SHARE, 1.0, len(heads) + 1)
    files = {}
    for (role, head), start, stop in zip(heads.items(), shares, shares[1:], strict=False):
        rows = _output_rows(work, index) if role == "output" else _side_file_rows(work)
        files[role] = _join(work, role, head, rows, part_of(progress, start, stop))
        work.format(role).check(files[role], traces if role == "output" else len(job.survey.grid.rows))
    return Joined(files, index, assessment.blind, report)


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


def _output_rows(work: Work, index: OutputIndex) -> Iterator[Array]:
    """Per part, the row in the output of each of its traces. The last part has the appended ones too."""
    counts = index.summary["counts"]
    for number in work.tasks.parts:
        rows = index.rows[work.tasks.nodes_of(number)]
        appended = counts["appended"] if number == work.tasks.parts[-1] else 0
        yield np.concatenate([rows[rows >= 0], np.arange(counts["traces"] - appended, counts["traces"])])


def _side_file_rows(work: Work) -> Iterator[Array]:
    for number in work.tasks.parts:
        traces = recorded_traces(work, number)
        yield np.arange(traces.start, traces.stop)


def _join(work: Work, role: str, head: bytes, rows: Iterator[Array], progress: Progress) -> Path:
    """Move each part into its place and delete it, so that the disk never holds the file twice.

    A part that is gone is in the file already. Two processes may join at once: both write the same bytes.
    """
    path, trace_bytes = work.folder / f"{role}.sgy", work.format(role).trace_bytes
    path.touch()
    with path.open("r+b") as joined:
        joined.write(head)
        for number, places in enumerate(rows):
            progress(number / len(work.tasks.parts))
            part = work.part(number, role)
            try:
                traces = np.fromfile(part, np.uint8).reshape(len(places), trace_bytes)
            except FileNotFoundError:
                continue
            for run in _consecutive(places):
                joined.seek(len(head) + int(places[run.start]) * trace_bytes)
                joined.write(traces[run].data)
            joined.flush()
            os.fsync(joined.fileno())
            part.unlink(missing_ok=True)
    return path


def _consecutive(rows: Array) -> Sequence[slice]:
    """The runs in which `rows` rises by one."""
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
    return list(map(slice, starts, [*starts[1:], len(rows)]))
