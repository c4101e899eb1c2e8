"""Ground roll: slow waves that are strong at some times, frequencies and offsets, and absent elsewhere.

A plain fan filter takes a part of everything, and misses ground roll that is aliased. This one works on
short-time spectra along a line, and removes only where something slow is strong. It first takes what
lies within the fan. Then, beside what it took, it lowers what is still far louder than is usual along
the line: that is ground roll which aliasing, or the bend at the source, put among the reflections.
"""

import numpy as np
from scipy import fft, ndimage

from recon_core.conditioning.noise.fan import Fan, filtered, on_every_slot, ramp
from recon_core.conditioning.prediction import at_unit_scale, frames_for, power_of, running_median, smoothed
from recon_core.typing import Array

_ROUNDS = 3
_ALIASES = 8
_SIGNAL_WIDTH = 41
_HALF_REMOVED = 0.6
"""The ratio of slow power to the signal's at which half of it goes."""
_NEARBY = (5, 1, 7)
"""Traces, frames and frequencies over which ground roll in the fan vouches for more outside it."""
_MOST_ALIASED = 3.0
"""Times the power that was found in the fan nearby."""
_USUAL_WIDTH = 81
"""Traces, of which ground roll may cover under half at any one time."""
_TINY = np.float32(1e-20)


def ground_roll_of(
    traces: Array, slots: Array, fan: Fan, dt: float, start: float, offsets: Array | None
) -> Array:
    """The ground roll in (traces, samples), which lie along one line at rising `slots`.

    `start` is the time of the first sample. With `offsets`, nothing goes before the fan can have arrived.
    """
    traces, scale = at_unit_scale(traces)
    frames, slots = frames_for(traces)[0], slots - slots[0]
    spectra = frames.analyse(traces)
    inside = fan.weights(int(slots[-1]) + 1, fft.rfftfreq(frames.length, dt), _ALIASES)
    band = slice(0, int(np.flatnonzero(inside.any(axis=0)).max(initial=0)) + 1 + _NEARBY[2] // 2)
    recorded = spectra[..., band].copy()
    slow = _within_fan(recorded, slots, inside[:, None, band])
    spectra[:] = 0
    spectra[..., band] = slow + _aliased(recorded - slow, slow)
    roll = frames.synthesise(spectra) * np.float32(scale)
    if offsets is None:
        return roll
    since_arrival = start + dt * np.arange(traces.shape[1]) - offsets[:, None] / fan.fastest
    return roll * ramp(since_arrival, -frames.hop * dt / 2, 0)


def _within_fan(recorded: Array, slots: Array, inside: Array) -> Array:
    """Each round fills the holes, and the places where noise was taken, with the signal beside them."""
    clean = on_every_slot(recorded, slots)
    for _ in range(_ROUNDS):
        clean = filtered(clean, 1 - inside)
        signal = clean[slots]
        slow = recorded - signal
        signal_power = ndimage.uniform_filter1d(smoothed(power_of(signal)), _SIGNAL_WIDTH, axis=0)
        slow_power = ndimage.uniform_filter1d(smoothed(power_of(slow)), 3, axis=0)
        ratio = np.clip(slow_power / (_HALF_REMOVED * np.abs(signal_power) + _TINY), 0, 1e6)
        noise = slow * (ratio**2 / (1 + ratio**2))
        clean[slots] = recorded - noise
    return np.asarray(noise)


def _aliased(rest: Array, slow: Array) -> Array:
    power = smoothed(power_of(rest))
    excess = np.maximum(power - running_median(power, _USUAL_WIDTH), 0)
    vouched_for = _MOST_ALIASED * ndimage.maximum_filter(smoothed(power_of(slow)), _NEARBY)
    return np.asarray(rest * (np.minimum(excess, vouched_for) / (power + _TINY)))
