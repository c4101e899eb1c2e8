"""Sets of traces on a survey's nodes: a file's, or the difference of two."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recon_core.segy import SegyFile
from recon_core.typing import Array
from recon_core.views import slabs

ByNode = Callable[[Array], Array]
"""Takes node numbers of any shape, with -1 for none, and gives a value for each."""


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


def position_in(ordered: Array, values: Array) -> Array:
    """Where each value stands in a sorted array, or -1."""
    found = np.searchsorted(ordered, values).clip(max=len(ordered) - 1)
    return np.where(ordered[found] == values, found, -1)
