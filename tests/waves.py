"""Plane-wave synthetics and masks, as the papers' experiments use them."""

import numpy as np

DT = 0.004


def ricker(samples_from_peak, hertz=25.0):
    phase = (np.pi * hertz * DT * samples_from_peak) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def waves_at(positions, events, samples=256):
    """Traces at (traces, axes) positions. An event is (first sample, samples per trace, amplitude)."""
    positions = np.asarray(positions, float).reshape(len(positions), -1)
    time = np.arange(samples)
    arrivals = [(first + positions @ np.atleast_1d(dip), size) for first, dip, size in events]
    return sum(size * ricker(time - arrival[:, None]) for arrival, size in arrivals).astype(np.float32)


def plane_waves(shape, events, samples=256):
    """The same on a grid: (*shape, samples)."""
    return waves_at(np.argwhere(np.ones(shape)), events, samples).reshape(*np.atleast_1d(shape), samples)


def random_live(shape, missing, seed):
    """A mask with the share `missing` of its traces removed, but never the first or the last."""
    live = np.ones(shape, bool)
    inner = np.arange(1, live.size - 1)
    live.flat[np.random.default_rng(seed).choice(inner, round(missing * live.size), replace=False)] = False
    return live


def snr_db(truth, estimate):
    truth = np.asarray(truth, np.float64)
    return float(10 * np.log10((truth**2).sum() / ((truth - estimate) ** 2).sum()))
