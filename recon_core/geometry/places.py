"""Where each live trace was recorded and where each node's trace belongs: what NMO and 5-D solvers need."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from recon_core.geometry.keys import Keys, fixes_ends
from recon_core.geometry.node_words import NodeWords
from recon_core.geometry.nodes import nodes_at
from recon_core.geometry.survey import Survey
from recon_core.sampling.grid import Places
from recon_core.spec.geometry import Key
from recon_core.typing import Array

_BATCH_NODES = 1 << 16


def with_places(
    survey: Survey, keys: Keys, targets: Places | None = None, turned: Array | None = None
) -> Survey:
    """The survey with its grid's offsets, midpoints and offset vectors, if the file has any offsets.

    `targets` are the places of `survey.targets`. The rows `turned` have their ends exchanged.
    """
    if not keys.is_set("offset") and not keys.has_vectors:
        return survey
    grid, recorded = survey.grid, recorded_places(keys)
    if turned is not None and recorded.vectors is not None:
        recorded.vectors[turned] *= -1
    nodes, traces = recorded[grid.kept], recorded[grid.rows]
    blank = np.logical_or.reduce([keys.blank(point) for point in _points(keys)])
    unknown = (grid.kept < 0) | blank[grid.kept]
    if targets is not None and survey.targets is not None:
        _put(nodes, survey.targets.nodes, targets)
        unknown[survey.targets.nodes] = False
    empty = np.flatnonzero(unknown)
    words = None if survey.axes_fix_ends or not len(empty) else NodeWords(survey, keys)
    for first in range(0, len(empty), _BATCH_NODES):
        batch = empty[first : first + _BATCH_NODES]
        found = _from_words(keys, words.positions(batch).__getitem__) if words else _from_axes(survey, batch)
        _put(nodes, batch, found)
    if len(unplaced := np.flatnonzero(blank[grid.rows])):
        gathers = np.searchsorted(grid.trace_starts, unplaced, side="right") - 1
        _put(traces, unplaced, nodes[nodes_at(grid, gathers, grid.positions[unplaced])])
    grid = replace(
        grid,
        trace_offsets=traces.offsets,
        trace_midpoints=traces.midpoints,
        trace_vectors=traces.vectors,
        node_offsets=nodes.offsets,
        node_midpoints=nodes.midpoints,
        node_vectors=nodes.vectors,
    )
    return replace(survey, grid=grid)


def recorded_places(keys: Keys) -> Places:
    """The places of all rows of a file, as their headers give them."""
    return _from_words(keys, keys.word)


def _points(keys: Keys) -> list[str]:
    """The points from which midpoints are taken."""
    if keys.has_vectors:
        return ["source", "group"]
    return [next((name for name in ("cdp", "group") if keys.has_point(name)), "source")]


def _from_words(keys: Keys, word: Callable[[Key], Array]) -> Places:
    def point(name: str) -> Array:
        return word(f"{name}_x") + 1j * word(f"{name}_y")

    if keys.has_vectors:
        source = point("source")
        vectors = point("group") - source
        # The offset word is rounded to whole units, but only it is right if the coordinate scalar is not.
        exact = not keys.is_set("offset") or keys.coordinate_scale == 1
        offsets = np.abs(vectors if exact else word("offset"))
        return Places(offsets.astype(np.float32), source + vectors / 2, vectors.astype(np.complex64))
    offsets = np.abs(word("offset")).astype(np.float32)
    if keys.has_midpoints:
        return Places(offsets, point(_points(keys)[0]))
    if keys.is_set("inline") and keys.is_set("crossline"):
        return Places(offsets, word("crossline") + 1j * word("inline"))
    return Places(offsets, word("cdp") + 0j if keys.is_set("cdp") else None)


def _from_axes(survey: Survey, nodes: Array) -> Places:
    values, frame = survey.node_values(nodes), survey.frame
    if survey.bins is not None and not fixes_ends(survey.keys):
        midpoints = survey.bins.points(values)
    else:
        midpoints = frame.origin + frame.direction * (values["midpoint_x"] + 1j * values["midpoint_y"])
    if "offset_x" in values and "offset_y" in values:
        vectors = frame.direction * (values["offset_x"] + 1j * values["offset_y"])
    else:
        vectors = values["distance"] * np.exp(1j * np.deg2rad(90 - values["azimuth"]))
    return Places(np.abs(vectors), midpoints, vectors)


def _put(places: Places, nodes: Array, values: Places) -> None:
    places.offsets[nodes] = values.offsets
    for whole, part in ((places.midpoints, values.midpoints), (places.vectors, values.vectors)):
        if whole is not None and part is not None:
            whole[nodes] = part
