"""Assembles one part of the output, and keeps the account of it."""

from collections.abc import Sequence

import numpy as np

from recon_core.engine.assembly import Assembly, BlendedNodes
from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData, Reference
from recon_core.engine.sums import TileResult
from recon_core.trust.account import Account
from recon_core.trust.leakage import removal_sums
from recon_core.trust.snr import energy, spectra
from recon_core.typing import Array


class AccountedAssembly(Assembly):
    """Ask for the `estimates` of each of the part's target nodes once; then take its `account`."""

    def __init__(self, plan: Plan, problem: JobData, tiles: Sequence[TileResult]) -> None:
        super().__init__(plan, problem, tiles)
        self._reference = problem.reference
        self.account = Account()

    def estimates(self, nodes: Array) -> BlendedNodes:
        found = super().estimates(nodes)
        self._count(found)
        if self._reference:
            self._score(found, self._reference)
        return found

    def account_removal(self, traces: Array, output: Array, removed: Array) -> None:
        """Where a job de-noises, call it once for each run of recorded traces; the two add up to them."""
        if len(traces):
            self.account.add(removal_sums(self.data.grid, traces, output, removed))

    def _count(self, found: BlendedNodes) -> None:
        nodes, samples, filled, around = found.nodes, found.samples, found.filled, found.surroundings
        kept = self.data.grid.kept[nodes]
        new = kept < 0
        self.account.add(
            {
                "reconstructed": np.sum(new & filled),
                "unreached": np.sum(new & ~found.reached),
                "left_out": np.sum(found.reached & ~filled),
                "new_energy": energy(samples) @ (new & filled),
                "neighbours_energy": around.mean(energy(around.samples)) @ (new & filled),
            }
        )
        if (replaced := filled & ~new).any():
            recorded = self.data.read(kept[replaced])
            removed = recorded - samples[replaced]
            self.account.add(
                {"removed_energy": energy(removed).sum(), "input_energy": energy(recorded).sum()}
            )
        if found.uncertainty is not None and found.confidence is not None and filled.any():
            errors = found.uncertainty[filled]
            self.account.offer(
                {"nodes": nodes[filled], "uncertainty": errors, "confidence": found.confidence[filled]}
            )
            self.account.raise_peaks({"uncertainty": errors.max()})
            self.account.add({"estimated": filled.sum()})

    def _score(self, found: BlendedNodes, reference: Reference) -> None:
        nodes, watched = found.nodes, self.plan.watched
        scored = found.filled & (reference.rows[nodes] >= 0)
        truth = reference.read(reference.rows[nodes[scored]])
        error = truth.astype(np.float64) - found.samples[scored]
        spans = np.zeros((len(watched), 2))
        here = np.isin(nodes, watched) & found.filled
        spans[np.searchsorted(watched, nodes[here])] = found.live_span[here]
        self.account.add(
            {
                "reference.traces": scored.sum(),
                "reference.unscored": np.sum(found.filled & ~scored),
                "reference.energy": np.array([energy(truth).sum(), energy(error).sum()]),
                "reference.spectra": np.array([spectra(truth).sum(axis=0), spectra(error).sum(axis=0)]),
                "reference.live_spans": spans,
            }
        )
