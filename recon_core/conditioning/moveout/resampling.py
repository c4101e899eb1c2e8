"""Reads traces between their samples, along any rising curve of times, and undoes that."""

import numpy as np

from recon_core.kernels.compiling import compiled
from recon_core.typing import Array

_TAPS = 8
_PHASES = 1024  # positions between two samples; rounding to them costs less than -60 dB
_KAISER_SHAPE = 5.0  # errors stay below -45 dB up to 60% of the Nyquist frequency


def _sinc_table() -> Array:
    """(phases + 1, taps): the weights of the samples from 3 before a position to 4 after it."""
    distances = np.linspace(0, 1, _PHASES + 1)[:, None] - np.arange(1 - _TAPS // 2, 1 + _TAPS // 2)
    taper = np.i0(_KAISER_SHAPE * np.sqrt(1 - (2 * distances / _TAPS) ** 2))
    weights = np.sinc(distances) * taper
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


_TABLE = _sinc_table()


def resample(traces: Array, positions: Array) -> Array:
    """The values of (..., traces, samples) at (traces, outputs) fractional samples; zero outside."""
    stacked = np.ascontiguousarray(traces, np.float32).reshape(-1, traces.shape[-1])
    result = np.empty((len(stacked), positions.shape[1]), np.float32)
    _resample(stacked, np.ascontiguousarray(positions, np.float32), _TABLE, result)
    return result.reshape(*traces.shape[:-1], positions.shape[1])


def inverse_positions(positions: Array, samples: int) -> Array:
    """(traces, samples): where each whole sample lies among strictly rising `positions`."""
    result = np.empty((len(positions), samples), np.float32)
    _invert(np.ascontiguousarray(positions, np.float32), result)
    return result


@compiled(fastmath=True)
def _resample(traces: Array, positions: Array, table: Array, result: Array) -> None:
    samples = traces.shape[1]
    padded = np.zeros(samples + 3 * _TAPS, np.float32)
    for trace in range(len(traces)):
        padded[_TAPS : _TAPS + samples] = traces[trace]
        curve = positions[trace % len(positions)]
        for output in range(len(curve)):
            first = min(
                max(curve[output] + np.float32(_TAPS // 2 + 1), np.float32(0)), np.float32(samples + _TAPS)
            )
            whole = np.uint32(first)
            phase = np.uint32((first - np.float32(whole)) * np.float32(_PHASES) + np.float32(0.5))
            total = np.float32(0)
            for tap in range(_TAPS):
                total += padded[whole + np.uint32(tap)] * table[phase, tap]
            result[trace, output] = total


@compiled(fastmath=True)
def _invert(positions: Array, result: Array) -> None:
    last = positions.shape[1] - 1
    for trace in range(len(positions)):
        curve, index = positions[trace], 0
        for sample in range(result.shape[1]):
            while index < last and curve[index + 1] <= sample:
                index += 1
            inside = index < last and curve[index] <= sample
            slope = curve[index + 1] - curve[index] if inside else np.float32(1)
            result[trace, sample] = index + (sample - curve[index]) / slope
