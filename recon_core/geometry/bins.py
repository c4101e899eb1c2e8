"""The bin grid of a 3-D survey: which line numbers and CDP belong to a point on the map."""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.geometry.keys import MIDPOINT_KEYS
from recon_core.geometry.lattice import tidy
from recon_core.geometry.plane import MapFrame
from recon_core.spec.geometry import ByteKey, Key
from recon_core.typing import Array, Json


@dataclass(frozen=True)
class Lines:
    """One of a bin grid's two sets of lines, counted from the first that holds a trace."""

    key: Key
    first: float
    increment: float
    count: int
    advance: complex
    """The vector on the map from one line to the next."""


@dataclass(frozen=True)
class BinGrid:
    """Rectangular bins. Points are complex numbers, x + iy, on the map."""

    corner: complex
    """The centre of the bin where the two first lines cross."""
    lines: tuple[Lines, Lines]
    cdp: tuple[float, float, float] | None = None
    """The corner's CDP number, and what it grows by from line to line; None unless it grows evenly."""

    def places(self, points: Array) -> list[Array]:
        """Per set of lines, how many lines each point lies from the first."""
        return [((points - self.corner) / lines.advance).real for lines in self.lines]

    def numbers(self, points: Array) -> dict[Key, Array]:
        """The line numbers and the CDP of the bin that holds each point."""
        indices = [np.floor(place + 0.5 + 1e-6) for place in self.places(points)]
        numbers = {
            lines.key: lines.first + lines.increment * index
            for lines, index in zip(self.lines, indices, strict=True)
        }
        if self.cdp:
            numbers["cdp"] = self.cdp[0] + self.cdp[1] * indices[0] + self.cdp[2] * indices[1]
        return numbers

    def points(self, numbers: dict[Key, Array]) -> Array:
        """The centres of the bins with these line numbers."""
        first, second = (
            (numbers[each.key] - each.first) / each.increment * each.advance for each in self.lines
        )
        return np.asarray(self.corner + first + second)

    def in_frame(self, frame: MapFrame) -> "BinGrid | None":
        """Lines that no word numbers are named by the midpoints along them, if they follow the frame."""
        if self.lines[0].key not in MIDPOINT_KEYS:
            return self
        if self.centres("midpoint_x", frame) is None:
            return None
        corner, named = (self.corner - frame.origin) / frame.direction, []
        for lines in self.lines:
            advance = lines.advance / frame.direction
            key, part = (
                ("midpoint_x", np.real) if abs(advance.real) > abs(advance.imag) else ("midpoint_y", np.imag)
            )
            named.append(
                replace(
                    lines, key=key, first=round(float(part(corner)), 3), increment=tidy(float(part(advance)))
                )
            )
        return replace(self, lines=(named[0], named[1]))

    def centres(self, key: Key, frame: MapFrame) -> tuple[float, float, float] | None:
        """The lowest and highest bin centre along midpoint_x or midpoint_y, and the bins' width.

        None if the bins do not follow the frame's axes.
        """
        direction = frame.direction * (1 if key == "midpoint_x" else 1j)
        for lines in self.lines:
            advance = lines.advance / direction
            if abs(advance.imag) <= 1e-7 * abs(advance):
                first = ((self.corner - frame.origin) / direction).real
                last = first + advance.real * (lines.count - 1)
                return min(first, last), max(first, last), abs(advance)
        return None

    def describe(self) -> Json:
        lines = [
            {
                "key": each.key.model_dump() if isinstance(each.key, ByteKey) else each.key,
                "first": each.first,
                "increment": each.increment,
                "count": each.count,
                "advance": [each.advance.real, each.advance.imag],
            }
            for each in self.lines
        ]
        return {"corner": [self.corner.real, self.corner.imag], "lines": lines, "cdp": self.cdp}

    @classmethod
    def parse(cls, described: Json) -> "BinGrid":
        first, second = (
            Lines(
                key=each["key"] if isinstance(each["key"], str) else ByteKey.parse(each["key"]),
                first=each["first"],
                increment=each["increment"],
                count=each["count"],
                advance=complex(*each["advance"]),
            )
            for each in described["lines"]
        )
        cdp = tuple(described["cdp"]) if described["cdp"] else None
        return cls(complex(*described["corner"]), (first, second), cdp)
