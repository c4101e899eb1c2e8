"""One pass over a window: a model for each overlapping patch, and the blend of their predictions."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, prod

import numpy as np

from recon_core.methods.wiener import balance
from recon_core.methods.wiener.dips import dictionary
from recon_core.methods.wiener.model import Band, Model, Prediction
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import Scene
from recon_core.methods.wiener.slices import Blend, Slices
from recon_core.methods.wiener.steering import Steering, terms
from recon_core.sampling.windows import Box, Windows, box_nodes
from recon_core.typing import Array

_MOST_TRACES = 192  # in one system; a patch with more is solved in interleaved groups
_WEIGHT_FLOOR = 1e-3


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
    shifts: Array
    taper: Array


class Sweep:
    """With `watch`, it also keeps the estimate at the probes before each step of learning."""

    def __init__(self, scene: Scene, recipe: Recipe, steering: Steering | None, watch: bool = False) -> None:
        self._scene, self._recipe, self._steering = scene, recipe, steering
        samples, bins = scene.traces.shape[1], scene.bins(recipe.frame)
        top = ceil(scene.frequency_below(1 - recipe.unlearnt) * recipe.frame) + 1
        learnt = min(max(top - bins.start, 1), bins.stop - bins.start)
        self._band = Band(bins, learnt, max(1.0, recipe.frame / scene.period))
        self._slices = Slices(samples, recipe.frame, bins)
        self._waves = dictionary(recipe, scene.between, scene.period)
        self._patches = Windows(scene.shape, recipe.patch, recipe.overlap)
        self._taper = self._patches.taper().ravel()
        self._points = Blend(len(scene.points), samples)
        self._fitted, self._left_out = (Blend(len(scene.traces), samples) for _ in range(2))
        self._steps = [Blend(len(scene.window.probes), samples) for _ in range(recipe.iterations * watch)]

    def run(self) -> Estimate:
        """Solve the patches that hold a needed node."""
        for traces, points in self._cut():
            self._solve(traces, points)
        power = (self._scene.traces**2).mean(axis=0)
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
        place = np.full(prod(scene.shape), -1)
        for number in np.flatnonzero(patches.count(scene.needed) * patches.count(scene.live)):
            box = patches.box(int(number))
            nodes = box_nodes(box, scene.shape).ravel()
            place[nodes] = np.arange(len(nodes))
            trace_places, point_places = place[scene.trace_nodes], place[scene.point_nodes]
            place[nodes] = -1
            moveout = self._moveout(box)
            points = self._members(
                np.flatnonzero(point_places >= 0), scene.points, point_places, box, moveout
            )
            rows = np.flatnonzero(trace_places >= 0)
            groups = ceil(len(rows) / _MOST_TRACES)
            for group in (np.ascontiguousarray(rows[first::groups]) for first in range(groups)):
                yield self._members(group, scene.positions, trace_places, box, moveout), points

    def _moveout(self, box: Box) -> Array | None:
        times = self._slices.starts + self._recipe.frame // 2
        return None if self._steering is None else self._steering.moveout(box, times)

    def _members(
        self, rows: Array, positions: Array, places: Array, box: Box, moveout: Array | None
    ) -> _Members:
        local = positions[rows] - [side.start for side in box]
        shifts = np.zeros((len(rows), len(self._slices.starts)))
        if moveout is not None:
            shifts = terms(local, self._patches.size) @ moveout
        return _Members(rows, local, shifts, self._taper[places[rows], None])

    def _solve(self, traces: _Members, points: _Members) -> None:
        scene, recipe, table = self._scene, self._recipe, self._waves.table
        spectra = self._slices.analyse(scene.traces, traces.rows, traces.shifts)
        energies = np.einsum("fnct,fnct->nt", spectra, spectra)
        at_traces, at_points = balance.gains(energies, traces.positions, points.positions)
        loudness = balance.loudness(energies / at_traces**2 if recipe.robust else np.ones_like(energies))
        model = Model(
            spectra / at_traces[:, None],
            traces.positions,
            loudness,
            self._waves,
            self._band,
            recipe,
            scene.window.poll,
        )
        watched = np.flatnonzero((points.rows >= scene.probes.start) & bool(self._steps))
        probes = table.pairs(points.positions[watched], traces.positions)
        for step in range(recipe.iterations):
            early = model.improve(step / max(1, recipe.iterations - 1), probes)
            if len(watched):
                rows, shifts = points.rows[watched] - scene.probes.start, points.shifts[watched]
                weights = np.broadcast_to(points.taper[watched], shifts.shape)
                self._slices.add(
                    self._steps[step], rows, shifts, early * at_points[watched, None], weights, weights
                )
        found = model.predict(table.pairs(points.positions, traces.positions))
        error = found.variance + found.noise
        variance = found.variance if scene.window.denoise else error
        self._add(self._points, points, at_points, found.mean, _say(found, error), variance)
        variance = found.left_out_variance
        self._add(self._left_out, traces, at_traces, found.left_out, _say(found, variance), variance)
        self._add(self._fitted, traces, at_traces, found.fitted, _say(found, variance), variance)

    def _add(
        self, blend: Blend, members: _Members, gains: Array, spectra: Array, say: Array, variance: Array
    ) -> None:
        spectra, weights = spectra * gains[:, None], members.taper * say
        self._slices.add(blend, members.rows, members.shifts, spectra, weights, variance * gains**2)


def _say(found: Prediction, error: Array) -> Array:
    """A frame counts for more where it predicts a larger share of its own power."""
    floor = _WEIGHT_FLOOR * found.power.max()
    return (found.power + floor) / (error + floor)
