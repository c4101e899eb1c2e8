"""The algebra of `wiener`: one small Gaussian system for each frame and frequency, a block of LANES
frequencies at a time. `recon_core.methods.wiener.reference` is the same in plain NumPy.

Spectra are complex64 (traces, frames, bins), with a whole number of blocks of bins.
"""

from typing import NamedTuple

import numpy as np
from numba import intp

from recon_core.kernels import cholesky
from recon_core.kernels.cholesky import ROWS, four_dots
from recon_core.kernels.compiling import called, compiled, inlined
from recon_core.kernels.dip_sums import to_dips, to_lags
from recon_core.kernels.lanes import (
    Lanes,
    add_partwise,
    conj,
    load,
    load_complex,
    load_real,
    maximum,
    power_of,
    real,
    sqrt,
    store,
    store_complex,
    sum_of_lanes,
    swap_parts,
    times_i,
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


class Basis(NamedTuple):
    """What the patches of a pass share."""

    waves: Array
    """(blocks, entries, 2, LANES), with `sizes` as in `dip_sums`."""
    sizes: Array
    tents: Array
    """(knots, bins): the weight of each knot at each frequency."""
    knots: Array
    """(blocks, 2): the range of the knots that have weight in each block."""


class Terms(NamedTuple):
    """C = power (signal * the sum over dips of share * wave + noise * I + diag(erratic))."""

    power: Array
    """(frames, bins). The others are held at knots along frequency."""
    signal: Array
    """(knots, frames)."""
    shares: Array
    """(knots, frames, pairs of dips), complex64: the two parts are the shares of +p and -p."""
    noise: Array
    """(knots, frames)."""
    erratic: Array
    """(knots, frames, traces)."""


class Answers(NamedTuple):
    """With w = C^-1 d, and c the covariance of a target with the traces.

    A step of learning asks for the sides, and a prediction for the variances; the others are left empty.
    Sides are summed over frequency with the weights tent * importance.
    """

    spectra: Array
    """(rows, frames, bins): c w for each target; in a prediction, then each trace as predicted from the
    others, and then each trace less its noise."""
    variances: Array
    """(targets + traces, frames), summed over frequency: C(0) - c C^-1 c^H, and then 1 / diag(C^-1)."""
    dip_sides: Array
    """(knots, frames, 2, pairs of dips), like `shares`: w^H A w / 2 and trace(C^-1 A) / 2, where A is
    that dip's part of C."""
    trace_sides: Array
    """(knots, frames, traces + 1), complex64. For each trace, its squared left-out error over the variance
    that this would have if the trace were not erratic; and that variance. Last, |w|^2 and trace(C^-1)."""


@compiled(_nrt=False)
def solve(
    basis: Basis,
    terms: Terms,
    data: Array,
    among: Pairs,
    across: Pairs,
    lattice: int,
    systems: Array,
    importance: Array,
    answers: Answers,
    room: tuple[Array, ...],
) -> None:
    """Solve the `systems`, which are rows of (block, frame). `among` has only lags that `lattice` divides."""
    lower, upper, rows, noise, values, weights, spectrum, one, other = room
    count, frames, targets, learning = len(data), data.shape[1], len(across.first), len(answers.dip_sides)
    blocks, stride = len(basis.knots), count | 1  # an even stride would put the rows on the same cache sets
    sizes, entries, pairs, apart = basis.sizes, basis.waves.shape[1], terms.shares.shape[2], frames * blocks
    table, spare = (other, one) if len(sizes) % 2 else (one, other)
    sums = 2
    for axis in range(len(sizes)):
        sums *= sizes[axis, 0]

    for system in range(len(systems)):
        block, frame = systems[system, 0], systems[system, 1]
        at = frame * blocks + block
        power = load_real(terms.power, at)
        size = sqrt(power)
        white = _between_knots(basis, terms, block, frame, spectrum, one, noise)
        to_lags(basis.waves, block * entries, sizes, lattice, pairs, one, other)
        for i in range(count):
            _read_row(table, among, i, i + 1, lower, i * stride)
            store(values, i, load_complex(data, i * apart + at) / size)
        at_zero = load(lower, 0)

        cholesky.factorise(lower, stride, noise, count)
        cholesky.invert(lower, stride, count, upper)
        cholesky.solve(lower, upper, stride, count, values, weights)

        noise_sides = real(0.0)
        for i in range(count):
            weight, precision = load(weights, i), _energy(upper, i * stride + i, count - i)
            store(weights, i, conj(weight))
            if learning:
                usual = maximum(1.0 / precision - load(noise, i) + white, white)
                store(values, i, power_of(weight / precision) / usual + times_i(usual))
                noise_sides += power_of(weight) + times_i(precision)
            else:
                trace, row = load_complex(data, i * apart + at), targets + i
                store_complex(answers.spectra, row * apart + at, trace - size * weight / precision)
                store_complex(
                    answers.spectra, (row + count) * apart + at, trace - size * weight * load(noise, i)
                )
                answers.variances[row, frame] += sum_of_lanes(power / precision).real

        for top in range(0, targets, ROWS):
            used = min(ROWS, targets - top)
            for row in range(ROWS):
                _read_row(table, across, top + min(row, used - 1), count, rows, row * stride)
            means = four_dots(rows, intp(0), stride, weights, intp(0), count)
            for row in range(used):
                store_complex(answers.spectra, (top + row) * apart + at, size * means[row])
            if not learning:
                cholesky.substitute(lower, stride, rows, intp(0), intp(0), count)
                for row in range(used):
                    left = maximum(at_zero - _energy(rows, row * stride, count), 0.0)
                    answers.variances[top + row, frame] += sum_of_lanes(power * left).real

        if learning:
            store(values, count, noise_sides)
            _sum_by_lag(upper, stride, weights, count, among, table, sums)
            to_dips(basis.waves, (block + 1) * entries, sizes, lattice, sums, table, spare)
            for pair in range(pairs):
                for place in (pair, pairs + pair):
                    store(one, place, times_partwise(load(one, place) * (1 + 1j), load(spectrum, pair)))
            for knot in range(basis.knots[block, 0], basis.knots[block, 1]):
                share = load_real(basis.tents, knot * blocks + block) * load_real(importance, at)
                _add_sums(answers.dip_sides[knot, frame, 0], share, one, intp(0))
                _add_sums(answers.dip_sides[knot, frame, 1], share, one, pairs)
                _add_sums(answers.trace_sides[knot, frame], share, values, intp(0))


@inlined
def _energy(values: Array, at: int, count: int) -> Lanes:
    total = real(0.0)
    for k in range(count):
        total = add_partwise(total, load(values, at + k), load(values, at + k))
    return real(total + swap_parts(total))


@inlined
def _add_sums(totals: Array, weight: Lanes, values: Array, at: int) -> None:
    for k in range(len(totals)):
        totals[k] += sum_of_lanes(real(weight) * load(values, at + k))


@called
def _between_knots(
    basis: Basis, terms: Terms, block: int, frame: int, spectrum: Array, folded: Array, noise: Array
) -> Lanes:
    """Stores the power of each pair of dips, the same as (sum, difference), and each trace's noise.

    Returns the noise that all traces have.
    """
    pairs, count, white = terms.shares.shape[2], terms.erratic.shape[2], real(0.0)
    for pair in range(pairs):
        store(spectrum, pair, real(0.0))
    for i in range(count):
        store(noise, i, real(0.0))
    for knot in range(basis.knots[block, 0], basis.knots[block, 1]):
        tent = load_real(basis.tents, knot * len(basis.knots) + block)
        signal, level = tent * terms.signal[knot, frame], tent * terms.noise[knot, frame]
        shares, erratic = terms.shares[knot, frame], terms.erratic[knot, frame]
        for pair in range(len(shares)):
            store(spectrum, pair, load(spectrum, pair) + signal * shares[pair])
        for i in range(len(erratic)):
            store(noise, i, load(noise, i) + level + tent * erratic[i])
        white += level
    for pair in range(pairs):
        store(folded, pair, conj(load(spectrum, pair)) * (1 + 1j))
    return white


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
