"""Fills in the defaults of a spec that depend on the data. No sample is looked at."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from recon_core.engine.problem import JobData, TraceIndex, targets
from recon_core.errors import ReconError
from recon_core.geometry.lattice import thin
from recon_core.methods import method_named
from recon_core.methods.base import Method, Sampling, WindowSize
from recon_core.sampling.frames import Frames
from recon_core.sampling.grid import Grid
from recon_core.sampling.holes import gap_lengths, pattern_of
from recon_core.sampling.windows import Box, box_nodes
from recon_core.spec import SolveSpec, WindowSpec
from recon_core.spec.methods import METHOD_SPECS
from recon_core.typing import Array

MAX_WINDOW_SAMPLES = 2**28
"""Nodes times samples: 1 GB as float32, of which a solver needs several copies."""
_GATHERS_LOOKED_AT = 24
_NODES_LOOKED_AT = 50_000
_SHORTEST_FRAME = 4
_NEGLIGIBLE = 0.002  # of the spread of midpoints, or of the offset


@dataclass(frozen=True)
class Settings:
    """A spec with nothing left open, and what was found on the way."""

    spec: SolveSpec
    sampling: Sampling
    size: WindowSize
    warnings: list[str]

    @property
    def method(self) -> Method[Any]:
        return method_named(self.spec.method.name).for_job(self.sampling)

    @property
    def steps(self) -> int:
        return self.method.steps(self.spec.method)

    @property
    def fits_traces(self) -> bool:
        """Whether recorded traces are changed, so that the fit to them is worth an output."""
        return self.spec.denoise or self.sampling.off_grid

    def seconds(self, window_shape: tuple[int, ...]) -> float:
        """The rough cost of one window."""
        cost = self.method.cost(self.size, self.spec.method)
        return 5e-4 + prod(window_shape) * self.sampling.samples * cost


def settle(spec: SolveSpec, problem: JobData, index: TraceIndex) -> Settings:
    """Complete the spec, or raise `ReconError` if the job cannot be done."""
    return settings_for(spec, _sampling(problem, index, spec.denoise))


def settings_for(spec: SolveSpec, sampling: Sampling) -> Settings:
    """The same, from a description of the data."""
    method = method_named(spec.method.name).for_job(sampling)
    chosen = method.complete(sampling, spec.method)
    size = _window_size(spec, sampling, method.window_size(sampling, chosen))
    if spec.min_confidence and not method.estimates_uncertainty:
        raise ReconError(
            f"`min_confidence` needs an uncertainty, which `{chosen.name}` does not estimate. "
            f"Use {_methods_with('estimates_uncertainty')}, or leave `min_confidence` out."
        )
    _check_band(spec, sampling, size)
    warnings = method.check(sampling, size, chosen)
    if sampling.given_training and not method.learns:
        learners = _methods_with("learns")
        warnings.append(f"`training` was not used: only {learners} learns from it, not `{chosen.name}`.")
    time_ms = round(size.samples * sampling.dt * 1000, 9)
    window = WindowSpec(traces=list(size.traces), time_ms=time_ms, overlap=size.overlap)
    update = {"method": chosen, "window": "whole" if spec.window == "whole" else window}
    return Settings(spec.model_copy(update=update), sampling, size, warnings)


def _methods_with(ability: str) -> str:
    """For a message: the names of the methods on which this attribute of `Method` is true."""
    return " or ".join(f"`{name}`" for name in METHOD_SPECS if getattr(method_named(name), ability))


def hole_masks(grid: Grid, index: TraceIndex) -> list[tuple[Array, Array]]:
    """The live and empty nodes of a spread of gathers with holes; of a large one, a block with many."""
    holed = gathers_with_holes(grid)
    gathers = holed if len(holed) else np.flatnonzero(np.diff(grid.trace_starts))
    masks = []
    for gather in gathers[np.unique(np.linspace(0, len(gathers) - 1, _GATHERS_LOOKED_AT).astype(int))]:
        live = index.live(grid, gather)
        empty = grid.wanted[grid.nodes(gather)].reshape(live.shape) & ~live
        box = _block_with_holes(empty)
        masks.append((live[box], empty[box]))
    return masks


def gathers_with_holes(grid: Grid) -> Array:
    """Those that have both a live trace and a node to estimate."""
    holed = np.logical_or.reduceat(targets(grid, slice(None), denoise=False), grid.node_starts[:-1])
    return np.flatnonzero(holed & (np.diff(grid.trace_starts) > 0))


def _block_with_holes(empty: Array) -> Box:
    box = [slice(0, size) for size in empty.shape]
    while (block := empty[tuple(box)]).size > _NODES_LOOKED_AT:
        axis = int(np.argmax(block.shape))
        profile = np.cumsum(block.sum(axis=tuple(set(range(block.ndim)) - {axis})))
        half = len(profile) // 2
        start = box[axis].start + int(np.argmax(profile[half:] - profile[:-half])) + 1
        box[axis] = slice(start, start + half)
    return tuple(box)


def _sampling(problem: JobData, index: TraceIndex, denoise: bool) -> Sampling:
    grid = problem.data.grid
    masks = hole_masks(grid, index)
    occupied = np.count_nonzero(np.diff(index.nodes)) + 1
    return Sampling(
        shape=tuple(int(size) for size in grid.shapes.max(axis=0)),
        samples=problem.data.flat_samples,
        dt=problem.dt,
        live_share=float(occupied / max(occupied, np.count_nonzero(grid.wanted))),
        pattern=pattern_of(masks),
        gaps=gap_lengths(masks),
        off_grid=bool((grid.positions != np.rint(grid.positions)).any()),
        denoise=denoise,
        given_training=bool(problem.training),
        offset_axes=_offset_axes(grid),
    )


def _offset_axes(grid: Grid) -> tuple[int, ...]:
    """The axes along which the offset vector changes and the midpoint stays, in the fullest gather."""
    gather = int(np.argmax(np.diff(grid.trace_starts)))
    shape, part = grid.shape(gather), grid.traces(gather)
    traces = part.start + thin(np.arange(part.stop - part.start), _NODES_LOOKED_AT)
    places = grid.trace_places(traces)
    if places is None or places.midpoints is None:
        return ()
    positions = grid.positions[traces] - grid.positions[traces].mean(axis=0, dtype=np.float64)
    midpoints = np.nan_to_num(places.midpoints - places.midpoints[0])
    midpoints -= midpoints.mean()
    slopes = np.linalg.lstsq(positions, midpoints)[0]
    scatter = np.std(midpoints - positions @ slopes) + _NEGLIGIBLE * np.std(midpoints)
    stays = np.abs(slopes) * positions.std(axis=0) <= scatter

    def offset_changes(axis: int) -> bool:
        line = tuple(
            slice(0, size) if other == axis else slice(size // 2, size // 2 + 1)
            for other, size in enumerate(shape)
        )
        nodes = grid.node_places(grid.node_starts[gather] + box_nodes(line, shape).ravel())
        assert nodes is not None
        vectors = nodes.offsets if nodes.vectors is None else nodes.vectors
        return bool(np.std(vectors) > _NEGLIGIBLE * nodes.offsets.mean())

    return tuple(axis for axis in np.flatnonzero(stays).tolist() if offset_changes(axis))


def _window_size(spec: SolveSpec, sampling: Sampling, default: WindowSize) -> WindowSize:
    axes = len(sampling.shape)
    traces, samples, overlap = default.traces, default.samples, default.overlap
    if spec.window == "whole":
        traces, samples = sampling.shape, sampling.samples
    elif isinstance(spec.window, WindowSpec):
        if given := spec.window.traces:
            if len(given) not in (1, axes):
                raise ReconError(
                    f"`window.traces` has {len(given)} sizes, but the data have {axes} spatial "
                    f"{'axis' if axes == 1 else 'axes'}. Give one size for each axis, or one for all."
                )
            traces = tuple(given * (axes // len(given)))
        if spec.window.time_ms is not None:
            samples = round(spec.window.time_ms / 1000 / sampling.dt)
            if samples < min(_SHORTEST_FRAME, sampling.samples):
                raise ReconError(
                    f"`window.time_ms` of {spec.window.time_ms:g} ms holds {samples} samples of "
                    f"{sampling.dt * 1000:g} ms. Give at least {_SHORTEST_FRAME * sampling.dt * 1000:g} ms."
                )
        overlap = overlap if spec.window.overlap is None else spec.window.overlap
    traces = tuple(int(width) for width in map(min, traces, sampling.shape))
    if prod(traces) * sampling.samples > MAX_WINDOW_SAMPLES:
        raise ReconError(
            f"A window of {' x '.join(map(str, traces))} traces of {sampling.samples} samples is above the "
            f"limit of {MAX_WINDOW_SAMPLES:,} samples. Give a smaller `window.traces`, or leave `window` out."
        )
    return WindowSize(traces, int(min(max(samples, _SHORTEST_FRAME), sampling.samples)), overlap)


def _check_band(spec: SolveSpec, sampling: Sampling, size: WindowSize) -> None:
    limits = getattr(spec.method, "fmin_hz", None), getattr(spec.method, "fmax_hz", None)
    band = Frames(sampling.samples, size.samples).band(sampling.dt, *limits)
    if band.start >= band.stop:
        raise ReconError(
            f"No frequency lies between `fmin_hz` and `fmax_hz`: the data reach {0.5 / sampling.dt:g} Hz, "
            f"in steps of {1 / (size.samples * sampling.dt):.3g} Hz for this window. Widen the band."
        )
