"""The data of a job, apart from where they come from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.conditioning.nmo import Nmo
from recon_core.sampling.grid import Grid, flat_nodes
from recon_core.typing import Array

Reader = Callable[[Array], Array]
"""Rows to float32 (rows, samples)."""


@dataclass(frozen=True)
class Source:
    """Traces on a grid."""

    grid: Grid
    read: Reader
    samples: int
    nmo: Nmo | None = None

    def recorded(self, traces: Array) -> Array:
        """The samples of live traces, numbered as in `Grid.rows`."""
        return self.read(np.asarray(self.grid.rows[traces]))

    def flattened(self, traces: Array) -> Array:
        """The same as a solver sees them: after NMO, if there is one."""
        if self.nmo is None or self.grid.trace_offsets is None:
            return self.recorded(traces)
        return self.nmo.forward(self.recorded(traces), self.grid.trace_offsets[traces])

    def unflatten(self, samples: Array, offsets: Array | None, which: Array) -> Array:
        """Undo the NMO of (..., traces, samples), whose offsets are `offsets[which]`."""
        return samples if self.nmo is None or offsets is None else self.nmo.inverse(samples, offsets[which])


@dataclass(frozen=True)
class Reference:
    """Complete data to score against."""

    rows: Array
    """Per node: the reference's row there, or -1."""
    read: Reader


@dataclass(frozen=True)
class Problem:
    data: Source
    dt: float
    reference: Reference | None = None
    training: Sequence[Source] = ()


@dataclass(frozen=True)
class TraceIndex:
    """The live traces sorted by their nearest node, to find those of a window without a scan."""

    nodes: Array
    traces: Array

    @classmethod
    def of(cls, grid: Grid) -> "TraceIndex":
        nodes = np.empty(len(grid.rows), np.int64)
        for gather in range(len(grid.shapes)):
            part = grid.traces(gather)
            nodes[part] = grid.node_starts[gather] + flat_nodes(grid.positions[part], grid.shape(gather))
        order = np.argsort(nodes, kind="stable")
        return cls(nodes[order], order)

    def find(self, nodes: Array) -> tuple[Array, Array]:
        """The traces nearest to these nodes, and for each its node's place in `nodes.ravel()`."""
        first = np.searchsorted(self.nodes, nodes.ravel())
        counts = np.searchsorted(self.nodes, nodes.ravel(), "right") - first
        places = np.repeat(np.arange(nodes.size), counts)
        within = np.arange(len(places)) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.asarray(self.traces[first[places] + within]), places

    def live(self, grid: Grid, gather: int) -> Array:
        """bool, of the gather's shape: the nodes that some trace is nearest to."""
        live = np.zeros(grid.shape(gather), bool)
        live.flat[self.nodes[grid.traces(gather)] - grid.node_starts[gather]] = True
        return live


def targets(grid: Grid, nodes: Array | slice, denoise: bool) -> Array:
    """bool: which of these nodes get an estimate."""
    return np.asarray(grid.wanted[nodes] & ((grid.kept[nodes] < 0) | denoise))
