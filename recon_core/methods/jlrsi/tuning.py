"""The tuned numbers of `jlrsi`. They were chosen on plane waves and on the field gathers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TermWeights:
    """How the terms are weighed, for slices of unit RMS. A plane wave of that size has the singular
    value sqrt(rows * columns), which is the unit of `threshold` and `knee`."""

    sparsity: float
    """The default lambda, in units of the nuclear norm's steepest slope at a recorded trace."""
    knee: float
    """Singular values above it are shrunk less, in inverse proportion to their size."""
    threshold: float
    """One over ADMM's penalty on Y = H(S)."""
    data_penalty: float
    """ADMM's penalty on all traces together, relative to that on all entries of the matrix."""


FILLING = TermWeights(sparsity=0.95, knee=0.2, threshold=0.22, data_penalty=1.6)
DENOISING = TermWeights(sparsity=0.82, knee=0.3, threshold=0.26, data_penalty=1.6)

SETTLED = 15
"""From this iteration on the problem stays the same: the knee is down and the noise is estimated."""
FIRST_KNEE = 5.0
"""Times the last. It starts high, so that erratic noise has left S before strong components are favoured."""
NOISE_ITERATION = 10
"""By now the singular values have settled enough to show the noise."""
NOISE_CAUTION = 0.8
"""The share of the estimated noise that is removed: signal taken for noise is the worse fault."""
EDGE_EXPONENT = 0.8
"""How closely a spike's weight in E follows the times that its node stands in H."""
TOLERANCE = 3e-4
"""The change per iteration, in slices of unit RMS, below which the result no longer moves."""
OUTLIER = 3.0
"""Times a slice's upper quartile: a larger sample is left out of the start."""
WIDTHS = {1: (32, 128), 2: (12, 32), 3: (8, 12), 4: (6, 8)}
"""By the number of axes: the usual window, in which events are straight, and the widest for long gaps."""
