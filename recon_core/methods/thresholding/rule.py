"""The numbers that steer the iteration, and how its cut-off changes from step to step."""

from dataclasses import dataclass

import numpy as np

from recon_core.methods.thresholding import tuning
from recon_core.spec.methods.thresholding import Schedule, Threshold
from recon_core.typing import Array


@dataclass(frozen=True)
class Rule:
    """The keys of `ThresholdingSpec`, with none left open."""

    threshold: Threshold
    exponent: float
    schedule: Schedule
    start_level: float
    end_level: float
    level: float
    keep_percent: float
    iterations: int
    noise_floor: float = 0.0
    alpha: float = 1.0


def levels(rule: Rule) -> Array:
    """Each iteration's cut-off, as a share of the largest coefficient. Not for `percentile`."""
    if rule.schedule == "constant":
        return np.full(rule.iterations, rule.level)
    space = np.geomspace if rule.schedule == "exponential" else np.linspace
    return space(rule.end_level, rule.start_level, rule.iterations)[::-1]  # a single step takes the end level


def kept_counts(rule: Rule, coefficients: int) -> Array:
    """How many coefficients each iteration of `percentile` keeps: at least one.

    The count grows to its value, since thresholds that are not convex stick when started cold.
    """
    progress = np.minimum(1, np.arange(1, rule.iterations + 1) / (tuning.GROWING_PART * rule.iterations))
    shares = rule.keep_percent / 100 * tuning.FIRST_SHARE ** (1 - progress)
    return np.clip(np.rint(shares * coefficients), 1, coefficients).astype(np.int64)
