"""The algebra of `wiener`: one small Gaussian system for each frame and frequency, a block of LANES
frequencies at a time. `recon_core.methods.wiener.reference` is the same in plain NumPy.

Spectra are (items, frames, bins), and levels (frames, bins); bins are a whole number of blocks.
"""

from typing import NamedTuple

import numpy as np
from numba import intp

from recon_core.kernels import cholesky
from recon_core.kernels.cholesky import ROWS, four_dots
from recon_core.kernels.compiling import called, compiled, inlined
from recon_core.kernels.dip_sums import to_dips, to_lags
from recon_core.kernels.lanes import (
    LANES,
    Lanes,
    conj,
    load,
    load_complex,
    load_real,
    power_of,
    real,
    store,
    store_complex,
    store_real,
    sum_of_lanes,
    swap_parts,
    times_partwise,
)
from recon_core.typing import Array


class Pairs(NamedTuple):
    """C[i, j] = sum over taps of weight * table[first[i, j] + offsets[tap]], conjugated where `mirrored`.

    The taps' weights are the outer product of weights[i, j, axis] over the axes that are interpolated.
    """

    first: Array
    mirrored: Array
    weights: Array
    offsets: Array
    taps: Array
    """Room for the weights of one pair."""


class Covariance(NamedTuple):
    """signal * (the sum over dips of share * wave) + diag(noise)."""

    waves: Array
    """(blocks, entries, 2, LANES), with `sizes` as in `dip_sums`."""
    sizes: Array
    shares: Array
    """(frames, knots, pairs of dips), complex64: the two parts are the shares of +p and -p."""
    tents: Array
    """(knots, bins): the weight of each knot at each frequency."""
    knots: Array
    """(blocks, 2): the range of the knots that have weight in each block."""
    signal: Array
    noise: Array
    """(traces, frames, bins)."""


class Answers(NamedTuple):
    """With w = C^-1 d, and c the covariance of a target with the traces. Empty arrays are not filled."""

    weights: Array
    """w."""
    precision: Array
    """The diagonal of C^-1."""
    mean: Array
    """c w."""
    variance: Array
    """C(0) - c C^-1 c^H."""
    signal_sides: Array
    """(2, frames, bins): w^H A w / 2 and trace(C^-1 A) / 2, where A is the signal's part of C."""
    dip_sides: Array
    """(frames, knots, 2, pairs of dips), like `shares`: the same for each dip's part, summed over bins."""


@compiled(_nrt=False)
def solve(
    covariance: Covariance,
    data: Array,
    among: Pairs,
    across: Pairs,
    lattice: int,
    systems: Array,
    importance: Array,
    answers: Answers,
    room: tuple[Array, ...],
) -> None:
    """Solve the `systems`, which are rows of (block, frame). `importance` weights the bins of `dip_sides`."""
    lower, upper, rows, noise, values, weights, spectrum, one, other = room
    count, frames, bins = data.shape
    blocks, stride = bins // LANES, count | 1  # an even stride would put the rows on the same cache sets
    sizes, entries, pairs = covariance.sizes, covariance.waves.shape[1], covariance.shares.shape[2]
    table, spare = (other, one) if len(sizes) % 2 else (one, other)
    for system in range(len(systems)):
        block, frame = systems[system, 0], systems[system, 1]
        at, apart = frame * blocks + block, frames * blocks
        _spectrum(covariance, block, frame, at, spectrum, one)
        to_lags(covariance.waves, block * entries, sizes, lattice, pairs, one, other)
        for i in range(count):
            _read_row(table, among, i, i + 1, lower, i * stride)
            store(noise, i, load_real(covariance.noise, i * apart + at))
            store(values, i, load_complex(data, i * apart + at))
        at_zero = load(lower, 0)

        cholesky.factorise(lower, stride, noise, count)
        cholesky.invert(lower, stride, count, upper)
        cholesky.solve(lower, upper, stride, count, values, weights)
        for i in range(count):
            precision = _energy(upper, i * stride + i, count - i)
            store_real(answers.precision, i * apart + at, precision)
            store_complex(answers.weights, i * apart + at, load(weights, i))
            store(weights, i, conj(load(weights, i)))

        for top in range(0, len(answers.mean), ROWS):
            used = min(ROWS, len(answers.mean) - top)
            for row in range(ROWS):
                _read_row(table, across, top + min(row, used - 1), count, rows, row * stride)
            means = four_dots(rows, intp(0), stride, weights, intp(0), count)
            for row in range(used):
                store_complex(answers.mean, (top + row) * apart + at, means[row])
            if len(answers.variance):
                cholesky.substitute(lower, stride, rows, intp(0), intp(0), count)
                for row in range(used):
                    explained = _energy(rows, row * stride, count)
                    store_real(answers.variance, (top + row) * apart + at, at_zero - explained)

        if len(answers.dip_sides):
            sums = 2
            for axis in range(len(sizes)):
                sums *= sizes[axis, 0]
            _sum_by_lag(upper, stride, weights, count, among, table, sums)
            to_dips(covariance.waves, (block + 1) * entries, sizes, lattice, sums, table, spare)
            _add_sides(covariance, block, frame, spectrum, one, load_real(importance, at), answers)


@inlined
def _energy(values: Array, at: int, count: int) -> Lanes:
    total = real(0.0)
    for k in range(count):
        total += power_of(load(values, at + k))
    return total


@called
def _spectrum(
    covariance: Covariance, block: int, frame: int, at: int, spectrum: Array, folded: Array
) -> None:
    """The power of each pair of dips; and the same as (sum, difference)."""
    shares, blocks = covariance.shares, len(covariance.knots)
    for pair in range(shares.shape[2]):
        store(spectrum, pair, real(0.0))
    for knot in range(covariance.knots[block, 0], covariance.knots[block, 1]):
        weight = load_real(covariance.tents, knot * blocks + block) * load_real(covariance.signal, at)
        for pair in range(shares.shape[2]):
            store(spectrum, pair, load(spectrum, pair) + weight * shares[frame, knot, np.uint64(pair)])
    for pair in range(shares.shape[2]):
        store(folded, pair, conj(load(spectrum, pair)) * (1 + 1j))


@called
def _add_sides(
    covariance: Covariance, block: int, frame: int, spectrum: Array, sides: Array, weight: Lanes, out: Answers
) -> None:
    frames, _, pairs = covariance.shares.shape
    blocks = len(covariance.knots)
    for side in range(2):
        total = real(0.0)
        for pair in range(pairs):
            value = times_partwise(load(sides, side * pairs + pair) * (1 + 1j), load(spectrum, pair))
            store(sides, pair, value)
            total += value
        store_real(out.signal_sides, (side * frames + frame) * blocks + block, total + swap_parts(total))
        for knot in range(covariance.knots[block, 0], covariance.knots[block, 1]):
            share = load_real(covariance.tents, knot * blocks + block) * real(weight)
            for pair in range(pairs):
                out.dip_sides[frame, knot, side, np.uint64(pair)] += sum_of_lanes(share * load(sides, pair))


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
            value = other = real(0.0)
            for tap in range(0, len(offsets), 2):
                value += load(table, entry + offsets[tap]) * taps[tap]
                other += load(table, entry + offsets[tap + 1]) * taps[tap + 1]
            value += other
        store(out, at + column, conj(value) if mirrored[row, column] else value)


@called
def _sum_by_lag(
    upper: Array, stride: int, conjugates: Array, count: int, pairs: Pairs, sums: Array, length: int
) -> None:
    """The conjugates of w w^H and C^-1, interleaved, each summed over the pairs of traces that share a lag.

    It is the transpose of `_read_row` on the lower triangle, where the diagonal counts half.
    """
    first, mirrored, weights, offsets, taps = pairs
    for place in range(length):
        store(sums, place, real(0.0))
    for top in range(0, count, ROWS):
        bottom = min(top + ROWS, count)
        for j in range(bottom):
            inverse = four_dots(upper, top * stride + top, stride, upper, j * stride + top, count - top)
            for i in range(max(top, j), bottom):
                observed, expected = load(conjugates, i) * conj(load(conjugates, j)), conj(inverse[i - top])
                if mirrored[i, j]:
                    observed, expected = conj(observed), conj(expected)
                if i == j:
                    observed, expected = observed * 0.5, expected * 0.5
                if len(offsets) == 1:
                    place = 2 * first[i, j]
                    store(sums, place, load(sums, place) + observed)
                    store(sums, place + 1, load(sums, place + 1) + expected)
                    continue
                _expand(weights, i, j, taps)
                for tap in range(len(offsets)):
                    place = 2 * (first[i, j] + offsets[tap])
                    store(sums, place, load(sums, place) + observed * taps[tap])
                    store(sums, place + 1, load(sums, place + 1) + expected * taps[tap])
