"""One time axis for traces that start at different times or differ in length."""

from dataclasses import dataclass

import numpy as np

from recon_core.errors import ReconError
from recon_core.limits import MAX_SAMPLES
from recon_core.typing import Array, Json


@dataclass(frozen=True)
class TimeAxis:
    start_ms: float
    sample_count: int
    dt_us: float | None
    shifted: bool = False
    """Whether some live traces start later than the axis."""
    warnings: tuple[str, ...] = ()

    def shifts(self, delays_ms: Array) -> Array:
        """The sample of the axis on which a trace with each delay starts."""
        return np.rint(_steps(delays_ms - self.start_ms, self.dt_us)).astype(np.int64)


def _steps(times_ms: Array, dt_us: float | None) -> Array:
    return times_ms * 1000 / dt_us if dt_us else np.zeros_like(times_ms)


def time_axis(facts: Json, dt_us: float | None) -> TimeAxis:
    """The axis that holds every live trace at its own time. With no interval, none can be shifted."""
    delays, counts = np.array(facts["delays"]).T
    start, last, longest = float(delays[0]), float(delays[-1]), facts["sample_counts"][1]
    if start == last or not dt_us:
        return TimeAxis(start, longest, dt_us)
    steps = _steps(delays - start, dt_us)
    count = max(longest, int((np.rint(steps) + counts).max()))
    if count > MAX_SAMPLES:
        raise ReconError(
            f"The traces' delays, from {start:g} to {last:g} ms, need a time axis of {count:,} samples, "
            f"above the limit of {MAX_SAMPLES:,}. Check `read.dt_us`, and header bytes 109-110."
        )
    warning = (
        f"The traces' delays vary from {start:g} to {last:g} ms. They were padded with zeros to one time "
        f"axis of {count} samples from {start:g} ms."
    )
    if (rounding := float(np.abs(steps - np.rint(steps)).max()) * dt_us / 1000) > 1e-6:
        warning += f" Delays between samples were rounded, by up to {rounding:.3g} ms."
    return TimeAxis(start, count, dt_us, shifted=True, warnings=(warning,))
