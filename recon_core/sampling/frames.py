"""Overlapping, tapered time windows ("frames") and their spectra."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from recon_core.typing import Array


def sine_taper(size: int) -> Array:
    """Half a sine period. Its squares, half a window apart, sum to one."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


class Frames:
    """Cuts traces into half-overlapping frames, and puts them together again exactly.

    The sine taper is applied both ways, so the frames are tight: energy is the same in both domains.
    A frame as long as the trace is the trace itself, with no taper.

    >>> frames = Frames(samples=500, length=64)
    >>> spectra = frames.analyse(np.ones((3, 500), np.float32))  # (traces, frames, frequencies)
    >>> bool(np.allclose(frames.synthesise(spectra), 1, atol=1e-5))
    True
    """

    def __init__(self, samples: int, length: int) -> None:
        self.samples = samples
        self.whole = length >= samples
        self.length = samples if self.whole else max(2, length + length % 2)
        self.hop = self.length // 2
        self.count = 1 if self.whole else -(-samples // self.hop) + 1

    def split(self, traces: Array) -> Array:
        """(..., samples) to (..., frames, length)."""
        if self.whole:
            return traces[..., None, :].astype(np.float32)
        padded = np.zeros((*traces.shape[:-1], (self.count + 1) * self.hop), np.float32)
        padded[..., self.hop : self.hop + self.samples] = traces
        return sliding_window_view(padded, self.length, -1)[..., :: self.hop, :] * sine_taper(self.length)

    def merge(self, frames: Array) -> Array:
        """(..., frames, length) to (..., samples): the adjoint, and the inverse, of `split`."""
        if self.whole:
            return frames[..., 0, :]
        taper, hop = sine_taper(self.length), self.hop
        halves = frames[..., :-1, hop:] * taper[hop:] + frames[..., 1:, :hop] * taper[:hop]
        return halves.reshape(*frames.shape[:-2], (self.count - 1) * hop)[..., : self.samples]

    def analyse(self, traces: Array) -> Array:
        """(..., samples) to complex64 (..., frames, frequencies)."""
        return fft.rfft(self.split(traces))

    def synthesise(self, spectra: Array) -> Array:
        """The inverse of `analyse`."""
        return self.merge(fft.irfft(spectra, self.length))

    def band(self, dt: float, fmin_hz: float | None, fmax_hz: float | None) -> slice:
        """The frequencies of `analyse` that lie within the limits."""
        hertz = fft.rfftfreq(self.length, dt)
        stop = len(hertz) if fmax_hz is None else int(np.searchsorted(hertz, fmax_hz, "right"))
        return slice(int(np.searchsorted(hertz, fmin_hz or 0.0)), stop)
