"""Swell and bursts: what a trace holds, at one time and frequency, far beyond what is usual along its line.

As in the usual time-frequency de-noising, short-time spectra are compared across traces. Here the
comparison is of what the neighbours do not predict, and a loud cell is moved toward its prediction
and not toward zero, so that the signal under the noise stays.
"""

import numpy as np
from scipy import fft

from recon_core.conditioning.prediction import (
    TracePairs,
    at_unit_scale,
    frames_for,
    power_of,
    running_median,
    smoothed,
    unit_frames,
)
from recon_core.typing import Array

_ROUNDS = 2
_SWELL_HZ = 16.0
_WIDE = 31
"""Traces that say what is usual at swell's frequencies, and on channels that are noisy throughout."""
_NARROW = 9
"""Elsewhere. A burst is a trace or two wide, and a wider view takes the near offsets for one."""
_UNPREDICTED_RATIO = 4.0
"""In power, over the usual: where removal sets in. It is complete at twice that."""
_LOUD_RATIO = 1.5
"""The cell must be this much louder too. A fault or a static is unpredictable, but not loud."""
_TINY = np.float32(1e-20)


def swell_of(traces: Array, slots: Array, dt: float) -> Array:
    """The swell and bursts in (traces, samples), which lie along one line at rising `slots`."""
    traces, scale = at_unit_scale(traces)
    frames = frames_for(traces)[0]
    spectra = frames.analyse(traces)
    low = fft.rfftfreq(frames.length, dt) <= _SWELL_HZ
    pairs = TracePairs.of(np.zeros(len(slots), np.int64), slots)
    power = smoothed(power_of(spectra))
    loudness = power / (_usual(power, low) + _TINY)
    is_loud = _onset(loudness / _LOUD_RATIO)
    clipping = np.minimum(np.sqrt(_UNPREDICTED_RATIO / (loudness + _TINY)), 1)
    noise = spectra * (1 - clipping)  # a first guess, which keeps the worst out of the predictions
    for _ in range(_ROUNDS):
        unpredicted = spectra - _predicted(spectra - noise, pairs)
        power = smoothed(power_of(unpredicted))
        ratio = power / (_usual(power, low) + _TINY)
        wiener_share = 1 - 1 / np.maximum(ratio, 1)
        noise = unpredicted * (is_loud * _onset(ratio / _UNPREDICTED_RATIO) * wiener_share)
    return frames.synthesise(noise) * np.float32(scale)


def _onset(ratio: Array) -> Array:
    """0 up to a ratio of 1, and 1 from 2 on."""
    return np.clip(ratio - 1, 0, 1)


def _usual(power: Array, low: Array) -> Array:
    """What is usual near each cell of (traces, frames, frequencies). `low` marks swell's frequencies."""
    usual = running_median(power, _NARROW)
    usual[..., low] = running_median(power[..., low], _WIDE)
    by_frame = power.sum(axis=2, keepdims=True)
    over_wide = by_frame / (running_median(by_frame, _WIDE) + _TINY)
    noisy_throughout = np.quantile(over_wide[..., 0], 0.25, axis=1) > _UNPREDICTED_RATIO
    if noisy_throughout.any():
        usual[noisy_throughout] = running_median(power, _WIDE)[noisy_throughout]
    return usual


def _predicted(spectra: Array, pairs: TracePairs) -> Array:
    """The mean of what each partner predicts, weighted toward those whose pairs agree best."""
    coherency = pairs.coherency(unit_frames(spectra))
    weights = power_of(coherency) ** 2
    transfer, count = weights * coherency, len(spectra)
    forward = pairs.sum_at(pairs.second, transfer * spectra[pairs.first], count)
    backward = pairs.sum_at(pairs.first, transfer.conj() * spectra[pairs.second], count)
    total = pairs.sum_at(pairs.second, weights, count) + pairs.sum_at(pairs.first, weights, count)
    return np.asarray((forward + backward) * (1 / (total + _TINY)))
