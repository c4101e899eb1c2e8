"""What the recorded traces around a node tell of it: the linear baseline, and where it is muted."""

from functools import cached_property

import numpy as np
from scipy import sparse

from recon_core.engine.plan import Plan
from recon_core.engine.problem import GriddedTraces
from recon_core.sampling.neighbours import linear_weights
from recon_core.sampling.windows import box_around, box_nodes
from recon_core.typing import Array

_WIDEST_MARGIN_BY_AXES = (4096, 128, 24, 12)


class Surroundings:
    """The recorded neighbours of some nodes, leaving out the `withheld` traces."""

    def __init__(self, plan: Plan, data: GriddedTraces, nodes: Array, withheld: Array | None = None) -> None:
        self._data = data
        gathers = np.searchsorted(data.grid.node_starts, nodes, "right") - 1
        rows, traces, weights = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0, np.float32)]
        for gather in np.unique(gathers):
            which = np.flatnonzero(gathers == gather)
            stencil, around = _stencil(plan, data, int(gather), nodes[which], withheld)
            rows.append(which[stencil.row])
            traces.append(around[stencil.col])
            weights.append(stencil.data)
        self.traces, columns = np.unique(np.concatenate(traces), return_inverse=True)
        entries = (np.concatenate(weights), (np.concatenate(rows), columns))
        self._weights = sparse.csr_array(entries, shape=(len(nodes), len(self.traces)))

    @cached_property
    def samples(self) -> Array:
        """(neighbours, samples), as recorded."""
        return self._data.recorded(self.traces)

    def mean(self, values: Array) -> Array:
        """(nodes, ...): a value of each neighbour, interpolated linearly."""
        return self._weights @ values

    def weights_in(self, chosen: Array) -> Array:
        """(neighbours,): the weight of each, summed over the nodes of a mask."""
        return chosen.astype(np.float64) @ self._weights

    def baseline(self) -> Array:
        """(nodes, samples): linear interpolation."""
        return self.mean(self.samples)

    def live_span(self) -> Array:
        """(nodes, 2): the first sample after the top mute, and the first of the bottom mute.

        The neighbours show their mutes as zeros. A mute's edge is interpolated like the samples.
        Neighbours that are all zero have no edge.
        """
        nonzero = self.samples != 0
        has_signal = nonzero.any(axis=1)
        muted = np.column_stack([nonzero.argmax(axis=1), nonzero[:, ::-1].argmax(axis=1)])
        total = self.mean(has_signal.astype(np.float64))
        top, bottom = (self.mean(muted) / np.maximum(total, 1e-30)[:, None] + 1e-3).astype(int).T
        silent = (total == 0) & (np.diff(self._weights.indptr) > 0)
        return np.column_stack([top, nonzero.shape[1] - bottom]) * ~silent[:, None]


def within(spans: Array, samples: int) -> Array:
    """bool (traces, samples): True from each span's first sample up to its second."""
    time = np.arange(samples)
    return (time >= spans[:, :1]) & (time < spans[:, 1:])


def _stencil(
    plan: Plan, data: GriddedTraces, gather: int, nodes: Array, withheld: Array | None
) -> tuple[sparse.coo_array, Array]:
    """The (nodes, traces) weights of linear interpolation in one gather, and the traces' ids."""
    shape, first = data.grid.shape(gather), data.grid.node_starts[gather]
    widest = _WIDEST_MARGIN_BY_AXES[len(shape) - 1]
    reach = zip(plan.settings.sampling.gaps, plan.settings.size.traces, strict=True)
    margins = tuple(min(widest, max(2 * gap + 2, width)) for gap, width in reach)
    block = first + box_nodes(box_around(nodes - first, shape, margins), shape)
    traces, places = plan.index.find(block)
    if withheld is not None:
        shown = ~np.isin(traces, withheld)
        traces, places = traces[shown], places[shown]
    cells = np.searchsorted(block.ravel(), nodes)
    return linear_weights(places, block.shape, cells).tocoo(), traces
