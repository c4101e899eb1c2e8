"""A window as the passes see it: what is known of its traces, and the points at which to predict."""

from functools import cached_property
from math import ceil

import numpy as np
from scipy import fft, ndimage

from recon_core.methods.base import Window
from recon_core.sampling.grid import flat_nodes
from recon_core.spec.base import BandSpec
from recon_core.typing import Array

_LONGEST_PERIOD = 64.0  # samples
_EVIDENCE_REACH, _PILOT_REACH = (8, 2, 1, 1), (80, 4, 2, 2)  # nodes, by rank


def rank(shape: tuple[int, ...]) -> int:
    """The index into tables by the number of axes: one less than those that are longer than a node."""
    return max(sum(size > 1 for size in shape) - 1, 0)


def _widened(marked: Array, reach: int) -> Array:
    return ndimage.maximum_filter(marked, 2 * reach + 1)


class WindowScene:
    """The *points* are the nodes that are wanted, or that steering needs filled, and then the probes."""

    def __init__(self, window: Window, band: BandSpec) -> None:
        self.window, self.shape = window, window.shape
        self.rank = rank(self.shape)
        self._limits_hz = band.fmin_hz, band.fmax_hz or np.inf
        traces = self.band_limited(window.traces)
        self.traces = np.where(np.abs(traces) > 1e-9, traces, 0)  # no slow denormals
        self.energies = np.einsum("ij,ij->i", self.traces, self.traces) + 1e-20
        self.positions = window.positions.astype(np.float64)
        self.trace_nodes = flat_nodes(window.positions, self.shape)
        self.on_node = (self.positions == np.rint(self.positions)).all(axis=1)
        self.live = self._marked(self.trace_nodes)
        self.asked = window.wanted | self._marked(window.probe_nodes)
        """The nodes at which the result will be read."""
        self.needed = _widened(self.asked, _EVIDENCE_REACH[self.rank])
        """Those, and the nodes around them whose traces are the evidence."""
        near = _widened(self.live, _PILOT_REACH[self.rank]) | self.asked
        self.nodes = np.flatnonzero(near & ~self._marked(self.trace_nodes[self.on_node]) | window.wanted)
        self.point_nodes = np.concatenate([self.nodes, window.probe_nodes])
        places = np.column_stack(np.unravel_index(self.nodes, self.shape))
        self.points = np.concatenate([places, window.probes])
        self.probes = slice(len(self.nodes), None)
        places = np.concatenate([self.positions, self.points])
        self.between: tuple[bool, ...] = tuple((places != np.rint(places)).any(axis=0).tolist())
        """Per axis, whether anything lies between nodes."""
        self._frequencies, self._spectrum = self._mean_spectrum()
        centre = max(float(self._frequencies @ self._spectrum), 1 / _LONGEST_PERIOD)
        self.period: float = 2 ** (round(-3 * np.log2(centre)) / 3)
        """Of the dominant frequency, in samples. It is rounded so that windows can share dictionaries."""
        self._block_starts = np.arange(0, window.samples, ceil(self.period))
        self.block_lengths = np.diff(self._block_starts, append=window.samples).astype(np.float32)
        """Errors and weights are held per *block* of samples, a dominant period long."""
        self.block_centres = self._block_starts + self.block_lengths.astype(np.int64) // 2
        self.power = self.block_power(self.traces).mean(axis=0)

    def block_power(self, traces: Array) -> Array:
        """(traces, blocks): the mean square."""
        return np.add.reduceat(traces * traces, self._block_starts, axis=1) / self.block_lengths

    @cached_property
    def gaps(self) -> Array:
        """Per axis, the width of the widest holes: twice the way from their middle to a recorded node."""
        holes = self.asked & ~self.live
        if not holes.any():
            return np.zeros(self.live.ndim, int)
        nearest = ndimage.distance_transform_edt(~self.live, return_distances=False, return_indices=True)
        ways = np.abs(nearest - np.indices(self.shape))[:, holes]
        return 2 * np.quantile(ways, 0.97 if self.rank else 1.0, axis=1, method="higher")

    def bins(self, frame: int) -> tuple[int, int]:
        """The frequencies of a frame within the limits, and those beside them into which its taper leaks."""
        start, stop = np.searchsorted(fft.rfftfreq(frame, self.window.dt), self._limits_hz).tolist()
        return min(max(start - 3, 0), frame // 2 - 1), min(stop + 2, frame // 2)

    def band_limited(self, traces: Array) -> Array:
        low, high = self._limits_hz
        if low == 0 and high >= 0.5 / self.window.dt:
            return traces
        length = fft.next_fast_len(2 * traces.shape[-1], real=True)
        hertz = fft.rfftfreq(length, self.window.dt)
        spectra = fft.rfft(traces, length) * ((hertz >= low) & (hertz <= high))
        return np.ascontiguousarray(fft.irfft(spectra, length)[..., : traces.shape[-1]])

    def frequency_below(self, share: float) -> float:
        """In cycles per sample: the frequency below which this share of the energy lies."""
        index = np.searchsorted(np.cumsum(self._spectrum), share)
        return float(self._frequencies[min(int(index), len(self._frequencies) - 1)])

    def pilot(self, estimate: Array, fitted: Array) -> Array:
        """(*shape, samples): the whole window, given an estimate at the points and at the traces."""
        filled = np.zeros((self.live.size, self.traces.shape[1]), np.float32)
        filled[self.trace_nodes] = fitted
        filled[self.nodes] = estimate[: len(self.nodes)]
        return filled.reshape(*self.shape, -1)

    def _marked(self, nodes: Array) -> Array:
        return np.bincount(nodes, minlength=self.window.wanted.size).reshape(self.shape) > 0

    def _mean_spectrum(self) -> tuple[Array, Array]:
        """It sums to 1. No trace counts for more than a typical one."""
        length = fft.next_fast_len(max(self.traces.shape[1], 8), real=True)
        weights = 1 / np.maximum(self.energies, max(np.median(self.energies), 1e-12))
        power = weights @ np.abs(fft.rfft(self.traces, length)) ** 2 + 1e-20
        return fft.rfftfreq(length), power / power.sum()
