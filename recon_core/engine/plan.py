"""Cuts a job into tiles. The plan depends on the spec and the geometry, never on the number of workers."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from math import ceil
from pathlib import Path

import numpy as np

from recon_core.engine.problem import JobData, TraceIndex, targets
from recon_core.engine.settings import Settings, gathers_with_holes, settle
from recon_core.methods.base import Sampling, WindowSize
from recon_core.sampling.grid import Grid
from recon_core.sampling.neighbours import enclosed
from recon_core.sampling.windows import Windows
from recon_core.spec import SolveSpec
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json, Progress, no_progress

OUTPUT = -1
"""The round number of the windows that make the output."""
MAX_HISTORY_SAMPLES = 2**26
"""Steps times probes times samples that one window may be asked for."""
_TILE_SECONDS = (0.15, 3.0)
_TILES_AIMED_AT = 32
_TILE_SAMPLES = 2**23  # summed over its windows; this bounds a tile's memory
_MOST_WATCHED = 1000
_CURVE_SAMPLES = 2**24  # kept per curve of SNR by iteration; beyond that, every nth sample is


@dataclass(frozen=True)
class Round:
    gather: int
    windows: Array
    traces: Array
    """The hidden traces that are scored, numbered as in `Grid.rows`. None is scored in two rounds."""
    holes: Array
    """For each, the label of the hole that it is part of: negative where that is an edge of the data."""
    withheld: Array
    """All traces that the round's windows do not see: these, and more where a regular pattern needs them."""
    sampled: bool
    """Whether the round covers only a part of the data."""


@dataclass(frozen=True)
class Checks:
    """How a job's result is to be checked."""

    rounds: Sequence[Round] = ()
    compared: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """The nodes, sorted, whose estimates are kept to be compared with another method's."""


CheckPlanner = Callable[[JobData, TraceIndex, Settings, Array, float], Checks]
"""Chooses them, given `Plan.beyond` and the CPU seconds of the job itself."""


@dataclass(frozen=True)
class Plan:
    settings: Settings
    index: TraceIndex
    windows: Array
    """(windows, 3): the round, the gather and the number of each window to solve."""
    tile_starts: Array
    """(tiles + 1,): where each tile starts in `windows`."""
    tile_seconds: Array
    hidden: Array
    """(hidden, 3), sorted: each hidden trace, its round, and the label of its hole within the round."""
    withheld: Array
    """(withheld, 2), by round: each round and a trace that it does not see, scored or not."""
    watched: Array
    """The nodes, sorted, on which the SNR against the reference is followed from step to step."""
    compared: Array
    """As in `Checks`."""
    beyond: Array
    """Per node: True outside the recorded traces, where an estimate is extrapolated."""
    output_seconds: float
    """The rough cost of the output's windows alone."""
    described: int
    """The entry of `windows` whose figures go into the report."""
    sampled: bool
    """Whether the blind test's rounds cover parts of the data, not all of it."""

    def withheld_from(self, round_number: int) -> Array:
        return self.withheld[
            slice(*np.searchsorted(self.withheld[:, 0], [round_number, round_number + 1])), 1
        ]

    def stride(self, probes: int) -> int:
        """The step between the samples that are kept of a history of this many probes."""
        return max(1, ceil(probes * self.settings.steps * self.settings.sampling.samples / _CURVE_SAMPLES))

    def save(self, path: Path) -> None:
        settings = self.settings
        facts = {
            "spec": settings.spec.model_dump(mode="json", include=set(SolveSpec.model_fields)),
            "sampling": asdict(settings.sampling),
            "size": asdict(settings.size),
            "warnings": settings.warnings,
            "output_seconds": self.output_seconds,
            "described": self.described,
            "sampled": self.sampled,
        }
        arrays = {
            "nodes": self.index.nodes,
            "traces": self.index.traces,
            "windows": self.windows,
            "tile_starts": self.tile_starts,
            "tile_seconds": self.tile_seconds,
            "hidden": self.hidden,
            "withheld": self.withheld,
            "watched": self.watched,
            "compared": self.compared,
            "beyond": self.beyond,
        }
        save_arrays(path, arrays, facts)

    @classmethod
    def load(cls, path: Path) -> "Plan":
        stored = StoredArrays(path)
        facts = stored.facts
        settings = Settings(
            SolveSpec.parse(facts["spec"]),
            Sampling(**_with_tuples(facts["sampling"])),
            WindowSize(**_with_tuples(facts["size"])),
            facts["warnings"],
        )
        return cls(
            settings,
            TraceIndex(stored["nodes"], stored["traces"]),
            windows=stored["windows"],
            tile_starts=stored["tile_starts"],
            tile_seconds=stored["tile_seconds"],
            hidden=stored["hidden"],
            withheld=stored["withheld"],
            watched=stored["watched"],
            compared=stored["compared"],
            beyond=stored["beyond"],
            output_seconds=facts["output_seconds"],
            described=facts["described"],
            sampled=facts["sampled"],
        )


def _with_tuples(values: Json) -> Json:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}


def make_plan(
    spec: SolveSpec, problem: JobData, plan_checks: CheckPlanner, progress: Progress = no_progress
) -> Plan:
    grid = problem.data.grid
    index = TraceIndex.of(grid)
    settings = settle(spec, problem, index)
    windows, described = _output_windows(problem, index, settings, progress)
    widths = np.minimum(grid.shapes, settings.size.traces)
    seconds = np.array([settings.seconds(tuple(width)) for width in widths.tolist()])
    beyond = _beyond(problem.data.grid, index)
    output_seconds = float(seconds[windows[:, 1]].sum())
    checks = plan_checks(problem, index, settings, beyond, output_seconds)
    rounds = checks.rounds
    windows = np.concatenate([windows, *(_rows(n, t.gather, t.windows) for n, t in enumerate(rounds))])
    hidden = np.concatenate([_rows(), *(_rows(t.traces, n, t.holes) for n, t in enumerate(rounds))])
    volumes = np.prod(widths, axis=1) * problem.data.samples
    tile_starts, tile_seconds = _tiles(seconds[windows[:, 1]], volumes[windows[:, 1]])
    return Plan(
        settings,
        index,
        windows,
        tile_starts,
        tile_seconds,
        hidden[np.argsort(hidden[:, 0])],
        np.concatenate([_rows(), *(_rows(n, t.withheld, 0) for n, t in enumerate(rounds))])[:, :2],
        _watched(problem, settings),
        checks.compared,
        beyond,
        output_seconds,
        described,
        any(each.sampled for each in rounds),
    )


def _rows(*columns: Array | int) -> Array:
    """(n, 3) from three columns, of which some are constant; no rows from none."""
    return np.column_stack(np.broadcast_arrays(*columns)) if columns else np.zeros((0, 3), np.int64)


def _beyond(grid: Grid, index: TraceIndex) -> Array:
    beyond = np.zeros(len(grid.wanted), bool)
    for gather in gathers_with_holes(grid).tolist():
        beyond[grid.nodes(gather)] = ~enclosed(index.live(grid, gather)).ravel()
    return beyond & grid.wanted


def _output_windows(
    problem: JobData, index: TraceIndex, settings: Settings, progress: Progress
) -> tuple[Array, int]:
    """The windows with something to fill and something to fill it from, and the one to describe."""
    grid, size = problem.data.grid, settings.size
    found, counts = [_rows()], [np.zeros(0, np.int64)]
    for gather in range(len(grid.shapes)):
        progress(gather / len(grid.shapes))
        wanted = targets(grid, grid.nodes(gather), settings.spec.denoise).reshape(grid.shape(gather))
        if not wanted.any():
            continue
        windows = Windows(wanted.shape, size.traces, size.overlap)
        recorded = windows.count(index.live(grid, gather))
        numbers = np.flatnonzero((windows.count(wanted) > 0) & (recorded > 0))
        # Neighbours along all axes follow one another, so that a tile is compact and its overlap small.
        pairs = np.array(np.unravel_index(numbers, windows.counts)) // 2
        numbers = numbers[np.lexsort(pairs[::-1])]
        found.append(_rows(OUTPUT, gather, numbers))
        counts.append(recorded[numbers])
    recorded = np.concatenate(counts)
    from_middle = np.abs(np.arange(len(recorded)) - len(recorded) / 2) / (len(recorded) + 1)
    return np.concatenate(found), int(np.argmax(recorded - from_middle)) if len(recorded) else -1


def _tiles(seconds: Array, volumes: Array) -> tuple[Array, Array]:
    """Cut the list of windows into runs of bounded time and memory."""
    aim = np.clip(seconds.sum() / _TILES_AIMED_AT, *_TILE_SECONDS)
    loads = np.maximum(seconds / aim, volumes / _TILE_SAMPLES)
    _, starts = np.unique(np.floor(np.cumsum(loads) - loads), return_index=True)
    return np.append(starts, len(seconds)), np.add.reduceat(seconds, starts) if len(starts) else np.zeros(0)


def _watched(problem: JobData, settings: Settings) -> Array:
    if problem.reference is None:
        return np.zeros(0, np.int64)
    wanted = targets(problem.data.grid, slice(None), settings.spec.denoise)
    nodes = np.flatnonzero(wanted & (problem.reference.rows >= 0))
    most = min(_MOST_WATCHED, max(1, MAX_HISTORY_SAMPLES // (settings.steps * problem.data.samples)))
    return np.sort(np.random.default_rng(0).choice(nodes, min(most, len(nodes)), replace=False))
