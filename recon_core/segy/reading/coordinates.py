"""Coordinates that a file gives as longitude and latitude, to lengths on a local map and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recon_core.errors import ReconError
from recon_core.segy.projection import LocalMap
from recon_core.spec.read import ReadSpec
from recon_core.typing import Array

UNIT_CODES = {1: "length", 2: "arc_seconds", 3: "degrees", 4: "dms"}
_UNIT_NAMES = {"arc_seconds": "arc seconds", "degrees": "degrees", "dms": "degrees, minutes and seconds"}
_ARC_SECOND_M = 31.03
"""Of latitude, at its longest."""
_HIGHEST_CENTRE = 89.99

Column = Callable[[str], Array]
"""Gives a named word on some live traces: scaled, but in the file's units."""


@dataclass(frozen=True)
class Geographic:
    units: str
    map: LocalMap
    points: tuple[str, ...]
    """Those of "source", "group" and "cdp" that are in these units."""
    from_zero_to_360: bool
    """Whether western longitudes are stored as above 180."""

    def to_map(self, stored: Array) -> Array:
        """A point at (0, 0) was never set, and stays there."""
        with np.errstate(all="ignore"):
            points = self.map.project(_degrees(stored, self.units))
        return np.where((stored == 0) | ~np.isfinite(points), 0, points)

    def from_map(self, points: Array, quanta: Array) -> Array:
        """`quanta` are the least steps that the headers can store, to which seconds are rounded."""
        degrees = self.map.unproject(points)
        longitudes = degrees.real % 360 if self.from_zero_to_360 else (degrees.real + 180) % 360 - 180
        x, y = (_from_degrees(part, self.units, quanta) for part in (longitudes, degrees.imag))
        return np.where(points == 0, 0, x + 1j * y)

    @property
    def unit_length(self) -> float:
        """The longest distance on the map that 1 in the file's units can mean."""
        return _ARC_SECOND_M * (3600 if self.units == "degrees" else 1) / self.map.unit_m

    @property
    def note(self) -> str:
        centre, lengths = self.map.centre, "metres" if self.map.unit_m == 1 else "feet"
        return (
            f"The coordinates are in {_UNIT_NAMES[self.units]}. Steps, offsets and positions are shown in "
            f"{lengths}, on a map centred at longitude {centre.real:g}, latitude {centre.imag:g}; new "
            "coordinates are written in the file's units. If they are lengths, set `read.coordinate_units` "
            'to "length".'
        )


def find_geographic(
    column: Column, names: tuple[str, ...], read: ReadSpec, unit_m: Callable[[], float]
) -> tuple[Geographic | None, list[str]]:
    """How to read the named points if they are geographic, and what to tell the user.

    Many files state arc seconds and hold lengths, so bytes 89-90 are believed only if the values agree.
    """
    stated = [code for code in column("coordinate_units").tolist() if code in UNIT_CODES]
    units = read.coordinate_units or UNIT_CODES[max(sorted(set(stated)), key=stated.count, default=1)]
    if units == "length":
        return None, []
    stored = {name: column(f"{name}_x") + 1j * column(f"{name}_y") for name in names}
    stored = {name: points for name, points in stored.items() if points.any()}
    if not stored:
        return None, []
    possible = {name: points for name, points in stored.items() if _on_globe(points[points != 0], units)}
    if not possible or set(stored) - set(possible) - {"cdp"}:
        if read.coordinate_units:
            raise ReconError(
                f"The coordinates cannot be {_UNIT_NAMES[units]}: they lie off the globe. Check "
                "`read.coordinate_units` and `read.coordinate_scalar`."
            )
        return None, [_disbelief(units, "they lie off the globe")]
    degrees = np.concatenate([_degrees(points[points != 0], units) for points in possible.values()])
    centre = complex(*read.map_centre) if read.map_centre else _middle(degrees)
    centre = complex(centre.real, np.clip(centre.imag, -_HIGHEST_CENTRE, _HIGHEST_CENTRE))
    found = Geographic(units, LocalMap(centre, unit_m()), tuple(possible), bool(np.any(degrees.real > 180)))
    if not read.coordinate_units and _offsets_say_lengths(found, possible, np.abs(column("offset"))):
        return None, [_disbelief(units, "the offsets agree with them as lengths")]
    return found, [] if read.coordinate_units else [found.note]


def _disbelief(units: str, reason: str) -> str:
    return (
        f"Bytes 89-90 say that the coordinates are in {_UNIT_NAMES[units]}, but {reason}, so they were read "
        "as lengths. If that is wrong, set `read.coordinate_units`, and check `read.coordinate_scalar`."
    )


def _on_globe(stored: Array, units: str) -> bool:
    """Most points: a few stray headers must not decide."""
    degrees = _degrees(stored, units)
    possible = (np.abs(degrees.real) <= 360) & (np.abs(degrees.imag) <= 90)
    if units == "dms":
        for part in (np.abs(stored.real), np.abs(stored.imag)):
            possible &= (part % 100 <= 60) & (part // 100 % 100 <= 60)
    return bool(possible.mean() >= 0.9)


def _middle(degrees: Array) -> complex:
    """Rounded, so that it can be quoted and typed. Longitudes may cross the 180th meridian."""
    around = np.angle(np.exp(1j * np.radians(degrees.real)).sum(), deg=True)
    longitude = around + np.median((degrees.real - around + 180) % 360 - 180)
    return complex(round(float(longitude), 2), round(float(np.median(degrees.imag)), 2))


def _offsets_say_lengths(found: Geographic, stored: dict[str, Array], offsets: Array) -> bool:
    if "source" not in stored or "group" not in stored:
        return False
    as_stored = np.abs(stored["group"] - stored["source"])
    on_map = np.abs(found.to_map(stored["group"]) - found.to_map(stored["source"]))
    told = (offsets > 0) & (as_stored > 0) & (on_map > 0)
    if not told.any():
        return False
    misfits = [np.median(np.abs(np.log(each[told] / offsets[told]))) for each in (as_stored, on_map)]
    return bool(misfits[0] < misfits[1])


def _degrees(stored: Array, units: str) -> Array:
    if units != "dms":
        return stored / 3600 if units == "arc_seconds" else stored
    x, y = (
        np.sign(part) * (np.abs(part) // 10_000 + np.abs(part) // 100 % 100 / 60 + np.abs(part) % 100 / 3600)
        for part in (stored.real, stored.imag)
    )
    return x + 1j * y


def _from_degrees(degrees: Array, units: str, quanta: Array) -> Array:
    if units != "dms":
        return 3600 * degrees if units == "arc_seconds" else degrees
    seconds = np.round(
        np.rint(3600 * np.abs(degrees) / quanta) * quanta, 8
    )  # or 59.999 would be stored as 60
    return np.sign(degrees) * (10_000 * (seconds // 3600) + 100 * (seconds // 60 % 60) + seconds % 60)
