"""Moves a judged job's parts into whole files. Any process may move any part, and more than once."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from recon_core.output import OutputIndex
from recon_core.output.stacks import finish_block
from recon_core.pipeline.judging import StartedFile, judge_parts, started_files
from recon_core.pipeline.parts import recorded_traces
from recon_core.pipeline.work import Work
from recon_core.typing import Array, Json, Progress, part_of

_JUDGING_SHARE = 0.2  # of the progress


@dataclass(frozen=True)
class Joined:
    files: dict[str, Path]
    """The output and the side files by role, still in the work folder."""
    report: Json


def join_parts(work: Work, progress: Progress) -> Joined:
    """Do what the job's tasks have left of judging and joining, and check the files."""
    judge_parts(work, part_of(progress, 0.0, _JUDGING_SHARE))
    for number in work.tasks.parts:
        progress(_JUDGING_SHARE + (1 - _JUDGING_SHARE) * number / len(work.tasks.parts))
        join_part(work, number)
    files = {}
    for role, started in started_files(work).items():
        files[role] = work.result.download(role)
        work.format(role).check(files[role], started.traces)
    return Joined(files, json.loads(work.result.download("report").read_bytes()))


def join_part(work: Work, number: int) -> None:
    """Move a part into its place and delete it, so that the disk never holds the file twice."""
    if work.bins:
        finish_block(partial(work.part, content="stacks"), work.result.stacks, number)
    for role, started in started_files(work).items():
        part = work.part(number, role)
        try:
            traces = np.fromfile(part, np.uint8)
        except FileNotFoundError:  # it is in the file already
            continue
        rows = _output_rows(work, number) if role == "output" else _side_file_rows(work, number)
        _write_rows(work.result.download(role), started, rows, traces)
        part.unlink(missing_ok=True)


def _output_rows(work: Work, number: int) -> Array:
    """The row in the output of each of a part's traces. The last part has the appended ones too."""
    index = OutputIndex.load(work.result.output_index)
    counts, rows = index.summary["counts"], index.rows[work.tasks.nodes_of(number)]
    appended = counts["appended"] if number == work.tasks.parts[-1] else 0
    return np.concatenate([rows[rows >= 0], np.arange(counts["traces"] - appended, counts["traces"])])


def _side_file_rows(work: Work, number: int) -> Array:
    traces = recorded_traces(work, number)
    return np.arange(traces.start, traces.stop)


def _write_rows(path: Path, file: StartedFile, rows: Array, content: Array) -> None:
    traces = content.reshape(len(rows), file.trace_bytes)
    # Write-only, or an NFS client may read the page that two parts share, and write all of it back.
    with open(os.open(path, os.O_WRONLY | getattr(os, "O_BINARY", 0)), "wb") as joined:
        for run in _consecutive(rows):
            joined.seek(file.head_bytes + int(rows[run.start]) * file.trace_bytes)
            joined.write(traces[run].data)
        joined.flush()
        os.fsync(joined.fileno())


def _consecutive(rows: Array) -> Sequence[slice]:
    """The runs in which `rows` rises by one."""
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
    return list(map(slice, starts, [*starts[1:], len(rows)]))
