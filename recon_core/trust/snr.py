"""Signal-to-noise ratios: overall, by time and frequency, and with an interval."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.typing import Array

LIMIT_DB = 150.0
"""Beyond what float32 can tell from an exact match; it stands in for infinity, which JSON lacks."""
_MOST_BLOCKS = 48  # of time, or of frequency
_LEAST_BLOCK = 24  # samples: about two periods
_SILENT_BAND = 1e-6  # of the strongest band's energy
_RESAMPLES = 1000
_UNLIKENESS_DB = 1.0  # how far real holes differ from their copies, beyond chance, on field records


def decibels(signal: float | Array, error: float | Array) -> Array:
    """10 log10(signal / error) of energies, within the limit; 0 dB where both are zero."""
    tiny = np.finfo(np.float64).tiny
    ratio = 10 * (np.log10(np.maximum(signal, tiny)) - np.log10(np.maximum(error, tiny)))
    return np.round(np.clip(ratio, -LIMIT_DB, LIMIT_DB), 3)


def energy(traces: Array) -> Array:
    """The sum of squares along time, in float64, which holds the square of any float32."""
    return np.einsum("...t,...t->...", traces, traces, dtype=np.float64)


def block_starts(samples: int) -> Array:
    """The first sample of each block of time."""
    count = int(np.clip(samples // _LEAST_BLOCK, 1, _MOST_BLOCKS))
    return np.arange(count) * samples // count


def block_times_ms(samples: int, dt: float) -> list[float]:
    """The middle of each block, from the first sample."""
    edges = np.append(block_starts(samples), samples)
    return np.round((edges[:-1] + edges[1:] - 1) / 2 * dt * 1000, 6).tolist()


def energy_by_time(traces: Array) -> Array:
    """(traces, blocks)."""
    return np.add.reduceat(np.square(traces, dtype=np.float64), block_starts(traces.shape[1]), axis=1)


def _bands(samples: int) -> list[Array]:
    frequencies = np.arange(samples // 2 + 1)
    return np.array_split(frequencies, min(_MOST_BLOCKS, len(frequencies)))


def band_frequencies_hz(samples: int, dt: float) -> list[float]:
    return [round(float(band.mean() / (samples * dt)), 3) for band in _bands(samples)]


def energy_by_frequency(traces: Array) -> Array:
    """(traces, bands)."""
    spectra = fft.rfft(traces.astype(np.float64, copy=False))
    starts = [band[0] for band in _bands(traces.shape[1])]
    return np.add.reduceat(spectra.real**2 + spectra.imag**2, starts, axis=1)


def snr_by_frequency(signal: Array, error: Array) -> list[float | None]:
    """From energies by band. None in bands so weak that a ratio means nothing."""
    ratios = zip(decibels(signal, error), signal > _SILENT_BAND * signal.max(), strict=True)
    return [float(ratio) if strong else None for ratio, strong in ratios]


@dataclass(frozen=True)
class Profiles:
    """The energy of two sets of traces, each (2, blocks)."""

    by_time: Array
    by_frequency: Array

    @classmethod
    def of(cls, first: Array, second: Array) -> "Profiles":
        return cls(
            np.array([energy_by_time(traces).sum(axis=0) for traces in (first, second)]),
            np.array([energy_by_frequency(traces).sum(axis=0) for traces in (first, second)]),
        )


def interval_db(signal: Array, error: Array, groups: Array) -> list[float]:
    """Where the SNR of the real holes is likely to lie, from the energies of the hidden traces.

    It starts from a 95% bootstrap. The traces of one hole err together, so whole groups are resampled,
    unless there are too few. The real holes are a sample too, which doubles the variance.
    """
    labels, groups = np.unique(groups, return_inverse=True)
    if len(labels) >= 4:
        signal, error = np.bincount(groups, signal), np.bincount(groups, error)
    draws = np.random.default_rng(0).integers(len(signal), size=(_RESAMPLES, len(signal)))
    low, high = np.quantile(decibels(signal[draws].sum(axis=1), error[draws].sum(axis=1)), [0.025, 0.975])
    whole = float(decibels(signal.sum(), error.sum()))
    below, above = np.hypot(np.sqrt(2) * np.array([whole - low, high - whole]), _UNLIKENESS_DB)
    return [round(float(whole - below), 3), round(float(whole + above), 3)]
