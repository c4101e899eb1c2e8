"""Predicts each trace of a line from its neighbours, by short-time f-x prediction with one tap.

In a short time frame, the cross-spectrum X = D[j] conj(D[i]) of two traces holds the local dip at each
frequency, aliased or not. Nearby pairs that lie equally far apart, and share no trace with the pair,
say what X should be. So no trace has a part in its own prediction.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from recon_core.conditioning.editing.measures import energy_of
from recon_core.typing import Array

PARTNERS = 3
"""Each trace is paired with this many after it."""
_PAIRS_ASKED = 6
"""On either side of a pair."""
_REACH = 4.0
"""Slots, over which a pair's weight in another's expectation falls to 1/e."""
_LAGS_PER_CYCLE = 8
"""Of the highest frequency, in the search for a time shift."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Pairs:
    first: Array
    second: Array
    averaging: sparse.csr_array
    """(pairs, pairs): row p averages the pairs that speak for pair p."""

    @classmethod
    def of(cls, lines: Array, slots: Array) -> "Pairs":
        """`slots` are the traces' places along their lines, in whole steps."""
        traces = np.arange(len(lines))
        first = np.concatenate([traces[:-step] for step in range(1, PARTNERS + 1)])
        second = np.concatenate([traces[step:] for step in range(1, PARTNERS + 1)])
        gaps = slots[second] - slots[first]
        order = np.lexsort((first, gaps, lines[first]))
        order = order[(lines[first] == lines[second])[order]]
        first, second, gaps = first[order], second[order], gaps[order]

        pairs = np.arange(len(first))[:, None]
        unclipped = pairs + np.arange(-_PAIRS_ASKED, _PAIRS_ASKED + 1)
        others = unclipped.clip(0, max(len(first) - 1, 0))
        alike = (
            (others == unclipped)
            & (gaps[others] == gaps[pairs])
            & (lines[first[others]] == lines[first[pairs]])
        )
        for ours in (first, second):
            for theirs in (first, second):
                alike &= ours[pairs] != theirs[others]
        weights = np.exp(-np.abs(slots[first[others]] - slots[first[pairs]]) / _REACH) * alike
        weights /= weights.sum(axis=1, keepdims=True) + _TINY
        entries = weights[alike].astype(np.float32), (np.nonzero(alike)[0], others[alike])
        return cls(first, second, sparse.csr_array(entries, shape=(len(first), len(first))))

    def summing(self, ends: Array, traces: int) -> sparse.csr_array:
        """(traces, pairs): adds each pair's value to the trace at one of its `ends`."""
        entries = np.ones(len(ends), np.float32), (ends, np.arange(len(ends)))
        return sparse.csr_array(entries, shape=(traces, len(ends)))


@dataclass(frozen=True)
class Agreement:
    """How each trace compares with its prediction. Correlations run from -1 to 1."""

    by_side: Array
    """(2, traces): the correlation with what the traces before it, and after it, predict; NaN if none."""
    best: Array
    """(traces,): the highest correlation that a time shift reaches."""
    worst: Array
    """(traces,): the lowest."""
    explained: Array
    """(traces, frames): the energy that the prediction, at its best shift and scale, accounts for."""

    @property
    def correlation(self) -> Array:
        """The mean of the two sides, or the one that there is."""
        return np.asarray(np.fmin(*self.by_side) + np.fmax(*self.by_side)) / 2


def compare(spectra: Array, lines: Array, slots: Array) -> Agreement:
    """`spectra` is (traces, frames, frequencies). A frame counts by how predictable it is, not how loud."""
    energy = energy_of(spectra)
    units = spectra / np.sqrt(energy + _TINY)[..., None]
    sides = _predict(units, Pairs.of(lines, slots))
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
    return Agreement(by_side, correlations.max(axis=1), correlations.min(axis=1), explained)


def _predict(units: Array, pairs: Pairs) -> Array:
    """(2, traces, frames, frequencies): each trace from those before it and from those after it."""
    sides = np.zeros((2, *units.shape), np.complex64)
    if not len(pairs.first):
        return sides
    earlier, later = units[pairs.first], units[pairs.second]
    crossed = later * earlier.conj()
    expected = _smoothed(_times(pairs.averaging, crossed))
    size = _smoothed(_times(pairs.averaging, np.abs(crossed)))
    coherency = expected * (1 / (size + _TINY))
    transfer = coherency * (coherency.real**2 + coherency.imag**2)
    sides[0] = _times(pairs.summing(pairs.second, len(units)), transfer * earlier)
    sides[1] = _times(pairs.summing(pairs.first, len(units)), transfer.conj() * later)
    return sides


def _times(matrix: sparse.csr_array, values: Array) -> Array:
    flat = np.ascontiguousarray(values).reshape(len(values), -1).view(np.float32)
    return np.asarray(matrix @ flat).view(values.dtype).reshape(-1, *values.shape[1:])


def _smoothed(values: Array) -> Array:
    """Over three frequencies."""
    result = 2 * values
    result[..., 1:] += values[..., :-1]
    result[..., :-1] += values[..., 1:]
    return result
