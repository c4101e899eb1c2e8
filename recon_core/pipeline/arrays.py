"""The Python calls: reconstruct arrays, on a grid or off it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recon_core.engine.local import run_all
from recon_core.engine.plan import make_plan
from recon_core.engine.problem import GriddedTraces, JobData, Reference, targets
from recon_core.engine.tile import solve_tile
from recon_core.methods import method_named
from recon_core.pipeline import array_checks as checks
from recon_core.sampling.grid import Grid, flat_nodes, nearest_nodes
from recon_core.spec import SolveSpec
from recon_core.trust.part import AccountedAssembly
from recon_core.trust.report import Assessment
from recon_core.trust.rounds import plan_rounds
from recon_core.typing import Array, Json, Progress, no_progress

_ON_NODE = 1e-3  # steps; a trace this near to a node is taken to be on it
_CHUNK_SAMPLES = 2**22


@dataclass(frozen=True)
class Result:
    """`noise` and `erratic` have the shape of the input's data or traces."""

    data: Array
    """float32, on the grid. Nodes that could not be filled are zero, and counted in the report."""
    uncertainty: Array | None
    """The expected RMS error per trace: 0 on those kept as recorded, NaN on unfilled ones. None where
    the method has no estimate."""
    report: Json
    noise: Array | None = None
    """Where recorded traces were de-noised or moved: the input less the result at the recorded positions."""
    erratic: Array | None = None
    """The erratic noise, from a method that separates it."""


def reconstruct(
    data: ArrayLike,
    live: ArrayLike,
    *,
    dt: float,
    method: Any = None,
    window: Any = None,
    denoise: bool = False,
    holdout: float = 0.0,
    reference: ArrayLike | None = None,
    training: Sequence[ArrayLike] | None = None,
    min_confidence: float = 0.0,
    progress: Progress = no_progress,
    threads: int | None = None,
) -> Result:
    """Fill the traces of `data` (one to four spatial axes, then time) where `live` is False.

    Inputs are never modified, and bad input raises `ReconError`.

    Parameters
    ----------
    data
        (*space, samples). What the traces that are not live hold is ignored.
    live
        One flag per trace: True where it was recorded.
    dt
        The sample interval in seconds.
    method, window, denoise, min_confidence
        As in the job spec, such as `method="pocs"` or `method={"name": "pocs", "iterations": 50}`.
    holdout
        The share of the recorded traces that the blind test hides at a time. 0 runs no test.
    reference
        Complete data of the output's shape, to score against. It never influences the result.
    training
        Arrays for `pca_pocs` to learn from, with dead traces zero.
    progress
        Is given the share done, from 0 to 1. An exception from it stops the solve.
    threads
        By default all cores, or OMP_NUM_THREADS. It does not change the result.

    Returns
    -------
    The filled `data`, its `uncertainty`, and the `report` with the verdict.

    Examples
    --------
    >>> data = np.tile(np.sin(np.arange(64) / 3), (12, 1))
    >>> live = np.arange(12) != 5
    >>> result = reconstruct(data * live[:, None], live, dt=0.004, method={"name": "linear"})
    >>> bool(np.allclose(result.data, data, atol=1e-6)), result.report["traces"]["reconstructed"]
    (True, 1)
    """
    spec = _spec(method, window, denoise, holdout, min_confidence)
    samples, mask = checks.gridded(data, live)
    source = _on_grid(samples, mask)
    result = _solve(spec, _problem(source, dt, reference, training), mask.size, progress, threads)
    shaped = {"noise": result.noise, "erratic": result.erratic}
    changes: Json = {name: part.reshape(samples.shape) for name, part in shaped.items() if part is not None}
    return replace(result, **changes)


def regularize(
    traces: ArrayLike,
    positions: ArrayLike,
    shape: int | Sequence[int],
    *,
    dt: float,
    method: Any = None,
    window: Any = None,
    denoise: bool = False,
    holdout: float = 0.0,
    reference: ArrayLike | None = None,
    training: Sequence[ArrayLike] | None = None,
    min_confidence: float = 0.0,
    progress: Progress = no_progress,
    threads: int | None = None,
) -> Result:
    """Move `traces` (traces, samples) from `positions` (traces, axes) onto a grid of this `shape`.

    A method that cannot use true positions takes each trace to lie on its nearest node, and the report
    warns of that.

    Parameters
    ----------
    traces
        (traces, samples), all recorded.
    positions
        (traces, axes), in grid steps from the first node, and at most one step outside the grid.
    shape
        The number of nodes along each of one to four axes.
    dt, method, window, denoise, holdout, reference, training, min_confidence, progress, threads
        As in `reconstruct`.

    Returns
    -------
    The `data` on the grid, (*shape, samples), its `uncertainty`, and the `report` with the verdict.

    Examples
    --------
    Twelve traces of a flat event, each recorded up to a third of a step off its node:

    >>> wavelet = np.sinc((np.arange(64) - 30) / 3)
    >>> positions = np.arange(12) + np.sin(np.arange(12)) / 3
    >>> result = regularize(np.tile(wavelet, (12, 1)), positions, 12, dt=0.004)
    >>> result.data.shape, bool(np.allclose(result.data, wavelet, atol=0.05))
    ((12, 64), True)
    """
    spec = _spec(method, window, denoise, holdout, min_confidence)
    samples, places, shape = checks.scattered(traces, positions, shape)
    binned = not method_named(spec.method.name).true_positions
    source, warnings = _off_grid(samples, places, shape, binned)
    problem = _problem(source, dt, reference, training)
    return _solve(spec, problem, len(samples), progress, threads, warnings)


def _spec(method: Any, window: Any, denoise: bool, holdout: float, min_confidence: float) -> SolveSpec:
    keys = {"denoise": denoise, "holdout": holdout, "min_confidence": min_confidence}
    return SolveSpec.parse({"method": method, "window": window, **keys})


def _source(
    samples: Array, shape: tuple[int, ...], rows: Array, positions: Array, kept: Array
) -> GriddedTraces:
    starts, wanted = np.array([0, len(rows)]), np.ones(len(kept), bool)
    grid = Grid(np.array([shape]), starts, rows, positions.astype(np.float32), kept, wanted)
    return GriddedTraces(grid, samples.reshape(-1, samples.shape[-1]).__getitem__, samples.shape[-1])


def _on_grid(samples: Array, live: Array) -> GriddedTraces:
    kept = np.where(live.ravel(), np.arange(live.size), -1)
    return _source(samples, live.shape, np.flatnonzero(live), np.argwhere(live), kept)


def _off_grid(
    samples: Array, positions: Array, shape: tuple[int, ...], binned: bool
) -> tuple[GriddedTraces, list[str]]:
    """Of the traces that share a node, the nearest is the one that may be kept. All inform the solve."""
    nearest, nodes = nearest_nodes(positions, shape), flat_nodes(positions, shape)
    distance = np.abs(positions - nearest).max(axis=1)
    stays = (distance <= _ON_NODE) | binned
    rows = np.lexsort((*positions.T, distance, nodes))
    taken, first = np.unique(nodes[rows], return_index=True)
    kept = np.full(prod(shape), -1)
    kept[taken] = np.where(stays[rows[first]], rows[first], -1)
    warnings = []
    if binned and (moved := int(np.sum(distance > _ON_NODE))):
        warnings.append(
            f"This method cannot use true positions: {moved:,} traces were binned to their nearest nodes, up "
            f"to {distance.max():.2f} steps away. `auto`, `wiener` and `jlrsi` honour the positions."
        )
    if shared := int(np.sum(stays)) - int(np.sum(kept >= 0)):
        warnings.append(
            f"{shared:,} traces share a node with another. All were used; the nearest one is kept."
        )
    return _source(samples, shape, rows, np.where(stays[:, None], nearest, positions)[rows], kept), warnings


def _problem(
    data: GriddedTraces, dt: float, reference: ArrayLike | None, training: Sequence[ArrayLike] | None
) -> JobData:
    shape = (*data.grid.shape(0), data.samples)
    complete = None
    if reference is not None:
        traces = checks.reference(reference, shape).reshape(-1, data.samples)
        complete = Reference(np.arange(len(traces)), traces.__getitem__)
    sources = [
        _on_grid(array, np.asarray(array.any(axis=-1))) for array in checks.training(training, len(shape))
    ]
    return JobData(data, checks.interval(dt), complete, sources)


def _solve(
    spec: SolveSpec,
    problem: JobData,
    rows: int,
    progress: Progress,
    threads: int | None,
    warnings: Sequence[str] = (),
) -> Result:
    plan = make_plan(spec, problem, plan_rounds)
    solve = partial(solve_tile, plan, problem)
    tiles = run_all(solve, plan.tile_seconds, None, progress, checks.threads(threads))
    assembly = AccountedAssembly(plan, problem, tiles)
    source, settings = problem.data, plan.settings
    grid, shape = source.grid, source.grid.shape(0)
    data = np.zeros((prod(shape), source.samples), np.float32)
    data[grid.kept >= 0] = source.read(grid.kept[grid.kept >= 0])
    uncertainty = np.where(grid.kept >= 0, np.float32(0), np.float32(np.nan))
    wanted = np.flatnonzero(targets(grid, slice(None), spec.denoise))
    for nodes in np.array_split(wanted, 1 + wanted.size * source.samples // _CHUNK_SAMPLES):
        estimates = assembly.estimates(nodes)
        data[nodes[estimates.filled]] = estimates.samples[estimates.filled]
        if estimates.uncertainty is not None:
            uncertainty[nodes[estimates.filled]] = estimates.uncertainty[estimates.filled]

    def by_row(values: Array) -> Array:
        ordered = np.zeros((rows, source.samples), np.float32)
        ordered[grid.rows] = values
        return ordered

    traces = np.arange(len(grid.rows))
    noise = assembly.noise(traces) if settings.fits_traces else None
    if spec.denoise and noise is not None:
        for chunk in np.array_split(traces, 1 + noise.size // _CHUNK_SAMPLES):
            assembly.account_removal(chunk, source.recorded(chunk) - noise[chunk], noise[chunk])
    assessment = Assessment(plan, problem, tiles, assembly.account)
    return Result(
        data.reshape(*shape, -1),
        uncertainty.reshape(shape) if settings.method.estimates_uncertainty else None,
        assessment.report(settings.spec.model_dump(mode="json"), warnings),
        None if noise is None else by_row(noise),
        by_row(assembly.erratic(traces)) if settings.method.separates_erratic else None,
    )
