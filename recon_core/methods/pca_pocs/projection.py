"""The iteration of Keating and Innanen, eq. 5, on one frame."""

from collections.abc import Callable

import numpy as np

from recon_core.kernels.blocks import aligned_zeros, from_blocks, to_blocks
from recon_core.kernels.lanes import LANES
from recon_core.methods.pca_pocs import kernel
from recon_core.methods.pca_pocs.patches import Patch
from recon_core.typing import Array

PRODUCTS_PER_CALL = 2**24
"""Some tens of milliseconds."""


class Projection:
    """X <- X Q Q^T for every patch X, averaged where patches overlap; recorded traces are put back."""

    def __init__(
        self, patch: Patch, live: Array, probes: Array, denoise: bool, poll: Callable[[], None]
    ) -> None:
        places = np.ascontiguousarray(patch.places(live.shape))
        shares = 1 / (np.bincount(places.ravel()) * patch.samples)
        self.layout = places, np.where(live.ravel() & (not denoise), 0, shares), np.flatnonzero(~live), probes
        """The nodes of each patch; one over the number of patches that cover a sample of each node, or 0
        where no estimate is needed; the missing nodes; and the probes."""
        self.steps_per_call = max(1, PRODUCTS_PER_CALL // (places.size * patch.nodes))
        self.denoise, self.poll = denoise, poll

    def iterate(self, spectra: Array, loadings: Array, counts: Array) -> tuple[Array, Array]:
        """The spectra, (nodes, frequencies), after the last step; and at the probes after each.

        `loadings` are the components' spectra, (components, nodes of a patch, frequencies), and
        `counts` says how many of them each step uses.
        """
        data, components, probes = to_blocks(spectra), to_blocks(loadings), self.layout[3]
        estimate, width = aligned_zeros(*data.shape), loadings.shape[1]
        history = aligned_zeros(len(data), len(counts), len(probes), 2, LANES)
        counts = np.append(0, counts)
        for block in range(len(data)):
            state = components[block], aligned_zeros(width * width, 2, LANES), data[block], estimate[block]
            for step in range(0, len(counts) - 1, self.steps_per_call):
                self.poll()
                stop = step + self.steps_per_call
                kernel.run(counts[step : stop + 1], self.layout, state, history[block, step:stop])
        result, curves = (
            from_blocks(a, spectra.shape[1]) for a in (estimate if self.denoise else data, history)
        )
        kept = self.layout[1][probes] == 0
        curves[:, kept] = spectra[probes[kept]]
        return result, curves
