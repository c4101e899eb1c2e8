"""Automatic velocity analysis: one smooth function for the survey, and a smooth departure at each site."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage

from recon_core.conditioning.moveout.sample import TraceSample
from recon_core.conditioning.moveout.semblance import best_path, scan_hyperbolas
from recon_core.typing import Array

_SLOWEST_M_S, _SLOWEST_NEAR_SURFACE_M_S, _NEAR_SURFACE_M = 1250.0, 150.0, 150.0
"""Slower events are ground roll, unless all offsets are so short that the survey is of the near surface."""
_SLOWNESSES = (24, 160)
_KNOT_PERIODS, _MOST_KNOTS = 1.5, 120
_STIFFNESS = 40.0
"""The cost of a step in the path, per squared relative change of slowness, in units of the usual peak."""
_INVERSION_COST = 4.0  # times as much where velocity falls with time, as it does onto a multiple
_LOCAL_RANGE = 0.12  # of the slowness: how far a site's path may stray before it costs a usual peak
_CURVATURE_KNOTS, _SLOPE_KNOTS, _LOCAL_KNOTS = 2.5, 0.3, 6.0
"""Smoothing lengths: of the survey's function, which bends and tilts, and of a site's departure from it."""


@dataclass(frozen=True)
class Analysis:
    times: Array
    """(knots,), in seconds."""
    velocities: Array
    """(sites, knots)."""
    flat: bool
    """Whether the best hyperbolas are level."""


def analyse(sample: TraceSample, dt: float, start: float, metres_per_unit: float) -> Analysis:
    far = max(float(np.quantile(sample.places.offsets, 0.9)), 1e-6)
    slowest = _SLOWEST_NEAR_SURFACE_M_S if far * metres_per_unit < _NEAR_SURFACE_M else _SLOWEST_M_S
    most_delay = far * metres_per_unit / slowest / dt
    rows = int(np.clip(3 * most_delay / sample.period, *_SLOWNESSES))
    slownesses = np.linspace(0, most_delay / far, rows)
    knots, panels = _panels(sample, start / dt, slownesses)

    overall = panels.sum(axis=0)
    overall_rows, weights = _pick(overall)
    strong = weights > 0.5 * weights.max()
    moveouts = np.hypot(knots, far * slownesses[1] * overall_rows) - np.abs(knots)
    flat = bool(np.median(moveouts[strong]) < sample.period / 4) if strong.any() else False
    trend = np.maximum(overall_rows, 0.5)
    trend = 1 / _smooth(1 / trend, weights * (trend / trend.max()) ** 2, _SLOPE_KNOTS, _CURVATURE_KNOTS).clip(
        1 / rows, 2
    )

    local = np.tile(trend, (len(panels), 1))
    for site, panel in enumerate(panels if len(panels) > 1 else ()):
        straying = ((np.arange(rows)[:, None] / trend - 1) / _LOCAL_RANGE) ** 2
        site_rows, weights = _pick(panel, np.minimum(straying, 100))
        local[site] *= 1 + _smooth(site_rows / trend - 1, weights, _LOCAL_KNOTS, 0).clip(-0.3, 0.3)
    return Analysis(knots * dt, 1 / (local * slownesses[1] * dt), flat)


def _panels(sample: TraceSample, start: float, slownesses: Array) -> tuple[Array, Array]:
    """The knots' times in samples, and (sites, slownesses, knots) of coherence."""
    count = sample.traces.shape[1]
    times = (start + np.arange(count)).astype(np.float32)
    spacing = max(round(_KNOT_PERIODS * sample.period), -(-count // _MOST_KNOTS))
    traces, offsets = np.pad(sample.levelled(), ((0, 0), (0, 2))), sample.places.offsets.astype(np.float32)
    panels = []
    for site in range(len(sample.sites)):
        first, last = np.searchsorted(sample.group_sites, [site, site + 1])
        panel = np.zeros((len(slownesses), count), np.float32)
        scan_hyperbolas(
            traces,
            offsets,
            sample.group_starts[first : last + 1],
            times,
            slownesses.astype(np.float32),
            panel,
        )
        panels.append(ndimage.gaussian_filter1d(panel, spacing / 2, axis=1)[:, spacing // 2 :: spacing])
    return times[spacing // 2 :: spacing].astype(np.float64), np.array(panels, np.float64)


def _pick(panel: Array, costs: Array | float = 0.0) -> tuple[Array, Array]:
    """The best smooth path through (slownesses, knots), between rows; and a weight for each knot."""
    rows, knots = np.arange(len(panel)), np.arange(panel.shape[1])
    scores = panel / (np.quantile(np.abs(panel).max(axis=0), 0.75) + 1e-30) - costs
    steps = np.subtract.outer(rows, rows) / (np.maximum.outer(rows, rows) + 0.1 * len(rows))
    path = best_path(scores, _STIFFNESS * steps**2 * np.where(steps > 0, _INVERSION_COST, 1))
    middle = path.clip(1, len(rows) - 2)
    before, at, after = (scores[middle + side, knots] for side in (-1, 0, 1))
    fraction = np.clip(0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9), -0.7, 0.7)
    peaks = (scores + costs)[path, knots] - np.maximum(np.median(scores + costs, axis=0), 0)
    return np.where(path == middle, path + fraction, path), np.maximum(peaks, 0) ** 2


def _smooth(values: Array, weights: Array, slope_knots: float, curvature_knots: float) -> Array:
    """Whittaker's smoother: weighted least squares, with a cost on first and second differences."""
    weights = weights / (weights.mean() + 1e-30) + 1e-6
    unit = np.eye(len(values))
    slopes, bends = np.diff(unit, axis=0), np.diff(unit, 2, axis=0)
    normal = np.diag(weights) + slope_knots**2 * slopes.T @ slopes + curvature_knots**4 * bends.T @ bends
    return linalg.solve(normal, weights * values, assume_a="pos")
