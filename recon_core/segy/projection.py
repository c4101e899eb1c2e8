"""A local map for longitudes and latitudes, on which distances and angles are true."""

from dataclasses import dataclass

import numpy as np

from recon_core.typing import Array

_RADIUS_M, _ECCENTRICITY = 6_378_137.0, 0.0818191908426
"""Of WGS 84. Another datum shifts a survey, but changes its distances by less than 1 in 10,000."""
FALSE_ORIGIN = 5e6 + 5e6j
"""Where the centre lies on the map: far from (0, 0), which in a header means no position."""
_ITERATIONS = 6
"""Each gains a factor of 150, so these reach the limit of float64."""


@dataclass(frozen=True)
class LocalMap:
    """The oblique stereographic projection, through the conformal sphere, about a centre in degrees.

    It keeps angles. Its y axis points north at the centre, where its scale is 1; 100 km away the scale
    is still within 2 in 10,000. Points are complex: longitude + i latitude, and x + i y.
    """

    centre: complex
    unit_m: float = 1.0
    """The map's unit of length."""

    def project(self, degrees: Array) -> Array:
        polar = self._polar(degrees)
        middle = self._polar(np.array(self.centre))
        turned = (polar - middle) / (1 + middle * polar)  # the sphere's rotation that brings the centre to 0
        return FALSE_ORIGIN + self._scale * -1j * turned

    def unproject(self, points: Array) -> Array:
        turned = 1j * (points - FALSE_ORIGIN) / self._scale
        middle = self._polar(np.array(self.centre))
        polar = (turned + middle) / (1 - middle * turned)
        latitudes = np.pi / 2 - 2 * np.arctan(np.abs(polar))
        for _ in range(_ITERATIONS):
            latitudes = np.pi / 2 - 2 * np.arctan(np.abs(polar) / _flattening_factor(latitudes))
        return self.centre.real + np.angle(polar, deg=True) + 1j * np.degrees(latitudes)

    def _polar(self, degrees: Array) -> Array:
        """On the polar stereographic plane, with the centre's meridian along the real axis."""
        latitudes = np.radians(degrees.imag)
        radii = np.tan(np.pi / 4 - latitudes / 2) * _flattening_factor(latitudes)
        return radii * np.exp(1j * np.radians(degrees.real - self.centre.real))

    @property
    def _scale(self) -> float:
        """Makes a step along the centre's parallel as long on the map as on the ground."""
        latitude = np.radians(self.centre.imag)
        parallel_m = _RADIUS_M * np.cos(latitude) / np.sqrt(1 - (_ECCENTRICITY * np.sin(latitude)) ** 2)
        radius = float(self._polar(np.array(self.centre)).real)
        return float(parallel_m * (1 + radius**2) / radius / self.unit_m)


def _flattening_factor(latitudes: Array) -> Array:
    """What the ellipsoid adds to the sphere's polar radius, tan(45° - latitude / 2)."""
    sine = _ECCENTRICITY * np.sin(latitudes)
    return ((1 + sine) / (1 - sine)) ** (_ECCENTRICITY / 2)
