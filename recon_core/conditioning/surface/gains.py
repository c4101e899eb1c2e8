"""Surface-consistent gains (Taner and Koehler, Geophysics 46, 1981).

    log RMS of a trace = source + receiver + offset + midpoint + error

Only the first two terms are removed. The offset term is not damped, so it takes all that varies smoothly
with offset; the midpoint term takes what varies slowly over the map.
"""

from collections.abc import Sequence

import numpy as np

from recon_core.conditioning.stations import Stations
from recon_core.conditioning.surface.fitting import fit_damped
from recon_core.conditioning.surface.terms import indicator, map_term, offset_term
from recon_core.typing import Array

_STATIONS_PER_CELL = 4
"""Fewer midpoint cells than stations make a broad change cheaper as geology than as coupling."""
_ENOUGH_TRACES = 128


def thinned(ends: Sequence[Stations], rows: Array) -> Array:
    """Which of `rows` to fit: a fixed random choice that leaves each station enough, or all that it has."""
    least_fold = np.minimum.reduce([stations.count(rows)[stations.of_rows[rows]] for stations in ends])
    return np.asarray(np.random.default_rng(0).random(len(rows)) * least_fold < _ENOUGH_TRACES)


def log_gains(
    ends: Sequence[Stations], rows: Array, rms: Array, offsets: Array, midpoints: Array | None
) -> list[Array]:
    """For each of `ends`, the natural logarithm of each station's gain, about a mean of 0.

    `rms`, `offsets` and `midpoints` belong to `rows`.
    """
    terms = [indicator(stations.of_rows[rows], len(stations)) for stations in ends]
    if midpoints is not None:
        terms.append(map_term(midpoints, sum(map(len, ends)) // _STATIONS_PER_CELL))
    levels = np.log(rms.astype(np.float64))
    trend = offset_term(offsets)
    solution = fit_damped(terms, levels - np.median(levels), np.ones(len(rows)), free=trend)
    gains = []
    for stations, values in zip(ends, solution, strict=False):
        used = stations.count(rows) > 0
        usual = np.clip(values[used], *np.quantile(values[used], [0.05, 0.95])).mean()
        gains.append((values - usual) * used)
    return gains
