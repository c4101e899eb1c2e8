"""One pass over a window: a model for each overlapping patch, and the blend of their predictions."""

from collections.abc import Iterator, Sequence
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
from recon_core.methods.wiener.steering import LocalMoveout, terms
from recon_core.sampling.windows import Windows
from recon_core.typing import Array

_MOST_TRACES = 192  # in one system; a patch with more is solved in interleaved groups


@dataclass(frozen=True)
class PassEstimate:
    """Rows are points or recorded traces. Variances have a column for each block of samples."""

    mean: Array
    variance: Array
    """Of the error in `mean`, by the model's own account."""
    fitted: Array
    left_out: Array
    """Each recorded trace as predicted from the others."""
    left_out_variance: Array
    noise: Array
    """(recorded traces,): the mean square of the model's noise term."""


@dataclass(frozen=True)
class _Patch:
    points: Array
    traces: Array
    positions: Array
    """From the patch's corner: of the points, and then of the traces."""
    taper: Array
    """Likewise."""
    moveout: Array | None
    """(terms, frames), as `steering` gives it."""


class Pass:
    """With `watch`, it also keeps the estimate at the probes before each step of learning."""

    def __init__(
        self, scene: WindowScene, recipe: Recipe, steering: LocalMoveout | None, watch: bool = False
    ) -> None:
        self._scene, self._recipe, self._steering = scene, recipe, steering
        count, samples = scene.traces.shape
        self._band = Band(scene, recipe)
        self._frames = ShiftedFrames(samples, recipe.frame, self._band.bins)
        self._waves = dictionary(recipe, scene.between, scene.period, self._band.bins)
        self._patches = Windows(scene.shape, recipe.patch, recipe.design.overlap)
        self._sum = FrameSum(len(scene.points) + 2 * count, samples)
        """Rows for the points, the left-out traces and the fitted traces."""
        self._noise = np.zeros((2, count))
        self._steps = [
            FrameSum(len(scene.window.probes), samples) for _ in range(recipe.design.iterations * watch)
        ]

    def run(self) -> PassEstimate:
        """Solve the patches that hold a needed node. Each starts from the model of the one before."""
        scene, model = self._scene, None
        for patch in self._cut():
            model = self._solve(patch, model)
        cuts = [len(scene.points), len(scene.points) + len(scene.traces)]
        means, variances = self._sum.means(), self._sum.variances(scene.block_centres, scene.power)
        mean, left_out, fitted = np.split(means, cuts)
        variance, left_out_variance, _ = np.split(variances, cuts)
        unsolved = self._noise[1] == 0
        fitted[unsolved] = scene.traces[unsolved]
        noise = self._noise[0] / (self._noise[1] + unsolved)
        return PassEstimate(mean, variance, fitted, left_out, left_out_variance, noise)

    def history(self) -> list[Array]:
        return [step.means() for step in self._steps]

    def _cut(self) -> Iterator[_Patch]:
        scene, patches = self._scene, self._patches
        solved = patches.count(scene.needed) * patches.count(scene.live) > 0
        boxes = [patches.box(number) for number in _snake(patches.counts).tolist() if solved[number]]
        taper, highest = patches.taper(), np.zeros(scene.shape)
        for box in boxes:
            highest[box] = np.maximum(highest[box], taper)
        moveouts: Sequence[Array | None] = [None] * len(boxes)
        if self._steering and boxes:
            moveouts = list(self._steering.moveouts(boxes, self._frames.starts + self._recipe.frame // 2))
        for box, moveout in zip(boxes, moveouts, strict=True):
            tapers = np.zeros(scene.shape, np.float32)
            tapers[box] = taper
            # A point is not predicted from the rim of a patch if another patch has it near its middle.
            points = np.flatnonzero((tapers > tuning.LEAST_TAPER * highest).ravel()[scene.point_nodes])
            inside = np.flatnonzero(tapers.ravel()[scene.trace_nodes])
            groups = ceil(len(inside) / _MOST_TRACES)
            for traces in (np.ascontiguousarray(inside[first::groups]) for first in range(groups)):
                positions = np.concatenate([scene.points[points], scene.positions[traces]])
                nodes = np.concatenate([scene.point_nodes[points], scene.trace_nodes[traces]])
                yield _Patch(
                    points, traces, positions - [side.start for side in box], tapers.take(nodes), moveout
                )

    def _solve(self, patch: _Patch, neighbour: PatchModel | None) -> PatchModel:
        scene, recipe, first = self._scene, self._recipe, len(patch.points)
        targets, positions = patch.positions[:first], patch.positions[first:]
        shifts = None if patch.moveout is None else terms(patch.positions, self._patches.size) @ patch.moveout
        spectra = self._frames.analyse(scene.traces, patch.traces, None if shifts is None else shifts[first:])

        parts = spectra.view(np.float32)
        energies = np.einsum("ntf,ntf->nt", parts, parts)
        gains = balance.gains(energies, positions, targets)
        parts /= gains[first:, :, None]
        loudness = (
            balance.loudness(energies / gains[first:] ** 2) if recipe.robust else np.ones_like(energies[:, 0])
        )

        model = PatchModel(spectra, positions, loudness, self._waves, self._band, recipe, scene.window.poll)
        if neighbour:
            model.start_from(neighbour)
        else:
            for _ in range(recipe.iterations // 2):
                model.improve(0, targets[:0])
        self._refine(model, patch, gains)
        self._add(patch, model.predict(targets), shifts, gains)
        return model

    def _refine(self, model: PatchModel, patch: _Patch, gains: Array) -> None:
        first_probe, steps = self._scene.probes.start, self._recipe.iterations
        probes = np.flatnonzero((patch.points >= first_probe) & bool(self._steps))
        for step in range(steps):
            early = model.improve(step / max(1, steps - 1), patch.positions[probes])
            if len(probes) and step < len(self._steps):
                # Only the first pass is watched, and it is not steered.
                rows, weights = patch.points[probes] - first_probe, patch.taper[probes, None]
                weights = np.broadcast_to(weights, early.shape[:2])
                self._frames.add(self._steps[step], rows, None, early, weights, weights, gains[probes])
        for _ in range(self._recipe.design.further):
            if model.is_improving():
                model.improve(1, patch.positions[:0])

    def _add(self, patch: _Patch, found: Prediction, shifts: Array | None, gains: Array) -> None:
        scene, first = self._scene, len(patch.points)
        errors = found.variances.copy()
        errors[:first] += found.noise
        # A frame counts for more where it predicts a larger share of its own power.
        floor = tuning.WEIGHT_FLOOR * found.power.max()
        weights = patch.taper[:, None] * (found.power + floor) / (errors + floor)
        variances = found.variances if scene.window.denoise else errors

        left_out = patch.traces + len(scene.points)
        rows = np.concatenate([patch.points, left_out, left_out + len(scene.traces)])
        members = np.concatenate([np.arange(len(weights)), np.arange(first, len(weights))])
        shifts = None if shifts is None else shifts[members]
        self._frames.add(
            self._sum, rows, shifts, found.spectra, weights[members], variances[members], gains[members]
        )
        per_sample = 2 / self._recipe.frame / scene.window.samples  # by Parseval's theorem
        noise = per_sample * (gains[first:] ** 2 * found.noise).sum(axis=1)
        self._noise[0, patch.traces] += patch.taper[first:] * noise
        self._noise[1, patch.traces] += patch.taper[first:]


def _snake(counts: tuple[int, ...]) -> Array:
    """The C-order numbers of a grid's cells, in an order in which each is beside the one before."""
    order = np.zeros(1, int)
    for count in counts:
        steps = np.arange(count)
        order = np.concatenate(
            [cell * count + steps[:: (-1) ** turn] for turn, cell in enumerate(order.tolist())]
        )
    return order
