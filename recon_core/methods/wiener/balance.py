"""Amplitudes that no stationary model can hold: loud zones, as near a source, and lone loud traces."""

import numpy as np
from scipy.spatial.distance import cdist

from recon_core.methods.wiener import tuning
from recon_core.typing import Array


def gains(energies: Array, positions: Array, points: Array) -> Array:
    """What to divide by, at the points and then at the traces, given energies (traces, frames).

    It is 1 except where most of a trace's nearest neighbours are loud too: that is signal, not a bad trace.
    """
    usual = tuning.ABOVE_FRAME * _median(energies) + tuning.ABOVE_PEAK * _median(energies.max(axis=1))
    excess = energies / (usual + 1e-6 * energies.max() + 1e-20)
    if excess.max() <= 1:
        return np.ones((len(points) + len(positions), 1), np.float32)
    nearest = np.argsort(cdist(positions, positions), axis=1, kind="stable")[:, : 2 * positions.shape[1] + 1]
    logarithms = np.log(np.maximum(_median(excess[nearest.T]), 1)) / 2
    weights = (tuning.LOUD_REACH / (cdist(points, positions) + 1e-3)) ** (positions.shape[1] + 2)
    at_points = weights @ logarithms / (weights.sum(axis=1, keepdims=True) + 1)
    return np.exp(np.concatenate([at_points, logarithms], dtype=np.float32))


def loudness(energies: Array) -> Array:
    """(traces,): 1 for an ordinary trace, and else how many times too strong it seems to be."""
    totals = energies.sum(axis=1) + 1e-20
    ratios = totals / max(_median(totals), 1e-8 * totals.max())
    return np.where(ratios < tuning.TOO_LOUD, np.float32(1), ratios)


def _median(values: Array) -> Array:
    """Along the first axis. On so few values, NumPy's own takes many times as long."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2
