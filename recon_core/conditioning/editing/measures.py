"""What the tests of trace editing need to know of each trace on its own."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.sampling.frames import Frames
from recon_core.typing import Array

_FRAME_PERIODS = 6
"""Of the median frequency: long enough for a dipping event to stay in the frame from trace to trace."""
_FRAME_SAMPLES = (32, 256)
_BAND_SHARE = 0.995
"""Prediction uses the frequencies that hold this share of a typical trace's energy."""
_KINK_BLOCK = 16
_TYPICAL_TRACES = 64
_LARGEST = 1e7
"""Times the median RMS. Its square, summed over a long trace, still fits a float32."""


@dataclass(frozen=True)
class Measures:
    """In units of the traces' median RMS. A *kink* is how far a sample lies from the mean of the two
    beside it: seismic data are band-limited and so have small ones, unlike spikes."""

    mean_square: Array
    total_power: Array
    tones: Array
    """(traces, frequencies): the power in three bins of the whole trace, over which a tone spreads."""
    spectra: Array
    """(traces, frames, frequencies), up to the top of the band."""
    energy: Array
    """(traces, frames), of all frequencies."""
    largest_kinks: Array
    """(traces, blocks)."""
    summed_kinks: Array

    @classmethod
    def of(cls, traces: Array) -> "Measures":
        samples = traces.shape[1]
        scale = float(np.sqrt(np.median(np.einsum("ij,ij->i", traces, traces, dtype=np.float64)) / samples))
        scale = scale or 1.0
        traces = (np.clip(traces, -_LARGEST * scale, _LARGEST * scale) / scale).astype(np.float32, copy=False)

        power = np.abs(fft.rfft(traces, fft.next_fast_len(samples, real=True))) ** 2
        tones = power.copy()
        tones[:, 1:] += power[:, :-1]
        tones[:, :-1] += power[:, 1:]

        middle, top = band_of(power)
        length = int(np.clip(_FRAME_PERIODS * 2 / middle, *_FRAME_SAMPLES))
        spectra = Frames(samples, 2 * fft.next_fast_len(length // 2, real=True)).analyse(traces)

        kinks = np.abs(np.diff(np.pad(traces, ((0, 0), (1, 1)), "edge"), 2)) / 2
        blocks = np.arange(0, samples, _KINK_BLOCK)
        return cls(
            mean_square=np.einsum("ij,ij->i", traces, traces) / samples,
            total_power=power.sum(axis=1),
            tones=tones,
            spectra=np.ascontiguousarray(spectra[..., : int(top * spectra.shape[2]) + 3]),
            energy=energy_of(spectra),
            largest_kinks=np.maximum.reduceat(kinks, blocks, axis=1),
            summed_kinks=np.add.reduceat(kinks, blocks, axis=1),
        )


def band_of(power: Array) -> tuple[float, float]:
    """The median and the top frequency of a typical one of (traces, frequencies), as shares of Nyquist."""
    some = power[:: 1 + len(power) // _TYPICAL_TRACES]
    shapes = some / (some.sum(axis=1, keepdims=True) + np.finfo(np.float32).tiny)
    typical = np.cumsum(np.median(shapes, axis=0))
    middle, top = (np.searchsorted(typical, typical[-1] * np.array([0.5, _BAND_SHARE])) + 1) / len(typical)
    return float(middle), float(top)


def energy_of(spectra: Array) -> Array:
    """Summed over the last axis of complex64 values."""
    parts = spectra.view(np.float32)
    return np.asarray(np.einsum("...k,...k->...", parts, parts))
