"""The data of a job, apart from where they come from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.conditioning.moveout import Moveout
from recon_core.sampling.grid import Grid, Places, flat_nodes
from recon_core.typing import Array

Reader = Callable[[Array], Array]
"""Rows to float32 (rows, samples)."""


@dataclass(frozen=True)
class GriddedTraces:
    """Traces on a grid."""

    grid: Grid
    read: Reader
    samples: int
    moveout: Moveout | None = None
    limit_noise: Callable[[Array, Array], Array] | None = None
    """From rows and the noise that the solve found in them, to the part of it that may be removed."""

    @property
    def flat_samples(self) -> int:
        """The length of a trace as a solver sees it. NMO adds room for early arrivals."""
        return self.samples + (self.moveout.lead if self.moveout and self.moveout.applied else 0)

    def recorded(self, traces: Array) -> Array:
        """The samples of live traces, numbered as in `Grid.rows`."""
        return self.read(np.asarray(self.grid.rows[traces]))

    def flattened(self, traces: Array) -> Array:
        """The same as a solver sees them: after NMO, if there is one."""
        if self.moveout is None or not self.moveout.applied:
            return self.recorded(traces)
        return self.moveout.flatten(self.recorded(traces), self.grid.trace_places(traces))

    def unflatten(self, samples: Array, places: Places | None) -> Array:
        """Undo the NMO of (..., traces, samples)."""
        if self.moveout is None or not self.moveout.applied:
            return samples
        return self.moveout.restore(samples, places)

    def unflattened_power(self, traces: Array) -> float:
        """The factor by which undoing the NMO raises the mean square of noise in such traces."""
        if self.moveout is None or not self.moveout.applied:
            return 1.0
        return 1 / self.moveout.filled_share(self.grid.trace_places(traces))

    def within_limits(self, estimates: Array, rows: Array) -> Array:
        """Give back to de-noised traces the noise that must stay. `rows` is -1 for other estimates."""
        if self.limit_noise and (replaced := rows >= 0).any():
            recorded = self.read(rows[replaced])
            estimates[replaced] = recorded - self.limit_noise(rows[replaced], recorded - estimates[replaced])
        return estimates


@dataclass(frozen=True)
class Reference:
    """Complete data to score against."""

    rows: Array
    """Per node: the reference's row there, or -1."""
    read: Reader


@dataclass(frozen=True)
class JobData:
    """What a job reads: the traces to solve from, and those to score against or to learn from."""

    data: GriddedTraces
    dt: float
    reference: Reference | None = None
    training: Sequence[GriddedTraces] = ()
    earlier: Array | None = None
    """Per row of the source: True where an earlier job estimated or de-noised the trace."""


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
