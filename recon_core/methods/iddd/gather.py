"""The three steps of `iddd` on one or two spatial axes: find the dips, mask them, and fit."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from math import prod

import numpy as np
from scipy import fft

from recon_core.methods.iddd.fit import MaskedFourier, dip_mask, fit, padded_length
from recon_core.methods.iddd.search import dip_spectrum, pick_dips, scanned_dips
from recon_core.methods.silence import with_energy
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.iddd import IdddSpec
from recon_core.typing import Array

_BATCH_CELLS = 40_000


@dataclass(frozen=True)
class Search:
    """The result of the dip search, frame by frame."""

    scans: list[Array]
    spectrum: Array
    """(*scans, frames)."""
    dips: list[Array]
    """Each (picks, axes), the highest peak first."""
    heights: list[Array]
    centres: Array
    """The mean frequency that was searched, weighted by amplitude."""


class Gather:
    """The spectra of (*space, samples) data, whose traces are zero where `live` is False."""

    def __init__(
        self,
        data: Array,
        live: Array,
        frames: Frames,
        dt: float,
        settings: IdddSpec,
        poll: Callable[[], None],
    ) -> None:
        self.live, self.frames, self.dt, self.settings, self._poll = live, frames, dt, settings, poll
        self.frequencies = fft.rfftfreq(frames.length)
        self._spectra = frames.analyse(data)
        self.energy = np.square(np.abs(self._spectra[live]), dtype=np.float64).mean(axis=0)
        """(frames, frequencies)."""
        self.fitted = self._within(settings.fmin_hz, settings.fmax_hz)
        """Which (frames, frequencies) are to be fitted."""

    def _within(self, fmin_hz: float, fmax_hz: float | None) -> Array:
        band = self.frames.band(self.dt, fmin_hz, fmax_hz)
        chosen = np.zeros(self.energy.shape, bool)
        chosen[:, band] = with_energy(self.energy[:, band])
        return chosen

    def search(self) -> Search:
        settings, shape = self.settings, self.live.shape
        searched = self._within(*settings.search_band)
        used = searched.any(axis=0)
        scans = [scanned_dips(settings.dip_limits, nodes) for nodes in shape]
        planes = np.moveaxis(self._spectra * searched, -1, 0)[used]
        spectrum = dip_spectrum(planes, self.frequencies[used], scans, self._poll)
        amplitude = np.sqrt(self.energy) * searched + 1e-100
        centres = np.maximum(amplitude @ self.frequencies / amplitude.sum(axis=1), 1 / self.frames.length)
        dips, heights = [], []
        for frame, centre in enumerate(centres):
            self._poll()
            apart = max(1, settings.width / 2) / (centre * np.array(shape))
            picks = pick_dips(spectrum[..., frame], scans, apart, settings)
            dips.append(picks[0])
            heights.append(picks[1])
        return Search(scans, spectrum, dips, heights, centres)

    def fit(self, search: Search, probes: Array) -> tuple[Array, Array]:
        """The estimate, and its history at the nodes with the C-order numbers `probes`."""
        settings, shape = self.settings, self.live.shape
        counts = np.array([len(dips) for dips in search.dips])
        # Repeating a frame's picks leaves its mask as it is, and lets frames share a batch.
        dips = np.stack([np.resize(picks, (counts.max(), len(shape))) for picks in search.dips], axis=-1)
        slices = np.argwhere(self.fitted & (counts > 0)[:, None])
        slices = slices[np.argsort(counts[slices[:, 0]], kind="stable")]
        result = np.zeros_like(self._spectra)
        history = np.zeros((settings.iterations, len(probes), *self.energy.shape), np.complex64)
        width = max(1, _BATCH_CELLS // prod(map(padded_length, shape)))
        for first in range(0, len(slices), width):
            frame, row = slices[first : first + width].T
            mask = dip_mask(
                dips[: counts[frame].max(), :, frame],
                self.frequencies[row],
                shape,
                settings.width,
                settings.dip_limits,
            )
            scale = np.sqrt(self.energy[frame, row]).astype(np.float32)
            data = np.ascontiguousarray(self._spectra[..., frame, row] / scale)
            steps = fit(MaskedFourier(mask, shape), data, self.live, settings.damping or 0)
            for step, estimate in enumerate(islice(steps, settings.iterations)):
                self._poll()
                if len(probes):
                    history[step][:, frame, row] = estimate.reshape(-1, len(frame))[probes] * scale
            result[..., frame, row] = estimate * scale
        return self.frames.synthesise(result), self.frames.synthesise(history)
