"""The de-noisers that ours are measured beside. Run as a module, in the peers' environment, it serves pydrr.

python -m benchmarks.denoising_peers NOISY.npy OUTPUT.npy RANK
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Array = np.ndarray[Any, Any]
FRAME = 128


def in_windows(record: Array, width: int, solve: Callable[[Array], Array]) -> Array:
    """Half-overlapping windows of (traces, samples), blended."""
    window = (min(width, len(record)), FRAME)
    taper = np.outer(*(np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 for size in window))
    firsts, starts = (
        sorted({*range(0, n - w, w // 2), n - w}) for n, w in zip(record.shape, window, strict=True)
    )
    total, weight = np.zeros(record.shape), np.zeros(record.shape)
    for first in firsts:
        for start in starts:
            part = np.s_[first : first + window[0], start : start + window[1]]
            total[part] += taper * np.nan_to_num(solve(record[part]))
            weight[part] += taper
    return total / weight


def fx_deconvolution(record: Array, width: int, taps: int) -> Array:
    """The mean of forward and backward prediction along the traces, at each frequency."""

    def predicted(slices: Array) -> Array:
        runs = sliding_window_view(slices, taps + 1, axis=1)
        past, present = runs[..., :-1], runs[..., -1:]
        adjoint = past.conj().swapaxes(1, 2)
        normal = adjoint @ past
        whitening = 0.01 * np.trace(normal, axis1=1, axis2=2).real / taps + 1e-30
        filters = np.linalg.solve(normal + whitening[:, None, None] * np.eye(taps), adjoint @ present)
        return np.pad((past @ filters)[..., 0], ((0, 0), (taps, 0)))

    def solve(window: Array) -> Array:
        slices = np.fft.rfft(window, 2 * FRAME).T
        counts = np.arange(len(window)) >= taps
        both = predicted(slices) + predicted(slices[:, ::-1])[:, ::-1]
        return np.fft.irfft((both / (1.0 * counts + counts[::-1])).T)[:, :FRAME]

    return in_windows(record.astype(np.float64), width, solve)


def fk_filter(record: Array, dt: float, spacing: float, velocity: float) -> Array:
    """Rejects all that is slower than `velocity`, with a ramp over a fifth of it."""
    shape = (2 * len(record), 2 * record.shape[1])
    wavenumbers = np.abs(np.fft.fftfreq(shape[0], spacing))[:, None]
    speeds = np.fft.rfftfreq(shape[1], dt) / np.maximum(wavenumbers, 1e-12)
    passed = np.clip((speeds / velocity - 0.8) / 0.2, 0, 1)
    return np.fft.irfft2(np.fft.rfft2(record, shape) * passed, shape)[: len(record), : record.shape[1]]


def main(noisy: str, output: str, rank: str) -> None:
    drr3d, record = import_module("pydrr").drr3d, np.load(noisy)
    np.save(output, in_windows(record, 32, lambda window: drr3d(window.T, 0, 125, 0.004, int(rank), 3).T))


if __name__ == "__main__":
    main(*sys.argv[1:])
