"""Projection onto convex sets (Stanton et al.)."""

import numpy as np
from scipy import fft

from recon_core.frames import Frames
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.spec.methods.thresholding import PocsSpec


class Pocs(Method[PocsSpec]):
    def window_size(self, sampling: Sampling, settings: PocsSpec) -> WindowSize:
        axes = len(sampling.shape)
        return WindowSize(((32, 16, 8, 8)[axes - 1],) * axes, 64)

    def solve(self, window: Window, settings: PocsSpec) -> Solution:
        data, live = window.binned()
        frames, axes = Frames(window.samples, window.frame), tuple(range(live.ndim))
        observed, inside = frames.analyse(data), tuple(map(slice, live.shape))
        spectrum = fft.fftn(observed, [2 * size for size in live.shape], axes)
        peak = np.abs(spectrum).max((*axes, -1))[:, None]
        history = []
        for level in np.geomspace(settings.start_level, settings.end_level, settings.iterations):
            window.poll()
            gain = 1 - (float(level) * peak) ** 2 / np.maximum(np.abs(spectrum) ** 2, 1e-30)
            estimate = fft.ifftn(spectrum * np.maximum(gain, 0), axes=axes)
            estimate[inside][live] += settings.alpha * (observed[live] - estimate[inside][live])
            history.append(estimate[np.unravel_index(window.probe_nodes, live.shape)])
            spectrum = fft.fftn(estimate, axes=axes)
        return Solution(frames.synthesise(estimate[inside]), frames.synthesise(np.stack(history)))


METHOD = Pocs()
