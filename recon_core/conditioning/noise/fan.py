"""A range of apparent velocities, as a fan in frequency and wavenumber."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.typing import Array

EDGE = 0.2
"""A limit fades in over this share of its value, on its inner side."""


def ramp(values: Array, start: float, stop: float) -> Array:
    """0 at `start` and 1 at `stop`, by half a cosine; either may be the larger."""
    return np.asarray(np.sin(np.pi / 2 * np.clip((values - start) / (stop - start), 0, 1)) ** 2, np.float32)


@dataclass(frozen=True)
class Fan:
    slowest: float
    fastest: float
    spacing: float
    """Between slots, in the velocities' unit of length."""

    def weights(self, slots: int, hertz: Array, aliases: int = 0) -> Array:
        """(slots, frequencies), for a cosine transform along the line: 1 within the fan and 0 outside.

        With `aliases`, a wavenumber also counts if the fan reaches it by wrapping round that often.
        What is faster than the fan never counts.
        """
        cycles = np.arange(slots)[:, None] / (2 * slots)

        def speeds(per_slot: Array) -> Array:
            return np.asarray(hertz * self.spacing / np.maximum(per_slot, 1e-12))

        width = min(EDGE, (1 - self.slowest / self.fastest) / 3)
        slow_enough = ramp(speeds(cycles), self.fastest, self.fastest * (1 - width))
        if not self.slowest:
            return slow_enough * (cycles > 0)
        reached = ramp(speeds(cycles), self.slowest, self.slowest * (1 + width))
        for wraps in range(1, aliases + 1):
            for alias in (speeds(wraps - cycles), speeds(wraps + cycles)):
                reached = np.maximum(reached, (alias >= self.slowest) & (alias <= self.fastest))
        return slow_enough * reached


def filtered(values: Array, weights: Array) -> Array:
    """Weigh the wavenumbers along the first axis. The cosine transform mirrors the line at its ends."""
    return np.asarray(fft.idct(fft.dct(values, axis=0) * weights, axis=0))


def on_every_slot(values: Array, slots: Array) -> Array:
    """(slots, ...): the values of traces at strictly rising `slots` from 0, and in holes the nearest's."""
    nearest = np.rint(np.interp(np.arange(slots[-1] + 1), slots, np.arange(len(slots)))).astype(np.int64)
    return np.asarray(values[nearest])
