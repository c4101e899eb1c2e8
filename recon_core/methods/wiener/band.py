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
            for share in (tuning.UNPREDICTED, recipe.unlearnt)
        )
        self.bins = range(first, first + LANES * max(1, ceil(predicted / LANES)))
        """The frequencies to predict."""
        self.learnt = min(LANES * max(1, ceil(learnt / LANES - 0.25)), len(self.bins))
        """How many of them, from the lowest, to learn from."""
        self.real = np.array(self.bins) < recipe.frame // 2
        """False for bins beyond the Nyquist frequency, which only fill up a block."""
        self.dominant = max(1.0, recipe.frame / scene.period)
        """The dominant frequency, in bins."""
        span = int(self.real[: self.learnt].sum())
        spacing = tuning.KNOT_SPACING * min(recipe.pooling[0], 1) * self.dominant
        self.tents = pooling.tents(min(span, 1 + ceil(span / spacing)), span, len(self.bins))
        self.knot_spacing = span / len(self.tents)
        used = self.tents.reshape(len(self.tents), -1, LANES).any(axis=2)
        self.knots = np.column_stack([used.argmax(axis=0), len(used) - used[::-1].argmax(axis=0)])
        """(blocks, 2): the range of the knots that have weight in each block."""
