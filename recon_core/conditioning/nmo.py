"""Normal moveout and its inverse, by windowed-sinc interpolation."""

import numpy as np

from recon_core.spec import NmoSpec
from recon_core.typing import Array

_HALF_TAPS = 4


class Nmo:
    """Moves the sample at t = sqrt(t0^2 + (offset / v(t0))^2) to t0, and back.

    What arrives before the hyperbola of the first sample has no t0, and comes back as zero.
    """

    def __init__(self, spec: NmoSpec, samples: int, dt: float, start: float) -> None:
        self.dt = dt
        self.times = start + dt * np.arange(samples)
        self.velocities = np.interp(self.times * 1000, spec.times_ms, spec.velocities)

    def forward(self, traces: Array, offsets: Array) -> Array:
        """traces: (traces, samples)."""
        return _resample(traces, self._arrivals(offsets))

    def inverse(self, traces: Array, offsets: Array) -> Array:
        """traces: (..., traces, samples). Where hyperbolas cross, the later t0 is used."""
        samples = np.arange(len(self.times))
        rising = np.minimum.accumulate(self._arrivals(offsets)[:, ::-1], axis=1)[:, ::-1]
        places = [np.interp(samples, arrivals, samples, left=-2 * _HALF_TAPS) for arrivals in rising]
        return _resample(traces, np.reshape(places, rising.shape))

    def _arrivals(self, offsets: Array) -> Array:
        """(traces, samples): t of each t0, in samples. Times before zero stay where they are."""
        moved = np.hypot(self.times, np.asarray(offsets, np.float64)[:, None] / self.velocities)
        return (np.where(self.times < 0, self.times, moved) - self.times[0]) / self.dt


def _resample(traces: Array, places: Array) -> Array:
    """Each trace's values at fractional samples, zero outside it."""
    count, samples = places.shape
    base, rows = np.floor(places).astype(np.int64), np.arange(count)[:, None]
    result, total = np.zeros(traces.shape, np.float32), np.zeros(places.shape, np.float32)
    for tap in range(1 - _HALF_TAPS, _HALF_TAPS + 1):
        source = base + tap
        distance = (places - source).astype(np.float32)
        weight = np.sinc(distance) * np.sinc(distance / _HALF_TAPS)
        total += weight
        weight *= (source >= 0) & (source < samples)
        result += traces[..., rows, source.clip(0, samples - 1)] * weight
    return result / total
