"""One pass over a window: a model for each overlapping patch, and the blend of their predictions."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from recon_core.methods.wiener import balance, tuning
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import dictionary
from recon_core.methods.wiener.frames import FrameSum, ShiftedFrames
from recon_core.methods.wiener.model import PatchModel, Prediction
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.methods.wiener.steering import Steering, terms
from recon_core.sampling.windows import Box, Windows
from recon_core.typing import Array

_MOST_TRACES = 192  # in one system; a patch with more is solved in interleaved groups


@dataclass(frozen=True)
class Estimate:
    """Arrays are (points, samples) or (recorded traces, samples)."""

    mean: Array
    variance: Array
    """Of the error in `mean`, by the model's own account."""
    fitted: Array
    left_out: Array
    """Each recorded trace as predicted from the others."""
    left_out_variance: Array


@dataclass(frozen=True)
class _Members:
    """The traces or the points in one patch."""

    rows: Array
    positions: Array
    """From the patch's corner."""
    shifts: Array | None
    taper: Array


class Pass:
    """With `watch`, it also keeps the estimate at the probes before each step of learning."""

    def __init__(
        self, scene: WindowScene, recipe: Recipe, steering: Steering | None, watch: bool = False
    ) -> None:
        self._scene, self._recipe, self._steering = scene, recipe, steering
        samples = scene.traces.shape[1]
        self._band = Band(scene, recipe)
        self._frames = ShiftedFrames(samples, recipe.frame, self._band.bins)
        self._waves = dictionary(recipe, scene.between, scene.period, self._band.bins)
        self._patches = Windows(scene.shape, recipe.patch, recipe.overlap)
        self._points = FrameSum(len(scene.points), samples)
        self._fitted, self._left_out = (FrameSum(len(scene.traces), samples) for _ in range(2))
        self._steps = [FrameSum(len(scene.window.probes), samples) for _ in range(recipe.iterations * watch)]

    def run(self) -> Estimate:
        """Solve the patches that hold a needed node."""
        for traces, points in self._cut():
            self._solve(traces, points)
        power = self._scene.power
        return Estimate(
            self._points.mean(),
            self._points.variance(power),
            self._fitted.mean(self._scene.traces),
            self._left_out.mean(),
            self._left_out.variance(power),
        )

    def history(self) -> list[Array]:
        return [step.mean() for step in self._steps]

    def _cut(self) -> Iterator[tuple[_Members, _Members]]:
        scene, patches = self._scene, self._patches
        numbers = np.flatnonzero(patches.count(scene.needed) * patches.count(scene.live))
        boxes = [patches.box(int(number)) for number in numbers]
        taper, highest = patches.taper(), np.zeros(scene.shape)
        for box in boxes:
            highest[box] = np.maximum(highest[box], taper)
        for box in boxes:
            tapers = np.zeros(scene.shape, np.float32)
            tapers[box] = taper
            # A point is not predicted from the rim of a patch if another patch has it near its middle.
            predicted = (tapers > tuning.LEAST_TAPER * highest).ravel()
            moveout = self._moveout(box)
            rows = np.flatnonzero(predicted[scene.point_nodes])
            points = self._members(rows, scene.points, tapers.flat[scene.point_nodes[rows]], box, moveout)
            inside = np.flatnonzero(tapers.ravel()[scene.trace_nodes])
            groups = ceil(len(inside) / _MOST_TRACES)
            for rows in (np.ascontiguousarray(inside[first::groups]) for first in range(groups)):
                yield (
                    self._members(rows, scene.positions, tapers.flat[scene.trace_nodes[rows]], box, moveout),
                    points,
                )

    def _moveout(self, box: Box) -> Array | None:
        times = self._frames.starts + self._recipe.frame // 2
        return None if self._steering is None else self._steering.moveout(box, times)

    def _members(
        self, rows: Array, positions: Array, taper: Array, box: Box, moveout: Array | None
    ) -> _Members:
        local = positions[rows] - [side.start for side in box]
        shifts = None if moveout is None else terms(local, self._patches.size) @ moveout
        return _Members(rows, local, shifts, taper[:, None])

    def _solve(self, traces: _Members, points: _Members) -> None:
        scene, recipe = self._scene, self._recipe
        spectra = self._frames.analyse(scene.traces, traces.rows, traces.shifts)
        parts = spectra.view(np.float32)
        energies = np.einsum("ntf,ntf->nt", parts, parts)
        at_traces, at_points = balance.gains(energies, traces.positions, points.positions)
        loudness = balance.loudness(energies / at_traces**2 if recipe.robust else np.ones_like(energies))
        parts /= at_traces[:, :, None]
        model = PatchModel(
            spectra, traces.positions, loudness, self._waves, self._band, recipe, scene.window.poll
        )
        watched = np.flatnonzero((points.rows >= scene.probes.start) & bool(self._steps))
        for step in range(recipe.iterations):
            early = model.improve(step / max(1, recipe.iterations - 1), points.positions[watched])
            if len(watched):  # only the first pass is watched, and it is not steered
                rows = points.rows[watched] - scene.probes.start
                weights = np.broadcast_to(points.taper[watched], early.shape[:2])
                self._frames.add(
                    self._steps[step], rows, None, early * at_points[watched, :, None], weights, weights
                )
        found = model.predict(points.positions)
        error = found.variance + found.noise
        variance = found.variance if scene.window.denoise else error
        self._add(self._points, points, at_points, found.mean, _merit(found, error), variance)
        variance = found.left_out_variance
        self._add(self._left_out, traces, at_traces, found.left_out, _merit(found, variance), variance)
        self._add(self._fitted, traces, at_traces, found.fitted, _merit(found, variance), variance)

    def _add(
        self, total: FrameSum, members: _Members, gains: Array, spectra: Array, merit: Array, variance: Array
    ) -> None:
        spectra.view(np.float32)[...] *= gains[:, :, None]
        self._frames.add(
            total, members.rows, members.shifts, spectra, members.taper * merit, variance * gains**2
        )


def _merit(found: Prediction, error: Array) -> Array:
    """A frame counts for more where it predicts a larger share of its own power."""
    floor = tuning.WEIGHT_FLOOR * found.power.max()
    return (found.power + floor) / (error + floor)
