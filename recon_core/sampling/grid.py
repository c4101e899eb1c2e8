"""Where the recorded traces lie on the output grid: all that a solve knows of geometry."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from recon_core.storage import atomic_write
from recon_core.typing import Array


@dataclass(frozen=True)
class Grid:
    """The nodes of every gather, and the live traces among them, in flat arrays.

    Nodes are numbered gather after gather, in C order within each. A *row* is a trace's index in its
    source. Live traces are listed gather after gather, in an order that does not depend on the
    source's own. Several may share a nearest node.
    """

    shapes: Array
    """(gathers, axes), int64: the nodes along each axis."""
    trace_starts: Array
    """(gathers + 1,), int64: where each gather starts in `rows` and `positions`."""
    rows: Array
    """(live traces,), integers."""
    positions: Array
    """(live traces, axes), float32, in steps from the gather's first node; whole numbers if binned."""
    kept: Array
    """(nodes,), integers: the row of the live trace that stands on the node and may go out unchanged,
    or -1. A trace recorded off its node is not kept: the solve moves it."""
    wanted: Array
    """(nodes,), bool: True where a trace belongs in the output; False outside the survey's outline and
    too far from recorded data. True on every kept node."""
    origins: Array | None = None
    """(gathers, axes), int64: each gather's first node, in steps from a start common to all gathers."""
    trace_offsets: Array | None = None
    """(live traces,): source-receiver distance, for NMO."""
    node_offsets: Array | None = None
    """(nodes,): the same for the trace that belongs on each node."""

    @cached_property
    def node_starts(self) -> Array:
        """(gathers + 1,): the number of each gather's first node."""
        return np.concatenate([[0], np.cumsum(np.prod(self.shapes, axis=1))])

    def shape(self, gather: int) -> tuple[int, ...]:
        return tuple(int(size) for size in self.shapes[gather])

    def nodes(self, gather: int) -> slice:
        """The gather's part of the arrays that hold one value per node."""
        return slice(int(self.node_starts[gather]), int(self.node_starts[gather + 1]))

    def traces(self, gather: int) -> slice:
        """The gather's part of the arrays that hold one value per live trace."""
        return slice(int(self.trace_starts[gather]), int(self.trace_starts[gather + 1]))

    def save(self, folder: Path) -> None:
        save_arrays(folder, **{field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def load(cls, folder: Path) -> "Grid":
        """Map the saved arrays, so that a reader pays only for the gathers that it touches."""
        paths = (folder / f"{field.name}.npy" for field in fields(cls))
        return cls(**{path.stem: np.load(path, mmap_mode="r") for path in paths if path.exists()})


@dataclass(frozen=True)
class Estimates:
    """The solve's result on some nodes."""

    samples: Array
    """(nodes, samples), float32."""
    filled: Array
    """(nodes,), bool: False where there is no estimate, so that the node stays as the input had it."""
    uncertainty: Array | None
    """(nodes,): the expected RMS error, if the method gives one."""


def save_arrays(folder: Path, **arrays: Array | None) -> None:
    """Write each array that is given to NAME.npy, whole or not at all."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in arrays.items():
        if array is not None:
            with atomic_write(folder / f"{name}.npy") as path:
                np.save(path, array)


def nearest_nodes(positions: Array, shape: tuple[int, ...]) -> Array:
    """(traces, axes): the index, along each axis, of the node nearest to each position."""
    return np.clip(np.floor(positions + 0.5).astype(np.int64), 0, np.array(shape) - 1)


def flat_nodes(positions: Array, shape: tuple[int, ...]) -> Array:
    """(traces,): the C-order number of the node nearest to each position."""
    return np.ravel_multi_index(tuple(nearest_nodes(positions, shape).T), shape)
