"""Cuts a planned job into tasks that any process may take, and says which must wait for which.

A *tile* task solves some windows. A *part* task blends the tiles that touch a run of nodes, and writes
that run of the output. A *clearing* task deletes the samples of tiles that no part needs any more. Each
comes as early in the list as it can, so that the work files stay near the size of the output.

Then one *judging* task reads the records of all parts, and a *joining* task for each moves it into the
whole file. A job of few parts leaves those two kinds to its assembly, which saves it two waits in the queue.
"""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recon_core.engine.plan import OUTPUT, Plan
from recon_core.sampling.grid import Grid
from recon_core.sampling.windows import Windows
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array

PART_SAMPLES = 2**23
"""32 MB of output: enough that a part's own overhead does not count, and done within seconds."""
PART_SECONDS_PER_SAMPLE = 3e-8
_CLEARING_SECONDS = 0.01
_JUDGING_SHARE, _JOINING_SHARE = 0.05, 0.3  # of the time that the parts take
_FEW_PARTS = 2


class Task(NamedTuple):
    seconds: float
    """Its rough cost in CPU time."""
    after: int
    """It may start once this many tasks from the top of the list are all done."""


class TaskKind(IntEnum):
    TILE = 0
    PART = 1
    CLEARING = 2
    JUDGING = 3
    JOINING = 4


@dataclass(frozen=True)
class Tasks:
    table: Array
    """(tasks, 3): the `TaskKind` of each, the number of its tile or part, and its `Task.after`. The number of
    a clearing is that of the last part that it waits for."""
    seconds: Array
    part_starts: Array
    """(parts + 1,): the first node of each part."""
    tile_parts: Array
    """(tiles, 2): the first and the last part that each tile touches; -1 for a tile of the blind test."""

    @property
    def parts(self) -> range:
        return range(len(self.part_starts) - 1)

    def listed(self) -> list[Task]:
        return list(map(Task, self.seconds.tolist(), self.table[:, 2].tolist()))

    def nodes_of(self, part: int) -> slice:
        return slice(int(self.part_starts[part]), int(self.part_starts[part + 1]))

    def tiles_of(self, part: int) -> list[int]:
        first, last = self.tile_parts.T
        return np.flatnonzero((first <= part) & (part <= last)).tolist()

    def tiles_cleared_after(self, part: int) -> list[int]:
        """Those whose last part is this one, or came since the clearing before."""
        clearings = self.table[self.table[:, 0] == TaskKind.CLEARING, 1]
        since, last = clearings[clearings < part].max(initial=-1), self.tile_parts[:, 1]
        return np.flatnonzero((since < last) & (last <= part)).tolist()

    def save(self, path: Path) -> None:
        arrays = {"table": self.table, "seconds": self.seconds}
        save_arrays(path, arrays | {"part_starts": self.part_starts, "tile_parts": self.tile_parts})

    @classmethod
    def load(cls, path: Path) -> "Tasks":
        stored = StoredArrays(path)
        return cls(stored["table"], stored["seconds"], stored["part_starts"], stored["tile_parts"])


def make_tasks(plan: Plan, grid: Grid, samples: int) -> Tasks:
    nodes, part_nodes = len(grid.kept), max(1, PART_SAMPLES // samples)
    part_starts = np.append(np.arange(0, nodes, part_nodes), nodes)
    tile_parts = _tile_spans(plan, grid) // part_nodes
    part_seconds = np.diff(part_starts) * samples * PART_SECONDS_PER_SAMPLE

    # A part is ready after the last tile that reaches it, or reaches back beyond it.
    tiles_needed = np.zeros(len(part_seconds), np.int64)
    solving = np.flatnonzero(tile_parts[:, 0] >= 0)
    np.maximum.at(tiles_needed, tile_parts[solving, 0], solving + 1)
    tiles_needed = np.maximum.accumulate(tiles_needed)

    listed: list[tuple[TaskKind, int, int, float]] = []
    tiles_listed = 0

    def list_tiles(stop: int) -> None:
        listed.extend((TaskKind.TILE, tile, 0, plan.tile_seconds[tile]) for tile in range(tiles_listed, stop))

    for needed, first, count in zip(
        *np.unique(tiles_needed, return_index=True, return_counts=True), strict=True
    ):
        list_tiles(needed)
        tiles_listed, after = needed, len(listed)
        listed.extend(
            (TaskKind.PART, part, after, part_seconds[part]) for part in range(first, first + count)
        )
        if 0 < needed < tiles_needed[-1]:  # what is left at the end goes when the parts are judged
            listed.append((TaskKind.CLEARING, first + count - 1, len(listed), _CLEARING_SECONDS))
    list_tiles(len(tile_parts))
    if len(part_seconds) > _FEW_PARTS:
        listed.append((TaskKind.JUDGING, 0, len(listed), _JUDGING_SHARE * part_seconds.sum()))
        after = len(listed)
        listed.extend(
            (TaskKind.JOINING, part, after, _JOINING_SHARE * seconds)
            for part, seconds in enumerate(part_seconds)
        )
    table = np.array([task[:3] for task in listed], np.int64)
    return Tasks(table, np.array([task[3] for task in listed]), part_starts, tile_parts)


def _tile_spans(plan: Plan, grid: Grid) -> Array:
    """(tiles, 2): the lowest and the highest node under the windows that make the output; -1 with none."""
    rounds, gathers, numbers = plan.windows.T
    if not len(rounds):
        return np.zeros((0, 2), np.int64)
    lowest, highest = (np.array(grid.node_starts[gathers]) for _ in range(2))
    shapes, kinds = np.unique(grid.shapes, axis=0, return_inverse=True)
    by_shape = np.argsort(kinds.ravel()[gathers], kind="stable")
    bounds = np.searchsorted(kinds.ravel()[gathers][by_shape], np.arange(len(shapes) + 1))
    for shape, first, stop in zip(map(tuple, shapes.tolist()), bounds, bounds[1:], strict=False):
        which = by_shape[first:stop]
        windows = Windows(shape, plan.settings.size.traces, plan.settings.size.overlap)
        places = np.unravel_index(numbers[which], windows.counts)
        corners = [starts[at] for starts, at in zip(windows.starts, places, strict=True)]
        lowest[which] += np.ravel_multi_index(corners, shape)
        highest[which] = lowest[which] + np.ravel_multi_index(np.subtract(windows.size, 1), shape)
    blind = rounds != OUTPUT
    lowest[blind], highest[blind] = len(grid.kept), -1
    starts = plan.tile_starts[:-1]
    lowest, highest = np.minimum.reduceat(lowest, starts), np.maximum.reduceat(highest, starts)
    return np.column_stack([np.where(highest < 0, -1, lowest), highest])
