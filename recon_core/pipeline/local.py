"""A job, or a chain of jobs, in one process on all cores. After an interruption it goes on where it was."""

import hashlib
import json
import logging
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import IO

from recon_core.engine.local import run_all
from recon_core.errors import ReconError
from recon_core.pipeline.files import do_task
from recon_core.pipeline.job_files import Inputs
from recon_core.pipeline.joining import join_parts
from recon_core.pipeline.work import Work
from recon_core.segy import SegyFile, scan
from recon_core.spec import JobSpec
from recon_core.storage import atomic_write, move_whole
from recon_core.typing import Json, Progress, no_progress, part_of

_PLANNED, _SOLVED = 0.02, 0.98  # marks on a step's progress

log = logging.getLogger(__name__)


def run_file(
    spec: JobSpec,
    inputs: Inputs | Sequence[Inputs],
    output: Path,
    *,
    noise: Path | None = None,
    erratic: Path | None = None,
    tables: Path | None = None,
    progress: Progress = no_progress,
    threads: int | None = None,
) -> Json:
    """Run a job and return its report. Work files wait in a hidden folder beside the output.

    A chain takes `Inputs` for each step, in which the first step's dataset stands in for the output of
    the step before. Its report is the last step's, with those of all in `steps`. `noise` and `erratic`
    come from the last step; the folder `tables` gets the edits and stations of all, as CSV.
    """
    jobs = spec.chain()
    of_steps = [inputs] * len(jobs) if isinstance(inputs, Inputs) else inputs
    side_files = {role: path for role, path in (("noise", noise), ("erratic", erratic)) if path}
    with _work_folder(output, _fingerprint(spec, of_steps, list(side_files))) as folder:
        reports: list[Json] = []
        dataset = of_steps[0].dataset
        for number, job in enumerate(jobs):
            step, last = folder / f"step-{number + 1}", number == len(jobs) - 1
            of_step = part_of(progress, number / len(jobs), (number + 1) / len(jobs))
            with _naming_step(number, len(jobs)):
                files = replace(of_steps[number], dataset=dataset)
                planning = part_of(of_step, 0.0, _PLANNED)
                work = Work.create(step, job, files, planning, list(side_files) if last else [])
                seconds, after = work.tasks.seconds, work.tasks.table[:, 2]
                run_all(partial(do_task, work), seconds, after, part_of(of_step, _PLANNED, _SOLVED), threads)
                joined = join_parts(work, part_of(of_step, _SOLVED, 1.0))
            reports.append(joined.report)
            if tables:
                _write_tables(work, tables, f"step-{number + 1}-" if spec.steps else "")
            if not last:
                dataset = _next_dataset(joined.files["output"], dataset, jobs[number + 1])
        _publish(folder, joined.files, {**side_files, "output": output})
    return _chain_report(spec, reports) if spec.steps else reports[0]


def _next_dataset(output: Path, before: SegyFile, job: JobSpec) -> SegyFile:
    return scan(output, before.read_of_output.model_copy(update=job.read.model_dump(exclude_none=True)))


@contextmanager
def _naming_step(number: int, steps: int) -> Iterator[None]:
    try:
        yield
    except ReconError as error:
        if steps == 1:
            raise
        raise ReconError(f"Step {number + 1} of {steps} failed. {error}") from error


def _chain_report(spec: JobSpec, reports: list[Json]) -> Json:
    """No step's poor result may hide behind the last one's verdict."""
    earlier = []
    for number, report in enumerate(reports[:-1], 1):
        poor = [f"The result is poor. {report['verdict']['text']}"] * (report["verdict"]["level"] == "poor")
        earlier += [f"Step {number}: {warning}" for warning in [*poor, *report["warnings"]]]
    whole = JobSpec.parse({"name": spec.name, "steps": [report["spec"] for report in reports]})
    changed = {"spec": whole.model_dump(mode="json"), "warnings": [*reports[-1]["warnings"], *earlier]}
    return {**reports[-1], **changed, "steps": reports}


def _write_tables(work: Work, folder: Path, prefix: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in work.job.preparation.tables.items():
        with atomic_write(folder / f"{prefix}{name}.csv") as path:
            path.write_bytes(table.csv())


def _publish(folder: Path, files: Mapping[str, Path], places: Mapping[str, Path]) -> None:
    (folder / "fingerprint").unlink()  # with a file moved out, the folder cannot be resumed
    for role, place in places.items():
        move_whole(files[role], place)


def _fingerprint(spec: JobSpec, of_steps: Sequence[Inputs], side_files: list[str]) -> str:
    """What must be the same for an interrupted run to go on."""
    stamps = [
        (str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns)
        for inputs in of_steps
        for path in inputs.paths()
    ]
    return json.dumps([version("seisrecon"), spec.model_dump(mode="json"), side_files, stamps])


@contextmanager
def _work_folder(output: Path, fingerprint: str) -> Iterator[Path]:
    """It stays only if the run is interrupted with something solved."""
    folder = output.with_name(f".seisrecon-{hashlib.sha256(bytes(output.absolute())).hexdigest()[:16]}")
    stamp = folder / "fingerprint"
    try:
        folder.mkdir(exist_ok=True)
        with (folder / "lock").open("w") as lock:
            _hold(lock, output)
            if stamp.exists() and stamp.read_text() == fingerprint:
                log.info("Going on with the run that was interrupted.")
            else:
                for step in folder.glob("step-*"):
                    shutil.rmtree(step)
                stamp.write_text(fingerprint)
            yield folder
    except _BusyError:
        raise
    except BaseException as error:
        solved = stamp.exists() and any(folder.glob("step-*/tiles/[0-9]*"))
        if solved and not isinstance(error, ReconError):
            log.info("What is solved stays in %s. Run the same command to go on, or delete it.", folder)
        else:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    shutil.rmtree(folder, ignore_errors=True)


class _BusyError(ReconError):
    """The work folder is another run's."""


def _hold(lock: IO[str], output: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            message = f"Another run is writing {output}. Wait for it to end, or choose another output."
            raise _BusyError(message) from None
        except OSError:
            pass  # some network file systems have no locks
