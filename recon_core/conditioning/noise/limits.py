"""Keeps removed noise within the spec's limits, and gives back the share that is to be added back."""

import numpy as np
from scipy import fft

from recon_core.conditioning.noise.fan import EDGE, Fan, filtered, on_every_slot, ramp
from recon_core.spec.noise import NoiseSpec
from recon_core.typing import Array

_FADE_MS = 40.0
_LEAST_FADE_HZ = 2.0


def within_fan(noise: Array, slots: Array, fan: Fan, dt: float) -> Array:
    """The part of (traces, samples), along one line at rising `slots`, that has the fan's velocities."""
    samples, slots = noise.shape[1], slots - slots[0]
    length = _padded(samples)
    spectra = on_every_slot(fft.rfft(noise, length), slots)
    kept = filtered(spectra, fan.weights(len(spectra), fft.rfftfreq(length, dt)))
    return np.asarray(fft.irfft(kept[slots], length)[:, :samples])


def limited(noise: Array, spec: NoiseSpec, dt: float, start_ms: float, offsets: Array | None) -> Array:
    """`noise` within the limits that act on each trace alone. Each fades in on its inner side."""
    samples = noise.shape[1]
    if spec.frequency_hz:
        length, (low, high) = _padded(samples), spec.frequency_hz
        fades = (max(EDGE * low, _LEAST_FADE_HZ), max(EDGE * high, _LEAST_FADE_HZ))
        passed = _gate(fft.rfftfreq(length, dt), low, high, fades)
        noise = fft.irfft(fft.rfft(noise, length) * passed, length)[:, :samples]
    if spec.time_ms:
        times, (first, last) = start_ms + 1000 * dt * np.arange(samples), spec.time_ms
        noise = noise * _gate(times, first, last, (_FADE_MS, _FADE_MS))
    if spec.offset and offsets is not None:
        noise = noise * ((offsets >= spec.offset[0]) & (offsets <= spec.offset[1]))[:, None]
    return noise * np.float32(1 - spec.add_back)


def unmuted(traces: Array) -> Array:
    """From each trace's first sample that is not zero to its last."""
    sounding = traces != 0
    return np.logical_or.accumulate(sounding, 1) & np.logical_or.accumulate(sounding[:, ::-1], 1)[:, ::-1]


def _gate(values: Array, low: float, high: float, fades: tuple[float, float]) -> Array:
    """1 from `low` to `high` among rising `values`. A limit at or beyond their end needs no fade."""
    gate, longest = np.ones(len(values), np.float32), (high - low) / 3
    if low > values[0]:
        gate *= ramp(values, low, low + min(fades[0], longest))
    if high < values[-1]:
        gate *= ramp(values, high, high - min(fades[1], longest))
    return gate


def _padded(samples: int) -> int:
    """Long enough that a filter's ringing does not wrap round."""
    return int(fft.next_fast_len(samples + samples // 2, real=True))
