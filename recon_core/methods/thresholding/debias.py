"""Amplitude de-biasing (Stanton et al.): soft thresholds leave estimated traces too weak."""

import numpy as np
from scipy.ndimage import correlate1d

from recon_core.methods.thresholding import tuning
from recon_core.typing import Array


def debias_gains(amplitudes: Array, live: Array, passes: int) -> Array:
    """The factor for each trace of each frame, from their RMS amplitudes, (*space, frames).

    1. Take the median amplitude of the recorded traces.
    2. Give it to all estimated traces.
    3. Smooth the amplitudes along each axis and reset the recorded ones, `passes` times.
    """
    recorded = live[..., None]
    target = np.where(recorded, amplitudes, np.median(amplitudes[live], axis=0))
    for _ in range(passes):
        for axis in range(live.ndim):
            target = correlate1d(target, [0.25, 0.5, 0.25], axis, mode="nearest")
        target = np.where(recorded, amplitudes, target)
    gains = np.divide(target, amplitudes, out=np.ones_like(target), where=amplitudes > 0)
    return np.minimum(gains, tuning.MAX_GAIN)
