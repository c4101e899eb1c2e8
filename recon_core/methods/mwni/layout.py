"""A window's traces, nodes and probes as the points at which atoms are evaluated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recon_core.methods.base import Window
from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Points
from recon_core.methods.mwni.offsets import offset_functions
from recon_core.sampling.grid import Places
from recon_core.typing import Array


def fourier_axes(shape: tuple[int, ...], offset_axes: tuple[int, ...]) -> list[int]:
    """The axes along which atoms are waves. On a line, or in one gather, offset is such an axis too."""
    axes = [axis for axis, size in enumerate(shape) if size > 1] or [0]
    midpoint_axes = [axis for axis in axes if axis not in offset_axes]
    return midpoint_axes if len(axes) > 2 and midpoint_axes else axes


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    """The nodes along the Fourier axes."""
    traces: Points
    targets: Points
    """The wanted nodes, in C order, and then the probes."""
    probes: Points
    weights: Array
    """(traces, 1): what each trace is multiplied by in the fit."""
    poll: Callable[[], None]

    @classmethod
    def of(cls, window: Window) -> "Layout":
        axes = fourier_axes(window.shape, window.offset_axes)
        positions = [window.positions, np.argwhere(window.wanted), window.probes]
        coordinates = np.concatenate(positions)[:, axes].astype(np.float32)
        envelopes, offsets, recorded = np.ones((len(coordinates), 1), np.float32), None, len(window.traces)
        if np.prod([window.shape[axis] for axis in axes]) < window.wanted.size:
            assert window.trace_places is not None
            assert window.node_places is not None
            places = [window.trace_places, window.node_places[window.wanted.ravel()], window.probe_places]
            vectors = np.nan_to_num(np.concatenate([_vectors(part) for part in places if part is not None]))
            envelopes, offsets = offset_functions(vectors, recorded), np.abs(vectors)
        points, last_node = Points(coordinates, envelopes, offsets), recorded + len(positions[1])
        return cls(
            shape=tuple(window.shape[axis] for axis in axes),
            traces=points[:recorded],
            targets=points[recorded:],
            probes=points[last_node:],
            weights=np.ones((recorded, 1), np.float32),
            poll=window.poll,
        )

    @property
    def weighted_traces(self) -> Points:
        return Points(self.traces.coordinates, self.traces.envelopes * self.weights, self.traces.offsets)

    @property
    def periods(self) -> Array:
        """Of the Fourier series, in nodes."""
        return np.rint(tuning.PERIODS[len(self.shape) - 1] * np.array(self.shape)).astype(np.int64)

    @property
    def redundancy(self) -> float:
        """How many atoms share one degree of freedom, because the series is longer than the window."""
        return float(np.prod(self.periods / self.shape))


def _vectors(places: Places) -> Array:
    return places.offsets.astype(np.complex64) if places.vectors is None else places.vectors
