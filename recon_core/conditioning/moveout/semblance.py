"""Coherence along hyperbolas, and the best path through it."""

import numpy as np

from recon_core.kernels.compiling import compiled
from recon_core.typing import Array


@compiled(fastmath=True)
def scan_hyperbolas(
    traces: Array, offsets: Array, starts: Array, times: Array, slownesses: Array, panel: Array
) -> None:
    """Add to (slownesses, samples) the products of all pairs of traces within each group.

    It is the numerator of semblance (Neidell and Taner, 1971) without each trace's product with itself, so
    it is zero for noise. Times and slownesses count samples. A stretched sample counts for less, since it is
    read more than once. Each trace ends in two zeros.
    """
    samples = len(times)
    stack, squares = np.empty(samples, np.float32), np.empty(samples, np.float32)
    arrivals, weights = np.empty(samples, np.float32), np.empty(samples, np.float32)
    for group in range(len(starts) - 1):
        for row in range(len(slownesses)):
            stack[:], squares[:] = 0, 0
            for trace in range(starts[group], starts[group + 1]):
                values, delay = traces[trace], offsets[trace] * slownesses[row]
                for sample in range(samples):
                    time = max(times[sample], np.float32(1e-3))
                    arrival = np.sqrt(time * time + delay * delay)
                    weights[sample] = np.sqrt(time / arrival)
                    arrivals[sample] = min(max(arrival - times[0], np.float32(0)), np.float32(samples))
                for sample in range(samples):
                    whole = np.uint32(arrivals[sample])
                    before, after = values[whole], values[whole + np.uint32(1)]
                    value = weights[sample] * (
                        before + (after - before) * (arrivals[sample] - np.float32(whole))
                    )
                    stack[sample] += value
                    squares[sample] += value * value
            for sample in range(samples):
                panel[row, sample] += stack[sample] * stack[sample] - squares[sample]


def best_path(scores: Array, step_costs: Array) -> Array:
    """For each column of (rows, columns) scores a row, such that their sum less the steps' costs is highest.

    `step_costs[new, old]` is the cost of going from one row to another. This is Viterbi's algorithm.
    """
    total, came_from = scores[:, 0], []
    for column in scores.T[1:]:
        arriving = total - step_costs
        came_from.append(arriving.argmax(axis=1))
        total = arriving.max(axis=1) + column
    path = [int(total.argmax())]
    for choices in reversed(came_from):
        path.append(int(choices[path[-1]]))
    return np.array(path[::-1])
