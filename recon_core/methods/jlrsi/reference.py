"""The low-rank step of `jlrsi` in plain NumPy, by one SVD for each slice. Tests hold `shrinkage` to it.

The rest of the iteration, in `admm`, is plain NumPy already.
"""

import numpy as np

from recon_core.methods.jlrsi.hankel import Hankel
from recon_core.typing import Array


class PlainShrinkage:
    """Keeps the scaled multiplier U of the constraint Y = H(S)."""

    def __init__(self, hankel: Hankel, slices: int) -> None:
        self._hankel = hankel
        self._multipliers = np.zeros((slices, *hankel.matrix_shape), complex)

    def step(self, signal: Array, threshold: float, knee: float) -> tuple[Array, Array]:
        """Returns the adjoint of H applied to Y - U, and the singular values before they were shrunk."""
        matrices = np.moveaxis(self._hankel.matrix(signal), -1, 0) + self._multipliers
        left, singular, right = np.linalg.svd(matrices, full_matrices=False)
        loss = threshold * np.minimum(1, knee / np.maximum(singular, 1e-30))
        kept = np.maximum(singular - loss, 0)
        low_rank = left * kept[:, None] @ right
        self._multipliers = matrices - low_rank

        adjoint = np.zeros_like(signal)
        places = self._hankel.matrix(np.arange(len(signal)))
        np.add.at(adjoint, places, np.moveaxis(low_rank - self._multipliers, 0, -1))
        return adjoint, singular.T.astype(np.float32)
