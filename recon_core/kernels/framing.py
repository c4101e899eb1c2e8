"""Loops over frames that NumPy could run only with many passes over memory. All arrays are float32."""

from math import sqrt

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
def overlap_add(sums: Array, rows: Array, starts: Array, frames: Array, taper: Array, factors: Array) -> None:
    """Add the frames to the first plane of `sums` and the taper to the other two, each times its factor."""
    for item in range(len(rows)):
        first, second, third = sums[0, rows[item]], sums[1, rows[item]], sums[2, rows[item]]
        for frame in range(starts.shape[1]):
            start, samples = starts[item, frame], frames[item, frame]
            one, two, three = factors[0, item, frame], factors[1, item, frame], factors[2, item, frame]
            for k in range(max(0, -start), min(len(taper), len(first) - start)):
                time, share = np.uint64(start + k), taper[np.uint64(k)]
                first[time] += one * samples[np.uint64(k)]
                second[time] += two * share
                third[time] += three * share


@_loop
def smooth_frames(values: Array, bell: Array, out: Array) -> None:
    """Means along the middle one of three axes, weighted by `bell` of the distance."""
    for frame in range(values.shape[1]):
        first, stop = max(0, frame - len(bell) + 1), min(values.shape[1], frame + len(bell))
        total = np.float32(0)
        for other in range(first, stop):
            total += bell[abs(other - frame)]
        for other in range(first, stop):
            weight = bell[abs(other - frame)] / total
            for row in range(len(values)):
                source, target = values[row, other], out[row, frame]
                for k in range(len(target)):
                    target[k] += weight * source[k]


@_loop
def reweigh(shares: Array, sides: Array, most: float, floor: Array) -> None:
    """Multiply each row by (observed / expected)^1.5, the ratio held within a factor `most` of 1; scale it to
    a sum of 1; and add `floor`. `sides` is (rows, observed and expected, columns)."""
    tiny, highest, lowest = np.float32(1e-20), np.float32(most), np.float32(1 / most)
    for row in range(len(shares)):
        values, observed, expected, total = shares[row], sides[row, 0], sides[row, 1], np.float32(0)
        for k in range(len(values)):
            ratio = min(max((observed[k] + tiny) / (abs(expected[k]) + tiny), lowest), highest)
            values[k] *= ratio * sqrt(ratio)
            total += values[k]
        for k in range(len(values)):
            values[k] = values[k] / total + floor[k]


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
