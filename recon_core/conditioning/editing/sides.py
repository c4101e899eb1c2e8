"""What is usual on either side of each trace of a line."""

import numpy as np

from recon_core.typing import Array


class Sides:
    """The nearest `width` good traces before and after each trace, within its own line.

    The two sides are kept apart, since amplitudes rise and fall along a spread: a trace stands out
    only if it differs from both in the same direction. A side of under `least` traces has no voice.
    """

    def __init__(self, lines: Array, good: Array, width: int, least: int = 2) -> None:
        """`lines` gives each trace's line. The traces of a line follow each other, in order."""
        members = np.flatnonzero(good)
        traces, steps = np.arange(len(lines)), np.arange(width)
        before = np.searchsorted(members, traces, "left")[:, None] - 1 - steps
        after = np.searchsorted(members, traces, "right")[:, None] + steps
        places = np.stack([before, after])
        members = np.append(members, 0)
        self._members = members[places.clip(0, len(members) - 1)]
        self._present = (places >= 0) & (places < len(members) - 1) & (lines[self._members] == lines[:, None])
        self._present &= self._present.sum(axis=2, keepdims=True) >= least
        self.counts = self._present.sum(axis=2)
        """(2, traces)."""

    def medians(self, values: Array) -> Array:
        """(2, traces, ...): the median of (traces, ...) on each side; NaN where a side has no voice."""
        return self._medians(values[self._members])

    def medians_at(self, values: Array, columns: Array) -> Array:
        """(2, traces): the same of (traces, columns), each trace asking for one column of its own."""
        return self._medians(values[self._members, columns[:, None]])

    def higher(self, values: Array) -> Array:
        return np.asarray(np.fmax(*self.medians(values)))

    def lower(self, values: Array) -> Array:
        return np.asarray(np.fmin(*self.medians(values)))

    def ramps(self, levels: Array) -> Array:
        """(2, traces): by how much each step toward a trace raises the level, where a side rises or
        falls all the way; else 0. The nearest trace may itself be bad, so its step is left out."""
        steps = -np.diff(levels[self._members], axis=2)
        slopes = steps[..., 1:].mean(axis=2)
        steady = (steps * np.sign(slopes)[..., None] > -np.abs(slopes)[..., None]).all(axis=2)
        return np.asarray(slopes * (steady & self._present.all(axis=2)))

    def _medians(self, around: Array) -> Array:
        around[~self._present] = np.nan
        around.sort(axis=2)
        side, trace = np.indices(self.counts.shape)
        return (
            np.asarray(around[side, trace, (self.counts - 1) // 2] + around[side, trace, self.counts // 2])
            / 2
        )
