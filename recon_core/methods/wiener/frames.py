"""Frames that follow the events: each trace's frame may start at its own, fractional, time.

Frequencies lie halfway between those of the usual transform. A frame of 2n samples then has n bins that
are all alike: there is no real one at zero or at the Nyquist frequency.
"""

from functools import lru_cache

import numpy as np

from recon_core.kernels import framing
from recon_core.sampling.frames import sine_taper
from recon_core.typing import Array

_FRACTIONS = 256  # of a sample, to which shifts are rounded: the error is 60 dB down


class FrameSum:
    """A weighted mean of overlapping frames, and of their variances, sample by sample."""

    def __init__(self, count: int, samples: int) -> None:
        self.sums = np.zeros((3, count, samples), np.float32)

    def means(self) -> Array:
        """Zero where no frame came."""
        return self.sums[0] / (self.sums[2] + 1e-12)

    def variances(self, samples: Array, power: Array) -> Array:
        """At some samples only. Where no frame came, they are the `power` there."""
        sums, weights = self.sums[1:].take(samples, axis=2)
        return (sums + 1e-12 * power) / (weights + 1e-12)


class ShiftedFrames:
    """Half-overlapping, sine-tapered frames. `shifts` is (traces, frames), in samples, or None for none."""

    def __init__(self, samples: int, length: int, bins: range) -> None:
        self.length = length
        self.starts = np.arange(-(length // 2), max(1, samples - length // 4), length // 2)
        self._taper = sine_taper(length) ** 2
        self._analysis, self._synthesis, self._ramps = _transforms(length, bins)

    def analyse(self, traces: Array, rows: Array, shifts: Array | None = None) -> Array:
        """complex64 (rows, frames, bins)."""
        starts, fractions = self._split(len(rows), shifts)
        frames = np.zeros((*starts.shape, self.length), np.float32)
        framing.cut(traces, rows, starts, frames)
        spectra = (frames.reshape(-1, self.length) @ self._analysis).view(np.complex64)
        spectra = spectra.reshape(*starts.shape, self._ramps.shape[1])
        if fractions is not None:
            spectra *= self._ramps.take(fractions, axis=0)
        return spectra

    def add(
        self,
        total: FrameSum,
        rows: Array,
        shifts: Array | None,
        spectra: Array,
        weights: Array,
        variances: Array,
        gains: Array,
    ) -> None:
        """Put spectra, times `gains`, back in place, and spend them. `variances` are summed over bins."""
        starts, fractions = self._split(len(rows), shifts)
        if fractions is not None:
            spectra *= self._ramps.take(_FRACTIONS - fractions, axis=0)
        frames = spectra.reshape(-1, spectra.shape[2]).view(np.float32) @ self._synthesis
        frames = frames.reshape(*starts.shape, self.length)
        variances = variances * (gains * (2 / self.length)) ** 2
        factors = np.array([weights * gains, weights * variances, weights], np.float32)
        framing.overlap_add(total.sums, rows, starts, frames, self._taper, factors)

    def _split(self, count: int, shifts: Array | None) -> tuple[Array, Array | None]:
        if shifts is None:
            return np.tile(self.starts, (count, 1)), None
        steps = np.rint((shifts + 0.5) * _FRACTIONS).astype(np.int64, order="C")
        return self.starts + steps // _FRACTIONS, steps % _FRACTIONS


def angular_frequencies(length: int, bins: range) -> Array:
    """Of these bins of a frame, in radians per sample."""
    return 2 * np.pi * (np.array(bins) + 0.5) / length


@lru_cache(16)
def _transforms(length: int, bins: range) -> tuple[Array, Array, Array]:
    """Frames are short and only a band is wanted, so a matrix product is faster than an FFT."""
    omega = angular_frequencies(length, bins)
    waves = _phasors(-np.outer(np.arange(length), omega)) * sine_taper(length)[:, None]
    waves[:, omega > np.pi] = 0  # bins that only fill up a block
    analysis = waves.view(np.float32)
    ramps = _phasors(np.outer(np.arange(_FRACTIONS + 1) / _FRACTIONS - 0.5, omega))
    return analysis, np.ascontiguousarray(analysis.T) * np.float32(2 / length), ramps


def _phasors(angles: Array) -> Array:
    angles = (angles - 2 * np.pi * np.rint(angles / (2 * np.pi))).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[..., 0]
