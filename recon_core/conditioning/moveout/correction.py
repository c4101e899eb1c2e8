"""Normal moveout and its inverse."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from recon_core.conditioning.moveout.field import VelocityField
from recon_core.conditioning.moveout.resampling import inverse_positions, resample
from recon_core.kernels.compiling import compiled
from recon_core.sampling.grid import Places
from recon_core.typing import Array, Json

MOST_STRETCH = 2.5
"""Where hyperbolas would stretch a wavelet more than this, or cross, they are followed only this far."""
_TRACES_LOOKED_AT = 64


@dataclass(frozen=True)
class Moveout:
    """Moves the sample at t = sqrt(t0^2 + (offset / v(midpoint, t0))^2) to t0, and back.

    Nothing is muted. The stretch is limited instead, so that t always rises with t0 and the move can be
    undone. What arrives before the first hyperbola goes to `lead` samples added before the trace.
    """

    velocity: VelocityField | None = None
    """Without one, traces stay as they are."""
    samples: int = 0
    dt: float = 1.0
    start: float = 0.0
    """The time of the file's first sample, in seconds."""
    lead: int = 0
    applied: bool = False
    """Whether the solve works on flattened traces. A field that it does not need still serves for stacks."""
    report: Json = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def times(self) -> Array:
        """(lead + samples,): t0 of each flattened sample, in seconds."""
        return self.start + self.dt * np.arange(-self.lead, self.samples)

    def flatten(self, traces: Array, places: Places | None) -> Array:
        """(..., traces, samples) to (..., traces, lead + samples)."""
        if self.velocity is None or places is None:
            return traces
        return resample(traces, self.arrivals(places))

    def restore(self, flat: Array, places: Places | None) -> Array:
        """The inverse of `flatten`."""
        if self.velocity is None or places is None:
            return flat
        return resample(flat, inverse_positions(self.arrivals(places), self.samples))

    def filled_share(self, places: Places | None) -> float:
        """How much of a flattened trace comes from the record, on average. The rest is empty."""
        if self.velocity is None or places is None or not len(places):
            return 1.0
        arrivals = self.arrivals(places[:: 1 + len(places) // _TRACES_LOOKED_AT])
        return max(float(np.mean((arrivals > -0.5) & (arrivals < self.samples - 0.5))), 1 / arrivals.shape[1])

    def arrivals(self, places: Places) -> Array:
        """(traces, lead + samples): the recorded sample, a fraction, that each flattened one is read from."""
        assert self.velocity is not None
        velocities = np.ascontiguousarray(
            self.velocity.at(places.midpoints, self.times) * self.dt, np.float32
        )
        arrivals = np.empty((len(places), self.lead + self.samples), np.float32)
        offsets = np.nan_to_num(places.offsets).astype(np.float32)
        _hyperbolas((self.times / self.dt).astype(np.float32), offsets, velocities, arrivals)
        return arrivals - np.float32(self.start / self.dt)

    def arrays(self, prefix: str = "moveout/") -> dict[str, Array]:
        """With `facts`, what `storage.save_arrays` needs to store it."""
        named = self.velocity.arrays() if self.velocity else {}
        return {prefix + name: array for name, array in named.items()}

    def facts(self) -> Json:
        return {
            "samples": self.samples,
            "dt": self.dt,
            "start": self.start,
            "lead": self.lead,
            "applied": self.applied,
            "report": self.report,
            "warnings": self.warnings,
        }

    @classmethod
    def from_stored(cls, arrays: Mapping[str, Array], facts: Json, prefix: str = "moveout/") -> "Moveout":
        return cls(
            velocity=VelocityField.from_arrays(arrays, prefix) if prefix + "times" in arrays else None,
            samples=facts["samples"],
            dt=facts["dt"],
            start=facts["start"],
            lead=facts["lead"],
            applied=facts["applied"],
            report=facts["report"],
            warnings=facts["warnings"],
        )


@compiled(fastmath=True)
def _hyperbolas(times: Array, offsets: Array, velocities: Array, arrivals: Array) -> None:
    """Times are in samples, and velocities per sample. Before time zero a trace is only shifted."""
    least_step = np.float32(1 / MOST_STRETCH)
    for trace in range(len(offsets)):
        curve, speeds = arrivals[trace], velocities[trace % len(velocities)]
        for sample in range(len(times)):
            curve[sample] = np.sqrt(times[sample] ** 2 + (offsets[trace] / speeds[sample]) ** 2)
        for sample in range(len(times) - 2, -1, -1):
            step = least_step if times[sample] >= 0 else np.float32(1)
            curve[sample] = min(curve[sample], curve[sample + 1] - step)
