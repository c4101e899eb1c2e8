"""Blends solved tiles into output traces, a chunk at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend, TileResult
from recon_core.engine.surroundings import Surroundings, within
from recon_core.sampling.grid import Estimates
from recon_core.typing import Array


@dataclass(frozen=True)
class BlendedNodes(Estimates):
    """Estimates, and what else was found while making them. Each array has a row for each node."""

    nodes: Array
    reached: Array
    """Whether some window gave an estimate. One that is not `filled` fell below `min_confidence`."""
    confidence: Array | None
    live_span: Array
    """The samples between the mutes, as `Surroundings.live_span` gives them."""
    surroundings: Surroundings
    extrapolated: Array
    """Whether an estimate lies beyond the recorded traces, and not between them."""
    noise_variance: Array
    """The mean square of the noise in the recorded traces nearby; 0 if the method cannot tell."""


class Assembly:
    """Reads any nodes and traces, in any order of chunks. It needs only the tiles that touch them."""

    def __init__(self, plan: Plan, problem: JobData, tiles: Sequence[TileResult]) -> None:
        self.plan, self.data = plan, problem.data
        self._nodes, self._traces = Blend(tiles, "nodes"), Blend(tiles, "traces")

    def estimates(self, nodes: Array) -> BlendedNodes:
        """`nodes` must rise."""
        data, settings = self.data, self.plan.settings
        samples, variance = np.zeros((len(nodes), data.samples), np.float32), np.zeros(len(nodes))
        noise = np.zeros(len(nodes))
        reached = self._nodes.read(nodes, samples=samples, variance=variance, noise=noise)
        surroundings = Surroundings(self.plan, data, nodes)
        live_span = surroundings.live_span()
        samples[~within(live_span, data.samples)] = 0
        filled, uncertainty, confidence = reached, None, None
        if settings.method.estimates_uncertainty:
            uncertainty = np.sqrt(variance).astype(np.float32)
            power = np.einsum("nt,nt->n", samples, samples, dtype=np.float64) / data.samples
            confidence = np.divide(power, power + variance, out=np.ones(len(nodes)), where=variance > 0)
            doubtful = (data.grid.kept[nodes] < 0) & (confidence < settings.spec.min_confidence)
            filled = reached & ~doubtful
        samples[~filled] = 0
        return BlendedNodes(
            samples,
            filled,
            uncertainty,
            nodes=nodes,
            reached=reached,
            confidence=confidence,
            live_span=live_span,
            surroundings=surroundings,
            extrapolated=self.plan.beyond[nodes] & filled,
            noise_variance=noise,
        )

    def noise(self, traces: Array) -> Array:
        """The recorded traces less the fitted signal: what was taken for noise, leakage included."""
        recorded = self.data.recorded(traces)
        fitted = np.zeros_like(recorded)
        reached = self._traces.read(traces, fitted=fitted)
        nonzero = recorded != 0
        after_top = np.logical_or.accumulate(nonzero, 1)
        before_bottom = np.logical_or.accumulate(nonzero[:, ::-1], 1)[:, ::-1]
        return (recorded - fitted) * (after_top & before_bottom & reached[:, None])

    def erratic(self, traces: Array) -> Array:
        erratic = np.zeros((len(traces), self.data.samples), np.float32)
        self._traces.read(traces, erratic=erratic)
        return erratic
