"""Velocity picks as a file gives them, before their units and places are settled."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from recon_core.errors import ReconError
from recon_core.typing import Array, Json

_LARGEST = 1e12
_FORMS = {"columns": "text columns", "cards": "HANDVEL or VFUNC cards", "segy": "a SEG-Y volume"}


@dataclass(frozen=True)
class Picks:
    """Each pick is a place, a time and a velocity. The picks of one place make a *function*."""

    form: Literal["columns", "cards", "segy", "function"]
    places: Array
    """(picks, columns)."""
    place_names: list[str | None]
    """Per column, "cdp", "inline", "crossline", "x" or "y"; None where the file does not tell."""
    times: Array
    velocities: Array
    time_unit: str | None = None
    velocity_unit: str | None = None
    """The units that the file states."""
    lines: Array | None = None
    """The line of the file that holds each pick."""
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not len(self.times):
            raise ReconError("The velocity file holds no pick. Give times and velocities.")
        values = np.column_stack([self.places, self.times, self.velocities])
        if (wrong := np.flatnonzero(~(np.abs(values) < _LARGEST).all(axis=1))).size:
            raise ReconError(f"{self._where(wrong[0])} has a number above {_LARGEST:g}. Mend or remove it.")
        if (wrong := np.flatnonzero(self.velocities <= 0)).size:
            raise ReconError(
                f"{self._where(wrong[0])} has a velocity of {self.velocities[wrong[0]]:g}. "
                f"Velocities must be "
                "above 0: remove that pick, or name the columns in `nmo.columns` if they were mistaken."
            )
        numbers, order = self.function_numbers, np.lexsort((self.times, self.function_numbers))
        repeated = (np.diff(numbers[order]) == 0) & (np.diff(self.times[order]) == 0)
        if (wrong := order[1:][repeated & (np.diff(self.velocities[order]) != 0)]).size:
            raise ReconError(
                f"{self._where(wrong.min())} gives a second velocity for time {self.times[wrong.min()]:g} at "
                "one place. Remove one of the two, "
                "or name the columns in `nmo.columns` if they were mistaken."
            )

    @cached_property
    def function_numbers(self) -> Array:
        """(picks,): which function each belongs to."""
        if not self.places.shape[1]:
            return np.zeros(len(self.times), np.int64)
        return np.unique(self.places, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def function_places(self) -> Array:
        """(functions, columns)."""
        return self.places[np.unique(self.function_numbers, return_index=True)[1]]

    def functions(self, times: Array) -> Array:
        """(functions, times): linear between picks, and constant beyond them."""
        order = np.lexsort((self.times, self.function_numbers))
        members = np.split(order, 1 + np.flatnonzero(np.diff(self.function_numbers[order])))
        return np.array([np.interp(times, self.times[own], self.velocities[own]) for own in members])

    def describe(self) -> Json:
        times, velocities = (
            [float(values.min()), float(values.max())] for values in (self.times, self.velocities)
        )
        count = len(self.function_places)
        return {
            "form": self.form,
            "locations": count,
            "picks": len(self.times),
            "time_range": times,
            "velocity_range": velocities,
            "summary": f"{count:,} velocity function{'s' * (count > 1)} from {_FORMS[self.form]}, "
            "with times of "
            f"{times[0]:g} to {times[1]:g} and velocities of {velocities[0]:g} to {velocities[1]:g}.",
        }

    def _where(self, pick: int) -> str:
        return "The velocity file" if self.lines is None else f"Line {self.lines[pick]} of the velocity file"
