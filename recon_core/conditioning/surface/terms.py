"""The terms of a surface-consistent model, each a sparse matrix from its values to the traces."""

import numpy as np
from scipy import sparse

from recon_core.typing import Array

_OFFSET_KNOTS = 24
_MIDPOINTS_LOOKED_AT = 100_000


def indicator(members: Array, count: int) -> sparse.csr_array:
    """(traces, count): a one in each trace's column."""
    ones = np.ones(len(members), np.float32)
    return sparse.csr_array((ones, members, np.arange(len(members) + 1)), shape=(len(members), count))


def offset_term(offsets: Array) -> sparse.csr_array:
    """Linear between knots that share the traces equally, and are far fewer than the distinct offsets."""
    knots = np.unique(np.quantile(offsets, np.linspace(0, 1, _OFFSET_KNOTS), method="nearest"))
    thinning = 1 + (3 * len(knots)) // len(np.unique(offsets))
    knots = np.union1d(knots[::thinning], knots[-1:])
    places = np.interp(offsets, knots, np.arange(len(knots)))
    return _between(np.floor(places)[:, None] + [0, 1], _linear_weights(places))


def map_term(midpoints: Array, cells: int) -> sparse.csr_array:
    """Bilinear on the largest squares of which `cells` hold midpoints."""
    relative = np.nan_to_num(midpoints - midpoints[np.isfinite(midpoints)][:1].sum())
    some = relative[:: 1 + len(relative) // _MIDPOINTS_LOOKED_AT]
    side = 2 * float(np.abs(some).max()) or 1.0
    for _ in range(64):
        if len(np.unique(_corners(some / side))) >= min(cells, len(np.unique(some)) // 4):
            break
        side *= 0.8
    places = relative / side
    weights = _linear_weights(places.real)[:, :, None] * _linear_weights(places.imag)[:, None, :]
    return _between(_corners(places)[:, None] + [0, 1j, 1, 1 + 1j], weights.reshape(-1, 4))


def _corners(points: Array) -> Array:
    return np.asarray(np.floor(points.real) + 1j * np.floor(points.imag))


def _linear_weights(places: Array) -> Array:
    """(traces, 2): of the whole number below each place, and of the one above."""
    beyond = (places - np.floor(places)).astype(np.float32)
    return np.column_stack([1 - beyond, beyond])


def _between(knots: Array, weights: Array) -> sparse.csr_array:
    """Both are (traces, knots of a trace). Each distinct knot gets a column."""
    distinct, columns = np.unique(knots.ravel(), return_inverse=True)
    starts = np.arange(len(knots) + 1) * knots.shape[1]
    return sparse.csr_array((weights.ravel(), columns, starts), shape=(len(knots), len(distinct)))
