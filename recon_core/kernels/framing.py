"""Loops over frames that NumPy could run only with many passes over memory. All arrays are float32."""

import numpy as np

from recon_core.kernels.compiling import compiled
from recon_core.typing import Array

_loop = compiled(_nrt=False, fastmath=True)


@_loop
def cut(traces: Array, rows: Array, starts: Array, frames: Array) -> None:
    """frames[item, frame] = traces[rows[item], starts[item, frame]:], as far as the trace reaches."""
    for item in range(len(rows)):
        trace = traces[rows[item]]
        for frame in range(starts.shape[1]):
            start, out = starts[item, frame], frames[item, frame]
            for k in range(max(0, -start), min(len(out), len(trace) - start)):
                out[np.uint64(k)] = trace[np.uint64(start + k)]


@_loop
def overlap_add(
    sums: Array, rows: Array, starts: Array, frames: Array, taper: Array, weights: Array, variances: Array
) -> None:
    """Add weight * (frame, taper * variance, taper) to the three planes of `sums`."""
    for item in range(len(rows)):
        values, spreads, totals = sums[0, rows[item]], sums[1, rows[item]], sums[2, rows[item]]
        for frame in range(starts.shape[1]):
            start, weight, variance = starts[item, frame], weights[item, frame], variances[item, frame]
            samples = frames[item, frame]
            for k in range(max(0, -start), min(len(taper), len(values) - start)):
                time, share = np.uint64(start + k), weight * taper[np.uint64(k)]
                values[time] += weight * samples[np.uint64(k)]
                spreads[time] += share * variance
                totals[time] += share


@_loop
def smooth_rows(values: Array, bell: Array, out: Array) -> None:
    """Add to each row of `out` the mean of the rows around it, weighted by `bell` of their distance."""
    for row in range(len(values)):
        first, stop = max(0, row - len(bell) + 1), min(len(values), row + len(bell))
        total = np.float32(0)
        for other in range(first, stop):
            total += bell[abs(other - row)]
        for other in range(first, stop):
            weight, source, target = bell[abs(other - row)] / total, values[other], out[row]
            for k in range(len(target)):
                target[k] += weight * source[k]


@_loop
def add_weighted(total: Array, values: Array, weights: Array, centres: Array) -> None:
    """total += values * weights, where the weights run straight from each of the `centres` to the next."""
    for row in range(len(total)):
        source, target = values[row], total[row]
        for piece in range(len(centres) + 1):
            before, after = max(piece - 1, 0), min(piece, len(centres) - 1)
            start = centres[before] if piece else 0
            stop = centres[after] if piece < len(centres) else len(target)
            weight = weights[row, before]
            step = (weights[row, after] - weight) / np.float32(max(stop - start, 1))
            for time in range(np.uint64(start), np.uint64(stop)):
                target[time] += weight * source[time]
                weight += step
