"""The compiled linear algebra: one small Hermitian system per frequency and frame, sixteen at a time.

Arrays are float32 and shaped (frequencies, items, 2, frames), with the real and imaginary parts on the
third axis; real ones have a 1 there. The items are lags, traces or targets. C = L L^H is the covariance
of the recorded traces, noise included. Matrices in lanes are stored by rows, `stride` apart.
"""

import numpy as np

from recon_core.kernels.compiling import called, compiled
from recon_core.kernels.lanes import LANES, Lanes, conj, load, maximum, move, real, sqrt, store
from recon_core.methods.wiener.lags import Pairs
from recon_core.typing import Array

_ROWS = 4  # worked on together


@compiled
def _scratch(count: int) -> Array:
    """Zeroed lanes that start on a cache line."""
    memory = np.zeros((2 * count + 1) * LANES, np.float32)
    skip = (-np.int64(memory.ctypes.data) % 64) // 4
    return memory[skip : skip + 2 * count * LANES].reshape(count, 2, LANES)


@called
def _copy(array: Array, start: int, lanes: Array, inward: bool) -> None:
    """Move the systems from number `start` on into the lanes, or out. Spare lanes keep what they held."""
    frequencies, items, parts, frames = array.shape
    lane = 0
    while lane < LANES and start + lane < frequencies * frames:
        frequency, frame = divmod(start + lane, frames)
        run = min(LANES - lane, frames - frame)
        for row in range(items * parts):
            outer, inner = (frequency * items * parts + row) * frames + frame, row * (3 - parts) * LANES
            if inward:
                move(array, outer - lane, lanes, inner, lane, lane + run)
            else:
                move(lanes, inner, array, outer - lane, lane, lane + run)
        lane += run


@called
def _expand(weights: Array, row: int, column: int, taps: Array) -> None:
    """The outer product of a pair's spline weights along each axis, the first axis varying fastest."""
    taps[0], done = 1, 1
    for axis in range(weights.shape[2]):
        for knot in range(weights.shape[3] - 1, -1, -1):
            weight = weights[row, column, axis, knot]
            for tap in range(np.uint64(done)):
                taps[np.uint64(knot * done) + tap] = taps[tap] * weight
        done *= weights.shape[3]


@called
def _read_row(table: Array, pairs: Pairs, row: int, count: int, out: Array, at: int) -> None:
    """out[at + j] = C[row, j], for j below count."""
    first, mirrored, weights, offsets, taps = pairs
    for column in range(count):
        entry = first[row, column]
        if len(offsets) == 1:
            value = load(table, entry)
        else:
            _expand(weights, row, column, taps)
            value = other = real(0)
            for tap in range(0, len(offsets), 2):
                value += load(table, entry + offsets[tap]) * taps[tap]
                other += load(table, entry + offsets[tap + 1]) * taps[tap + 1]
            value += other
        store(out, at + column, conj(value) if mirrored[row, column] else value)


@called
def _add_row(table: Array, pairs: Pairs, row: int, values: Array, at: int) -> None:
    """The adjoint of `_read_row`, for the lower triangle of a Hermitian matrix; the diagonal counts half."""
    first, mirrored, weights, offsets, taps = pairs
    for column in range(row + 1):
        value, entry = load(values, at + column), first[row, column]
        value = conj(value) if mirrored[row, column] else value
        value = value * 0.5 if column == row else value
        if len(offsets) == 1:
            store(table, entry, load(table, entry) + value)
            continue
        _expand(weights, row, column, taps)
        for tap in range(len(offsets)):
            place = entry + offsets[tap]
            store(table, place, load(table, place) + value * taps[tap])


@called
def _dot(a: Array, at: int, b: Array, bt: int, count: int) -> Lanes:
    """The sum of a[at + k] conj(b[bt + k])."""
    total = real(0)
    for k in range(count):
        total += load(a, at + k) * conj(load(b, bt + k))
    return total


@called
def _four_dots(a: Array, at: int, stride: int, b: Array, bt: int, count: int) -> tuple[Lanes, ...]:
    """`_dot` for four rows of a. It reads b once, and keeps the multipliers busy."""
    one = two = three = four = real(0)
    for k in range(count):
        shared = conj(load(b, bt + k))
        one += load(a, at + k) * shared
        two += load(a, at + stride + k) * shared
        three += load(a, at + 2 * stride + k) * shared
        four += load(a, at + 3 * stride + k) * shared
    return one, two, three, four


@called
def _substitute(lower: Array, stride: int, rows: Array, at: int, first: int, stop: int) -> None:
    """Replace four rows v, which are zero before `first`, by v L^-H, as far as column `stop`."""
    for i in range(first, stop):
        sums = _four_dots(rows, at + first, stride, lower, i * stride + first, i - first)
        for row in range(_ROWS):
            place = at + row * stride + i
            store(rows, place, (load(rows, place) - sums[row]) * real(load(lower, i * stride + i)))


@called
def _factorise(table: Array, noise: Array, pairs: Pairs, lower: Array, stride: int) -> None:
    """Cholesky's L, with its diagonal inverted. No pivot can be below the noise, whatever the rounding."""
    for top in range(0, len(noise), _ROWS):
        bottom = min(top + _ROWS, len(noise))
        for i in range(top, bottom):
            _read_row(table, pairs, i, i + 1, lower, i * stride)
        _substitute(lower, stride, lower, top * stride, np.int64(0), top)
        for i in range(top, bottom):
            row = i * stride
            for j in range(top, i + 1):
                rest = load(lower, row + j) - _dot(lower, row, lower, j * stride, j)
                if j < i:
                    store(lower, row + j, rest * real(load(lower, j * stride + j)))
                else:
                    store(lower, row + i, 1 / sqrt(maximum(rest + load(noise, i), load(noise, i))))


@called
def _invert(lower: Array, stride: int, count: int, upper: Array) -> None:
    """U = L^-H, so that C^-1 = U U^H."""
    for top in range(0, count, _ROWS):
        for i in range(top, top + _ROWS):
            for k in range(top, count):
                store(upper, i * stride + k, real(k == i))
        _substitute(lower, stride, upper, top * stride, top, count)


@called
def _weigh(lower: Array, upper: Array, stride: int, data: Array, weights: Array, precision: Array) -> None:
    """weights = C^-1 d, and precision = diag C^-1. The data are overwritten."""
    count, zero = len(data), np.int64(0)
    for i in range(count):
        rest = conj(load(data, i)) - _dot(data, zero, lower, i * stride, i)
        store(data, i, rest * real(load(lower, i * stride + i)))
    for i in range(count):
        diagonal = i * stride + i
        store(weights, i, _dot(upper, diagonal, data, i, count - i))
        store(precision, i, _dot(upper, diagonal, upper, diagonal, count - i))


@called
def _sum_by_lag(
    upper: Array, stride: int, weights: Array, pairs: Pairs, rows: Array, seen: Array, due: Array
) -> None:
    """seen = w w^H and due = C^-1, each summed over the pairs of traces that share a lag."""
    count = len(weights)
    for lag in range(len(seen)):
        store(seen, lag, real(0))
        store(due, lag, real(0))
    for top in range(0, count, _ROWS):
        bottom = min(top + _ROWS, count)
        for j in range(bottom):
            sums = _four_dots(upper, top * stride + top, stride, upper, j * stride + top, count - top)
            for row in range(_ROWS):
                store(rows, row * stride + j, sums[row])
        for i in range(top, bottom):
            at = (i - top) * stride
            _add_row(due, pairs, i, rows, at)
            for j in range(i + 1):
                store(rows, at + j, load(weights, i) * conj(load(weights, j)))
            _add_row(seen, pairs, i, rows, at)


@called
def _predict(
    table: Array,
    pairs: Pairs,
    lower: Array,
    stride: int,
    weights: Array,
    rows: Array,
    mean: Array,
    gain: Array,
) -> None:
    """mean = c w, and gain = c C^-1 c^H if it has room. The weights are overwritten."""
    count, zero = len(weights), np.int64(0)
    for i in range(count):
        store(weights, i, conj(load(weights, i)))
    for top in range(0, len(mean), _ROWS):
        used = min(_ROWS, len(mean) - top)
        for row in range(_ROWS):
            _read_row(table, pairs, top + min(row, used - 1), count, rows, row * stride)
        sums = _four_dots(rows, zero, stride, weights, zero, count)
        for row in range(used):
            store(mean, top + row, sums[row])
        if len(gain):
            _substitute(lower, stride, rows, zero, zero, count)
            for row in range(used):
                store(gain, top + row, _dot(rows, row * stride, rows, row * stride, count))


@compiled
def solve(
    table: Array, noise: Array, data: Array, among: Pairs, across: Pairs, learn: bool
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Condition a Gaussian with the covariance `table`, plus `noise` on each trace, on the `data`.

    Returns w = C^-1 d; the diagonal of C^-1; the prediction c w at each target of `across`; unless
    `learn`, the variance c C^-1 c^H that it explains; and if `learn`, w w^H and C^-1 summed by lag.
    """
    frequencies, count, _, frames = data.shape
    lags, targets = table.shape[1] * learn, len(across.first)
    weights = np.empty((frequencies, count, 2, frames), np.float32)
    precision = np.empty((frequencies, count, 1, frames), np.float32)
    mean = np.empty((frequencies, targets, 2, frames), np.float32)
    gain = np.empty((frequencies, targets * (not learn), 1, frames), np.float32)
    seen = np.empty((frequencies, lags, 2, frames), np.float32)
    due = np.empty((frequencies, lags, 2, frames), np.float32)
    stride = count | 1  # an even one would put the rows on the same cache sets
    lower, upper = _scratch((count + _ROWS) * stride), _scratch((count + _ROWS) * stride)
    table_, seen_, due_ = _scratch(table.shape[1]), _scratch(lags), _scratch(lags)
    noise_, data_, weights_, precision_ = _scratch(count), _scratch(count), _scratch(count), _scratch(count)
    mean_, gain_, rows = _scratch(targets), _scratch(gain.shape[1]), _scratch(_ROWS * stride)
    inward, outward = np.bool_(True), np.bool_(False)  # not literals, for each of which Numba would compile
    for start in range(0, frequencies * frames, LANES):
        start = max(0, min(start, frequencies * frames - LANES))  # the last batch steps back to be full
        for i in range(count):
            store(noise_, i, real(1))
        _copy(table, start, table_, inward)
        _copy(noise, start, noise_, inward)
        _copy(data, start, data_, inward)
        _factorise(table_, noise_, among, lower, stride)
        _invert(lower, stride, count, upper)
        _weigh(lower, upper, stride, data_, weights_, precision_)
        _copy(weights, start, weights_, outward)
        _copy(precision, start, precision_, outward)
        if learn:
            _sum_by_lag(upper, stride, weights_, among, rows, seen_, due_)
        _predict(table_, across, lower, stride, weights_, rows, mean_, gain_)
        _copy(mean, start, mean_, outward)
        _copy(gain, start, gain_, outward)
        _copy(seen, start, seen_, outward)
        _copy(due, start, due_, outward)
    return weights, precision, mean, gain, seen, due
