"""Points on the map: the survey's own frame, and whether they follow a line or cover an area."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.geometry import thresholds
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
    width, interval = float(turned.imag.std()), np.ptp(turned.real) / len(points)
    if width <= max(
        quantum, thresholds.NARROWEST_AREA * turned.real.std(), thresholds.LINE_JITTER * interval
    ):
        return False
    # On a curve, points that are close along it are close across it too.
    slices = np.array_split(turned.imag, max(2, int(np.sqrt(len(points)))))
    return bool(np.mean([part.std() for part in slices]) > thresholds.LOCAL_WIDTH * width)


def line_rotation(points: Array) -> float:
    """The direction of a line of distinct points, in degrees from -90 to 90."""
    return (
        roundest(float(np.angle(principal_direction(points), deg=True)), thresholds.LINE_ROUNDING)
        if len(points) > 1
        else 0.0
    )


def grid_rotation(points: Array, quantum: float) -> float | None:
    """The direction of the rows of a grid of distinct points, in degrees from -45 to 45, if it has any."""
    if len(points) < 3:
        return None
    centred = points - points.mean()
    tree = KDTree(np.column_stack([centred.real, centred.imag]))
    sample = thin(centred, 4000)
    nearest = tree.query(np.column_stack([sample.real, sample.imag]), k=2)[1][:, 1]
    links = centred[nearest] - sample
    spacing = float(np.quantile(np.abs(links), thresholds.STATION_QUANTILE))
    links = links[np.abs(links) <= thresholds.ADJACENT * spacing]
    agreement = ((links / np.abs(links)) ** 4).mean()
    by_chance = thresholds.DIRECTION_EVIDENCE / np.sqrt(len(links))
    if abs(agreement) < np.clip(by_chance, thresholds.WEAKEST_PEAK, thresholds.CLEAR_CLUSTERS):
        return None
    angle = float(np.angle(agreement) / 4)
    sample = sample if ((links / np.exp(1j * angle)) ** 2).real.sum() >= 0 else sample * 1j  # rows along x
    error = float(np.sqrt((1 - min(abs(agreement), 1) ** 2) / (2 * len(links))) / (4 * abs(agreement)))
    angle, error = _sharpen(sample, angle, error, spacing, quantum)
    if _row_strength(sample, 0.0, spacing) >= min(
        thresholds.AS_STRONG * _row_strength(sample, angle, spacing), thresholds.SHARP_PEAK
    ) and (abs(angle) <= thresholds.UNTURNED_ERRORS * error):
        return 0.0
    return roundest(
        float(np.rad2deg(angle)),
        float(np.rad2deg(min(thresholds.DIRECTION_ERRORS * error, thresholds.MOST_TURN_ROUNDING))) + 1e-9,
    )


def _sharpen(
    points: Array, angle: float, error: float, spacing: float, quantum: float
) -> tuple[float, float]:
    """From the rough direction of the rows and its error, to one that holds across the whole survey."""
    grain = thresholds.DIRECTION_GRAIN * spacing / float(np.abs(points).max())
    if error > grain:
        reach = thresholds.DIRECTION_ERRORS * error
        tried = angle + np.linspace(-reach, reach, int(min(2 * reach / grain, 80)) | 1)
        angle, error = max(tried, key=lambda each: _row_strength(points, each, spacing)), 2 * grain
    for reach in thresholds.ROW_REACHES:
        fit = _row_slope(points / np.exp(1j * angle), spacing, reach * spacing, quantum)
        if fit and fit[1] < 2 * error + grain:
            fitted = angle + float(np.arctan(fit[0]))
            if _row_strength(points, fitted, spacing) >= thresholds.NO_WEAKER * _row_strength(
                points, angle, spacing
            ):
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
    rows = np.cumsum(np.diff(points.imag, prepend=points.imag[:1]) > thresholds.ROW_GAP * spacing)
    if len(points) < 3:
        return None
    size = np.bincount(rows)
    x = points.real - (np.bincount(rows, points.real) / size)[rows]
    y = points.imag - (np.bincount(rows, points.imag) / size)[rows]
    if x @ x == 0:
        return None
    slope = float(x @ y / (x @ x))
    scatter = float(np.std(y - slope * x))
    if scatter > spacing / 2:
        return None
    return slope, max(scatter, quantum / np.sqrt(12)) / float(np.sqrt(x @ x))
