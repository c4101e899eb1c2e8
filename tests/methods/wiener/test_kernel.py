"""The compiled kernel, with its tables of lags and its knots, against the plain reference."""

from itertools import product

import numpy as np
import pytest

from recon_core.kernels.kriging import Terms
from recon_core.methods.base import Window
from recon_core.methods.wiener import reference
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import Dictionary
from recon_core.methods.wiener.frames import angular_frequencies
from recon_core.methods.wiener.recipe import DipGrid, PassDesign, Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.methods.wiener.systems import Systems
from recon_core.spec.methods.wiener import WienerSpec

FRAME, FRAMES = 20, 2


class Patch:
    """Random data and weights, solved by the kernel and by the reference."""

    def __init__(self, shape, positions, targets, steepest):
        rng, count = np.random.default_rng(len(positions)), len(positions)
        traces = rng.standard_normal((count, 64), np.float32)
        window = Window(traces, positions, np.ones(shape, bool), 0.004, FRAME, False, targets)
        scene, design = (
            WindowScene(window, WienerSpec()),
            PassDesign(1, 1, DipGrid(2 * steepest, 0.5, steepest, 1), 1, 0, 1),
        )
        self.recipe, self.positions, self.targets = Recipe(design, shape, FRAME, 1), positions, targets
        self.band = Band(scene, self.recipe)
        self.waves = Dictionary(self.recipe, scene.between, scene.period, self.band.bins)

        def random(*shape):
            return rng.uniform(0.2, 1, shape).astype(np.float32)

        knots, bins = self.band.tents.shape
        self.data = rng.standard_normal((count, FRAMES, 2 * bins), np.float32).view(np.complex64)
        self.shares = random(knots, FRAMES, len(self.waves.prior)) * self.waves.prior
        levels = random(FRAMES, bins), random(knots, FRAMES)
        self.terms = Terms(
            *levels, self.shares.view(np.complex64), random(knots, FRAMES), random(knots, FRAMES, count)
        )
        self.systems = Systems(self.waves, self.band, self.data, positions, self.terms.power, lambda: None)

    def parts(self, frame, bin_, rows):
        """(dips, rows, traces): each dip's part of the covariance; and the noise of each trace."""
        omega, tent = angular_frequencies(FRAME, self.band.bins)[bin_], self.band.tents[:, bin_]
        weights = (tent * self.terms.signal[:, frame]) @ self.shares[:, frame]
        dips = np.array(list(product(*(np.transpose(axis) for axis in self.waves.dips[::-1]))))[
            :, None, None, ::-1
        ]
        lags = rows[:, None] - self.positions
        waves = reference.plane_wave(
            omega, lags, dips[..., 0], dips[..., 1], FRAME, self.recipe.design.coherence
        )
        noise = tent @ (self.terms.noise[:, frame, None] + self.terms.erratic[:, frame])
        power = self.terms.power[frame, bin_]
        return power * weights[:, None, None] * waves, power * noise


def on_nodes(shape, count, lattice=1):
    nodes = np.argwhere(np.ones(shape)).astype(float)
    chosen = np.random.default_rng(count).choice(nodes[::lattice], count)  # traces may share a position
    return Patch(shape, chosen, nodes[:11], steepest=0.5), 2e-3


def between_nodes(*between):
    rng, shape = np.random.default_rng(0), (4,) * len(between)
    places = rng.integers(0, 4, (15, len(shape))) + rng.uniform(-0.5, 0.5, (15, len(shape))) * between
    places[:2] = np.where(between, [[-0.5], [3.49]], [[0], [3]])
    return Patch(shape, places[:10], places[10:], steepest=0.01), 0.1 if sum(between) == 4 else 0.02


CASES = {
    "one trace": lambda: on_nodes((9,), 1),
    "a line": lambda: on_nodes((24,), 13),
    "a lattice": lambda: on_nodes((24,), 6, lattice=3),
    "two axes": lambda: on_nodes((5, 6), 18),
    "four axes": lambda: on_nodes((3, 2, 1, 3), 11),
    "off a line's nodes": lambda: between_nodes(True),
    "off on one of two axes": lambda: between_nodes(False, True),
    "off on three of four": lambda: between_nodes(True, False, True, True),
    "off on all four": lambda: between_nodes(True, True, True, True),
}


def assert_close(ours, theirs, tolerance):
    assert np.abs(ours - theirs).max() < tolerance * np.abs(theirs).max()


@pytest.mark.parametrize("case", CASES)
def test_the_kernel_predicts_and_learns_as_the_reference_does(case):
    patch, tolerance = CASES[case]()
    predicted = patch.systems.predict(patch.terms, patch.targets)
    importance = patch.terms.power * patch.band.is_learnt
    learnt = patch.systems.learn(patch.terms, importance, patch.targets[:0])

    frame, count = 1, len(patch.positions)
    spectra, variances, dip_sides, noise_sides = [], 0, 0, 0
    for bin_ in range(len(patch.band.bins)):
        parts, noise = patch.parts(frame, bin_, patch.positions)
        across, data = patch.parts(frame, bin_, patch.targets)[0].sum(axis=0), patch.data[:, frame, bin_]
        found = reference.predict(data, parts.sum(axis=0), across, noise)
        spectra.append(np.concatenate([found.mean, found.left_out, found.fitted]))
        variances += np.concatenate([found.variance, found.left_out_variance])
        covariance, weight = (
            parts.sum(axis=0) + np.diag(noise),
            patch.band.tents[:, bin_] * importance[frame, bin_],
        )
        dip_sides += np.multiply.outer(
            weight, np.transpose([reference.sides(data, covariance, part) for part in parts[:25]])
        )
        white = patch.terms.power[frame, bin_] * np.eye(count)
        noise_sides += weight * complex(*reference.sides(data, covariance, white))

    assert_close(predicted.spectra[:, frame], np.transpose(spectra), tolerance)
    assert_close(predicted.variances[:, frame], variances, tolerance)
    assert_close(2 * learnt.dip_sides.view(np.float32)[:, frame, :, :25], dip_sides, tolerance)
    assert_close(learnt.trace_sides[:, frame, -1], noise_sides, tolerance)
