"""Checks on the arguments of the Python calls. Each returns its argument in the form that the solve takes."""

from collections.abc import Sequence
from math import isfinite, prod
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from recon_core.errors import ReconError
from recon_core.limits import MAX_GRID_NODES
from recon_core.typing import Array

_MAX_OUTPUT_SAMPLES = 2**33  # 32 GB as float32
_LONGEST_INTERVAL = 0.5  # seconds; anything above it was meant in other units


def gridded(data: ArrayLike, live: ArrayLike) -> tuple[Array, Array]:
    samples, mask = _numbers(data, "data", np.float32), _numbers(live, "live", np.float32)
    if not 2 <= samples.ndim <= 5 or samples.size == 0:
        raise ReconError(f"`data` has the shape {samples.shape}. Give one to four spatial axes, then time.")
    if mask.shape != samples.shape[:-1]:
        raise ReconError(f"`live` has the shape {mask.shape}. Give one flag per trace: {samples.shape[:-1]}.")
    if not np.isin(mask, (0, 1)).all():
        raise ReconError("`live` holds values other than True and False. Give a boolean mask.")
    mask = mask == 1
    if not mask.any():
        raise ReconError("No trace is live, so there is nothing to work from. `live` is True where recorded.")
    _finite(samples, "data", mask, "Mark them as not live.")
    if not (samples.any(axis=-1) & mask).any():
        raise ReconError("Every live trace is all zero. Check that `live` is True on the recorded traces.")
    return samples, mask


def scattered(
    traces: ArrayLike, positions: ArrayLike, shape: int | Sequence[int]
) -> tuple[Array, Array, tuple[int, ...]]:
    samples, places = _numbers(traces, "traces", np.float32), _numbers(positions, "positions", np.float64)
    sizes = np.atleast_1d(_numbers(shape, "shape", np.float64))
    if sizes.ndim != 1 or not 1 <= len(sizes) <= 4 or not all(n >= 1 and n.is_integer() for n in sizes):
        raise ReconError(f"`shape` is {shape!r:.60}. Give the number of nodes along one to four axes.")
    nodes = tuple(int(size) for size in sizes)
    if samples.ndim != 2 or samples.size == 0:
        raise ReconError(
            f"`traces` has the shape {samples.shape}. Give (traces, samples), with at least one."
        )
    if prod(nodes) > MAX_GRID_NODES or prod(nodes) * samples.shape[1] > _MAX_OUTPUT_SAMPLES:
        raise ReconError(f"A grid of {prod(nodes):,} nodes is too large to hold in memory. Check `shape`.")
    places = places[:, None] if places.ndim == 1 else places
    if places.shape != (len(samples), len(nodes)):
        raise ReconError(f"`positions` has the shape {places.shape}. Give {(len(samples), len(nodes))}.")
    _finite(samples, "traces", True, "Leave them out.")
    _finite(places, "positions", True, "Leave them out.")
    if (outside := ((places < -1) | (places > sizes)).any(axis=1)).any():
        raise ReconError(
            f"{outside.sum():,} traces lie more than a step outside the grid {nodes}, the first at "
            f"{places[outside][0].tolist()}. Give `positions` in grid steps from the first node, "
            "or a larger `shape`."
        )
    if not samples.any():
        raise ReconError("Every trace is all zero, so there is nothing to work from. Check `traces`.")
    return samples, places, nodes


def reference(array: ArrayLike, shape: tuple[int, ...]) -> Array:
    samples = _numbers(array, "reference", np.float32)
    if samples.shape != shape:
        raise ReconError(f"`reference` has the shape {samples.shape}. Give the output's shape, {shape}.")
    _finite(samples, "reference", True, "Give complete data.")
    return samples


def training(arrays: Sequence[ArrayLike] | None, dimensions: int) -> list[Array]:
    if arrays is None:
        return []
    if not isinstance(arrays, Sequence | np.ndarray) or getattr(arrays, "ndim", 1) == 0:
        raise ReconError("`training` is not a list. Give a list of arrays.")
    checked = [_numbers(array, "training", np.float32) for array in arrays]
    for number, samples in enumerate(checked):
        if samples.ndim != dimensions or not samples.any():
            raise ReconError(
                f"`training[{number}]`, of shape {samples.shape}, cannot be learned from. Give a list of "
                f"arrays with {dimensions} axes like the data, time last, each with some live traces."
            )
        _finite(samples, f"training[{number}]", True, "Set dead traces to zero.")
    return checked


def interval(dt: float) -> float:
    if not isinstance(dt, Real) or not isfinite(dt) or not 0 < float(dt) <= _LONGEST_INTERVAL:
        raise ReconError(f"`dt` is {dt!r:.60}. Give the sample interval in seconds, such as 0.004 for 4 ms.")
    return float(dt)


def threads(count: int | None) -> int | None:
    if count is not None and (not isinstance(count, Integral) or int(count) < 1):
        raise ReconError(f"`threads` is {count!r:.60}. Give a whole number from 1, or None for all cores.")
    return count


def _numbers(values: object, name: str, dtype: type) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ReconError(f"`{name}` is not a regular array ({error}). Pad its rows to one length.") from None
    if array.dtype.kind not in "biuf":
        raise ReconError(f"`{name}` holds {array.dtype} values. Give an array of real numbers.")
    with np.errstate(over="ignore"):
        return array.astype(dtype, order="C", copy=False)


def _finite(traces: Array, name: str, used: Array | bool, remedy: str) -> None:
    if (bad := ~np.isfinite(traces).all(axis=-1) & used).any():
        first = np.argwhere(bad)[0].tolist()
        raise ReconError(f"`{name}` holds NaN or Inf in {bad.sum():,} traces, the first at {first}. {remedy}")
