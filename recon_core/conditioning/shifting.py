"""Delays whole traces by any time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recon_core.typing import Array

_TAPS = 24
_KAISER_SHAPE = 6.0
"""With these taps, errors stay below -55 dB up to 80% of the Nyquist frequency. Statics stay in the
output, so they get a longer filter than the moveout, which is undone."""


def shifted(traces: Array, delays: Array) -> Array:
    """(traces, samples), each moved later by its delay in samples. Zeros come in at the ends.

    A whole number of samples changes no value, and what was muted stays exactly zero.
    """
    count, samples = traces.shape
    half = _TAPS // 2
    whole = np.clip(np.ceil(np.round(delays, 4)), -samples - half, samples + half).astype(np.int64)
    fractions = np.clip(whole - np.round(delays, 4), 0, 1)  # output t is input t - whole + fraction
    margin = int(np.abs(whole).max(initial=0)) + half
    padded = np.pad(traces, ((0, 0), (margin, margin)))
    spans = sliding_window_view(padded, samples + _TAPS - 1, axis=1)
    moved = spans[np.arange(count), margin - whole - (half - 1)]
    before, after = moved[:, half - 1 : half - 1 + samples], moved[:, half : half + samples]
    between = np.einsum("itk,ik->it", sliding_window_view(moved, _TAPS, axis=1), _weights(fractions))
    between[(before == 0) & (after == 0)] = 0
    return np.where(fractions[:, None] == 0, before, between)


def _weights(fractions: Array) -> Array:
    """(traces, taps): a windowed sinc about each fraction of a sample."""
    distances = fractions[:, None] - np.arange(1 - _TAPS // 2, 1 + _TAPS // 2)
    taper = np.i0(_KAISER_SHAPE * np.sqrt(1 - (2 * distances / _TAPS) ** 2))
    weights = np.sinc(distances) * taper
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
