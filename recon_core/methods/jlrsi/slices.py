"""A window's frequency slices: which of them are worth solving, and in what scale."""

from collections.abc import Callable

import numpy as np

from recon_core.methods.jlrsi import tuning
from recon_core.methods.silence import with_energy
from recon_core.sampling.frames import Frames
from recon_core.typing import Array


class StrongSlices:
    """The slices with energy, as columns of unit RMS once their outliers are clipped."""

    def __init__(
        self, traces: Array, frames: Frames, band: slice, noise: float | None, poll: Callable[[], None]
    ) -> None:
        spectra = frames.analyse(traces)
        self._frames, self._layout = frames, spectra.shape[1:]
        magnitudes = np.abs(spectra[..., band]).astype(np.float64)
        energy = (magnitudes**2).mean(axis=0)
        poll()
        ceiling = np.maximum(tuning.OUTLIER * np.quantile(magnitudes, 0.75, axis=0), 0.01 * np.sqrt(energy))
        robust = (np.minimum(magnitudes, ceiling) ** 2).mean(axis=0)
        # Random noise is taken to be white: a frame's allowance is shared evenly by its frequencies.
        allowance = np.broadcast_to((noise or 0) ** 2 * energy.mean(axis=1, keepdims=True), energy.shape)
        chosen = with_energy(robust) & (energy > allowance)
        self._chosen = np.zeros(self._layout, bool)
        self._chosen[:, band] = chosen
        self._scale = np.sqrt(robust[chosen]).astype(np.float32)

        poll()
        self._outliers = np.zeros_like(spectra)
        lone = ~chosen & (energy > allowance)
        excess = np.maximum(magnitudes - ceiling, 0) / np.maximum(magnitudes, 1e-30)
        self._outliers[..., band] = spectra[..., band] * (excess * lone)

        poll()
        self.data = spectra[:, self._chosen] / self._scale
        self.ceiling = ceiling[chosen].astype(np.float32) / self._scale
        """The magnitude above which a sample starts out as erratic noise."""
        self.bound = np.sqrt(len(traces) * allowance[chosen]).astype(np.float32) / self._scale
        """delta, from the share `noise`."""
        strongest = np.broadcast_to(robust.max(axis=1, keepdims=True), robust.shape)
        self.importance = robust[chosen] / strongest[chosen]
        """Energy, relative to the strongest slice of the same frame."""

    def __len__(self) -> int:
        return len(self._scale)

    def to_traces(self, columns: Array) -> Array:
        """(..., slices) back to (..., samples)."""
        spectra = np.zeros((*columns.shape[:-1], *self._layout), np.complex64)
        spectra[..., self._chosen] = columns * self._scale
        return self._frames.synthesise(spectra)

    def to_erratic(self, columns: Array) -> Array:
        """Like `to_traces`, but with the outliers of the slices that held too little else to be solved."""
        return self.to_traces(columns) + self._frames.synthesise(self._outliers)
