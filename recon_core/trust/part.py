"""Assembles one part of the output, and keeps the account of it."""

from collections.abc import Sequence

import numpy as np

from recon_core.engine.assembly import Assembly, BlendedNodes
from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData, Reference
from recon_core.engine.sums import TileResult
from recon_core.trust.account import Account
from recon_core.trust.evidence import MadeTraces, Origin
from recon_core.trust.leakage import account_removal
from recon_core.trust.snr import energy, energy_by_frequency, energy_by_time
from recon_core.typing import Array


class AccountedAssembly(Assembly):
    """Ask for the `estimates` of each of the part's target nodes once; then take its `account`."""

    def __init__(self, plan: Plan, problem: JobData, tiles: Sequence[TileResult]) -> None:
        super().__init__(plan, problem, tiles)
        self._problem = problem
        self.account = Account()

    def estimates(self, nodes: Array) -> BlendedNodes:
        found = super().estimates(nodes)
        made = MadeTraces.of(found, self.plan, self._problem)
        self._count(found, made)
        self._sample(found, made)
        if len(self.plan.hidden):
            self._profile(found, found.filled & (made.kinds != Origin.DENOISED))
        if self._problem.reference:
            self._score(found, made, self._problem.reference)
        return found

    def account_removal(self, traces: Array, output: Array, removed: Array) -> None:
        """Where a job de-noises, call it once for each run of recorded traces; the two add up to them."""
        if len(traces):
            account_removal(self.account, self.data.grid, traces, output, removed)

    def _count(self, found: BlendedNodes, made: MadeTraces) -> None:
        recorded = made.kinds == Origin.DENOISED
        new = found.filled & ~recorded
        self.account.add(
            {
                "kinds": np.bincount(made.kinds[found.filled], minlength=len(Origin)),
                "unreached": np.sum(~recorded & ~found.reached),
                "left_out": int(np.sum(found.reached & ~found.filled)),
                "new_energy": made.estimate @ new,
                "neighbours_energy": made.neighbours @ new,
            }
        )

    def _sample(self, found: BlendedNodes, made: MadeTraces) -> None:
        if not found.filled.any():
            return
        self.account.offer("made", made.rows(found.filled).columns())
        self.account.raise_peaks({"variance": made.variance[found.filled].max()})
        if (compared := found.filled & np.isin(found.nodes, self.plan.compared)).any():
            self.account.offer(
                "compared", {"nodes": found.nodes[compared], "samples": found.samples[compared]}
            )

    def _profile(self, found: BlendedNodes, new: Array) -> None:
        """The energy of the new traces, and that which their neighbours lead one to expect."""
        around = found.surroundings
        weights = around.weights_in(new)
        for name, spread in (("by_time", energy_by_time), ("by_frequency", energy_by_frequency)):
            sums = [spread(found.samples[new]).sum(axis=0), weights @ spread(around.samples)]
            self.account.add({name: np.array(sums)})

    def _score(self, found: BlendedNodes, made: MadeTraces, reference: Reference) -> None:
        nodes, watched = found.nodes, self.plan.watched
        scored = found.filled & (reference.rows[nodes] >= 0)
        truth = reference.read(reference.rows[nodes[scored]])
        error = truth.astype(np.float64) - found.samples[scored]
        spans = np.zeros((len(watched), 2))
        here = np.isin(nodes, watched) & found.filled
        spans[np.searchsorted(watched, nodes[here])] = found.live_span[here]
        self.account.add(
            {
                "reference.kinds": np.bincount(made.kinds[scored], minlength=len(Origin)),
                "reference.energy": np.array([energy(truth).sum(), energy(error).sum()]),
                "reference.by_frequency": np.array(
                    [energy_by_frequency(each).sum(axis=0) for each in (truth, error)]
                ),
                "reference.live_spans": spans,
            }
        )
