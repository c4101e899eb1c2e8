"""Where the recorded traces lie on the output grid: all that a solve knows of geometry."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recon_core.typing import Array


@dataclass(frozen=True)
class Places:
    """Where some prestack traces were recorded, or belong. Points and vectors are complex: x + iy."""

    offsets: Array
    """(traces,): the distance from source to receiver."""
    midpoints: Array | None = None
    """(traces,): on the map. In a file without coordinates, crossline + i inline, or the CDP number."""
    vectors: Array | None = None
    """(traces,): from source to receiver, on the map, if the coordinates set the two apart."""

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, which: Array | slice) -> "Places":
        parts = (self.midpoints, self.vectors)
        return Places(
            np.asarray(self.offsets[which]), *(p if p is None else np.asarray(p[which]) for p in parts)
        )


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
    """(live traces,), float32: `Places.offsets`, if the file has any."""
    node_offsets: Array | None = None
    """(nodes,): the same for the trace that belongs on each node."""
    trace_midpoints: Array | None = None
    """(live traces,), complex128: `Places.midpoints`."""
    node_midpoints: Array | None = None
    trace_vectors: Array | None = None
    """(live traces,), complex64: `Places.vectors`."""
    node_vectors: Array | None = None
    node_positions: Array | None = None
    """(nodes, axes), like `positions`: where each node's estimate is wanted, if not on the node itself."""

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

    def trace_places(self, traces: Array | slice) -> Places | None:
        """Those of some live traces; None if the file has no offsets."""
        if self.trace_offsets is None:
            return None
        return Places(self.trace_offsets, self.trace_midpoints, self.trace_vectors)[traces]

    def node_places(self, nodes: Array | slice) -> Places | None:
        """Those of the traces that belong on some nodes; None if the file has no offsets."""
        if self.node_offsets is None:
            return None
        return Places(self.node_offsets, self.node_midpoints, self.node_vectors)[nodes]

    def arrays(self) -> dict[str, Array | None]:
        """The arrays under their stored names. Old results hold these names, so none may change."""
        return {
            "shapes": self.shapes,
            "trace_starts": self.trace_starts,
            "rows": self.rows,
            "positions": self.positions,
            "kept": self.kept,
            "wanted": self.wanted,
            "origins": self.origins,
            "trace_offsets": self.trace_offsets,
            "node_offsets": self.node_offsets,
            "trace_midpoints": self.trace_midpoints,
            "node_midpoints": self.node_midpoints,
            "trace_vectors": self.trace_vectors,
            "node_vectors": self.node_vectors,
            "node_positions": self.node_positions,
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array], prefix: str = "") -> "Grid":
        """The inverse of `arrays`, from a store in which each name follows `prefix`."""
        return cls(
            shapes=stored[prefix + "shapes"],
            trace_starts=stored[prefix + "trace_starts"],
            rows=stored[prefix + "rows"],
            positions=stored[prefix + "positions"],
            kept=stored[prefix + "kept"],
            wanted=stored[prefix + "wanted"],
            origins=stored.get(prefix + "origins"),
            trace_offsets=stored.get(prefix + "trace_offsets"),
            node_offsets=stored.get(prefix + "node_offsets"),
            trace_midpoints=stored.get(prefix + "trace_midpoints"),
            node_midpoints=stored.get(prefix + "node_midpoints"),
            trace_vectors=stored.get(prefix + "trace_vectors"),
            node_vectors=stored.get(prefix + "node_vectors"),
            node_positions=stored.get(prefix + "node_positions"),
        )


@dataclass(frozen=True)
class Estimates:
    """The solve's result on some nodes."""

    samples: Array
    """(nodes, samples), float32."""
    filled: Array
    """(nodes,), bool: False where there is no estimate, so that the node stays as the input had it."""
    uncertainty: Array | None
    """(nodes,): the expected RMS error, if the method gives one."""


def nearest_nodes(positions: Array, shape: tuple[int, ...]) -> Array:
    """(traces, axes): the index, along each axis, of the node nearest to each position."""
    return np.clip(np.floor(positions + 0.5).astype(np.int64), 0, np.array(shape) - 1)


def flat_nodes(positions: Array, shape: tuple[int, ...]) -> Array:
    """(traces,): the C-order number of the node nearest to each position."""
    return np.ravel_multi_index(tuple(nearest_nodes(positions, shape).T), shape)
