"""The compiled linear algebra: one small Hermitian system per frequency and frame, sixteen at a time.

Arrays are float32 and shaped (frequencies, items, 2, frames), with the real and imaginary parts on the
third axis; real ones have a 1 there. The items are lags, traces or targets. With C = L L^H the covariance
of the recorded traces, noise included, the work is done on the triangle M = L^-1, packed by rows.
"""

import numpy as np
from numba import njit

from recon_core.methods.wiener.lags import Pairs
from recon_core.methods.wiener.lanes import (
    LANES,
    add,
    add_product,
    add_scaled,
    conj,
    inverse_root,
    load,
    minus,
    real,
    scale,
    store,
)
from recon_core.typing import Array

_compiled = njit(nogil=True, cache=True, error_model="numpy")


@_compiled
def _scratch(count: int) -> Array:
    """Zeroed lanes that start on a cache line."""
    memory = np.zeros((2 * count + 1) * LANES, np.float32)
    skip = (-np.int64(memory.ctypes.data) % 64) // 4
    return memory[skip : skip + 2 * count * LANES].reshape(count, 2, LANES)


@_compiled
def _copy(array: Array, start: int, lanes: Array, inward: bool) -> None:
    """Move the systems from number `start` on into the lanes, or out. Spare lanes keep what they held."""
    frequencies, items, parts, frames = array.shape
    flat, held, lane = array.reshape(-1), lanes.reshape(-1), 0
    while lane < LANES and start + lane < frequencies * frames:
        frequency, frame = divmod(start + lane, frames)
        run = min(LANES - lane, frames - frame)
        for row in range(items * parts):
            outer = np.uint64((frequency * items * parts + row) * frames + frame)
            inner = np.uint64(row * (3 - parts) * LANES + lane)
            for step in range(np.uint64(run)):
                if inward:
                    held[inner + step] = flat[outer + step]
                else:
                    flat[outer + step] = held[inner + step]
        lane += run


@njit(inline="always")
def _tap_weight(weights: Array, digits: Array, row: int, column: int, tap: int) -> np.float32:
    weight = np.float32(1)
    for axis in range(digits.shape[1]):
        weight *= weights[row, column, axis, digits[tap, axis]]
    return weight


@_compiled
def _read_row(table: Array, pairs: Pairs, row: int, count: int, out: Array, at: int) -> None:
    """out[at + j] = C[row, j], for j below count."""
    first, mirrored, weights, digits, offsets = pairs
    for column in range(count):
        if len(offsets) == 1:
            value = load(table, first[row, column])
        else:
            value = real(0)
            for tap in range(len(offsets)):
                weight = real(_tap_weight(weights, digits, row, column, tap))
                value = add_scaled(value, load(table, first[row, column] + offsets[tap]), weight)
        store(out, at + column, conj(value) if mirrored[row, column] else value)


@_compiled
def _add_row(table: Array, pairs: Pairs, row: int, values: Array) -> None:
    """The adjoint of `_read_row`, for the lower triangle of a Hermitian matrix; the diagonal counts half."""
    first, mirrored, weights, digits, offsets = pairs
    for column in range(row + 1):
        value = conj(load(values, column)) if mirrored[row, column] else load(values, column)
        share = np.float32(0.5 if column == row else 1)
        for tap in range(len(offsets)):
            entry = first[row, column] + offsets[tap]
            weight = real(share * _tap_weight(weights, digits, row, column, tap))
            store(table, entry, add_scaled(load(table, entry), value, weight))


@njit(inline="always")
def _dot(a: Array, at: int, b: Array, bt: int, count: int):  # type: ignore[no-untyped-def]
    """The sum of a[at + k] conj(b[bt + k]), in two chains so that the multipliers need not wait."""
    even = odd = real(0)
    for k in range(0, count - 1, 2):
        even = add_product(even, load(a, at + k), conj(load(b, bt + k)))
        odd = add_product(odd, load(a, at + k + 1), conj(load(b, bt + k + 1)))
    if count & 1:
        even = add_product(even, load(a, at + count - 1), conj(load(b, bt + count - 1)))
    return add(even, odd)


@_compiled
def _factorise(table: Array, noise: Array, pairs: Pairs, lower: Array) -> None:
    """Cholesky's L, with its diagonal inverted. No pivot can be below the noise, whatever the rounding."""
    for i in range(len(noise)):
        row = i * (i + 1) // 2
        _read_row(table, pairs, i, i + 1, lower, row)
        for j in range(i):
            above = j * (j + 1) // 2
            rest = add(load(lower, row + j), minus(_dot(lower, row, lower, above, j)))
            store(lower, row + j, scale(rest, load(lower, above + j)))
        rest = add(load(lower, row + i), minus(_dot(lower, row, lower, row, i)))
        store(lower, row + i, inverse_root(add(rest, load(noise, i)), load(noise, i)))


@_compiled
def _forward(lower: Array, count: int, values: Array, at: int, first: int) -> None:
    """Replace the row v = values[at:], which is zero before `first`, by v L^-H."""
    for i in range(first, count):
        row = i * (i + 1) // 2
        rest = add(load(values, at + i), minus(_dot(values, at + first, lower, row + first, i - first)))
        store(values, at + i, scale(rest, load(lower, row + i)))


@_compiled
def _weigh(lower: Array, data: Array, upper: Array, white: Array, weights: Array, precision: Array) -> None:
    """upper = L^-H, packed by rows; white = conj(L^-1 d); weights = C^-1 d; precision = diag C^-1."""
    count = len(data)
    for i in range(count):
        store(white, i, conj(load(data, i)))
    _forward(lower, count, white, 0, 0)
    for i in range(count):
        row = i * count - i * (i + 1) // 2
        for k in range(i, count):
            store(upper, row + k, real(k == i))
        _forward(lower, count, upper, row, i)
        store(weights, i, _dot(upper, row + i, white, i, count - i))
        store(precision, i, _dot(upper, row + i, upper, row + i, count - i))


@_compiled
def _sum_by_lag(upper: Array, weights: Array, pairs: Pairs, values: Array, seen: Array, due: Array) -> None:
    count = len(weights)
    seen[:], due[:] = 0, 0
    for i in range(count):
        for j in range(i + 1):
            store(values, j, add_product(real(0), load(weights, i), conj(load(weights, j))))
        _add_row(seen, pairs, i, values)
        row = i * count - i * (i - 1) // 2
        for j in range(i + 1):
            store(values, j, _dot(upper, row, upper, j * count - j * (j + 1) // 2 + i, count - i))
        _add_row(due, pairs, i, values)


@_compiled
def solve(
    table: Array, noise: Array, data: Array, among: Pairs, across: Pairs, learn: bool, spread: bool
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Condition a Gaussian with the covariance `table`, plus `noise` on each trace, on the `data`.

    Returns w = C^-1 d; the diagonal of C^-1; the prediction c w at each target of `across`; if `spread`,
    the variance c C^-1 c^H that it explains; and if `learn`, w w^H and C^-1 summed by lag.
    """
    frequencies, count, _, frames = data.shape
    lags, targets = table.shape[1], len(across.first)
    weights = np.empty((frequencies, count, 2, frames), np.float32)
    precision = np.empty((frequencies, count, 1, frames), np.float32)
    mean = np.empty((frequencies, targets, 2, frames), np.float32)
    explained = np.empty((frequencies, targets * spread, 1, frames), np.float32)
    seen = np.empty((frequencies, lags * learn, 2, frames), np.float32)
    due = np.empty((frequencies, lags * learn, 2, frames), np.float32)
    lower, upper = _scratch(count * (count + 1) // 2), _scratch(count * (count + 1) // 2)
    table_, seen_, due_ = _scratch(lags), _scratch(lags), _scratch(lags)
    noise_, data_, weights_, precision_ = _scratch(count), _scratch(count), _scratch(count), _scratch(count)
    mean_, explained_, row = _scratch(targets), _scratch(targets), _scratch(count)
    noise_[:, 0] = 1
    inward, outward, zero = np.bool_(True), np.bool_(False), np.int64(0)  # typed, to compile each helper once
    for start in range(0, frequencies * frames, LANES):
        _copy(table, start, table_, inward)
        _copy(noise, start, noise_, inward)
        _copy(data, start, data_, inward)
        _factorise(table_, noise_, among, lower)
        _weigh(lower, data_, upper, row, weights_, precision_)
        if learn:
            _sum_by_lag(upper, weights_, among, row, seen_, due_)
        for i in range(count):
            store(data_, i, conj(load(weights_, i)))
        for target in range(targets):
            _read_row(table_, across, target, count, row, zero)
            store(mean_, target, _dot(row, 0, data_, 0, count))
            if spread:
                _forward(lower, count, row, zero, zero)
                store(explained_, target, _dot(row, 0, row, 0, count))
        _copy(weights, start, weights_, outward)
        _copy(precision, start, precision_, outward)
        _copy(mean, start, mean_, outward)
        _copy(explained, start, explained_, outward)
        _copy(seen, start, seen_, outward)
        _copy(due, start, due_, outward)
    return weights, precision, mean, explained, seen, due
