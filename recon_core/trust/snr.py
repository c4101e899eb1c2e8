"""Signal-to-noise ratios: overall, by frequency, and with an interval."""

import numpy as np
from scipy import fft

from recon_core.typing import Array

LIMIT_DB = 150.0
"""Beyond what float32 can tell from an exact match; it stands in for infinity, which JSON lacks."""
_BANDS = 48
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


def spectra(traces: Array) -> Array:
    """The energy of each trace at each frequency."""
    return np.abs(fft.rfft(traces.astype(np.float64, copy=False))) ** 2


def block_starts(samples: int, least: int = 1) -> Array:
    """The first sample of each block of time: about `least` samples or more, and a bounded number."""
    count = int(np.clip(samples // least, 1, _BANDS))
    return np.arange(count) * samples // count


def block_times_ms(samples: int, dt: float, least: int = 1) -> list[float]:
    """The middle of each block, from the first sample."""
    edges = np.append(block_starts(samples, least), samples)
    return np.round((edges[:-1] + edges[1:] - 1) / 2 * dt * 1000, 6).tolist()


class Score:
    """The energy of true traces and of their errors, gathered chunk by chunk, per frequency."""

    def __init__(self, samples: int, dt: float) -> None:
        self.hertz = fft.rfftfreq(samples, dt)
        self.traces = 0
        self.totals = np.zeros(2)
        self.spectra = np.zeros((2, len(self.hertz)))

    def add(self, truth: Array, estimate: Array) -> None:
        self.traces += len(truth)
        for which, traces in enumerate((truth.astype(np.float64), truth.astype(np.float64) - estimate)):
            self.totals[which] += energy(traces).sum()
            self.spectra[which] += spectra(traces).sum(axis=0)

    def snr_db(self) -> float:
        return float(decibels(*self.totals))

    def frequencies_hz(self) -> list[float]:
        return [round(float(band.mean()), 3) for band in self._bands(self.hertz)]

    def snr_by_frequency(self) -> list[float | None]:
        """None in bands 60 dB below the strongest, where a ratio means nothing."""
        signal, error = np.array([band.sum(axis=-1) for band in self._bands(self.spectra)]).T
        ratios = zip(decibels(signal, error), signal > 1e-6 * signal.max(), strict=True)
        return [float(ratio) if strong else None for ratio, strong in ratios]

    def _bands(self, values: Array) -> list[Array]:
        return np.array_split(values, min(_BANDS, len(self.hertz)), axis=-1)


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
