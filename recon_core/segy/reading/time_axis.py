"""One time axis for traces that start at different times or differ in length."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from recon_core.errors import ReconError
from recon_core.limits import MAX_SAMPLES
from recon_core.spec.read import ReadSpec
from recon_core.typing import Array, Json

_STRAY_GAP = 2
"""Trace lengths of silence between some traces and the rest, beyond which their delays are in doubt."""
_STRAY_SHARE = 0.1
"""More traces than this, and than one, are a part of the survey however late they start."""


class Strays(NamedTuple):
    """The live traces whose delay is not believed."""

    traces: int
    first_row: int
    first_delay_ms: float


@dataclass(frozen=True)
class TimeAxis:
    start_ms: float
    sample_count: int
    dt_us: float | None
    usual_ms: float
    """The commonest delay, which stands in for those that are not believed."""
    last_delay_ms: float
    """Delays from `start_ms` to this are believed."""
    rounding_ms: float = 0.0
    strays: Strays | None = None

    @property
    def shifted(self) -> bool:
        """Whether some live traces start later than the axis."""
        return self.last_delay_ms > self.start_ms

    def shifts(self, delays_ms: Array) -> Array:
        """The sample of the axis on which a trace with each delay starts."""
        believed = (delays_ms >= self.start_ms) & (delays_ms <= self.last_delay_ms)
        delays_ms = np.where(believed, delays_ms, self.usual_ms)
        return np.rint(_steps(delays_ms - self.start_ms, self.dt_us)).astype(np.int64)

    def samples_within(self, time_ms: list[float] | None) -> range:
        """The samples from one time to another, both included. With no interval, all of them."""
        if not time_ms or not self.dt_us:
            return range(self.sample_count)
        low, high = np.clip(_steps(np.array(time_ms) - self.start_ms, self.dt_us), -1, self.sample_count)
        samples = range(
            max(int(np.ceil(low - 1e-6)), 0), min(int(np.floor(high + 1e-6)) + 1, self.sample_count)
        )
        if not samples:
            end_ms = self.start_ms + (self.sample_count - 1) * self.dt_us / 1000
            raise ReconError(
                f"No sample lies between {time_ms[0]:g} and {time_ms[1]:g} ms: the traces run from "
                f"{self.start_ms:g} to {end_ms:g} ms. Change `read.time_ms`."
            )
        return samples


def _steps(times_ms: Array, dt_us: float | None) -> Array:
    return times_ms * 1000 / dt_us if dt_us else np.zeros_like(times_ms)


def time_axis(facts: Json, dt_us: float | None, read: ReadSpec) -> TimeAxis:
    """The axis that holds every live trace at its own time. With no interval, none can be shifted."""
    delays, lengths = np.array(facts["delays"]).T
    traces = np.array(facts.get("delay_traces", np.ones(len(delays))))
    usual, longest = float(delays[np.argmax(traces)]), facts["sample_counts"][1]
    axis = TimeAxis(usual, longest, dt_us, usual, usual)
    if len(delays) == 1 or not dt_us or read.delays == "ignore":
        return axis
    if read.delays is None and "delay_traces" in facts:
        stray = _stray(_steps(delays, dt_us), traces, longest)
        if stray.any():
            rows = np.array(facts["delay_first_rows"])[stray]
            strays = Strays(int(traces[stray].sum()), int(rows.min()), float(delays[stray][np.argmin(rows)]))
            delays, lengths, traces = delays[~stray], lengths[~stray], traces[~stray]
            axis = replace(axis, strays=strays, usual_ms=float(delays[np.argmax(traces)]))
    start, last = float(delays[0]), float(delays[-1])
    steps = _steps(delays - start, dt_us)
    count = max(longest, int((np.rint(steps) + lengths).max()))
    if count > MAX_SAMPLES:
        raise ReconError(
            f"The traces' delays, from {start:g} to {last:g} ms, need a time axis of {count:,} samples, "
            f"above the limit of {MAX_SAMPLES:,}. Check `read.dt_us`, or if bytes 109-110 hold no delays, "
            'set `read.delays` to "ignore".'
        )
    rounding_ms = float(np.abs(steps - np.rint(steps)).max()) * dt_us / 1000
    return replace(axis, start_ms=start, sample_count=count, last_delay_ms=last, rounding_ms=rounding_ms)


def _stray(starts: Array, traces: Array, length: int) -> Array:
    """Per distinct delay, in rising order: whether it lies in a small group before or after all the rest."""
    groups = np.cumsum(np.diff(starts, prepend=starts[0]) > (1 + _STRAY_GAP) * length)
    sizes = np.bincount(groups, traces)
    real = np.flatnonzero(sizes > max(_STRAY_SHARE * sizes.sum(), 1))
    return (groups < real[0]) | (groups > real[-1]) if len(real) else np.zeros(len(starts), bool)
