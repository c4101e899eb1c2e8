"""Frames that follow the events: each trace's frame may start at its own, fractional, time."""

from functools import lru_cache

import numpy as np
from scipy import fft

from recon_core.kernels.compiling import compiled
from recon_core.sampling.frames import sine_taper
from recon_core.typing import Array

_FRACTIONS = 1024  # of a sample, to which shifts are rounded


class Blend:
    """A weighted mean of overlapping frames, and of their variances, sample by sample."""

    def __init__(self, count: int, samples: int) -> None:
        self.sums = np.zeros((3, count, samples), np.float32)

    def mean(self, otherwise: Array | float = 0.0) -> Array:
        """`otherwise` stands in where no frame came."""
        return (self.sums[0] + 1e-12 * otherwise) / (self.sums[2] + 1e-12)

    def variance(self, otherwise: Array) -> Array:
        return (self.sums[1] + 1e-12 * otherwise) / (self.sums[2] + 1e-12)


class Slices:
    """Half-overlapping, sine-tapered frames. `shifts` is (traces, frames), in samples."""

    def __init__(self, samples: int, length: int, bins: slice) -> None:
        self.length, self.bins = length, bins
        self.starts = np.arange(-(length // 2), max(1, samples - length // 4), length // 2)
        self._taper = sine_taper(length)
        self._ramps = _ramps(length, bins.start, bins.stop)

    def unshifted(self, traces: Array) -> Array:
        """complex64 (traces, frames, frequencies)."""
        starts = np.tile(self.starts, (len(traces), 1))
        return fft.rfft(_cut(traces, np.arange(len(traces)), starts, self._taper))[..., self.bins]

    def analyse(self, traces: Array, rows: Array, shifts: Array) -> Array:
        """The spectra of some rows, shaped as in `kernel`."""
        starts, fractions = self._split(shifts)
        spectra = fft.rfft(_cut(traces, rows, starts, self._taper))
        return _to_planes(spectra, self.bins.start, self._ramps, fractions)

    def add(
        self, blend: Blend, rows: Array, shifts: Array, spectra: Array, weights: Array, variances: Array
    ) -> None:
        """Put spectra back where they belong. `variances` are summed over frequency."""
        starts, fractions = self._split(shifts)
        full = _from_planes(spectra, self.bins.start, self.length // 2 + 1, self._ramps, fractions)
        factors = np.stack([weights, variances * (2 / self.length) ** 2]).astype(np.float32, order="C")
        _overlap_add(blend.sums, rows, starts, fft.irfft(full, self.length), self._taper, factors)

    def _split(self, shifts: Array) -> tuple[Array, Array]:
        whole, fractions = np.divmod(
            np.rint((shifts + 0.5) * _FRACTIONS).astype(np.int64, order="C"), _FRACTIONS
        )
        return self.starts + whole, fractions


@lru_cache(16)
def _ramps(length: int, low: int, high: int) -> Array:
    fractions = np.arange(_FRACTIONS)[:, None] / _FRACTIONS - 0.5
    return np.exp(2j * np.pi * fractions * np.arange(low, high) / length).astype(np.complex64)


@compiled(fastmath=True)
def _cut(traces: Array, rows: Array, starts: Array, taper: Array) -> Array:
    frames = np.zeros((len(rows), starts.shape[1], len(taper)), np.float32)
    for item in range(len(rows)):
        row = rows[item]
        for frame in range(starts.shape[1]):
            start = starts[item, frame]
            for k in range(max(0, -start), min(len(taper), traces.shape[1] - start)):
                frames[item, frame, np.uint64(k)] = traces[row, np.uint64(start + k)] * taper[np.uint64(k)]
    return frames


@compiled(fastmath=True)
def _to_planes(spectra: Array, low: int, ramps: Array, fractions: Array) -> Array:
    planes = np.empty((ramps.shape[1], len(spectra), 2, spectra.shape[1]), np.float32)
    for item in range(len(spectra)):
        for k in range(ramps.shape[1]):
            for frame in range(spectra.shape[1]):
                value = spectra[item, frame, low + k] * ramps[fractions[item, frame], k]
                planes[k, item, 0, frame], planes[k, item, 1, frame] = value.real, value.imag
    return planes


@compiled(fastmath=True)
def _from_planes(planes: Array, low: int, bins: int, ramps: Array, fractions: Array) -> Array:
    spectra = np.zeros((planes.shape[1], planes.shape[3], bins), np.complex64)
    for item in range(len(spectra)):
        for k in range(len(planes)):
            for frame in range(spectra.shape[1]):
                value = complex(planes[k, item, 0, frame], planes[k, item, 1, frame])
                spectra[item, frame, low + k] = value * ramps[fractions[item, frame], k].conjugate()
    return spectra


@compiled(fastmath=True)
def _overlap_add(
    sums: Array, rows: Array, starts: Array, frames: Array, taper: Array, factors: Array
) -> None:
    for item in range(len(rows)):
        row = rows[item]
        for frame in range(starts.shape[1]):
            start, weight, power = starts[item, frame], factors[0, item, frame], factors[1, item, frame]
            for k in range(max(0, -start), min(len(taper), sums.shape[2] - start)):
                time, shape = np.uint64(start + k), taper[np.uint64(k)]
                sums[0, row, time] += weight * shape * frames[item, frame, np.uint64(k)]
                sums[1, row, time] += weight * shape * shape * power
                sums[2, row, time] += weight * shape * shape
