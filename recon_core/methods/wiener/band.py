"""The frequencies on which a pass works, and the knots among them at which it holds its dips."""

from math import ceil

import numpy as np

from recon_core.kernels.lanes import LANES
from recon_core.methods.wiener import pooling, tuning
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import WindowScene


class Band:
    """The kernel takes LANES bins at a time, so counts of bins are multiples of that."""

    def __init__(self, scene: WindowScene, recipe: Recipe) -> None:
        first, stop = scene.bins(recipe.frame)
        predicted, learnt = (
            min(scene.frequency_below(1 - share) * recipe.frame + 1.5, stop) - first
            for share in (tuning.UNPREDICTED, recipe.design.unlearnt)
        )
        self.bins = range(first, first + LANES * max(1, ceil(predicted / LANES)))
        """The frequencies to predict."""
        self.learnt = min(LANES * max(1, ceil(learnt / LANES - 0.25)), len(self.bins))
        """How many of them, from the lowest, to learn from."""
        span = min(self.learnt, recipe.frame // 2 - first)  # bins beyond the Nyquist frequency are filling
        self.is_learnt = (np.arange(len(self.bins)) < span).astype(np.float32)
        self.dominant = max(1.0, recipe.frame / scene.period)
        """The dominant frequency, in bins."""
        spacing = tuning.KNOT_SPACING * min(recipe.design.pooled_band, 1) * self.dominant
        self.tents = pooling.tents(min(span, 1 + ceil(span / spacing)), span, len(self.bins))
        self.dominant_knots = self.dominant * len(self.tents) / span
        """The dominant frequency, in knots."""
        used = self.tents.reshape(len(self.tents), -1, LANES).max(axis=2) > 0
        self.knots = np.column_stack([used.argmax(axis=0), len(used) - used[::-1].argmax(axis=0)])
        """(blocks, 2): the range of the knots that have weight in each block."""
