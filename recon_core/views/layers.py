"""Sets of traces on a survey's nodes: a file's, or the difference of two."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.errors import ReconError
from recon_core.segy import SegyFile
from recon_core.typing import Array
from recon_core.views import slabs
from recon_core.views.dimensions import Dimension

ByNode = Callable[[Array], Array]
"""Takes node numbers of any shape, with -1 for none, and gives a value for each."""

_FILTER_SLOPE = 8
"""The band-pass is a Butterworth filter run both ways: 6 dB down at a corner, then 48 dB an octave."""
_RINGING_CYCLES = 5
"""Of the lowest corner: how far from a sample its filtered value still depends on the trace."""


@dataclass(frozen=True)
class Layer:
    present: ByNode
    """Whether the layer has a trace on the node."""
    read: Callable[[Array, slice], Array]
    """Takes nodes that are present and a run of samples; gives float32 (nodes, samples)."""
    marks: ByNode


def take(values: Array, indices: Array, otherwise: float) -> Array:
    """`values[indices]`, and `otherwise` where an index is negative."""
    return np.where(indices >= 0, values[np.maximum(indices, 0)], otherwise)


def file_layer(file: SegyFile, rows: ByNode, marks: ByNode) -> Layer:
    """`rows` gives the file's row on each node, or -1."""
    return Layer(
        lambda nodes: rows(nodes) >= 0,
        lambda nodes, samples: slabs.read_traces(file, rows(nodes), samples),
        marks,
    )


def difference(first: Layer, second: Layer, *, absent_is_zero: bool = False) -> Layer:
    """`first` minus `second`, where both have a trace, or wherever `first` has if `absent_is_zero`."""

    def present(nodes: Array) -> Array:
        return first.present(nodes) & (absent_is_zero or second.present(nodes))

    def read(nodes: Array, samples: slice) -> Array:
        traces, both = first.read(nodes, samples), second.present(nodes)
        traces[both] -= second.read(nodes[both], samples)
        return traces

    return Layer(present, read, first.marks)


def relaid(layer: Layer, own_nodes: ByNode, first_sample: int) -> Layer:
    """The layer on another grid, whose time axis starts at `first_sample` of its own."""

    def read(nodes: Array, samples: slice) -> Array:
        return layer.read(own_nodes(nodes), slice(samples.start + first_sample, samples.stop + first_sample))

    return Layer(
        lambda nodes: layer.present(own_nodes(nodes)), read, lambda nodes: layer.marks(own_nodes(nodes))
    )


def band_passed(layer: Layer, time: Dimension, low_hz: float | None, high_hz: float | None) -> Layer:
    """With zero phase. Samples beyond those asked for are read too, so that a zoom changes no value."""
    corners = [corner for corner in (low_hz, high_hz) if corner]
    if not corners:
        return layer
    if time.unit != "ms":
        raise ReconError("A band-pass needs the sample interval. Set `read.dt_us`.")
    if low_hz and high_hz and low_hz >= high_hz:
        raise ReconError(f"The band-pass runs from {low_hz:g} to {high_hz:g} Hz. Give the low corner first.")
    margin = int(min(_RINGING_CYCLES * 1000 / (min(corners) * time.step) + 16, time.size))

    def read(nodes: Array, samples: slice) -> Array:
        first, stop = max(samples.start - margin, 0), min(samples.stop + margin, time.size)
        length = fft.next_fast_len(stop - first + margin, real=True)
        frequencies = fft.rfftfreq(length, time.step / 1000)
        gains = np.ones(len(frequencies), np.float32)
        if low_hz:
            gains *= 1 - _low_pass_gains(frequencies, low_hz)
        if high_hz:
            gains *= _low_pass_gains(frequencies, high_hz)
        traces = fft.irfft(fft.rfft(layer.read(nodes, slice(first, stop)), length) * gains, length)
        return traces[:, samples.start - first : samples.stop - first]

    return Layer(layer.present, read, layer.marks)


def _low_pass_gains(frequencies: Array, corner: float) -> Array:
    return 1 / (1 + (frequencies / max(corner, 1e-6)) ** _FILTER_SLOPE)


def position_in(ordered: Array, values: Array) -> Array:
    """Where each value stands in a sorted array, or -1."""
    found = np.searchsorted(ordered, values).clip(max=len(ordered) - 1)
    return np.where(ordered[found] == values, found, -1)
