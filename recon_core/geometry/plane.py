"""Points on the map: the survey's own frame, and whether they follow a line or cover an area."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.geometry.lattice import distinct, roundest, thin
from recon_core.typing import Array


@dataclass(frozen=True)
class MapFrame:
    """The axes of the derived keys. Points and vectors are complex numbers, x + iy."""

    rotation_deg: float = 0.0
    origin: complex = 0j

    @property
    def direction(self) -> complex:
        """The frame's x axis, as a unit vector on the map."""
        return complex(np.exp(1j * np.deg2rad(self.rotation_deg)))


def stations(points: Array) -> Array:
    """The distinct known points, sorted, so that nothing found from them depends on the file's order."""
    return distinct(points[np.isfinite(points)])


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
    sample = sample if ((links / np.exp(1j * angle)) ** 2).real.sum() >= 0 else sample * 1j  # rows along x
    error = float(np.sqrt((1 - min(abs(agreement), 1) ** 2) / (2 * len(links))) / (4 * abs(agreement)))
    angle, error = _sharpen(sample, angle, error, spacing, quantum)
    if _row_strength(sample, 0.0, spacing) >= min(0.97 * _row_strength(sample, angle, spacing), 0.9) and (
        abs(angle) <= 6 * error
    ):
        return 0.0
    return roundest(float(np.rad2deg(angle)), float(np.rad2deg(min(4 * error, 0.02))) + 1e-9)


def _sharpen(
    points: Array, angle: float, error: float, spacing: float, quantum: float
) -> tuple[float, float]:
    """From the rough direction of the rows and its error, to one that holds across the whole survey."""
    grain = 0.1 * spacing / float(np.abs(points).max())
    if error > grain:
        trials = angle + np.linspace(-4, 4, int(min(8 * error / grain, 80)) | 1) * error
        angle, error = max(trials, key=lambda trial: _row_strength(points, trial, spacing)), 2 * grain
    for reach in (8, 64, np.inf):
        fit = _row_slope(points / np.exp(1j * angle), spacing, reach * spacing, quantum)
        if fit and fit[1] < 2 * error + grain:
            fitted = angle + float(np.arctan(fit[0]))
            if _row_strength(points, fitted, spacing) >= 0.95 * _row_strength(points, angle, spacing):
                angle, error = fitted, fit[1]
    return angle, error


def _row_strength(points: Array, angle: float, spacing: float) -> float:
    """From 0 to 1, how closely the points keep to evenly spaced rows in that direction."""
    across = (points / np.exp(1j * angle)).imag
    width = max(spacing / 16, float(np.ptp(across)) / 2**15)
    counts = np.bincount(((across - across.min()) / width).astype(np.int64))
    spectrum = np.abs(np.fft.rfft(counts, 8 * len(counts))) / len(points)
    return float(spectrum[12 : len(counts)].max(initial=0.0)) if len(counts) > 16 else 1.0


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
