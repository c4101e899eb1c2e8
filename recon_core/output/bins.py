"""The midpoint bins of a prestack survey, in which its fold is counted and its traces are stacked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.geometry.bins import BinGrid
from recon_core.geometry.keys import Keys, key_name
from recon_core.geometry.plane import MapFrame, covers_area, grid_rotation, line_rotation
from recon_core.geometry.survey import Survey
from recon_core.segy import SegyFile
from recon_core.segy.headers import COORDINATES, apply_scalar, get_word
from recon_core.typing import Array, Json

_MIDPOINT_KEYS: tuple[str, ...] = ("midpoint_y", "midpoint_x")
_BIN_KEYS = (*_MIDPOINT_KEYS, "inline", "crossline", "cdp", "cdp_x", "cdp_y")
_SPREAD_KEYS = ("offset", "distance", "signed_offset", "offset_x", "offset_y", "azimuth")

LEAST_FOLD = 3
"""A stack of fewer traces shows nothing that the sections do not, and is larger than the output."""
_MOST_BINS_PER_TRACE = 4
"""Beyond it the bins are nearly all empty, as under a stray coordinate, and would outgrow the traces."""
_STRAY_OFFSET = 5
"""Times the 90th percentile. A longer offset comes from a blank coordinate, and must not set the scale."""


@dataclass(frozen=True)
class Spread:
    """Where some traces were recorded. Points are x + iy on the map."""

    sources: Array
    receivers: Array
    offsets: Array

    @property
    def midpoints(self) -> Array:
        return (self.sources + self.receivers) / 2

    @property
    def azimuths(self) -> Array:
        """From source to receiver, in degrees clockwise from north."""
        return (90 - np.angle(self.receivers - self.sources, deg=True)) % 360


@dataclass(frozen=True)
class BinAxis:
    key: str
    start: float
    step: float
    size: int

    def indices(self, values: Array) -> Array:
        """The nearest bin of each value, or -1."""
        indices = np.floor((values - self.start) / self.step + 0.5)
        return np.where((indices >= 0) & (indices < self.size), indices, -1).astype(np.int64)


@dataclass(frozen=True)
class Bins:
    """One axis for a line and two for an area. Bins are numbered in C order."""

    axes: list[BinAxis]
    frame: MapFrame
    on_grid: bool
    """Whether they are the output grid's own. Otherwise it is a grid of shots, receivers or the like."""
    has_coordinates: bool
    longest_offset: float
    lines: BinGrid | None = None
    """The file's own bin grid, if the axes are its line numbers."""

    @property
    def count(self) -> int:
        return int(np.prod([axis.size for axis in self.axes]))

    def of_rows(self, file: SegyFile, rows: Array) -> tuple[Array, Spread]:
        """The bin of each row of the input, or -1, and where it was recorded."""
        spread = _spread(lambda word: file.column(word, rows), self.has_coordinates)
        return self._numbers(spread, lambda key: file.column(key, rows)), spread

    def of_nodes(self, survey: Survey, file: SegyFile, nodes: Array, headers: Array) -> tuple[Array, Spread]:
        """The same for output traces. Their line numbers come from the grid: a header may be renumbered."""

        def stored(word: str) -> Array:
            return get_word(headers, word, file.layout.byte_order)

        def column(word: str) -> Array:
            if word not in COORDINATES:
                return stored(word)
            x, y = (
                apply_scalar(
                    stored(word[:-1] + part), file.read.coordinate_scalar or stored("coordinate_scalar")
                )
                for part in "xy"
            )
            points = file.geographic.to_map(x + 1j * y) if file.geographic else x + 1j * y
            return points.real if word.endswith("x") else points.imag

        spread = _spread(column, self.has_coordinates)
        return self._numbers(spread, lambda key: survey.node_values(nodes)[key]), spread

    def _numbers(self, spread: Spread, values_of: Callable[[str], Array]) -> Array:
        turned = (spread.midpoints - self.frame.origin) / self.frame.direction
        midpoint = {"midpoint_x": turned.real, "midpoint_y": turned.imag}
        if self.lines:
            midpoint = {key_name(key): each for key, each in self.lines.numbers(spread.midpoints).items()}
        indices = [
            axis.indices(midpoint[axis.key] if axis.key in midpoint else values_of(axis.key))
            for axis in self.axes
        ]
        numbers = np.ravel_multi_index(indices, [axis.size for axis in self.axes], mode="clip")
        return np.where(np.min(indices, axis=0) >= 0, numbers, -1)

    def describe(self) -> Json:
        return {
            "axes": [
                {"key": axis.key, "start": axis.start, "step": axis.step, "size": axis.size}
                for axis in self.axes
            ],
            "rotation_deg": self.frame.rotation_deg,
            "origin": [self.frame.origin.real, self.frame.origin.imag],
            "on_grid": self.on_grid,
            "has_coordinates": self.has_coordinates,
            "longest_offset": self.longest_offset,
            "lines": self.lines.describe() if self.lines else None,
        }

    @classmethod
    def parse(cls, described: Json) -> "Bins":
        return cls(
            [BinAxis(axis["key"], axis["start"], axis["step"], axis["size"]) for axis in described["axes"]],
            MapFrame(described["rotation_deg"], complex(*described["origin"])),
            described["on_grid"],
            described["has_coordinates"],
            described["longest_offset"],
            BinGrid.parse(described["lines"]) if described["lines"] else None,
        )


def choose_bins(survey: Survey, file: SegyFile) -> Bins | None:
    """The file's own bins, unless the grid has others; with neither, natural ones.

    None where a stack would make no sense.
    """
    has_coordinates = Keys(file).has_vectors
    rows = np.asarray(survey.grid.rows)
    spread = _spread(lambda word: file.column(word, rows), has_coordinates)
    if not spread.offsets.any():
        return None
    usual = np.quantile(spread.offsets[spread.offsets > 0], 0.9)
    longest_offset = float(spread.offsets[spread.offsets <= _STRAY_OFFSET * usual].max())
    axes = [] if survey.targets else _grid_axes(survey, has_coordinates)
    lines = _line_axes(survey.bins) if survey.bins and has_coordinates else []
    if lines and (not axes or sorted(each.size for each in axes) == sorted(each.size for each in lines)):
        bins = Bins(lines, survey.frame, bool(axes), True, longest_offset, survey.bins)
    elif axes:
        bins = Bins(axes, survey.frame, True, has_coordinates, longest_offset)
    elif has_coordinates and (natural := _natural_axes(spread)):
        bins = Bins(*natural, False, True, longest_offset)
    else:
        return None
    traces = max(len(rows), int(np.count_nonzero(survey.grid.wanted)))
    if bins.count > _MOST_BINS_PER_TRACE * traces:
        return None
    occupied = np.count_nonzero(np.bincount(bins.of_rows(file, rows)[0] + 1)[1:])
    return bins if traces >= LEAST_FOLD * occupied > LEAST_FOLD else None


def _spread(column: Callable[[str], Array], has_coordinates: bool) -> Spread:
    if not has_coordinates:
        offsets = np.abs(column("offset").astype(np.float64))
        lines = column("crossline") + 1j * column("inline")  # where `Places` has such a file's midpoints
        midpoints = np.where(lines != 0, lines, column("cdp"))
        return Spread(midpoints - offsets / 2, midpoints + offsets / 2, offsets)
    sources, receivers = (column(f"{end}_x") + 1j * column(f"{end}_y") for end in ("source", "group"))
    return Spread(sources, receivers, np.abs(receivers - sources))


def _line_axes(grid: BinGrid) -> list[BinAxis]:
    return [BinAxis(key_name(lines.key), lines.first, lines.increment, lines.count) for lines in grid.lines]


def _grid_axes(survey: Survey, has_coordinates: bool) -> list[BinAxis]:
    """The keys of the grid that place a midpoint, if all its others are offsets or azimuths."""
    keys = [key for key in survey.keys if key not in _SPREAD_KEYS]
    usable = _BIN_KEYS if has_coordinates else _BIN_KEYS[len(_MIDPOINT_KEYS) :]
    if len(keys) not in (1, 2) or any(key not in usable for key in keys):
        return []
    return [_grid_axis(survey, str(key)) for key in keys]


def _grid_axis(survey: Survey, key: str) -> BinAxis:
    if key in survey.gather_names:
        values = np.unique(survey.gather_values[:, survey.gather_names.index(key)])
        step = float(np.diff(values).min()) if len(values) > 1 else 1.0
        return BinAxis(key, float(values[0]), step, round(float(np.ptp(values)) / step) + 1)
    number = survey.axis_names.index(key)
    axis, firsts = survey.axes[number], survey.firsts[:, number]
    size = np.ceil((firsts + survey.grid.shapes[:, number]).max() - firsts.min())
    return BinAxis(key, float(axis.start + axis.step * firsts.min()), float(axis.step), int(size))


def _natural_axes(spread: Spread) -> tuple[list[BinAxis], MapFrame] | None:
    """Bins of half the receiver interval, along the receiver lines of the largest shot."""
    sources, shots, sizes = np.unique(spread.sources, return_inverse=True, return_counts=True)
    receivers = np.unique(spread.receivers[shots == sizes.argmax()])
    if len(sources) < LEAST_FOLD or len(receivers) < LEAST_FOLD:
        return None
    points = np.column_stack([receivers.real, receivers.imag])
    step = float(f"{np.median(KDTree(points).query(points, k=2)[0][:, 1]) / 2:.3g}")
    midpoints = np.unique(spread.midpoints)
    if covers_area(midpoints, step):
        rotation = grid_rotation(receivers, step / 100) if covers_area(receivers, step) else None
        frame, keys = MapFrame(line_rotation(receivers) if rotation is None else rotation), _MIDPOINT_KEYS
    else:
        frame, keys = MapFrame(line_rotation(midpoints)), _MIDPOINT_KEYS[1:]
    turned = midpoints / frame.direction
    values = {"midpoint_x": turned.real, "midpoint_y": turned.imag}
    return [_centred_axis(key, values[key], step) for key in keys], frame


def _centred_axis(key: str, values: Array, step: float) -> BinAxis:
    """Bins that cover the values, with their centres where the values cluster."""
    phase = np.angle(np.exp(2j * np.pi * values / step).sum()) / (2 * np.pi)
    first, last = np.floor(np.array([values.min(), values.max()]) / step - phase + 0.5)
    return BinAxis(key, round(float((first + phase) * step), 2), step, int(last - first) + 1)
