"""Predicts each trace of a line from its neighbours, by short-time f-x prediction with one tap.

In a short time frame, the cross-spectrum X = D[j] conj(D[i]) of two traces holds the local dip at each
frequency, aliased or not. Nearby pairs that lie equally far apart, and share no trace with the pair,
say what X should be. So no trace has a part in its own prediction.
"""

from dataclasses import dataclass
from math import prod

import numpy as np
from scipy import fft, ndimage, sparse

from recon_core.sampling.frames import Frames
from recon_core.typing import Array

PARTNERS = 3
"""Each trace is paired with this many after it."""
_PAIRS_ASKED = 6
"""On either side of a pair."""
_REACH = 4.0
"""Slots, over which a pair's weight in another's expectation falls to 1/e."""
_FRAME_PERIODS = 6
"""Of the median frequency: long enough for a dipping event to stay in the frame from trace to trace."""
_FRAME_SAMPLES = (32, 256)
_BAND_SHARE = 0.995
"""Prediction uses the frequencies that hold this share of a typical trace's energy."""
_TYPICAL_TRACES = 64
_LARGEST = 1e7
"""Times the median RMS. Its square, summed over a long trace, still fits a float32."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class TracePairs:
    first: Array
    second: Array
    averaging: sparse.csr_array
    """(pairs, pairs): row p averages the pairs that speak for pair p."""

    @classmethod
    def of(cls, lines: Array, slots: Array) -> "TracePairs":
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

    def coherency(self, units: Array) -> Array:
        """(pairs, frames, frequencies): what turns each first trace into the second, by the other pairs.

        Its size runs from 0, where they disagree, to 1. `units` are spectra with frames of unit energy.
        """
        crossed = units[self.second] * units[self.first].conj()
        expected = smoothed(_times(self.averaging, crossed))
        size = smoothed(_times(self.averaging, np.abs(crossed)))
        return np.asarray(expected * (1 / (size + _TINY)))

    def sum_at(self, ends: Array, values: Array, traces: int) -> Array:
        """Per trace, the sum of the values of the pairs that have it at `ends`: `first` or `second`."""
        entries = np.ones(len(ends), np.float32), (ends, np.arange(len(ends)))
        return _times(sparse.csr_array(entries, shape=(traces, len(ends))), values)


def frames_for(traces: Array) -> tuple[Frames, float]:
    """Frames that suit the period of (traces, samples), and the top of their band as a share of Nyquist."""
    power = np.abs(fft.rfft(traces[:: 1 + len(traces) // _TYPICAL_TRACES])) ** 2
    typical = np.cumsum(np.median(power / (power.sum(axis=1, keepdims=True) + _TINY), axis=0))
    middle, top = (np.searchsorted(typical, typical[-1] * np.array([0.5, _BAND_SHARE])) + 1) / len(typical)
    length = int(np.clip(_FRAME_PERIODS * 2 / middle, *_FRAME_SAMPLES))
    return Frames(traces.shape[1], 2 * fft.next_fast_len(length // 2, real=True)), float(top)


def at_unit_scale(traces: Array) -> tuple[Array, float]:
    """The traces over their median RMS, so that squares fit a float32 whatever the unit; and that RMS."""
    scale = float(
        np.sqrt(np.median(np.einsum("ij,ij->i", traces, traces, dtype=np.float64)) / traces.shape[1])
    )
    scale = scale or 1.0
    return np.clip(traces / np.float64(scale), -_LARGEST, _LARGEST).astype(np.float32), scale


def unit_frames(spectra: Array) -> Array:
    return np.asarray(spectra * (1 / np.sqrt(energy_of(spectra) + _TINY))[..., None])


def power_of(spectra: Array) -> Array:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def energy_of(spectra: Array) -> Array:
    """Summed over the last axis of complex64 values."""
    parts = spectra.view(np.float32)
    return np.asarray(np.einsum("...k,...k->...", parts, parts))


def _times(matrix: sparse.csr_array, values: Array) -> Array:
    flat = np.ascontiguousarray(values).reshape(len(values), prod(values.shape[1:])).view(np.float32)
    return np.asarray(matrix @ flat).view(values.dtype).reshape(matrix.shape[0], *values.shape[1:])


def smoothed(values: Array) -> Array:
    """Over three frequencies, by weights that add up to 4."""
    result = 2 * values
    result[..., 1:] += values[..., :-1]
    result[..., :-1] += values[..., 1:]
    return result


def running_median(values: Array, width: int) -> Array:
    """Along the traces of (traces, frames, frequencies), mirrored at the ends."""
    half = width // 2
    padded = np.pad(values, ((half, half), (0, 0), (0, 0)), "symmetric").transpose(1, 2, 0)
    medians = ndimage.median_filter(padded.ravel(), width)  # on one axis SciPy has a much faster way
    return np.asarray(medians.reshape(padded.shape).transpose(2, 0, 1)[half:-half])
