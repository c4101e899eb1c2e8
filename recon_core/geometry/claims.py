"""Which trace has the best claim to each node."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry.keys import Keys
from recon_core.geometry.nodes import Axis, Extents, locate
from recon_core.geometry.placing import Placement
from recon_core.typing import Array


@dataclass(frozen=True)
class Claims:
    """Traces in the order of their nodes, and on each node the one with the best claim first."""

    rows: Array
    live: Array
    nodes: Array
    indices: Array
    """(traces, axes): the node's place within its gather."""
    shifts: Array
    """(traces, axes): from the node, in steps; 0 for a trace that stands on it."""
    first: Array
    """Whether the trace is its node's first."""

    @property
    def off_node(self) -> Array:
        return np.asarray(self.shifts.any(axis=1))


def rank_claims(keys: Keys, placement: Placement, axes: list[Axis], extents: Extents) -> Claims:
    """Claims rank by life, then nearness, then quietness, so that the file's order does not decide."""
    nodes, indices, shifts = locate(placement.columns, placement.gathers, axes, extents)
    shifts[(np.abs(shifts) <= [axis.tolerance(keys) for axis in axes]).all(axis=1)] = 0
    rows, live = placement.rows, placement.live
    if np.any(nodes[1:] <= nodes[:-1]):
        order = np.argsort(nodes)
        repeats = np.diff(nodes[order]) == 0
        shared = np.flatnonzero(np.append(repeats, False) | np.insert(repeats, 0, False))
        rivals = np.sort(order[shared])
        loudness, apart = np.nan_to_num(np.asarray(keys.file.rms)[rows[rivals]]), shifts[rivals]
        order[shared] = rivals[
            np.lexsort((*apart.T, loudness, (apart**2).sum(axis=1), ~live[rivals], nodes[rivals]))
        ]
        rows, live, nodes, indices, shifts = (each[order] for each in (rows, live, nodes, indices, shifts))
    return Claims(rows, live, nodes, indices, shifts, np.diff(nodes, prepend=-2) > 0)
