"""The moveout of the strongest event in each patch and frame, from an earlier estimate of the window."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.frames import ShiftedFrames, angular_frequencies
from recon_core.methods.wiener.pooling import over_frames
from recon_core.sampling.frames import sine_taper
from recon_core.sampling.windows import Box
from recon_core.typing import Array

_DIPS_PER_PERIOD = 16
_HIGHEST = 4  # times the dominant frequency
_STEEPEST = 2.5  # periods per trace


def terms(positions: Array, shape: tuple[int, ...]) -> Array:
    """(positions, terms): the linear and the quadratic terms of a moveout about a patch's centre."""
    offsets = positions - (np.array(shape) - 1) / 2
    products = [offsets[:, : axis + 1] * (2 * offsets[:, [axis]] / size) for axis, size in enumerate(shape)]
    return np.concatenate([offsets, *products], axis=1)


class _Links(NamedTuple):
    """The pairs of neighbouring nodes in a patch, one per row."""

    axes: Array
    nodes: Array
    """(links, axes): the first node of each."""
    difference: Array
    """(links, terms): between the two nodes."""
    middle: Array
    weights: Array


class LocalMoveout:
    """Holds the cross-correlation of every pair of neighbouring nodes, frame by frame."""

    def __init__(self, pilot: Array, period: float, offsets: Array | None = None) -> None:
        """`offsets`, if the data have them, has one for each node."""
        self._offsets = None if offsets is None else offsets.reshape(pilot.shape[:-1])
        self._shape, self._hop = pilot.shape[:-1], round(tuning.PERIODS_PER_FRAME * period / 2)
        bins = range(min(self._hop, round(_HIGHEST * tuning.PERIODS_PER_FRAME)))
        traces = pilot.reshape(-1, pilot.shape[-1])
        spectra = ShiftedFrames(traces.shape[1], 2 * self._hop, bins).analyse(traces, np.arange(len(traces)))
        power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
        spectra *= (power + 0.01 * power.max(axis=1, keepdims=True) + 1e-20) ** -tuning.WHITENING
        spectra = spectra.reshape(*self._shape, *power.shape)

        reach = round(_STEEPEST * _DIPS_PER_PERIOD)
        self._dips = (np.arange(-reach, reach + 1) * period / _DIPS_PER_PERIOD).astype(np.float32)
        self._plausible = 1 / (1 + (self._dips / period / tuning.UNLIKELY_DIP) ** 2)
        omega = angular_frequencies(2 * self._hop, bins).astype(np.float32)
        phase = np.outer(omega, self._dips)
        waves = np.stack([np.cos(phase), -np.sin(phase)], axis=1).reshape(-1, len(self._dips))
        cross = np.zeros((len(self._shape), *spectra.shape), np.complex64)
        for axis in range(len(self._shape)):
            first, second = (*[slice(None)] * axis, slice(-1)), (*[slice(None)] * axis, slice(1, None))
            np.multiply(spectra[second], spectra[first].conj(), out=cross[axis][first])
        cross = cross.reshape(-1, len(omega))
        self._correlations = (cross.view(np.float32) @ waves).reshape(-1, len(power), len(self._dips))
        """(axes * nodes, frames, dips): of each node with the next along an axis."""
        self._stiffness = (np.abs(cross) @ omega**2).reshape(-1, len(power))
        """A bound on the correlations' second derivative."""

    def moveouts(self, boxes: list[Box], times: Array) -> Array:
        """(patches, terms, times): the coefficients of `terms` that best align each of equal patches."""
        links = _links(tuple(side.stop - side.start for side in boxes[0]))
        corners = np.ravel_multi_index(
            tuple(zip(*([side.start for side in box] for box in boxes), strict=True)), self._shape
        )
        rows = corners[:, None] + np.ravel_multi_index(
            (links.axes, *links.nodes.T), (len(self._shape), *self._shape)
        )
        frames = self._stiffness.shape[1]
        fit = np.zeros((len(boxes), frames, links.middle.shape[1]), np.float32)
        for axis in np.unique(links.axes):
            along = links.axes == axis
            scans = np.stack(
                [np.tensordot(links.weights[along], self._correlations[row], 1) for row in rows[:, along]]
            )
            scores = (over_frames(scans, tuning.SCAN_FRAMES) + 1e-30) * self._plausible
            fit[:, :, axis] = self._dips[scores.argmax(axis=2)]
        penalties = np.stack([self._penalty(box, fit.shape[2]) for box in boxes])
        for _ in range(tuning.NEWTON_STEPS):
            fit += self._newton_step(links, rows, fit, penalties)
        return fit[:, np.clip(np.rint(times / self._hop).astype(int), 0, frames - 1)].swapaxes(1, 2)

    def _penalty(self, box: Box, count: int) -> Array:
        """(terms, terms): the quadratic form of the curvature beyond what is expected.

        Without offsets none is. With them, a dip is expected to be part of a parabola that is level at offset
        zero, which is what leads a reflection into a near-offset gap.
        """
        axes = len(box)
        unexpected, cost = np.eye(count)[axes:], tuning.CURVATURE_COST
        if self._offsets is not None:
            cost = tuning.CURVATURE_COST_WITH_OFFSETS
            squares = self._offsets[box].astype(np.float64) ** 2
            basis = terms(np.argwhere(np.ones(squares.shape)), squares.shape)
            parabola = np.linalg.lstsq(basis - basis.mean(axis=0), (squares - squares.mean()).ravel())[0]
            unexpected[:, :axes] -= np.outer(parabola[axes:], parabola[:axes]) / (parabola @ parabola + 1e-20)
        return cost * unexpected.T @ unexpected

    def _newton_step(self, links: _Links, rows: Array, fit: Array, penalties: Array) -> Array:
        """Climb the sum of the links' correlations, each read in the frame to which the moveout leads."""
        _, frames, dips = self._correlations.shape
        spacing, axes, count = self._dips[1] - self._dips[0], len(self._shape), fit.shape[2]
        delays, link_dips = fit @ links.middle.T, fit @ links.difference.T  # (patches, frames, links)
        frame = (np.arange(frames)[:, None] + np.rint(delays / self._hop).astype(int)).clip(0, frames - 1)
        cell = rows[:, None] * frames + frame

        place = ((link_dips - self._dips[0]) / spacing).clip(1, dips - 2.001) - 0.5
        below = np.floor(place)
        index = cell * dips + below.astype(int)
        low, centre, high = (self._correlations.ravel()[k:].take(index) for k in range(3))
        slope = (centre - low + (place - below) * (high - 2 * centre + low)) / spacing

        stiffness = self._stiffness.take(cell) * links.weights
        outer = (links.difference[:, :, None] * links.difference[:, None]).reshape(-1, count * count)
        parts = (
            stiffness.sum(axis=2, keepdims=True),
            slope * links.weights @ links.difference,
            stiffness @ outer,
        )
        pooled = over_frames(np.concatenate(parts, axis=2), tuning.POOLED_FRAMES)
        total, gradient, hessian = np.split(pooled, [1, 1 + count], axis=2)
        scale = (total / axes + 1e-20)[..., None]
        penalty, damping = scale * penalties[:, None], scale * 1e-3 * np.eye(count)
        uphill = gradient[..., None] - penalty @ fit[..., None]
        return np.linalg.solve(hessian.reshape(*fit.shape, count) + penalty + damping, uphill)[..., 0]


@lru_cache(32)
def _links(shape: tuple[int, ...]) -> _Links:
    nodes, taper = np.argwhere(np.ones(shape)), reduce(np.multiply.outer, map(sine_taper, shape))
    axes, rows = np.nonzero((nodes < np.subtract(shape, 1)).T)
    first = nodes[rows]
    second = first + np.eye(len(shape), dtype=int)[axes]
    before, after = (terms(places, shape).astype(np.float32) for places in (first, second))
    return _Links(axes, first, after - before, (after + before) / 2, taper[*first.T] + taper[*second.T])
