"""The angular search: the dip spectrum M(p), and its peaks (Naghizadeh, eq. 1).

Frequencies are in cycles per sample, wavenumbers in cycles per trace and dips in samples per trace.
"""

from collections.abc import Callable, Sequence
from math import ceil

import numpy as np
from scipy import fft, ndimage

from recon_core.spec.methods.iddd import IdddSpec
from recon_core.typing import Array

OVERSAMPLING = 4
_MOST_PEAKS = 100


def ray(dips: Array, frequencies: Array | float) -> Array:
    """The wavenumber at which a dip has its energy. It wraps into [-1/2, 1/2) where the dip is aliased."""
    unwrapped = dips * frequencies
    return unwrapped - np.floor(unwrapped + 0.5)


def scan_length(dip_range: Sequence[float], nodes: int) -> int:
    """A peak is 4 / nodes wide at the Nyquist frequency, and wider below; steps of 1.5 / nodes find it."""
    return max(ceil((dip_range[1] - dip_range[0]) * nodes / 1.5), 8) + 3


def scanned_dips(dip_range: Sequence[float], nodes: int) -> Array:
    """The dips to try along an axis. The two outside the range show whether its ends are peaks."""
    count = scan_length(dip_range, nodes)
    step = (dip_range[1] - dip_range[0]) / (count - 3)
    return dip_range[0] + step * np.arange(-1, count - 1)


def dip_spectrum(
    spectra: Array, frequencies: Array, scans: Sequence[Array], poll: Callable[[], None]
) -> Array:
    """The sum of f-k magnitudes along each ray: (frequencies, *space, frames) to (*scans, frames)."""
    total = np.zeros((*map(len, scans), spectra.shape[-1]), np.float32)
    for plane, frequency in zip(spectra, frequencies, strict=True):
        poll()
        for axis in range(len(scans)):
            plane = fft.ifft(plane, fft.next_fast_len(OVERSAMPLING * plane.shape[axis]), axis, "forward")
        values = np.abs(plane)
        for axis, dips in reversed(list(enumerate(scans))):
            cells = ray(dips, frequency) * values.shape[axis]
            below = np.floor(cells).astype(np.intp)
            share = (cells - below).astype(np.float32).reshape(-1, *[1] * (len(scans) - axis))
            lower = values.take(below, axis)
            values = lower + share * (values.take(below + 1, axis) - lower)
        total += values
    return total


def pick_dips(
    spectrum: Array, scans: Sequence[Array], apart: Array, settings: IdddSpec
) -> tuple[Array, Array]:
    """The peaks of one frame's spectrum, highest first: (peaks, axes) dips, and their relative heights.

    A peak that is nearer than `apart` to a higher one, along every axis, is the same event again.
    """
    inner = (slice(1, -1),) * spectrum.ndim
    is_peak = (spectrum == ndimage.maximum_filter(spectrum, 3)) & (spectrum > 0)
    places = np.argwhere(is_peak[inner]) + 1
    heights = spectrum[tuple(places.T)]
    highest, background = heights.max(initial=1e-30), np.median(spectrum)
    least = (settings.dip_level or 0) * highest
    if settings.prominence:
        least = max(least, min(highest, background + settings.prominence * (highest - background)))
    dips = np.stack([_vertex(spectrum, places, axis, scan) for axis, scan in enumerate(scans)], axis=1)
    candidates = np.argsort(-heights, kind="stable")[: np.sum(heights >= least)]
    chosen: list[int] = []
    while len(candidates) and len(chosen) < (settings.dips or _MOST_PEAKS):
        chosen.append(candidates[0])
        candidates = candidates[(np.abs(dips[candidates] - dips[chosen[-1]]) >= apart).any(axis=1)]
    return dips[chosen], heights[chosen] / highest


def _vertex(spectrum: Array, places: Array, axis: int, scan: Array) -> Array:
    """Where the parabola through each peak and its two neighbours is highest, within the range."""
    step = np.eye(spectrum.ndim, dtype=np.intp)[axis]
    before, peak, after = (spectrum[tuple((places + side * step).T)] for side in (-1, 0, 1))
    shift = 0.5 * (after - before) / np.maximum(2 * peak - before - after, 1e-30)
    return np.clip(scan[places[:, axis]] + shift * (scan[1] - scan[0]), scan[1], scan[-2])
