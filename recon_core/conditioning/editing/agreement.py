"""How well each trace of a line agrees with what its neighbours predict."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.conditioning.prediction import TracePairs, energy_of, power_of, unit_frames
from recon_core.typing import Array

_LAGS_PER_CYCLE = 8
"""Of the highest frequency, in the search for a time shift."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Agreement:
    """How each trace compares with its prediction. Correlations run from -1 to 1."""

    by_side: Array
    """(2, traces): the correlation with what the traces before it, and after it, predict; NaN if none."""
    best: Array
    """(traces,): the highest correlation that a time shift reaches."""
    worst: Array
    """(traces,): the lowest."""
    support: Array
    """(traces,): the size of the prediction. It is small where holes leave few pairs to learn from."""
    explained: Array
    """(traces, frames): the energy that the prediction, at its best shift and scale, accounts for."""

    @property
    def correlation(self) -> Array:
        """The mean of the two sides, or the one that there is."""
        return np.asarray(np.fmin(*self.by_side) + np.fmax(*self.by_side)) / 2


def compare(spectra: Array, lines: Array, slots: Array) -> Agreement:
    """`spectra` is (traces, frames, frequencies). A frame counts by how predictable it is, not how loud."""
    energy = energy_of(spectra)
    units = unit_frames(spectra)
    sides = _predict(units, TracePairs.of(lines, slots))
    sounding = energy > 0
    side_sizes = (np.sqrt(energy_of(sides)) * sounding).sum(axis=2)
    products = np.einsum("stfk,tfk->st", sides.view(np.float32), units.view(np.float32))
    by_side = np.divide(products, side_sizes, out=np.full_like(products, np.nan), where=side_sizes > 0)

    predicted = sides[0] + sides[1]
    sizes = np.sqrt(energy_of(predicted)) * sounding
    crossed = units * predicted.conj()
    lags = _LAGS_PER_CYCLE * spectra.shape[2]
    correlations = fft.fft(crossed.sum(axis=1), lags).real / (sizes.sum(axis=1, keepdims=True) + _TINY)
    best_lags = correlations.argmax(axis=1)
    shifts = np.exp(-2j * np.pi * best_lags[:, None] * np.arange(spectra.shape[2]) / lags)
    by_frame = np.einsum("tfk,tk->tf", crossed, shifts.astype(np.complex64)).real / (sizes + _TINY)
    explained = energy * by_frame.clip(0, 1) ** 2
    return Agreement(
        by_side, correlations.max(axis=1), correlations.min(axis=1), sizes.sum(axis=1), explained
    )


def _predict(units: Array, pairs: TracePairs) -> Array:
    """(2, traces, frames, frequencies): each trace from those before it and from those after it."""
    coherency = pairs.coherency(units)
    transfer = coherency * power_of(coherency)
    forward = pairs.sum_at(pairs.second, transfer * units[pairs.first], len(units))
    backward = pairs.sum_at(pairs.first, transfer.conj() * units[pairs.second], len(units))
    return np.stack([forward, backward])
