"""Points on the map: the survey's own frame, and whether they follow a line or cover an area."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.geometry.lattice import roundest, thin
from recon_core.typing import Array


@dataclass(frozen=True)
class Frame:
    """The axes of the derived keys. Points and vectors are complex numbers, x + iy."""

    rotation_deg: float = 0.0
    origin: complex = 0j

    @property
    def direction(self) -> complex:
        """The frame's x axis, as a unit vector on the map."""
        return complex(np.exp(1j * np.deg2rad(self.rotation_deg)))


def stations(points: Array) -> Array:
    """The distinct known points, sorted, so that nothing found from them depends on the file's order."""
    return np.unique(points[np.isfinite(points)])


def principal_direction(points: Array) -> complex:
    """The unit vector, with x not negative, along which the points spread most."""
    return complex(np.exp(0.5j * np.angle(((points - points.mean()) ** 2).sum())))


def covers_area(points: Array, quantum: float) -> bool:
    """Whether distinct points spread in two directions. A crooked or a jittered line does not."""
    if len(points) < 4:
        return False
    points = thin(points)
    turned = (points - points.mean()) / principal_direction(points)
    turned = turned[np.argsort(turned.real, kind="stable")]
    width = float(turned.imag.std())
    if width <= max(quantum, 0.02 * turned.real.std(), 0.4 * np.ptp(turned.real) / len(points)):
        return False
    # On a curve, points that are close along it are close across it too.
    slices = np.array_split(turned.imag, max(2, int(np.sqrt(len(points)))))
    return bool(np.mean([part.std() for part in slices]) > 0.45 * width)


def line_rotation(points: Array) -> float:
    """The direction of a line of distinct points, in degrees from -90 to 90."""
    return roundest(float(np.angle(principal_direction(points), deg=True)), 0.01) if len(points) > 1 else 0.0


def grid_rotation(points: Array, quantum: float) -> float | None:
    """The direction of the rows of a grid of distinct points, in degrees from -45 to 45, if it has any."""
    if len(points) < 3:
        return None
    centred = points - points.mean()
    tree = KDTree(np.column_stack([centred.real, centred.imag]))
    sample = thin(centred, 4000)
    nearest = tree.query(np.column_stack([sample.real, sample.imag]), k=2)[1][:, 1]
    links = centred[nearest] - sample
    spacing = float(np.quantile(np.abs(links), 0.4))
    links = links[np.abs(links) <= 1.25 * spacing]
    agreement = ((links / np.abs(links)) ** 4).mean()
    if abs(agreement) < min(0.8, max(0.15, 2.5 / np.sqrt(len(links)))):
        return None
    angle = float(np.angle(agreement) / 4)
    along_x = bool((((links / np.exp(1j * angle)) ** 2).real).sum() >= 0)
    error = 0.1
    for reach in (4, 16, 64, np.inf):
        turned = sample / np.exp(1j * angle) * (1 if along_x else 1j)
        if fit := _row_slope(turned, spacing, reach * spacing, quantum):
            angle, error = angle + np.arctan(fit[0]), fit[1]
    return roundest(float(np.rad2deg(angle)), float(np.rad2deg(min(3 * error, 0.02))) + 1e-9)


def _row_slope(points: Array, spacing: float, reach: float, quantum: float) -> tuple[float, float] | None:
    """The slope common to rows that run nearly along x, within `reach` of x = 0, and its standard error."""
    points = points[np.abs(points.real) <= reach]
    points = points[np.argsort(points.imag, kind="stable")]
    rows = np.cumsum(np.diff(points.imag, prepend=points.imag[:1]) > 0.25 * spacing)
    if len(points) < 3:
        return None
    size = np.bincount(rows)
    x = points.real - (np.bincount(rows, points.real) / size)[rows]
    y = points.imag - (np.bincount(rows, points.imag) / size)[rows]
    if x @ x == 0:
        return None
    slope = float(x @ y / (x @ x))
    scatter = float(np.std(y - slope * x))
    if scatter > 0.5 * spacing:
        return None
    return slope, max(scatter, 0.3 * quantum) / float(np.sqrt(x @ x))
