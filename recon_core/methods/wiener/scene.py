"""A window as the passes see it: what is known of its traces, and the points at which to predict."""

from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from recon_core.grid import flat_nodes
from recon_core.methods.base import Window
from recon_core.spec.base import BandSpec
from recon_core.typing import Array

_LONGEST_PERIOD = 64.0  # samples


class Scene:
    """The *points* are the nodes that are wanted or hold no trace, and then the probes."""

    def __init__(self, window: Window, band: BandSpec) -> None:
        self.window, self.shape = window, window.shape
        self.traces = np.where(np.abs(window.traces) > 1e-9, window.traces, 0)  # no slow denormals
        self.energies = np.einsum("ij,ij->i", self.traces, self.traces) + 1e-20
        self.positions = window.positions.astype(np.float64)
        self.trace_nodes = flat_nodes(window.positions, self.shape)
        self.on_node = (self.positions == np.rint(self.positions)).all(axis=1)
        self.live = np.bincount(self.trace_nodes, minlength=window.wanted.size).reshape(self.shape) > 0
        unknown = np.ones(window.wanted.size, bool)
        unknown[self.trace_nodes[self.on_node]] = False
        self.nodes = np.flatnonzero(unknown | window.wanted.ravel())
        self.points = np.concatenate(
            [np.column_stack(np.unravel_index(self.nodes, self.shape)), window.probes]
        )
        self.point_nodes = np.concatenate([self.nodes, window.probe_nodes])
        self.probes = slice(len(self.nodes), None)
        places = np.concatenate([self.positions, self.points])
        self.between: tuple[bool, ...] = tuple((places != np.rint(places)).any(axis=0).tolist())
        """Per axis, whether anything lies between nodes."""
        self.fits_traces = window.denoise or not self.on_node.all()
        self.asked = window.wanted | (self.live & self.fits_traces & window.wanted.any())
        """The nodes near which the result will be read."""
        self.asked.flat[window.probe_nodes] = True
        self.limits_hz = band.fmin_hz, band.fmax_hz
        self._frequencies, self._spectrum = self._mean_spectrum()
        centre = max(float(self._frequencies @ self._spectrum), 1 / _LONGEST_PERIOD)
        self.period: float = 2 ** (round(-3 * np.log2(centre)) / 3)
        """Of the dominant frequency, in samples. It is rounded so that windows can share dictionaries."""

    @cached_property
    def gaps(self) -> Array:
        """Per axis, the width of the widest holes: twice the way from their middle to a recorded node."""
        if self.live.all():
            return np.zeros(self.live.ndim, int)
        nearest = ndimage.distance_transform_edt(~self.live, return_distances=False, return_indices=True)
        ways = np.abs(nearest - np.indices(self.shape))[:, ~self.live]
        return 2 * np.quantile(ways, 1.0 if self.live.ndim == 1 else 0.97, axis=1, method="higher")

    def bins(self, frame: int) -> slice:
        """The frequencies of a frame that lie within the limits, or else the nearest one."""
        hertz, (low, high) = fft.rfftfreq(frame, self.window.dt), self.limits_hz
        start = min(int(np.searchsorted(hertz, low)), len(hertz) - 1)
        return slice(start, max(start + 1, int(np.searchsorted(hertz, high or np.inf, "right"))))

    def frequency_below(self, share: float) -> float:
        """In cycles per sample: the frequency below which this share of the energy lies."""
        index = np.searchsorted(np.cumsum(self._spectrum), share)
        return float(self._frequencies[min(int(index), len(self._frequencies) - 1)])

    def pilot(self, estimate: Array, fitted: Array) -> Array:
        """(*shape, samples): the whole window, given an estimate at the points and at the traces."""
        filled = np.empty((self.live.size, self.traces.shape[1]), np.float32)
        filled[self.trace_nodes] = fitted
        filled[self.nodes] = estimate[: len(self.nodes)]
        return filled.reshape(*self.shape, -1)

    def _mean_spectrum(self) -> tuple[Array, Array]:
        """Within the band, summing to 1. No trace counts for more than a typical one."""
        length = fft.next_fast_len(max(self.traces.shape[1], 8), real=True)
        bins = self.bins(length)
        weights = 1 / np.maximum(self.energies, max(np.median(self.energies), 1e-12))
        power = weights @ np.abs(fft.rfft(self.traces, length)[:, bins]) ** 2 + 1e-20
        return fft.rfftfreq(length)[bins], power / power.sum()
