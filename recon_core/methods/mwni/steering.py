"""Flattens the structure within a window, so that its reflections have wavenumbers near zero.

Local dips are integrated to a time shift for every node and frame (Lomask et al., 2006). The shifts are
then refined against the window's own stack, which lets them jump at a fault.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil, prod

import numpy as np
from scipy import fft, sparse

from recon_core.conditioning.moveout.resampling import inverse_positions, resample
from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Points
from recon_core.methods.mwni.inversion import power
from recon_core.methods.mwni.spectra import ShortSpectra
from recon_core.sampling.grid import flat_nodes, nearest_nodes
from recon_core.typing import Array


@dataclass(frozen=True)
class Steering:
    """Reads each trace at t + shift(position, t)."""

    shifts: Array
    """(*shape, knots), in samples."""
    knots: Array
    """The samples at which the shifts are given."""
    samples: int
    margin: int = 0
    """The samples added at each end of a steered trace, so that nothing is pushed out."""

    @classmethod
    def none(cls, spectra: ShortSpectra, shape: tuple[int, ...]) -> "Steering":
        return cls(np.zeros((*shape, 1), np.float32), np.zeros(1), spectra.frames.samples)

    def apply(self, traces: Array, coordinates: Array) -> Array:
        return resample(traces, self._positions(coordinates))

    def undo(self, steered: Array, coordinates: Array) -> Array:
        return resample(steered, inverse_positions(self._positions(coordinates), self.samples))

    def at(self, coordinates: Array) -> Array:
        """(points, knots). Off its node a point follows the gentler of two dips, so a fault stays sharp."""
        shape = self.shifts.shape[:-1]
        nodes = nearest_nodes(coordinates, shape)
        shifts = self.shifts[tuple(nodes.T)]
        for axis, distances in enumerate((coordinates - nodes).T.astype(np.float32)):
            if shape[axis] > 1 and distances.any():
                widths = [(int(other == axis),) * 2 for other in range(self.shifts.ndim)]
                dips = np.pad(np.diff(self.shifts, axis=axis), widths, "edge")
                before, after = np.delete(dips, -1, axis), np.delete(dips, 0, axis)
                gentler = np.where(np.abs(before) < np.abs(after), before, after)
                shifts += distances[:, None] * gentler[tuple(nodes.T)]
        return _limit_strain(shifts, self.knots)

    def _positions(self, coordinates: Array) -> Array:
        times = np.arange(-self.margin, self.samples + self.margin, dtype=np.float32)
        between = [np.interp(times, self.knots, unit) for unit in np.eye(len(self.knots))]
        return times + self.at(coordinates) @ np.array(between, np.float32)


def find_steering(
    samples: Array, spectra: ShortSpectra, traces: Points, shape: tuple[int, ...], poll: Callable[[], None]
) -> Steering:
    """`shape` counts the nodes along the axes of `traces.coordinates`."""
    if min(shape) < 2:
        return Steering.none(spectra, shape)
    scan = _Scan(samples, spectra, traces, shape)
    steering = Steering(_integrate(scan.dips()), spectra.centres, spectra.frames.samples)
    for refinement in tuning.REFINEMENTS:
        poll()
        shifts = steering.shifts + scan.residual_shifts(steering, **refinement)
        steering = replace(steering, shifts=shifts - shifts.mean(axis=tuple(range(len(shape)))))
    ends = steering.at(np.argwhere(np.ones(shape)))[:, [0, -1]]
    return replace(steering, margin=ceil(np.abs(ends).max()))


class _Scan:
    """Cross-correlations of a window's traces, summed around each node."""

    def __init__(self, samples: Array, spectra: ShortSpectra, traces: Points, shape: tuple[int, ...]) -> None:
        self.samples, self.spectra, self.traces, self.shape = samples, spectra, traces, shape
        nodes, count = flat_nodes(traces.coordinates, shape), len(traces)
        entries = np.ones(count, np.float32), (nodes, np.arange(count))
        self.binning = sparse.csr_array(entries, (prod(shape), count))
        self.data = spectra.analyse(samples)
        self.lag_step = tuning.LAG_STEP * spectra.dominant_period(self.data)

    def dips(self) -> list[Array]:
        """Per axis, (*shape, frames): the delay from each node to the next, and 0 on the last."""
        stack = self._around_nodes(self.data, tuning.STACK_WIDTH)
        weights = inverse_power(power(self.data).mean(axis=0))
        dips = []
        for axis in range(len(self.shape)):
            along = np.moveaxis(stack, axis, 0)
            products = np.moveaxis(along[1:] * along[:-1].conj() * weights, 0, axis)
            correlations = self._correlations(products, tuning.DIP_LAGS)
            near, wide = (
                _blur(correlations, width, len(self.shape)) for width in (tuning.DIP_WIDTH, tuning.WIDE_WIDTH)
            )
            lags = self._best_lags(near + tuning.WIDE_WEIGHT * wide, tuning.DIP_FRAMES)
            dips.append(np.pad(lags, [(0, int(other == axis)) for other in range(stack.ndim)]))
        return dips

    def residual_shifts(self, steering: Steering, width: float, frames: float, least_gain: float) -> Array:
        """What each node's shift lacks to align the traces around it with the window's stack."""
        coordinates, envelopes = self.traces.coordinates, self.traces.envelopes
        steered = self.spectra.analyse(steering.apply(self.samples, coordinates))
        stack = (envelopes @ (envelopes.T @ steered.view(np.float32) / len(steered))).view(np.complex64)
        products = steered * stack.conj() * inverse_power(power(steered - stack).mean(axis=0))
        # A node's near neighbours are judged under its own shift, not theirs, or a wrong one would persist.
        near = self._around_nodes(self.spectra.advanced(products, -steering.at(coordinates)), width)
        near = self.spectra.advanced(
            near.reshape(prod(self.shape), -1), steering.shifts.reshape(prod(self.shape), -1)
        )
        total = near.reshape(*self.shape, -1) + tuning.WIDE_WEIGHT * self._around_nodes(
            products, tuning.WIDE_WIDTH
        )
        return self._best_lags(self._correlations(total, tuning.REFINING_LAGS), frames, least_gain)

    def _around_nodes(self, values: Array, width: float) -> Array:
        binned = (self.binning @ values).view(np.float32).reshape(*self.shape, -1)
        return _blur(binned, width, len(self.shape)).view(np.complex64)

    def _correlations(self, cross_spectra: Array, reach: int) -> Array:
        """From (..., slices) to (..., frames, lags)."""
        lags = self.lag_step * np.arange(-reach, reach + 1)
        phases = np.exp(1j * np.outer(self.spectra.radians, lags)).astype(np.complex64)
        correlations = (cross_spectra.reshape(-1, len(phases)) @ phases).real
        return np.ascontiguousarray(correlations).reshape(*cross_spectra.shape[:-1], -1, len(lags))

    def _best_lags(self, correlations: Array, frames: float, least_gain: float = 0.0) -> Array:
        """The peak over lags, after pooling so many frames, with a slight preference for no lag.

        A peak that beats no lag by little more than `least_gain` is shrunk toward it.
        """
        reach = correlations.shape[-1] // 2
        penalty = tuning.LAG_PENALTY * np.linspace(-1, 1, 2 * reach + 1, dtype=np.float32) ** 2
        scores = _gaussian(correlations.shape[-2], frames) @ correlations - penalty
        peak = scores.argmax(axis=-1).clip(1, 2 * reach - 1)[..., None]
        before, at, after = (np.take_along_axis(scores, peak + side, -1)[..., 0] for side in (-1, 0, 1))
        fraction = 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)
        fraction = np.clip(fraction, -1, 1)
        gain = at + 0.25 * (after - before) * fraction - scores[..., reach]
        belief = np.maximum(1 - least_gain / np.maximum(gain, 1e-9), 0)
        return (self.lag_step * (peak[..., 0] - reach + fraction) * belief).astype(np.float32)


def inverse_power(slice_power: Array) -> Array:
    """Weights for slices. A floor keeps the empty ones from counting as the cleanest."""
    return 1 / (slice_power + tuning.NOISE_FLOOR * slice_power.mean() + np.float32(1e-12))


def _gaussian(size: int, width: float) -> Array:
    """(size, size): weights that sum to one, away from the ends."""
    kernel = np.exp(-0.5 * (np.subtract.outer(np.arange(size), np.arange(size)) / width) ** 2)
    return np.where(kernel > 1e-6, kernel / kernel[size // 2].sum(), 0).astype(np.float32)


def _blur(values: Array, width: float, axes: int) -> Array:
    for axis, size in enumerate(values.shape[:axes]):
        lines = values.reshape(prod(values.shape[:axis]), size, -1)
        values = (_gaussian(size, width) @ lines).reshape(values.shape)
    return values


def _integrate(dips: list[Array]) -> Array:
    """The shifts whose differences fit the dips best: Poisson's equation, solved by cosine transforms."""
    axes, shape = tuple(range(len(dips))), dips[0].shape[:-1]
    divergence = sum(np.diff(dip, axis=axis, prepend=0) for axis, dip in enumerate(dips))
    by_axis = [2 * np.cos(np.pi * np.arange(size) / size) - 2 for size in shape]
    eigenvalues = np.array(reduce(np.add.outer, by_axis))
    eigenvalues.flat[0] = np.inf  # the mean shift is zero
    return fft.idctn(fft.dctn(divergence, axes=axes) / eigenvalues[..., None], axes=axes).astype(np.float32)


def _limit_strain(shifts: Array, knots: Array) -> Array:
    """The mean of the closest curves above and below (points, knots) shifts that change slowly enough."""
    slack = (tuning.MOST_STRAIN * knots).astype(np.float32)

    def from_below(values: Array) -> Array:
        forward = np.minimum.accumulate(values - slack, axis=1) + slack
        return np.minimum.accumulate((forward + slack)[:, ::-1], axis=1)[:, ::-1] - slack

    return (from_below(shifts) - from_below(-shifts)) / 2
