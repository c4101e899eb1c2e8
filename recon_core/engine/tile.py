"""Solves one tile: reads its traces once, runs the method on each window, and sums the results."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from recon_core.engine.plan import OUTPUT, Plan
from recon_core.engine.problem import JobData, targets
from recon_core.engine.sums import Sums, TileResult
from recon_core.engine.training import training_data
from recon_core.methods.base import Solution, Window
from recon_core.sampling.grid import Grid, Places
from recon_core.sampling.windows import Box, Windows, box_nodes
from recon_core.typing import Array, Json, Progress

_windows = lru_cache(maxsize=64)(Windows)

_WILD_NOISE = 8.0  # times a window's median power


@dataclass(frozen=True)
class _Cut:
    """Which nodes and traces one window holds. A *cell* is a C-order index within the window."""

    blind: bool
    gather: int
    box: Box
    taper: Array
    wanted: Array
    nodes: Array
    """The ids of the wanted nodes."""
    traces: Array
    trace_cells: Array
    probes: Array
    """The ids of the hidden traces in a blind round, else of the watched nodes."""
    probe_cells: Array

    def probe_places(self, grid: Grid) -> Places | None:
        return grid.trace_places(self.probes) if self.blind else grid.node_places(self.probes)


def solve_tile(plan: Plan, problem: JobData, tile: int, progress: Progress) -> TileResult:
    entries = range(int(plan.tile_starts[tile]), int(plan.tile_starts[tile + 1]))
    cuts = [_cut(plan, problem, *plan.windows[entry].tolist()) for entry in entries]
    traces = np.unique(np.concatenate([cut.traces for cut in cuts]))
    samples = problem.data.flattened(traces)
    totals = _Totals(plan, problem, cuts)
    for done, (entry, cut) in enumerate(zip(entries, cuts, strict=True)):
        poll = _clock(progress, done, len(cuts), plan.settings.seconds(cut.wanted.shape))
        poll()
        if len(cut.traces):
            recorded = samples[np.searchsorted(traces, cut.traces)]
            totals.add(cut, *_solve(plan, problem, cut, recorded, poll, entry == plan.described))
    progress(1.0)
    return totals.result()


def _clock(progress: Progress, done: int, windows: int, expected_seconds: float) -> Callable[[], None]:
    """A solver's `poll`. Within a window, the share done is estimated from the CPU time spent."""
    started = time.thread_time()

    def poll() -> None:
        spent = (time.thread_time() - started) / expected_seconds
        progress((done + 0.95 * float(np.tanh(spent))) / windows)

    return poll


def _cut(plan: Plan, problem: JobData, round_number: int, gather: int, number: int) -> _Cut:
    grid, settings = problem.data.grid, plan.settings
    windows = _windows(grid.shape(gather), settings.size.traces, settings.size.overlap)
    box = windows.box(number)
    nodes = grid.node_starts[gather] + box_nodes(box, windows.shape)
    traces, cells = plan.index.find(nodes)
    if round_number == OUTPUT:
        wanted = targets(grid, nodes, settings.spec.denoise)
        probe_cells = np.flatnonzero(np.isin(nodes, plan.watched))
        probes = nodes.flat[probe_cells]
    else:
        wanted = np.zeros(nodes.shape, bool)
        hidden = np.isin(traces, plan.hidden[plan.hidden[:, 1] == round_number, 0])
        probes, probe_cells = traces[hidden], cells[hidden]
        shown = ~np.isin(traces, plan.withheld_from(round_number))
        traces, cells = traces[shown], cells[shown]
    blind = round_number != OUTPUT
    return _Cut(
        blind, gather, box, windows.taper(), wanted, nodes[wanted], traces, cells, probes, probe_cells
    )


def _solve(
    plan: Plan, problem: JobData, cut: _Cut, recorded: Array, poll: Callable[[], None], describe: bool
) -> tuple[Solution, np.float32]:
    """Solve at unit peak, so that no method depends on the data's scale. Returns the scale too."""
    settings, grid = plan.settings, problem.data.grid
    peak = max(recorded.max(), -recorded.min())
    if peak == 0:
        data = np.zeros((*cut.wanted.shape, recorded.shape[1]), np.float32)
        history = np.zeros((settings.steps, len(cut.probes), recorded.shape[1]), np.float32)
        uncertainty = np.zeros(cut.wanted.shape) if settings.method.estimates_uncertainty else None
        return Solution(data, history, uncertainty, erratic=recorded), peak
    corner = np.array([side.start for side in cut.box], np.float32)
    if cut.blind:
        probes = grid.positions[cut.probes] - corner
    else:
        probes = np.column_stack(np.unravel_index(cut.probe_cells, cut.wanted.shape)).astype(np.float32)
    window = Window(
        traces=recorded / peak,
        positions=grid.positions[cut.traces] - corner,
        wanted=cut.wanted,
        dt=problem.dt,
        frame=settings.size.samples,
        denoise=settings.spec.denoise,
        probes=probes,
        poll=poll,
        training=partial(training_data, problem, cut.gather, cut.box),
        describe=describe,
        offset_axes=settings.sampling.offset_axes,
        trace_places=grid.trace_places(cut.traces),
        node_places=grid.node_places(
            grid.node_starts[cut.gather] + box_nodes(cut.box, grid.shape(cut.gather)).ravel()
        ),
        probe_places=cut.probe_places(grid),
    )
    if cut.blind or grid.node_positions is None:
        return settings.method.solve(window, settings.spec.method), peak
    return _solve_off_nodes(plan, grid, cut, window, grid.node_positions[cut.nodes] - corner), peak


def _solve_off_nodes(plan: Plan, grid: Grid, cut: _Cut, window: Window, positions: Array) -> Solution:
    """Traces wanted between nodes are the method's probes, and take the places of their nodes."""
    inside = np.clip(positions, -0.499, np.array(window.shape) - 0.501).astype(np.float32)
    window = replace(window, probes=inside, probe_places=grid.node_places(cut.nodes))
    solution = plan.settings.method.solve(window, plan.settings.spec.method)
    data, uncertainty = solution.data.copy(), solution.uncertainty
    data[cut.wanted] = solution.history[-1]
    if uncertainty is not None and solution.probe_uncertainty is not None:
        uncertainty = uncertainty.copy()
        uncertainty[cut.wanted] = solution.probe_uncertainty
    history = solution.history[:, np.searchsorted(cut.nodes, cut.probes)]
    return replace(solution, data=data, history=history, uncertainty=uncertainty, probe_uncertainty=None)


def _usual(powers: Array) -> float:
    """The mean, as the uncertainty holds it, but without wild traces. The median of uneven noise is less."""
    return float(powers[powers <= _WILD_NOISE * np.median(powers)].mean())


class _Totals:
    """A tile's sums, in the data's own scale and with the NMO undone."""

    def __init__(self, plan: Plan, problem: JobData, cuts: list[_Cut]) -> None:
        self.plan, self.data = plan, problem.data
        output = [cut for cut in cuts if not cut.blind]
        self.by_trace = plan.settings.fits_traces or plan.settings.method.separates_erratic
        self.nodes = Sums("nodes", [cut.nodes for cut in output])
        self.traces = Sums("traces", [cut.traces for cut in output if self.by_trace])
        self.watched = Sums("watched", [cut.probes for cut in output])
        self.hidden = Sums("hidden", [cut.probes for cut in cuts if cut.blind and len(cut.traces)])
        self.tallies: Counter[str] = Counter()
        self.figures: list[Json] = []

    def add(self, cut: _Cut, solution: Solution, scale: np.float32) -> None:
        grid, settings = self.data.grid, self.plan.settings
        weight = cut.taper if solution.weight is None else cut.taper * solution.weight
        weight = np.maximum(weight, np.finfo(np.float64).tiny).ravel()

        def restored(samples: Array, places: Places | None) -> Array:
            samples = self.data.unflatten(samples.astype(np.float32, copy=False), places) * scale
            if not np.isfinite(samples).all():
                raise FloatingPointError(f"`{settings.spec.method.name}` gave values that are not finite.")
            return samples

        power_scale = float(scale) ** 2 * self.data.unflattened_power(cut.traces)

        def variance(rms: Array | None) -> Array | None:
            return None if rms is None else rms.astype(np.float64) ** 2 * power_scale

        def noise(ids: Array) -> Array | None:
            powers = variance(solution.noise)
            return None if powers is None else np.full(len(ids), _usual(powers))

        if len(cut.probes):
            history = restored(solution.history, cut.probe_places(grid))
            stride = self.plan.stride(len(self.plan.hidden if cut.blind else self.plan.watched))
            (self.hidden if cut.blind else self.watched).add(
                cut.probes,
                weight[cut.probe_cells],
                samples=history[-1] if cut.blind else None,
                history=history[..., ::stride].swapaxes(0, 1),
                variance=variance(solution.probe_uncertainty),
                noise=noise(cut.probes),
            )
        if cut.blind:
            return
        error = None if solution.uncertainty is None else solution.uncertainty[cut.wanted]
        kept = np.asarray(grid.kept[cut.nodes])
        estimates = restored(solution.data[cut.wanted], grid.node_places(cut.nodes))
        self.nodes.add(
            cut.nodes,
            weight[cut.wanted.ravel()],
            samples=self.data.within_limits(estimates, kept),
            variance=variance(error),
            noise=noise(cut.nodes),
        )
        if self.by_trace:
            parts = {"erratic": solution.erratic if settings.method.separates_erratic else None}
            if settings.fits_traces:
                parts["fitted"] = self._fitted(cut, solution)
            values = {
                k: restored(v, grid.trace_places(cut.traces)) for k, v in parts.items() if v is not None
            }
            if "fitted" in values:
                rows = np.asarray(grid.rows[cut.traces])
                self.data.within_limits(values["fitted"], np.where(np.isin(rows, kept), rows, -1))
            self.traces.add(cut.traces, weight[cut.trace_cells], **values)
        self.tallies.update(solution.tallies)
        self.figures += solution.figures

    def _fitted(self, cut: _Cut, solution: Solution) -> Array:
        """A de-noised trace on a node is fitted by that node, so that output and noise add up to it."""
        on_grid = solution.data.reshape(cut.wanted.size, -1)[cut.trace_cells]
        if solution.fitted is None:
            return on_grid
        positions = self.data.grid.positions[cut.traces]
        replaced = (positions == np.rint(positions)).all(axis=1) & cut.wanted.flat[cut.trace_cells]
        return np.where(replaced[:, None], on_grid, solution.fitted)

    def result(self) -> TileResult:
        groups = (self.nodes, self.traces, self.watched, self.hidden)
        arrays = {name: array for sums in groups for name, array in sums.arrays().items()}
        tallies = {name: float(count) for name, count in self.tallies.items()}
        return TileResult(arrays, {"tallies": tallies, "figures": self.figures})
