"""Traces as *slices*: their values at one frequency in one time frame."""

from functools import cached_property
from math import ceil

import numpy as np
from scipy import fft, sparse

from recon_core.methods.base import Window
from recon_core.methods.mwni import tuning
from recon_core.sampling.frames import Frames
from recon_core.typing import Array

_TRACES_LOOKED_AT = 256


class ShortSpectra:
    """The transform between (traces, samples) and (traces, slices), within a band of frequencies."""

    def __init__(self, frames: Frames, band: slice) -> None:
        self.frames, self.band = frames, band
        self.radians = (2 * np.pi * fft.rfftfreq(frames.length)[band]).astype(np.float32)
        """Per sample, of each frequency."""
        self.shape = (frames.count, len(self.radians))
        self.slices = frames.count * len(self.radians)
        self.centres = np.arange(frames.count) * frames.hop - 0.5
        """The sample in the middle of each frame."""

    @classmethod
    def of(cls, window: Window, fmin_hz: float, fmax_hz: float | None) -> "ShortSpectra":
        """The band that was asked for, less the highest frequencies if they are empty."""
        frames = Frames(window.samples, window.frame)
        band = frames.band(window.dt, fmin_hz, fmax_hz)
        some = window.traces[:: 1 + len(window.traces) // _TRACES_LOOKED_AT]
        energy = np.cumsum((np.abs(frames.analyse(some)[..., band]) ** 2).sum(axis=(0, 1), dtype=np.float64))
        needed = 1 + int(np.searchsorted(energy, (1 - tuning.NEGLIGIBLE_ENERGY) * energy[-1]))
        return cls(frames, slice(band.start, band.start + needed))

    def resized(self, samples: int) -> "ShortSpectra":
        """The same for longer traces."""
        frames = Frames(samples, samples if self.frames.whole else self.frames.length)
        scale = frames.length / self.frames.length
        stop = min(ceil(self.band.stop * scale), frames.length // 2 + 1)
        return ShortSpectra(frames, slice(min(round(self.band.start * scale), stop - 1), stop))

    def dominant_period(self, slices: Array) -> float:
        """In samples."""
        energy = (np.abs(slices) ** 2).sum(axis=0).reshape(self.shape).sum(axis=0) + 1e-20
        return float(2 * np.pi / max(energy @ self.radians / energy.sum(), 2 * np.pi / self.frames.length))

    def analyse(self, traces: Array) -> Array:
        return np.ascontiguousarray(self.frames.analyse(traces)[..., self.band]).reshape(-1, self.slices)

    def synthesise(self, slices: Array) -> Array:
        spectra = np.zeros((len(slices), self.frames.count, self.frames.length // 2 + 1), np.complex64)
        spectra[..., self.band] = slices.reshape(len(slices), *self.shape)
        return self.frames.synthesise(spectra)

    def advanced(self, slices: Array, delays: Array) -> Array:
        """The slices with (traces, frames or 1) delays, in samples, taken out."""
        phases = delays.astype(np.float32)[..., None] * self.radians
        turns = np.empty(phases.shape, np.complex64)
        turns.real, turns.imag = np.cos(phases), np.sin(phases)
        return (slices.reshape(len(slices), *self.shape) * turns).reshape(slices.shape)

    def mean_square(self, summed_power: Array, samples: int) -> Array:
        """That of a trace of so many samples, from the power of its slices."""
        return 2 * summed_power / (self.frames.length * samples)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """(slices, slices): weights that average over neighbouring frames and frequencies."""

        def along(count: int, width: float) -> sparse.csr_array:
            distances = np.abs(np.subtract.outer(np.arange(count), np.arange(count))) / width
            weights = np.where(distances < 2.4, np.exp(-0.5 * distances**2), 0)
            return sparse.csr_array(weights.astype(np.float32))

        widths = tuning.FRAME_POOLING, tuning.FREQUENCY_POOLING
        return sparse.kron(*map(along, self.shape, widths), "csr")
