"""A job on files, in three steps that any process may take: plan, solve a tile, assemble.

The steps share nothing but a work folder, and each can be run again.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

from recon_core.engine import tile as tiles
from recon_core.engine.archive import Archive, write_archive
from recon_core.engine.local import solve_all
from recon_core.engine.plan import Plan, make_plan
from recon_core.engine.problem import JobData, TraceIndex
from recon_core.engine.settings import settle
from recon_core.engine.sums import TileResult
from recon_core.errors import ReconError
from recon_core.output import OutputIndex, write_output
from recon_core.pipeline.arrays import reconstruct
from recon_core.pipeline.job_files import Inputs, JobFiles
from recon_core.pipeline.tasks import Task
from recon_core.sampling.grid import save_arrays
from recon_core.segy import SegyWriter, scan
from recon_core.spec import JobSpec, SolveSpec
from recon_core.storage import atomic_write
from recon_core.trust.assembly import Assembly
from recon_core.trust.rounds import plan_rounds
from recon_core.typing import Array, Json, Progress, no_progress

_CHUNK_SAMPLES = 2**21
_SOLVING_SHARE = 0.95  # of the progress of `run_file`


def check_job(spec: JobSpec, inputs: Inputs) -> None:
    """Raise the `ReconError` that planning would, without writing anything."""
    problem = JobFiles.build(spec, inputs, quick=True).data()
    settle(spec, problem, TraceIndex.of(problem.data.grid))


def plan_job(spec: JobSpec, inputs: Inputs, work: Path, progress: Progress = no_progress) -> list[float]:
    """Write the plan into `work`, and return each tile's rough cost in CPU seconds."""
    if not (work / "plan").exists():
        job = JobFiles.build(spec, inputs)
        plan = make_plan(spec, job.data(), plan_rounds, progress)
        job.save(work)
        plan.save(work / "plan")
    return Plan.load(work / "plan").tile_seconds.tolist()


def solve_tile(work: Path, index: int, inputs: Inputs, progress: Progress = no_progress) -> None:
    """Solve one tile on one thread. Its file appears only when whole."""
    plan, problem = Plan.load(work / "plan"), JobFiles.load(work, inputs).data()
    with threadpool_limits(1):
        _solve_to_file(work, plan, problem, index, progress)


def tile_done(work: Path, index: int) -> bool:
    return _tile_path(work, index).exists()


def assemble(work: Path, inputs: Inputs, result: Path, progress: Progress = no_progress) -> Json:
    """Fill the folder `result` with the output, the report and what the viewer needs."""
    result.mkdir(parents=True, exist_ok=True)
    job = JobFiles.load(work, inputs)
    paths = _Paths(result / "output.sgy", result / "noise.sgy", result / "erratic.sgy")
    assembly, index, report = _write(work, job, paths, _part_of(progress, 0.0, 0.9))
    job.survey.save(result / "survey")
    job.preparation.save(result / "preparation")
    index.save(result / "output_index")
    read = job.spec.read.model_copy(update={"byte_order": None, "sample_format": None})
    for written in (paths.output, paths.noise, paths.erratic):
        if written and written.exists():
            scan(written, read, _part_of(progress, 0.9, 1.0)).save_index(result / f"{written.stem}_scan")
    if job.reference_rows is not None:
        save_arrays(result, reference_rows=job.reference_rows)
    if blind := assembly.blind:
        save_arrays(result / "blind", nodes=blind.nodes, rows=blind.rows, estimate=blind.estimate)
    with atomic_write(result / "report.json") as path:
        path.write_text(json.dumps(report, allow_nan=False))
    return report


def run_file(
    spec: JobSpec,
    inputs: Inputs,
    output: Path,
    *,
    noise: Path | None = None,
    erratic: Path | None = None,
    progress: Progress = no_progress,
    threads: int | None = None,
) -> Json:
    """The three steps in one process, on all cores. Tiles wait in a folder beside the output."""
    job = JobFiles.build(spec, inputs)
    problem = job.data()
    plan = make_plan(spec, problem, plan_rounds)
    _check_side_outputs(plan, noise, erratic)
    with TemporaryDirectory(prefix=".seisrecon-", dir=output.parent) as folder:
        work = Path(folder)
        plan.save(work / "plan")
        solve = partial(_solve_to_file, work, plan, problem)
        solve_all(plan, solve, _part_of(progress, 0.0, _SOLVING_SHARE), threads)
        return _write(work, job, _Paths(output, noise, erratic), _part_of(progress, _SOLVING_SHARE, 1.0))[2]


def warm_up() -> None:
    """Compile the default method's kernels, or load them from the cache, before a job needs them."""
    data = np.random.default_rng(0).standard_normal((24, 96))
    reconstruct(data, np.arange(24) % 5 != 2, dt=0.004, holdout=0.1, threads=1)


@dataclass(frozen=True)
class _Paths:
    output: Path
    noise: Path | None
    erratic: Path | None


def _check_side_outputs(plan: Plan, noise: Path | None, erratic: Path | None) -> None:
    if noise and not plan.settings.fits_traces:
        raise ReconError(
            'This job removes no noise, so there is none to write. Set "denoise": true in the spec.'
        )
    if erratic and not plan.settings.method.separates_erratic:
        raise ReconError(f"`{plan.settings.spec.method.name}` does not separate erratic noise. Use `jlrsi`.")


def _tile_path(work: Path, index: int) -> Path:
    return work / f"tile-{index}"


def _solve_to_file(work: Path, plan: Plan, problem: JobData, index: int, progress: Progress) -> None:
    result = tiles.solve_tile(plan, problem, index, progress)
    write_archive(_tile_path(work, index), result.meta, result.arrays)


def _part_of(progress: Progress, start: float, stop: float) -> Progress:
    return lambda share: progress(start + share * (stop - start))


def _write(
    work: Path, job: JobFiles, paths: _Paths, progress: Progress
) -> tuple[Assembly, OutputIndex, Json]:
    plan = Plan.load(work / "plan")
    settings, file = plan.settings, job.preparation.file
    archives = (Archive(_tile_path(work, index)) for index in range(len(plan.tile_seconds)))
    assembly = Assembly(plan, job.data(), [TileResult(tile, tile.meta) for tile in archives], progress)
    notes = [*_notes(settings.spec, assembly), *job.preparation.notes]
    if paths.noise and settings.fits_traces:
        note = "Removed noise: the input less the fitted signal, on live traces"
        _write_by_trace(job, paths.noise, assembly.noise, [note, *notes], progress)
    if paths.erratic and settings.method.separates_erratic:
        _write_by_trace(
            job, paths.erratic, assembly.erratic, ["Erratic noise, on live traces", *notes], progress
        )
    index = write_output(
        job.survey,
        file,
        paths.output,
        assembly.estimates,
        denoise=settings.spec.denoise,
        notes=notes,
        progress=progress,
        uncertainty=settings.method.estimates_uncertainty,
    )
    solved = {"method": settings.spec.method, "window": settings.spec.window, "geometry": job.survey.spec}
    geometry, output = job.survey.describe(), index.describe()
    report = assembly.report(
        job.spec.model_copy(update=solved).model_dump(mode="json"),
        [
            *file.warnings,
            *job.survey.warnings,
            *job.preparation.warnings,
            *job.preparation.moveout.warnings,
            *output["warnings"],
        ],
        beyond_reach=geometry["counts"]["too_far"],
    )
    return (
        assembly,
        index,
        {
            **report,
            "geometry": geometry,
            "output": output,
            "nmo": job.preparation.moveout.report,
            "conditioning": job.preparation.report,
        },
    )


def _notes(spec: SolveSpec, assembly: Assembly) -> list[str]:
    """What the text header says of the solve, for a reader who has the file but not the report."""
    denoised = "; recorded traces were de-noised" if spec.denoise else ""
    notes = [f"Reconstructed by seisrecon, method {spec.method.name}{denoised}"]
    if blind := assembly.blind:
        scores = blind.report["snr_db"], blind.report["baseline_snr_db"]
        notes.append("Blind test: SNR {:.1f} dB; linear interpolation {:.1f} dB".format(*scores))
    return notes


def _write_by_trace(
    job: JobFiles, path: Path, values: Callable[[Array], Array], notes: list[str], progress: Progress
) -> None:
    """One trace for each live input trace, under its header, in the grid's order."""
    file, rows = job.inputs.dataset, job.survey.grid.rows
    step = max(1, _CHUNK_SAMPLES // file.sample_count)
    with SegyWriter(path, file, notes) as writer:
        for start in range(0, len(rows), step):
            progress(0.0)
            traces = np.arange(start, min(start + step, len(rows)))
            writer.write(file.read_headers(rows[traces]), values(traces), rows[traces])


def plan_tasks(spec: JobSpec, inputs: Inputs, work: Path, progress: Progress = no_progress) -> list[Task]:
    return [Task(seconds, 0) for seconds in plan_job(spec, inputs, work, progress)]


run_task = solve_tile
