"""Lays the nodes of every gather along the axes, and finds where among them each trace falls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import thresholds
from recon_core.geometry.keys import COORDINATES, MIDPOINT_KEYS, Keys, is_numbered, key_name, key_names
from recon_core.geometry.lattice import group_extremes, tidy
from recon_core.geometry.placing import Placement
from recon_core.limits import MAX_GRID_NODES
from recon_core.sampling.grid import Grid
from recon_core.spec.geometry import AxisSpec, Key, RangeSpec
from recon_core.typing import Array


@dataclass(frozen=True)
class Axis:
    """A complete `AxisSpec`, as a ruler whose unit is the output's step."""

    key: Key
    start: float
    step: float
    last: float
    """The place of `stop`."""
    densify: int
    common: bool
    staggered: bool

    @classmethod
    def of(cls, spec: AxisSpec) -> "Axis":
        assert spec.start is not None
        assert spec.stop is not None
        assert spec.step is not None
        step = spec.step / spec.densify
        last = (spec.stop - spec.start) / step
        return cls(
            spec.key, spec.start, step, last, spec.densify, spec.extent != "gather", bool(spec.staggered)
        )

    def places(self, values: Array) -> Array:
        places = (values - self.start) / self.step
        if self.key == "azimuth":
            return (places + 0.5) % (360 / abs(self.step)) - 0.5
        if self.key in MIDPOINT_KEYS and not self.staggered:  # a midpoint on the outer edge is in its bin
            nearest = np.clip(places, -0.4999, np.floor(self.last + 1e-6) + 0.4999)
            return np.where(np.abs(nearest - places) <= thresholds.BIN_EDGE * self.densify, nearest, places)
        return places

    def covers(self, places: Array) -> Array:
        last = self.last if self.staggered else np.floor(self.last + 1e-6)
        return (places >= -0.5) & (places < last + 0.5)

    def tolerance(self, keys: Keys) -> float:
        """How far from its node, in steps, a trace still stands on it."""
        return (
            1e-6
            if is_numbered(self.key)
            else thresholds.ON_NODE + min(keys.rounding(self.key) / abs(self.step), thresholds.MOST_ROUNDING)
        )


@dataclass(frozen=True)
class Extents:
    """Per gather and axis, where the nodes begin and how many there are."""

    firsts: Array
    """In steps from the axis's start; whole numbers unless the axis is staggered."""
    shapes: Array


def covering(axis: AxisSpec, given: AxisSpec, values: Array) -> AxisSpec:
    """A complete axis, with each end that was not given moved out by whole steps to hold the values."""
    ruler = Axis.of(axis)
    places = ruler.places(values)
    first, last = np.floor(np.array([places.min(), places.max()]) + 0.5)
    ends = {}
    if given.start is None and first < 0:
        ends["start"] = tidy(ruler.start + first * ruler.step)
    if given.stop is None and last > ruler.last + 1e-6:
        ends["stop"] = tidy(ruler.start + last * ruler.step)
    return axis.model_copy(update=ends)


def nodes_at(grid: Grid, gathers: Array, positions: Array) -> Array:
    """The node nearest to each position, given in steps from the first node of its gather."""
    nodes = np.zeros(len(gathers), np.int64)
    for sizes, along in zip(grid.shapes[gathers].T, positions.T, strict=True):
        nodes = nodes * sizes + np.floor(along + 0.5).astype(np.int64)
    return np.asarray(nodes + grid.node_starts[gathers])


def on_axes(placement: Placement, axes: Sequence[Axis]) -> Array:
    """Per trace, whether it lies between every axis's start and stop."""
    covered = np.ones(len(placement.rows), bool)
    for axis, column in zip(axes, placement.columns, strict=True):
        covered &= axis.covers(axis.places(column))
    return covered


def lay_nodes(
    placement: Placement, axes: Sequence[Axis], gather_by: Sequence[Key], select: Sequence[RangeSpec]
) -> Extents:
    """`node_extents`, unless the grid would be absurdly empty or too large."""
    extents = node_extents(placement, axes, gather_by, select)
    _check_size(extents.shapes.astype(np.float64), axes, gather_by, len(placement.rows))
    return extents


def node_extents(
    placement: Placement, axes: Sequence[Axis], gather_by: Sequence[Key], select: Sequence[RangeSpec]
) -> Extents:
    """A selection crops the axes that it names; one by another key crops every axis to its traces."""
    known = {*gather_by, *(axis.key for axis in axes)}
    crop = any(limits.key not in known or limits.key in ("azimuth", "trace") for limits in select)
    ranges = [
        _node_range(axis, axis.places(column), placement.gathers, crop, select)
        for axis, column in zip(axes, placement.columns, strict=True)
    ]
    firsts, sizes = (np.column_stack(parts) for parts in zip(*ranges, strict=True))
    return Extents(firsts, np.minimum(sizes, 2**62).astype(np.int64))


def _node_range(
    axis: Axis, places: Array, gathers: Array, crop: bool, select: Sequence[RangeSpec]
) -> tuple[Array, Array]:
    count = int(gathers.max()) + 1
    phases = _phases(places, gathers, axis.densify) if axis.staggered else np.zeros(count)
    first, last = (np.floor(end - phases + 0.5) for end in group_extremes(places, gathers, count))
    if axis.common:
        low, high = (float(first.min()), float(last.max())) if crop else (0.0, axis.last)
        for limits in select:
            if limits.key == axis.key and axis.key not in ("azimuth", "trace"):
                ends = axis.places(np.array([limits.low, limits.high]))
                low, high = max(low, ends.min()), min(high, ends.max())
        slack = thresholds.STAGGER_SLACK if axis.staggered else 1e-6
        first = np.minimum(first, np.ceil(low - phases - slack))
        last = np.maximum(last, np.floor(high - phases + slack))
    return first + phases, last - first + 1


def _phases(places: Array, gathers: Array, period: int) -> Array:
    """Per gather, the fraction of a step by which its traces lie off the common nodes."""
    angles = 2 * np.pi * places / period
    turn = np.arctan2(np.bincount(gathers, np.sin(angles)), np.bincount(gathers, np.cos(angles)))
    return np.round(
        (turn * period / (2 * np.pi) + thresholds.STAGGER_SLACK / 2) % 1 - thresholds.STAGGER_SLACK / 2, 9
    )


def _check_size(sizes: Array, axes: Sequence[Axis], gather_by: Sequence[Key], traces: int) -> None:
    nodes = float(np.prod(sizes, axis=1).sum())
    recorded_nodes = nodes / np.prod([axis.densify for axis in axes])
    too_empty = recorded_nodes > max(thresholds.SMALL_GRID, traces * thresholds.EMPTIEST_GRID[len(axes) > 2])
    too_empty |= nodes > max(thresholds.SMALL_DENSE_GRID, thresholds.EMPTIEST_DENSE_GRID * traces)
    if nodes <= MAX_GRID_NODES and not too_empty:
        return
    grid = " x ".join(
        f"{key_name(axis.key)} ({size:,.0f} nodes, step {axis.step:g})"
        for axis, size in zip(axes, sizes.max(axis=0), strict=True)
    )
    gathers = f", in {len(sizes):,} gathers by {key_names(list(gather_by))}," if gather_by else ""
    size = f"The grid {grid}{gathers} would have {nodes:,.0f} nodes for {traces:,} traces"
    if too_empty:
        on_map = any(axis.key in COORDINATES for axis in axes)
        hint = " On a rotated survey, midpoint_x and midpoint_y follow its own axes." if on_map else ""
        raise NeedsInputError(
            f"{size}, so the keys or the steps are probably wrong. In `geometry.axes`, choose other keys, a "
            "larger `step`, less `densify`, or a `start` and `stop` that leave out stray header "
            f"values.{hint}",
            "geometry.axes",
        )
    raise ReconError(f"{size}; the limit is {MAX_GRID_NODES:,}. Lower `densify`, or use a larger `step`.")


def locate(
    columns: Sequence[Array], gathers: Array, axes: Sequence[Axis], extents: Extents
) -> tuple[Array, Array, Array]:
    """Per trace: its nearest node (-1 if beyond its gather), and per axis its index and its shift from it."""
    nodes = np.zeros(len(gathers), np.int64)
    within = np.ones(len(gathers), bool)
    indices, shifts = (np.empty((len(gathers), len(axes)), np.float32) for _ in range(2))
    for number, (axis, column) in enumerate(zip(axes, columns, strict=True)):
        places = axis.places(column) - extents.firsts[gathers, number]
        index, sizes = np.floor(places + 0.5), extents.shapes[gathers, number]
        within &= (index >= 0) & (index < sizes)
        indices[:, number], shifts[:, number] = index, places - index
        nodes *= sizes
        nodes += np.clip(index, 0, sizes).astype(np.int64)
    sizes = np.prod(extents.shapes, axis=1)
    nodes += (np.cumsum(sizes) - sizes)[gathers]
    nodes[~within] = -1
    return nodes, indices, shifts
