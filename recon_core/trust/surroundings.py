"""What the recorded traces around a node say of it: the linear baseline, and where it is muted."""

import numpy as np
from scipy import sparse

from recon_core.engine.plan import Plan
from recon_core.engine.problem import Source
from recon_core.sampling.neighbours import linear_weights
from recon_core.sampling.windows import box_around, box_nodes
from recon_core.trust.snr import energy
from recon_core.typing import Array

_WIDEST_MARGIN_BY_AXES = (4096, 128, 24, 12)


class Surroundings:
    """The recorded neighbours of some nodes, leaving out the `hidden` traces."""

    def __init__(self, plan: Plan, data: Source, nodes: Array, hidden: Array | None = None) -> None:
        gathers = np.searchsorted(data.grid.node_starts, nodes, "right") - 1
        rows, traces, weights = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0, np.float32)]
        for gather in np.unique(gathers):
            which = np.flatnonzero(gathers == gather)
            stencil, around = _stencil(plan, data, int(gather), nodes[which], hidden)
            rows.append(which[stencil.row])
            traces.append(around[stencil.col])
            weights.append(stencil.data)
        used, columns = np.unique(np.concatenate(traces), return_inverse=True)
        entries = (np.concatenate(weights), (np.concatenate(rows), columns))
        self._weights = sparse.csr_array(entries, shape=(len(nodes), len(used)))
        self._samples = data.recorded(used)

    def baseline(self) -> Array:
        """(nodes, samples): linear interpolation."""
        return self._weights @ self._samples

    def energy(self) -> Array:
        """(nodes,): the energy that a trace like its neighbours would have."""
        return self._weights @ energy(self._samples)

    def unmuted(self) -> Array:
        """bool (nodes, samples): False within the top and bottom mutes that the neighbours show as zeros.

        A mute's edge is interpolated like the samples. Neighbours that are all zero have no edge.
        """
        sounding = self._samples != 0
        samples = sounding.shape[1]
        heard = sounding.any(axis=1)
        edges = np.column_stack([sounding.argmax(axis=1), sounding[:, ::-1].argmax(axis=1)])
        total = self._weights @ heard.astype(np.float64)
        top, bottom = ((self._weights @ edges) / np.maximum(total, 1e-30)[:, None] + 1e-3).astype(int).T
        time = np.arange(samples)
        silent = (total == 0) & (np.diff(self._weights.indptr) > 0)
        return (time >= top[:, None]) & (time < samples - bottom[:, None]) & ~silent[:, None]


def _stencil(
    plan: Plan, data: Source, gather: int, nodes: Array, hidden: Array | None
) -> tuple[sparse.coo_array, Array]:
    """The (nodes, traces) weights of linear interpolation in one gather, and the traces' ids."""
    shape, first = data.grid.shape(gather), data.grid.node_starts[gather]
    widest = _WIDEST_MARGIN_BY_AXES[len(shape) - 1]
    reach = zip(plan.settings.sampling.gaps, plan.settings.size.traces, strict=True)
    margins = tuple(min(widest, max(2 * gap + 2, width)) for gap, width in reach)
    block = first + box_nodes(box_around(nodes - first, shape, margins), shape)
    traces, places = plan.index.find(block)
    if hidden is not None:
        shown = ~np.isin(traces, hidden)
        traces, places = traces[shown], places[shown]
    return linear_weights(places, block.shape, np.searchsorted(block.ravel(), nodes)).tocoo(), traces
