"""`wiener`: least-squares prediction under a covariance that is learnt from the recorded traces."""

from functools import reduce

import numpy as np
from scipy.ndimage import gaussian_filter1d

from recon_core.frames import Frames
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.wiener.dips import dictionary
from recon_core.methods.wiener.kernel import solve
from recon_core.spec.base import BandSpec
from recon_core.typing import Array

_WIDTHS = (28, 10, 5, 4)
_STEPS = 6


def _pool(values: Array, bins: float) -> Array:
    near = gaussian_filter1d(np.eye(len(values), dtype=np.float32), bins)
    return (near @ values.reshape(len(values), -1)).reshape(values.shape)


class Wiener(Method[BandSpec]):
    true_positions = True
    estimates_uncertainty = True

    def solve(self, window: Window, settings: BandSpec) -> Solution:
        frames = Frames(window.samples, window.frame)
        band = frames.band(window.dt, settings.fmin_hz, settings.fmax_hz)
        spectra = frames.analyse(window.traces).transpose(2, 0, 1)
        data = np.ascontiguousarray(np.stack([spectra.real, spectra.imag], 2)[band])
        power = (data**2).sum(2).mean(1)[:, None] + np.float32(1e-20)
        data /= np.sqrt(power)[:, :, None]
        known, nodes = window.positions, np.argwhere(window.wanted)
        places = np.concatenate([known, window.probes])
        between = tuple((places != np.rint(places)).any(axis=0).tolist())
        waves = dictionary(window.shape, between, frames.length, band.start, band.stop)
        among = waves.table.pairs(known, known)
        prior = reduce(np.multiply.outer, [1 / (1 + (dips / 2) ** 2) for dips in waves.dips]).ravel()
        prior = (prior / prior.sum()).astype(np.float32)[:, None]
        shares, noise, history = prior * np.ones_like(power), np.full_like(power, 0.1), []

        def traces(parts: Array) -> Array:
            full = np.zeros((len(spectra), parts.shape[1], frames.count), np.complex64)
            full[band] = (parts[:, :, 0] + 1j * parts[:, :, 1]) * np.sqrt(power)
            return frames.synthesise(full.transpose(1, 2, 0))

        for step in range(1, _STEPS + 1):
            window.poll()
            last = step == _STEPS
            across = waves.table.pairs(np.concatenate([window.probes, nodes[: len(nodes) * last]]), known)
            each = np.repeat(noise[:, None], len(known), 1)
            weights, precision, mean, explained, seen, due = solve(
                waves.covariance(shares), each, data, among, across, not last, last
            )
            history.append(traces(mean[:, : len(window.probes)]))
            if not last:
                ratio = _pool(shares * waves.power(seen).clip(0), 6) / _pool(
                    shares * waves.power(due).clip(1e-9), 6
                )
                shares = np.minimum(shares * ratio**1.5, 10) + 1e-5 * prior
                ratio = _pool(noise * (weights**2).sum((1, 2))[:, None], 2) / _pool(
                    noise * precision.sum(1), 2
                )
                noise = np.maximum(noise * ratio, 1e-4)
        filled, error = np.zeros((*window.shape, window.samples), np.float32), np.zeros(window.shape)
        filled[window.wanted] = traces(mean[:, len(window.probes) :])
        left = shares.sum(1, keepdims=True) + noise - explained[:, len(window.probes) :, 0]
        error[window.wanted] = np.sqrt(
            (left.clip(0) * power).sum((0, 2)) * 2 / frames.length / window.samples
        )
        return Solution(filled, np.stack(history), error, fitted=traces(data - each * weights))

    def window_size(self, sampling: Sampling, settings: BandSpec) -> WindowSize:
        width = _WIDTHS[len(sampling.shape) - 1]
        return WindowSize(tuple(max(width, min(gap + 6, 2 * width)) for gap in sampling.gaps), 64)

    def steps(self, settings: BandSpec) -> int:
        return _STEPS

    def cost(self, size: WindowSize, settings: BandSpec) -> float:
        return 3e-7 if len(size.traces) == 1 else 2e-6


METHOD = Wiener()
