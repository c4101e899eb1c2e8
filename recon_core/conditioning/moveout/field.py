"""RMS velocity as a function of midpoint and time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from recon_core.typing import Array


@dataclass(frozen=True)
class VelocityField:
    """Velocities on a lattice of midpoints: linear between its points, and constant beyond them.

    The lattice point (row, column) lies at `origin + column * column_step + row * row_step`.

    >>> field = VelocityField.uniform(times=[0.0, 2.0], velocities=[1500.0, 2500.0])
    >>> field.at(None, np.array([1.0, 3.0]))
    array([[2000., 2500.]], dtype=float32)
    """

    times: Array
    """(times,), in seconds, rising."""
    velocities: Array
    """(rows, columns, times), float32, in the offsets' unit of length per second."""
    origin: complex = 0j
    column_step: complex = 1 + 0j
    row_step: complex = 1j

    @classmethod
    def uniform(cls, times: "Array | list[float]", velocities: "Array | list[float]") -> "VelocityField":
        return cls(np.asarray(times, np.float64), np.asarray(velocities, np.float32)[None, None])

    @property
    def varies(self) -> bool:
        """Whether it changes from place to place."""
        return self.velocities.shape[:2] != (1, 1)

    def at(self, midpoints: Array | None, times: Array) -> Array:
        """(midpoints, times). One row serves for all if the field is uniform, or midpoints are unknown."""
        if midpoints is None or not self.varies:
            functions = self.velocities.mean(axis=(0, 1))[None]
        else:
            functions = self._functions_at(midpoints)
        earlier, later, share = _between(
            np.interp(times, self.times, np.arange(len(self.times))), len(self.times)
        )
        return functions[:, earlier] * (1 - share) + functions[:, later] * share

    def _functions_at(self, midpoints: Array) -> Array:
        steps = np.array([self.column_step, self.row_step])
        relative = np.nan_to_num(np.asarray(midpoints, np.complex128) - self.origin)
        columns, rows = np.linalg.solve([steps.real, steps.imag], [relative.real, relative.imag])
        below, above, up = _between(rows, self.velocities.shape[0])
        left, right, across = _between(columns, self.velocities.shape[1])
        up, across = up[:, None], across[:, None]
        lower = self.velocities[below, left] * (1 - across) + self.velocities[below, right] * across
        upper = self.velocities[above, left] * (1 - across) + self.velocities[above, right] * across
        return lower * (1 - up) + upper * up

    def arrays(self) -> dict[str, Array]:
        lattice = np.array([self.origin, self.column_step, self.row_step])
        return {"times": self.times, "velocities": self.velocities, "lattice": lattice}

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array], prefix: str) -> "VelocityField":
        origin, column_step, row_step = stored[prefix + "lattice"].tolist()
        return cls(stored[prefix + "times"], stored[prefix + "velocities"], origin, column_step, row_step)


def _between(places: Array, count: int) -> tuple[Array, Array, Array]:
    """The whole indices on either side of fractional ones, and the share that goes to the higher."""
    places = np.clip(places, 0, count - 1)
    lower = places.astype(np.int64)
    return lower, np.minimum(lower + 1, count - 1), (places - lower).astype(np.float32)
