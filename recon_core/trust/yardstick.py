"""Lends the default method's uncertainty to a method that has none.

The default method's estimate Y is the mean of what the true trace may be, and V the variance about it.
So any other estimate M must expect the error V + |M - Y|^2. That holds at the real holes, however unlike
the blind test's they are. Y is found in a few windows only, and never touches the output.
"""

from dataclasses import replace

import numpy as np

from recon_core.engine.assembly import Assembly
from recon_core.engine.plan import Checks, Plan, make_plan
from recon_core.engine.problem import JobData, targets
from recon_core.engine.settings import Settings
from recon_core.engine.tile import solve_tile
from recon_core.errors import ReconError
from recon_core.sampling.windows import Windows, box_nodes
from recon_core.spec import SolveSpec
from recon_core.trust.blocks import block_extent, spread_order
from recon_core.trust.evidence import Comparison, MadeTraces, Origin
from recon_core.trust.snr import energy
from recon_core.typing import Array, Progress

_SHARE_OF_JOB = 0.06
_SECONDS = (2.0, 20.0)  # the least that it may spend, and the most: one worker solves it while others wait
_MOST_SAMPLES = 2**21  # of the job's own estimates, which its account keeps for the comparison
_UNLIKE_SHARE = 0.1  # of the traces: from here on, those that the blind test cannot copy matter
_FEW_LOUD = 0.2  # the energy lies in under this share of the traces, which a blind test seldom hides


def nodes_to_compare(problem: JobData, settings: Settings, job_seconds: float) -> Array:
    """The sorted nodes at which the job's estimates must be kept; none if it needs no yardstick."""
    if settings.method.estimates_uncertainty or not settings.spec.holdout:
        return np.zeros(0, np.int64)
    plan = _plan(problem, settings, job_seconds)
    return np.zeros(0, np.int64) if plan is None else _central_nodes(plan, problem)


def is_needed(made: MadeTraces, settings: Settings) -> bool:
    """Whether the traces that were made are unlike those that a blind test can hide."""
    if settings.sampling.pattern == "regular" or np.mean(made.kinds != Origin.INTERPOLATED) >= _UNLIKE_SHARE:
        return True
    loudness = made.neighbours / max(made.neighbours.max(), np.finfo(np.float64).tiny)
    return bool(loudness.sum() ** 2 < _FEW_LOUD * len(loudness) * np.sum(loudness**2))


def compare(
    job: Plan, problem: JobData, nodes: Array, samples: Array, progress: Progress
) -> Comparison | None:
    """`samples` are the job's own estimates of `nodes`, some of those that `nodes_to_compare` gave."""
    plan = _plan(problem, job.settings, job.output_seconds)
    if plan is None:
        return None
    tiles = [solve_tile(plan, problem, tile, progress) for tile in range(len(plan.windows))]
    found = Assembly(plan, problem, tiles).estimates(nodes)
    if not found.filled.any():
        return None
    made = MadeTraces.of(found, plan, problem)
    return Comparison(made.rows(found.filled), energy(samples - found.samples)[found.filled])


def _plan(problem: JobData, settings: Settings, job_seconds: float) -> Plan | None:
    """The default method's plan, cut down to the windows that can be afforded: one in each tile."""
    spec = SolveSpec.parse({"denoise": settings.spec.denoise, "holdout": 0})
    try:
        plan = make_plan(spec, replace(problem, reference=None, training=()), lambda *_: Checks())
    except ReconError:  # the default method cannot take these data
        return None
    seconds = plan.settings.seconds(plan.settings.size.traces)
    if seconds > _SECONDS[1] or not len(plan.windows):
        return None
    count = max(1, int(np.clip(_SHARE_OF_JOB * job_seconds, *_SECONDS) / seconds))
    windows = plan.windows[np.sort(spread_order(len(plan.windows))[:count])]
    starts, costs = np.arange(len(windows) + 1), np.full(len(windows), seconds)
    return replace(plan, windows=windows, tile_starts=starts, tile_seconds=costs, described=-1)


def _central_nodes(plan: Plan, problem: JobData) -> Array:
    """The nodes to estimate on which the plan's windows would carry the most weight in a full solve."""
    grid, size = problem.data.grid, plan.settings.size
    found = []
    for _, gather, number in plan.windows.tolist():
        windows = Windows(grid.shape(gather), size.traces, size.overlap)
        alone = tuple(slice(at, at + 1) for at in np.unravel_index(number, windows.counts))
        footprint, zone = block_extent(windows, alone)
        nodes = (grid.node_starts[gather] + box_nodes(footprint, windows.shape))[zone].ravel()
        found.append(nodes[targets(grid, nodes, plan.settings.spec.denoise)])
    nodes = np.unique(np.concatenate(found))
    return np.sort(nodes[spread_order(len(nodes))[: max(1, _MOST_SAMPLES // problem.data.samples)]])
