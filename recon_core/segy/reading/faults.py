"""Samples that are not data: null values, runs of NaN, and wild samples. Finding them, and mending them."""

from enum import IntFlag
from typing import NamedTuple

import numpy as np

from recon_core.typing import Array

LOG_NULL = -999.25
"""The null value of well logs, which many interpretation programs write into seismic too."""
WHOLE_NULLS = (-999.0, -9999.0, -99999.0, -999999.0)
HUGE = 1e29
"""Programs choose nulls from 1e30 up to the largest float. Data this large never repeat a value."""
_WHOLE_NULL_RUN = 4
"""Integer data can hold a whole null twice in a row by chance, so those need a longer run."""
WILD_RATIO = 100
"""No wavelet rises this far above its own next samples. Lesser spikes are left to trace editing."""
MOST_WILD_SAMPLES = 8
_SHORTEST_CONSTANT = 8
"""A shorter trace of integers may be constant by chance."""


class Fault(IntFlag):
    """What a trace's samples show, before the rest of the dataset is known."""

    NULLS = 1
    """A run of a null value."""
    NAN_RUN = 2
    LONE_NAN = 4
    INFINITE = 8
    SPIKE = 16
    CONSTANT = 32


class Repair(IntFlag):
    """What is done to a live trace as it is read."""

    MUTE = 1
    WILD = 2


class QuickLook(NamedTuple):
    """What the quick pass over every sample learns of each trace."""

    mean_squares: Array
    """Not finite if a sample is not."""
    peaks: Array
    loud_counts: Array
    """Samples within `WILD_RATIO` of the peak."""
    log_null_counts: Array

    @classmethod
    def of(cls, traces: Array) -> "QuickLook":
        sizes = np.abs(traces)
        peaks = sizes.max(axis=1)
        with np.errstate(invalid="ignore", under="ignore"):
            loud = sizes > (peaks / WILD_RATIO)[:, None]
        return cls(_mean_squares(traces), peaks, _row_counts(loud), _row_counts(traces == LOG_NULL))

    def suspects(self) -> Array:
        """The traces that `examine` must look at: few, in sound data."""
        with np.errstate(invalid="ignore"):
            peaks = self.peaks.astype(np.float64)
            level = self.mean_squares > 0.999 * peaks**2
            null = (peaks >= HUGE) | (self.log_null_counts > 1) | np.isin(-peaks, WHOLE_NULLS)
            spiky = (self.loud_counts <= MOST_WILD_SAMPLES) & (peaks > 0)
        return np.flatnonzero(~np.isfinite(self.mean_squares) | level | null | spiky)


class SampleMeasures(NamedTuple):
    """Per trace, leaving out its nulls and NaNs."""

    rms: Array
    calm_rms: Array
    """Without its spikes too."""
    peaks: Array
    faults: Array

    @classmethod
    def sound(cls, mean_squares: Array, peaks: Array) -> "SampleMeasures":
        rms = _root(mean_squares)
        return cls(rms, rms.copy(), peaks.astype(np.float32), np.zeros(len(rms), np.uint8))


def examine(traces: Array) -> SampleMeasures:
    nans, nulls, infinite = np.isnan(traces), _nulls(traces), np.isinf(traces)
    nan_runs = _in_runs(nans[:, 1:] & nans[:, :-1], 2)
    muted = np.where(nans | nulls | infinite, np.float32(0), traces)
    spikes = _spikes(muted)
    constant = (traces == traces[:, :1]).all(axis=1) & (traces.shape[1] >= _SHORTEST_CONSTANT)
    faults = np.zeros(len(traces), np.uint8)
    for fault, found in (
        (Fault.NULLS, nulls.any(axis=1)),
        (Fault.NAN_RUN, nan_runs.any(axis=1)),
        (Fault.LONE_NAN, (nans & ~nan_runs).any(axis=1)),
        (Fault.INFINITE, infinite.any(axis=1)),
        (Fault.SPIKE, spikes.any(axis=1)),
        (Fault.CONSTANT, constant),
    ):
        faults[found] |= np.uint8(fault)
    calm = np.where(spikes, np.float32(0), muted)
    return SampleMeasures(
        _root(_mean_squares(muted)), _root(_mean_squares(calm)), np.abs(muted).max(axis=1), faults
    )


def mended(traces: Array, repairs: Array, wild_above: float) -> Array:
    """Whole traces with zeros for their nulls and NaNs, and wild samples interpolated in time."""
    traces = np.where(np.isnan(traces) | _nulls(traces), np.float32(0), traces)
    for row in np.flatnonzero(repairs & Repair.WILD):
        trace = traces[row]
        wild = _spikes(trace[None])[0] & (np.abs(trace) > np.float64(wild_above))
        trace[wild] = [_interpolated(trace, ~wild, time) for time in np.flatnonzero(wild).tolist()]
    return traces


def _interpolated(trace: Array, sound: Array, time: int) -> float:
    """A cubic through two sound samples on each side where they adjoin; else a straight line."""
    around = time + np.array([-2, -1, 1, 2])
    if around[0] >= 0 and around[-1] < len(trace) and sound[around].all():
        return float(trace[around].astype(np.float64) @ [-1, 4, 4, -1] / 6)
    return float(np.interp(time, np.flatnonzero(sound), trace[sound]))


def _nulls(traces: Array) -> Array:
    repeated = traces[:, 1:] == traces[:, :-1]
    later = traces[:, 1:]
    sure = ((np.abs(later) >= HUGE) & np.isfinite(later)) | (later == LOG_NULL)
    whole = np.isin(later, WHOLE_NULLS)
    return _in_runs(repeated & sure, 2) | _in_runs(repeated & whole, _WHOLE_NULL_RUN)


def _in_runs(links: Array, length: int) -> Array:
    """The samples in runs of at least `length`. `links` says whether each sample joins the next."""
    starts = max(links.shape[1] - length + 2, 0)
    opens = np.logical_and.reduce([links[:, step : step + starts] for step in range(length - 1)])
    found = np.zeros((len(links), links.shape[1] + 1), bool)
    for step in range(length):
        found[:, step : step + starts] |= opens
    return found


def _spikes(traces: Array) -> Array:
    """The few samples of each trace that stand `WILD_RATIO` times above all its others."""
    most = min(MOST_WILD_SAMPLES, traces.shape[1] // 4)
    if not most:
        return np.zeros(traces.shape, bool)
    sizes = np.abs(traces)
    loudest = -np.sort(np.partition(-sizes, most, axis=1)[:, : most + 1], axis=1).astype(np.float64)
    gaps = loudest[:, :-1] > WILD_RATIO * loudest[:, 1:]
    return sizes >= np.where(gaps, loudest[:, :-1], np.inf).min(axis=1, keepdims=True)


def _row_counts(chosen: Array) -> Array:
    """Several times quicker than `np.count_nonzero` along an axis."""
    return np.bitwise_count(np.packbits(chosen, axis=1)).sum(axis=1, dtype=np.int32)


def _mean_squares(traces: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.einsum("ij,ij->i", traces, traces, dtype=np.float64) / traces.shape[1]


def _root(mean_squares: Array) -> Array:
    """The RMS, which must not round to 0 in float32 unless every sample is 0."""
    with np.errstate(invalid="ignore"):
        rms = np.maximum(np.sqrt(mean_squares), np.finfo(np.float32).tiny)
        return np.where(mean_squares > 0, rms, 0).astype(np.float32)
