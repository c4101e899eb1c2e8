"""What is known of a job's error, before any constant is applied. Every quantity is an energy per trace."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from recon_core.engine.assembly import BlendedNodes
from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.trust.snr import energy
from recon_core.typing import Array


class Origin(IntEnum):
    """How an estimated trace came about."""

    INTERPOLATED = 0
    EXTRAPOLATED = 1
    MOVED = 2
    DENOISED = 3


@dataclass(frozen=True)
class MadeTraces:
    """Some estimated traces, in the order of their nodes."""

    nodes: Array
    kinds: Array
    estimate: Array
    variance: Array
    """The error that the method expects, as `Solution.uncertainty` defines it; 0 if it gives none."""
    noise: Array
    """In the recorded traces nearby; 0 if the method cannot tell."""
    removed: Array
    """What de-noising took from the trace."""
    neighbours: Array
    """The mean over the recorded traces around the node."""
    typical_neighbour: Array
    """Their geometric mean, which one wild trace does not sway."""
    earlier_share: Array
    """The weight, among those neighbours, of traces that an earlier job estimated. It is no energy."""

    @classmethod
    def of(cls, found: BlendedNodes, plan: Plan, problem: JobData) -> "MadeTraces":
        """One row for each node of `found`, filled or not."""
        data, nodes, around = problem.data, found.nodes, found.surroundings
        kept = data.grid.kept[nodes]
        kinds = np.where(found.extrapolated, np.uint8(Origin.EXTRAPOLATED), np.uint8(Origin.INTERPOLATED))
        kinds[plan.index.find(nodes)[1]] = Origin.MOVED
        kinds[kept >= 0] = Origin.DENOISED
        removed = np.zeros(len(nodes))
        if (replaced := kept >= 0).any():
            removed[replaced] = energy(data.read(kept[replaced]) - found.samples[replaced])
        energies, earlier = energy(around.samples), np.zeros(len(around.traces))
        if problem.earlier is not None:
            earlier = problem.earlier[data.grid.rows[around.traces]].astype(np.float64)
        mean = around.mean(energies)
        geometric_mean = np.exp(around.mean(np.log(energies + np.finfo(np.float64).tiny)))
        uncertainty = np.zeros(len(nodes)) if found.uncertainty is None else found.uncertainty
        return cls(
            nodes=nodes,
            kinds=kinds,
            estimate=energy(found.samples),
            variance=uncertainty.astype(np.float64) ** 2 * data.samples,
            noise=found.noise_variance * data.samples,
            removed=removed,
            neighbours=mean,
            typical_neighbour=np.minimum(geometric_mean, mean),
            earlier_share=around.mean(earlier),
        )

    def columns(self) -> dict[str, Array]:
        """Under their names in an `Account`."""
        return {
            "nodes": self.nodes,
            "kinds": self.kinds,
            "estimate": self.estimate,
            "variance": self.variance,
            "noise": self.noise,
            "removed": self.removed,
            "neighbours": self.neighbours,
            "typical_neighbour": self.typical_neighbour,
            "earlier_share": self.earlier_share,
        }

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array]) -> "MadeTraces":
        return cls(**columns)

    def rows(self, which: Array) -> "MadeTraces":
        return self.from_columns({name: column[which] for name, column in self.columns().items()})


@dataclass(frozen=True)
class HiddenTraces:
    """The traces of the blind test."""

    recorded: Array
    error: Array
    variance: Array
    noise: Array
    at_edge: Array
    """Whether the trace was extrapolated."""
    holes: Array
    """A label for each hole. The traces of one hole err together."""


@dataclass(frozen=True)
class Comparison:
    """The default method's estimates of some of the job's nodes."""

    made: MadeTraces
    distance: Array
    """The energy of the difference between its estimate and the job's."""


@dataclass(frozen=True)
class JobEvidence:
    """All that the expected SNR is worked out from."""

    made: MadeTraces
    hidden: HiddenTraces | None
    comparison: Comparison | None
    has_variance: bool
    regular: bool
    denoise: bool
