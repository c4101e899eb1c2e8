"""Amplitudes that no stationary model can hold: loud zones, as near a source, and lone loud traces."""

import numpy as np
from scipy.spatial.distance import cdist

from recon_core.typing import Array

_ABOVE_FRAME, _ABOVE_PEAK = 3.0, 0.5  # times the median trace's energy in that frame, and in its loudest
_TOO_LOUD = 16.0  # times the median trace's energy


def gains(energies: Array, positions: Array, points: Array) -> tuple[Array, Array]:
    """What to divide by, at the traces and at other points, given energies (traces, frames).

    It is 1 except where most of a trace's nearest neighbours are loud too: that is signal, not a bad trace.
    """
    usual = _ABOVE_FRAME * np.median(energies, axis=0) + _ABOVE_PEAK * np.median(energies.max(axis=1))
    excess = np.log(np.maximum(energies / (usual + 1e-6 * energies.max() + 1e-20), 1)) / 2
    if not excess.any():
        return np.ones((len(positions), 1), np.float32), np.ones((len(points), 1), np.float32)
    nearest = np.argsort(cdist(positions, positions), axis=1, kind="stable")[:, : 2 * positions.shape[1] + 1]
    excess = np.median(excess[nearest], axis=1)
    weights = 1 / (cdist(points, positions) + 1e-3) ** (positions.shape[1] + 2)
    return np.exp(excess), np.exp(weights @ excess / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def loudness(energies: Array) -> Array:
    """(traces,): 1 for an ordinary trace, and else how many times too strong it seems to be."""
    totals = energies.sum(axis=1) + 1e-20
    ratios = totals / max(np.median(totals), 1e-8 * totals.max())
    return np.where(ratios < _TOO_LOUD, np.float32(1), ratios)
