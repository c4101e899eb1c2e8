"""Gaussian means over frames and over frequency."""

from functools import lru_cache
from math import ceil

import numpy as np

from recon_core.kernels.framing import smooth_frames
from recon_core.typing import Array

_WIDTHS = 2.5  # beyond this many widths a weight is under 5% of the largest, and is dropped


def over_frames(values: Array, width: float) -> Array:
    """Along the second axis, which may be long."""
    rows = np.ascontiguousarray(values, np.float32).reshape(*values.shape[:2], -1)
    pooled = np.zeros(rows.shape, np.float32)
    smooth_frames(rows, _half_bell(width), pooled)
    return pooled.reshape(values.shape)


def over_knots(values: Array, width: float) -> Array:
    """Along the first axis, which is short."""
    return (_bell(len(values), width) @ values.reshape(len(values), -1)).reshape(values.shape)


@lru_cache(128)
def _half_bell(width: float) -> Array:
    return np.exp(-0.5 * (np.arange(ceil(_WIDTHS * width)) / width) ** 2).astype(np.float32)


@lru_cache(128)
def _bell(count: int, width: float) -> Array:
    """Each row holds the weights of a Gaussian mean about its own place."""
    weights = np.exp(-0.5 * ((np.arange(count)[:, None] - np.arange(count)) / width) ** 2)
    weights[weights < 1e-5] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def tents(knots: int, span: int, bins: int) -> Array:
    """(knots, bins): linear interpolation from knots spread over the first `span` bins; level beyond."""
    places = np.minimum(np.arange(bins) / max(span - 1, 1), 1) * (knots - 1)
    return np.maximum(1 - np.abs(places - np.arange(knots)[:, None]), 0).astype(np.float32)
