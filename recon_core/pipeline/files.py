"""A job on files, in steps that any process may take: plan, run a task, assemble.

The steps share nothing but a work folder, and each can be run again.
"""

import os
import shutil
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from recon_core.engine.tile import solve_tile
from recon_core.pipeline.arrays import reconstruct
from recon_core.pipeline.job_files import Inputs
from recon_core.pipeline.joining import join_part, join_parts
from recon_core.pipeline.judging import judge_parts
from recon_core.pipeline.parts import write_part
from recon_core.pipeline.result import ResultFolder
from recon_core.pipeline.tasks import Task, TaskKind
from recon_core.pipeline.work import Work
from recon_core.segy import scan
from recon_core.spec import JobSpec
from recon_core.storage import atomic_write, save_arrays
from recon_core.typing import Json, Progress, no_progress, part_of

_JOINING_SHARE = 0.9  # of the progress of `assemble`
_last_writer: dict[tuple[Path, int], Work] = {}
"""The job of which this process last wrote a part. Its first part learns the whole survey's headers."""


def plan_tasks(spec: JobSpec, inputs: Inputs, work: Path, progress: Progress = no_progress) -> list[Task]:
    """Write the plan into the folder `work`, and list the tasks that lead to `assemble`."""
    return Work.create(work, spec, inputs, progress).tasks.listed()


def run_task(work: Path, index: int, inputs: Inputs, progress: Progress = no_progress) -> None:
    """Do one task on one thread, unless it is done."""
    opened = Work.open(work, inputs)
    if opened.tasks.table[index, 0] == TaskKind.PART:
        key = (work, (work / "outputs").stat().st_mtime_ns)
        opened = _last_writer.get(key, opened)
        _last_writer.clear()
        _last_writer[key] = opened
    with threadpool_limits(1):
        do_task(opened, index, progress)


def do_task(work: Work, index: int, progress: Progress) -> None:
    kind, number, _ = work.tasks.table[index].tolist()
    if kind == TaskKind.PART:
        write_part(work, number, progress)
    elif kind == TaskKind.CLEARING:
        work.clear_tiles(work.tasks.tiles_cleared_after(number))
    elif kind == TaskKind.JUDGING:
        judge_parts(work, progress)
    elif kind == TaskKind.JOINING:
        join_part(work, number)
    elif not work.tile_is_solved(number):
        work.save_tile(number, solve_tile(work.plan, work.data, number, progress))
    progress(1.0)


def assemble(work: Path, inputs: Inputs, result: Path, progress: Progress = no_progress) -> Json:
    """Fill the folder `result` with the output, the report and what the viewer needs."""
    _last_writer.clear()
    opened, stored = Work.open(work, inputs), ResultFolder(result)
    job, parts = opened.job, opened.tasks.parts
    joined = join_parts(opened, part_of(progress, 0.0, _JOINING_SHARE))
    for path in opened.result.path.rglob("[!.]*"):
        progress(_JOINING_SHARE)
        if path.is_file():
            _link(path, result / path.relative_to(opened.result.path))
    for role, path in joined.files.items():
        if role == "output" and job.survey.targets:  # its traces are not in the order of the parts
            file = scan(path, job.inputs.dataset.read_of_output, lambda _: progress(_JOINING_SHARE))
        else:
            file = opened.format(role).merge_scan(path, [opened.part(n, f"{role}-scan") for n in parts])
        file.save_index(stored.scan(role))
    job.survey.save(stored.survey)
    job.preparation.save(stored.preparation, survey=False)
    if job.reference_rows is not None:
        save_arrays(stored.reference, {"rows": job.reference_rows})
    return joined.report


def _link(source: Path, link: Path) -> None:
    """The work folder keeps its file, since the caller may have to assemble again."""
    link.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(link) as temporary:
        try:
            os.link(source, temporary)
        except OSError:  # the file system has no hard links
            shutil.copyfile(source, temporary)


def warm_up() -> None:
    """Compile the default method's kernels, or load them from the cache, before a job needs them."""
    data = np.random.default_rng(0).standard_normal((24, 96))
    reconstruct(data, np.arange(24) % 5 != 2, dt=0.004, holdout=0.1, threads=1)
