"""The moveout of the strongest event in each patch and frame, from an earlier estimate of the window."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from recon_core.methods.wiener.frames import ShiftedFrames, angular_frequencies
from recon_core.methods.wiener.pooling import over_frames
from recon_core.sampling.frames import sine_taper
from recon_core.sampling.windows import Box
from recon_core.typing import Array

_PERIODS_PER_FRAME = 10
_DIPS_PER_PERIOD = 16
_STEEPEST = 2.5  # periods per trace
_POOLED_FRAMES = 0.5
_CURVATURE_COST = 0.02
_NEWTON_STEPS = 5


def terms(positions: Array, shape: tuple[int, ...]) -> Array:
    """(positions, terms): the linear and the quadratic terms of a moveout about a patch's centre."""
    offsets = positions - (np.array(shape) - 1) / 2
    products = [offsets[:, : axis + 1] * (2 * offsets[:, [axis]] / size) for axis, size in enumerate(shape)]
    return np.concatenate([offsets, *products], axis=1)


class _Links(NamedTuple):
    """Pairs of neighbouring nodes in a patch, one per row."""

    correlations: Array
    """(links, frames, dips)."""
    stiffness: Array
    """(links, frames): a bound on the correlations' second derivative."""
    difference: Array
    """(links, terms): between the two nodes."""
    middle: Array
    weights: Array


class Steering:
    """Holds the cross-correlation of every pair of neighbouring nodes, frame by frame."""

    def __init__(self, pilot: Array, period: float) -> None:
        self._hop = round(_PERIODS_PER_FRAME * period / 2)
        bins = range(min(self._hop, 4 * _PERIODS_PER_FRAME))
        traces = pilot.reshape(-1, pilot.shape[-1])
        spectra = ShiftedFrames(traces.shape[1], 2 * self._hop, bins).analyse(traces, np.arange(len(traces)))
        power = (np.abs(spectra) ** 2).mean(axis=0)
        whitening = (power + 0.01 * power.max(axis=1, keepdims=True) + 1e-20) ** -0.125
        spectra = (spectra * whitening).reshape(*pilot.shape[:-1], *power.shape)
        reach = round(_STEEPEST * _DIPS_PER_PERIOD)
        self._dips = np.arange(-reach, reach + 1) * period / _DIPS_PER_PERIOD
        self._plausible = 1 / (1 + (self._dips / period / 2) ** 2)
        omega = angular_frequencies(2 * self._hop, bins).astype(np.float32)
        phase = np.outer(omega, self._dips).astype(np.float32)
        waves = np.stack([np.cos(phase), -np.sin(phase)], axis=1).reshape(-1, len(self._dips))
        self._by_axis = []
        for axis in range(pilot.ndim - 1):
            first, second = _neighbours(axis)
            cross = spectra[second] * spectra[first].conj()
            flat, shape = np.ascontiguousarray(cross.reshape(-1, len(omega))), cross.shape[:-1]
            correlations = (flat.view(np.float32) @ waves).reshape(*shape, len(self._dips))
            self._by_axis.append((correlations, (np.abs(flat) @ omega**2).reshape(shape)))

    def moveout(self, box: Box, times: Array) -> Array:
        """(terms, times): the coefficients of `terms` that best align a patch's neighbours."""
        by_axis = [self._links(box, axis) for axis in range(len(box))]
        frames = by_axis[0].stiffness.shape[1]
        fit = np.zeros((by_axis[0].middle.shape[1], frames))
        for axis, links in enumerate(by_axis):
            if len(links.weights):
                scan = over_frames(np.tensordot(links.weights, links.correlations, 1), _POOLED_FRAMES)
                fit[axis] = self._dips[(scan * self._plausible + 1e-30 * self._plausible).argmax(axis=1)]
        links = _Links(*(np.concatenate(parts) for parts in zip(*by_axis, strict=True)))
        for _ in range(_NEWTON_STEPS):
            fit += self._newton_step(links, fit, len(box))
        return fit[:, np.clip(np.rint(times / self._hop).astype(int), 0, frames - 1)]

    def _links(self, box: Box, axis: int) -> _Links:
        shape = tuple(side.stop - side.start for side in box)
        nodes = terms(np.argwhere(np.ones(shape)), shape).reshape(*shape, -1)
        taper = reduce(np.multiply.outer, map(sine_taper, shape))
        inside = (*box[:axis], slice(box[axis].start, box[axis].stop - 1), *box[axis + 1 :])
        first, second = _neighbours(axis)
        parts = [
            *(values[inside] for values in self._by_axis[axis]),
            nodes[second] - nodes[first],
            (nodes[second] + nodes[first]) / 2,
            taper[second] + taper[first],
        ]
        return _Links(*(part.reshape(-1, *part.shape[len(shape) :]) for part in parts))

    def _newton_step(self, links: _Links, fit: Array, axes: int) -> Array:
        """Climb the sum of the links' correlations, each read in the frame to which the moveout leads."""
        count, frames, dips = links.correlations.shape
        spacing, link = self._dips[1] - self._dips[0], np.arange(count)[:, None]
        frame = np.clip(
            np.rint(np.arange(frames) + links.middle @ fit / self._hop).astype(int), 0, frames - 1
        )
        place = np.clip((links.difference @ fit - self._dips[0]) / spacing, 1, dips - 2.001) - 0.5
        cell = place.astype(int)
        index = (link * frames + frame) * dips + cell
        low, centre, high = (links.correlations.ravel()[index + k] for k in range(3))
        slope = (centre - low + (place - cell) * (high - 2 * centre + low)) / spacing
        stiffness = over_frames((links.stiffness[link, frame] * links.weights[:, None]).T, _POOLED_FRAMES)
        curved = np.arange(len(fit)) >= axes
        damping = (stiffness.sum(1, keepdims=True) / axes + 1e-20) * np.where(curved, _CURVATURE_COST, 1e-3)
        gradient = (
            over_frames((slope * links.weights[:, None]).T, _POOLED_FRAMES) @ links.difference
            - damping * curved * fit.T
        )
        hessian = links.difference.T * stiffness[:, None] @ links.difference
        return np.linalg.solve(hessian + damping[:, None] * np.eye(len(fit)), gradient[..., None])[..., 0].T


def _neighbours(axis: int) -> tuple[Box, Box]:
    before = (slice(None),) * axis
    return (*before, slice(-1)), (*before, slice(1, None))
