"""Smoothing over frequency, the first axis of an array, and over frames, the last."""

from functools import lru_cache

import numpy as np

from recon_core.typing import Array


def pool(values: Array, bins: float, frames: float = 0) -> Array:
    """Gaussian means of these widths."""
    pooled = over_frequency(bell(len(values), bins), values)
    if frames:
        pooled = pooled.reshape(-1, values.shape[-1]) @ bell(values.shape[-1], frames).T
    return pooled.reshape(values.shape)


def over_frequency(matrix: Array, values: Array) -> Array:
    return (matrix @ values.reshape(len(values), -1)).reshape(len(matrix), *values.shape[1:])


@lru_cache(128)
def bell(count: int, width: float) -> Array:
    """Each row holds the weights of a Gaussian mean about its own place."""
    weights = np.exp(-0.5 * ((np.arange(count)[:, None] - np.arange(count)) / width) ** 2)
    weights[weights < 1e-5] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@lru_cache(128)
def straight_lines(knots: int, span: int, rows: int) -> Array:
    """(rows, knots): linear interpolation from knots spread over the first `span` rows; level beyond."""
    places = np.minimum(np.arange(rows) / max(span - 1, 1), 1) * (knots - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(knots)), 0).astype(np.float32)
