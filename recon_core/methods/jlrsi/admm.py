"""Minimise |H(S)|_* + lambda |E|_1 such that |D - A S - E| <= delta, for each frequency slice D.

ADMM splits it with Y = H(S) and A S + E + N = D, where N is the random noise. Each iteration thresholds
the singular values for Y and the samples for E, projects N on its ball, and solves for S exactly.
"""

from collections.abc import Callable, Iterator
from math import prod, sqrt
from typing import NamedTuple

import numpy as np

from recon_core.methods.jlrsi import tuning
from recon_core.methods.jlrsi.hankel import Hankel, lags_for
from recon_core.methods.jlrsi.mapping import apply, gain, mapping, nearest_neighbours
from recon_core.methods.jlrsi.shrinkage import Shrinkage
from recon_core.sampling.grid import flat_nodes
from recon_core.typing import Array

_NO_KNEE = 1e9


class SliceBatch:
    """What all slices of a window share. `positions` are in steps from the first node of `shape`."""

    def __init__(
        self,
        positions: Array,
        shape: tuple[int, ...],
        fill: float,
        balance: tuning.TermWeights,
        sparsity: float | None,
        poll: Callable[[], None],
    ) -> None:
        self.hankel = Hankel(shape, lags_for(shape))
        self.fill = fill
        self.balance = balance
        counts = self.hankel.counts
        self.penalty = balance.data_penalty * float(counts.sum()) / min(len(positions), len(counts))
        self.mapping = mapping(positions, shape)
        self.gain = gain(self.mapping, counts / self.penalty, poll)
        poll()
        self.neighbours = nearest_neighbours(positions, shape)
        slope = float(counts.max()) / sqrt(fill * self.hankel.matrix_shape[1])
        self.sparsity = balance.sparsity * slope if sparsity is None else sparsity
        # A spike costs S as much as its node stands in the matrix, so near an edge E must be cheaper too.
        standing = counts[flat_nodes(positions, shape), None] / counts.max()
        self.erratic_weights = self.sparsity * standing**tuning.EDGE_EXPONENT

    def noise_bound(self, singular: Array) -> Array:
        """delta for each slice, taking the median singular value of H(S) to be that of white noise."""
        rows, columns = self.hankel.matrix_shape
        if rows < 3:
            return np.zeros(singular.shape[1], np.float32)
        per_trace = np.median(singular, axis=0) / sqrt((columns - rows / 3) * self.fill)
        return tuning.NOISE_CAUTION * sqrt(len(self.erratic_weights)) * per_trace


class Iterate(NamedTuple):
    """The state after an iteration, with a column for each slice."""

    signal: Array
    fitted: Array
    erratic: Array
    violation: Array
    """D - A S - E - N, which falls to zero."""


def clipped(values: Array, limit: Array) -> Array:
    """Complex values with their magnitudes cut to a positive limit: what soft thresholding takes."""
    return values * (limit / np.maximum(np.abs(values), limit))


def iterate(
    problem: SliceBatch, data: Array, start: Array, bound: Array | None, reweight: bool
) -> Iterator[Iterate]:
    """Iterate without end on the columns of `data`, from the nearest neighbours of those of `start`.

    `bound` is delta for each slice, or None to estimate it.
    """
    unit = sqrt(prod(problem.hankel.matrix_shape))
    threshold = problem.balance.threshold * unit
    limits = np.maximum(problem.erratic_weights * (threshold / problem.penalty), 1e-30)
    per_count = 1 / problem.hankel.counts[:, None]
    shrinkage = Shrinkage(problem.hankel, data.shape[1])
    signal = apply(problem.neighbours, start)
    fitted = apply(problem.mapping, signal)
    noise = multiplier = np.zeros_like(data)
    radius = np.zeros(data.shape[1], np.float32) if bound is None else bound
    step = 0
    while True:
        knee = (
            problem.balance.knee * tuning.FIRST_KNEE ** max(0.0, 1 - step / tuning.SETTLED)
            if reweight
            else _NO_KNEE
        )
        adjoint, singular = shrinkage.step(signal, threshold, knee * unit)
        if bound is None and step == tuning.NOISE_ITERATION:
            radius = problem.noise_bound(np.maximum(singular - threshold, 0))

        misfit = data - fitted + multiplier
        rest = noise + clipped(misfit - noise, limits)
        erratic = misfit - rest
        noise = rest * (radius / np.maximum(np.linalg.norm(rest, axis=0), radius + 1e-20))
        multiplier, target = rest - noise, data - erratic - noise

        signal = adjoint * per_count
        signal += apply(problem.gain, target + multiplier - apply(problem.mapping, signal))
        fitted = apply(problem.mapping, signal)
        yield Iterate(signal, fitted, erratic, target - fitted)
        step += 1
