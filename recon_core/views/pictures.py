"""Sections, time slices, maps and single samples of a scene."""

from typing import Literal

import numpy as np
from scipy import ndimage

from recon_core.errors import ReconError
from recon_core.spec.geometry import Key
from recon_core.typing import Array, Json
from recon_core.views.dimensions import Span
from recon_core.views.layers import band_passed
from recon_core.views.packet import Packet
from recon_core.views.reduce import Mark, fit, low_pass, pool, pool_marks
from recon_core.views.scene import Scene
from recon_core.views.space import Cut
from recon_core.views.view import View

MAX_PICTURE_BYTES = 1_950_000
"""Of arrays in one picture; with its header it stays within 2 MB."""
MAX_SECTION_SAMPLES = 64_000_000
MAX_SECTION_TRACES = 200_000
MAX_PLANE_NODES = 8_000_000
"""The most that one picture reads. Of a larger range it shows a part, and says so in `narrowed`."""
_CHUNK_SAMPLES = 2_000_000


def section_cut(scene: Scene, view: View) -> tuple[Cut, Span]:
    """The traces and the samples of a section."""
    times = scene.time.span(view.y0, view.y1)
    most_traces = min(max(MAX_SECTION_SAMPLES // times.count, 1), MAX_SECTION_TRACES)
    return scene.space.line(view, most_traces), times


def section(scene: Scene, view: View) -> Packet:
    """`values` is (times, traces), NaN where a column holds no trace; `marks` and `shares` are per column."""
    layer = band_passed(scene.layer(view.layer), scene.time, view.low_hz, view.high_hz)
    cut, times = section_cut(scene, view)
    nodes, present = cut.nodes, layer.present(cut.nodes)
    most_cells = (MAX_PICTURE_BYTES - 2 * view.width) // 4
    columns, rows = fit((len(nodes), times.count), (view.width, view.height), most_cells)
    values = np.zeros((columns, rows), np.float32)
    if present.any():
        # Beside a gap the filter reads the nearest trace, so that amplitudes there stay true.
        across_traces = low_pass(len(nodes), columns, _nearest_present(present)[0]).tocsc()
        across_times, live = low_pass(times.count, rows), np.flatnonzero(present)
        step = max(_CHUNK_SAMPLES // times.count, 1)
        for chunk in (live[first : first + step] for first in range(0, len(live), step)):
            values += across_traces[:, chunk] @ (across_times @ layer.read(nodes[chunk], times.indices).T).T
    values[~pool(present, (columns,), np.logical_or)] = np.nan
    header = {**cut.describe(), "x": cut.spans[0].describe(columns), "y": times.describe(rows)}
    return Packet(header, {"values": values.T, **pool_marks(layer.marks(nodes), (columns,))})


def time_slice(scene: Scene, view: View) -> Packet:
    """`values`, `marks` and `shares` are (across, along)."""
    layer, cut = scene.layer(view.layer), scene.space.plane(view, MAX_PLANE_NODES // 2)
    sample, present = _sample(scene, view), layer.present(cut.nodes)
    values: Array = np.zeros(cut.nodes.shape, np.float32)
    values[present] = layer.read(cut.nodes[present], slice(sample, sample + 1))[:, 0]
    cells = plane_cells(cut, view, cell_bytes=6)
    if cells != values.shape and present.any():
        values = values[tuple(_nearest_present(present))]
    values = (low_pass(values.shape[1], cells[1]) @ (low_pass(len(values), cells[0]) @ values).T).T
    values[~pool(present, cells, np.logical_or)] = np.nan
    header = {**plane_header(cut, cells), "time": _moment(scene, sample)}
    return Packet(header, {"values": values, **pool_marks(layer.marks(cut.nodes), cells)})


def survey_map(scene: Scene, view: View, show: Literal["traces", "uncertainty"] = "traces") -> Packet:
    """`marks` and `shares`, or the largest uncertainty per cell in `values`: (across, along).

    A survey of one dimension gives one row.
    """
    cut = scene.space.plane(view, MAX_PLANE_NODES)
    cells = plane_cells(cut, view, cell_bytes=4)
    if show == "uncertainty":
        arrays = {"values": pool(scene.uncertainty_at(cut.nodes), cells, np.fmax)}
    else:
        arrays = pool_marks(scene.layer(view.layer).marks(cut.nodes), cells)
    return Packet(plane_header(cut, cells), arrays)


def point(scene: Scene, view: View) -> Json:
    """The unfiltered sample of every layer on one node, at one time, and the node's trace headers."""
    cut, sample = scene.space.node(view), _sample(scene, view)
    amplitudes = {
        name: float(layer.read(cut.nodes, slice(sample, sample + 1))[0, 0])
        for name, layer in scene.layers.items()
        if layer.present(cut.nodes)[0]
    }
    uncertainty = np.nan if scene.uncertainty is None else scene.uncertainty_at(cut.nodes)[0]
    return {
        **cut.describe(),
        "time": _moment(scene, sample),
        "state": Mark(scene.marks(cut.nodes)[0]).name.lower(),
        "amplitudes": {name: value for name, value in amplitudes.items() if np.isfinite(value)},
        "uncertainty": float(uncertainty) if np.isfinite(uncertainty) else None,
        "headers": {name: headers.of_node(cut.nodes) for name, headers in scene.headers.items()},
    }


def header_curve(scene: Scene, view: View, key: Key) -> Json:
    """A header word along a section. Where traces share a column, its lowest and its highest value."""
    if not scene.headers:
        raise ReconError("A stack has no trace headers. Ask for them in the job's own sections.")
    headers = scene.headers["output" if view.layer != "input" and "output" in scene.headers else "input"]
    cut = section_cut(scene, view)[0]
    values, cells = headers.word(key, cut.nodes), min(len(cut.nodes), view.width)
    low, high = (
        [value if np.isfinite(value) else None for value in pool(values, (cells,), extreme).tolist()]
        for extreme in (np.fmin, np.fmax)
    )
    return {**cut.describe(), "x": cut.spans[0].describe(cells), "low": low, "high": high}


def _sample(scene: Scene, view: View) -> int:
    return scene.time.size // 2 if view.time_ms is None else scene.time.index(view.time_ms)


def _moment(scene: Scene, sample: int) -> Json:
    return {"name": scene.time.name, "unit": scene.time.unit, "value": scene.time.value(sample)}


def _nearest_present(present: Array) -> Array:
    """(axes, *shape): the indices of the nearest node that holds a trace."""
    return ndimage.distance_transform_edt(~present, return_distances=False, return_indices=True)


def plane_cells(cut: Cut, view: View, cell_bytes: int) -> tuple[int, int]:
    rows, columns = cut.nodes.shape
    columns, rows = fit((columns, rows), (view.width, view.height), MAX_PICTURE_BYTES // cell_bytes)
    return rows, columns


def plane_header(cut: Cut, cells: tuple[int, int]) -> Json:
    y = cut.spans[1].describe(cells[0]) if len(cut.spans) > 1 else None
    return {**cut.describe(), "x": cut.spans[0].describe(cells[1]), "y": y}
