"""Bursts that span several traces: fading zones of a fibre, or the traces at a source.

To the model, a loud trace that its neighbours do not predict is erratic, and it is left out. That is right
for a bad channel. But where a window's loud traces are seen to share their waveform with the traces next to
them, one beside a hole probably reaches into that hole too.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.scene import WindowScene
from recon_core.sampling.neighbours import linear_weights
from recon_core.typing import Array


def carried_over(scene: WindowScene, fitted: Array) -> tuple[Array, Array]:
    """Some points, and what to add to them: a share of what `fitted` leaves out of the bursts beside them."""
    bursts, repeats, distances = _bursts(scene)
    shares = np.minimum(repeats, 1)
    if len(bursts) < 2 or shares.mean() <= tuning.LEAST_SHARED:
        return np.zeros(0, int), fitted[:0]
    wide, energies = shares > tuning.LEAST_SHARED, scene.energies[bursts]
    plausible = energies < tuning.LOUDEST_BURST * energies[wide].max()
    by_linear = linear_weights(scene.trace_nodes, scene.shape, scene.point_nodes)[:, bursts]
    points = np.flatnonzero(np.diff(by_linear.indptr))
    by_linear = by_linear[points].toarray() * plausible

    # A burst that is seen to fade does so in the hole too. An abrupt one shows nothing of its width.
    per_trace = np.where(wide, shares / np.maximum(repeats, 1), 1) ** (1 / distances)
    fading = per_trace ** cdist(scene.points[points], scene.positions[bursts])
    weights = np.minimum(shares.mean() * by_linear, fading)
    return points, weights @ (scene.traces[bursts] - fitted[bursts])


def _bursts(scene: WindowScene) -> tuple[Array, Array, Array]:
    """The loud traces; the largest multiple of each that a trace close by repeats; and from how far."""
    energies, around = scene.energies, tuning.BURST_SURROUNDINGS
    if len(energies) < around or energies.max() < tuning.BURST * energies.min():
        return np.zeros(0, int), np.zeros(0), np.zeros(0)
    distances, nearest = KDTree(scene.positions).query(scene.positions, around)
    loud = energies > tuning.BURST * np.median(energies[nearest], axis=1)
    close = (distances > 0) & (distances <= tuning.BURST_REACH)
    bursts = np.flatnonzero(loud & close.any(axis=1))
    repeated = np.array([scene.traces[nearest[k]] @ scene.traces[k] / energies[k] for k in bursts])
    repeated = np.where(close[bursts], repeated.reshape(-1, around).clip(0), -1)
    return bursts, repeated.max(axis=1), distances[bursts, repeated.argmax(axis=1)]
