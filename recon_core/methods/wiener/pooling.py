"""Smoothing over frequency, the first axis of an array, and over frames, the last."""

from functools import lru_cache

import numpy as np

from recon_core.typing import Array


def pool(values: Array, bins: float, frames: float = 0, knots: int | None = None) -> Array:
    """Gaussian means, of these widths, at every frequency or at so many evenly spaced `knots`."""
    pooled = over_frequency(bell(knots or len(values), len(values), bins), values)
    return over_frames(pooled, frames) if frames else pooled


def over_frequency(matrix: Array, values: Array) -> Array:
    return (matrix @ values.reshape(len(values), -1)).reshape(len(matrix), *values.shape[1:])


def over_frames(values: Array, width: float) -> Array:
    frames = values.shape[-1]
    return (values.reshape(-1, frames) @ bell(frames, frames, width).T).reshape(values.shape)


@lru_cache(128)
def bell(rows: int, columns: int, width: float) -> Array:
    """Each row holds the weights of a Gaussian mean; the rows' centres are evenly spread."""
    distances = np.abs(np.linspace(0, columns - 1, rows)[:, None] - np.arange(columns))
    weights = np.exp(-0.5 * (distances**2 - distances.min(axis=1, keepdims=True) ** 2) / width**2)
    weights[weights < 1e-5] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@lru_cache(128)
def straight_lines(knots: int, span: int, rows: int) -> Array:
    """(rows, knots): linear interpolation from knots spread over the first `span` rows; level beyond."""
    places = np.minimum(np.arange(rows) / max(span - 1, 1), 1) * (knots - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(knots)), 0).astype(np.float32)
