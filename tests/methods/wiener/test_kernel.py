"""The compiled kernel and the dip dictionary, against plain NumPy."""

import numpy as np
import pytest

from recon_core.methods.wiener import kernel
from recon_core.methods.wiener.dips import Dictionary
from recon_core.methods.wiener.lags import LagTable
from recon_core.methods.wiener.recipe import DipGrid, Recipe


def planes(values):
    """complex (frequencies, frames, items) in the kernel's layout."""
    return np.ascontiguousarray(np.stack([values.real, values.imag]).transpose(1, 3, 0, 2), np.float32)


def numbers(array):
    return (array[:, :, 0] + (1j * array[:, :, 1] if array.shape[2] == 2 else 0)).transpose(0, 2, 1)


class Waves:
    """Three random plane waves per system, whose covariance is known at any lag."""

    def __init__(self, rng, systems, axes, wavenumber):
        self.wavenumbers = rng.uniform(-wavenumber, wavenumber, (*systems, 3, axes))

    def at(self, lags):
        return np.exp(2j * np.pi * np.einsum("ftwa,...a->ftw...", self.wavenumbers, lags)).sum(axis=2)

    def table(self, table):
        lags = np.stack(np.meshgrid(*table.lags, indexing="ij"), axis=-1)
        return planes(self.at(lags.reshape(-1, lags.shape[-1])))


@pytest.mark.parametrize(
    ("shape", "count", "systems"),
    [
        ((9,), 1, (1, 1)),
        ((9,), 4, (2, 3)),
        ((24,), 13, (5, 7)),
        ((5, 6), 18, (2, 19)),
        ((3, 2, 3, 3), 31, (17, 1)),
    ],
)
def test_kernel_matches_dense_algebra(shape, count, systems):
    rng = np.random.default_rng(count)
    table, waves = LagTable(shape, (False,) * len(shape)), Waves(rng, systems, len(shape), 0.5)
    nodes = np.argwhere(np.ones(shape))
    known = nodes[rng.choice(len(nodes), count)]  # with repeats: traces may share a position
    data = rng.standard_normal((*systems, count, 2)) @ [1, 1j]
    noise = rng.uniform(0.2, 1, (*systems, count))
    inverse = np.linalg.inv(waves.at(known[:, None] - known) + noise[..., None] * np.eye(count))
    across, weights = waves.at(nodes[:, None] - known), (inverse @ data[..., None])[..., 0]
    covariance = waves.table(table)
    arguments = (covariance, planes(noise)[:, :, :1].copy(), planes(data))
    pairs = table.pairs(known, known), table.pairs(nodes, known)

    found = kernel.solve(*arguments, *pairs, False)
    expected = [
        weights,
        np.einsum("ftii->fti", inverse),
        (across @ weights[..., None])[..., 0],
        np.einsum("ftmi,ftij,ftmj->ftm", across, inverse, across.conj()),
    ]
    for ours, theirs in zip(found[:4], expected, strict=True):
        np.testing.assert_allclose(numbers(ours), theirs, atol=1e-3)

    other = Waves(rng, systems, len(shape), 0.5)
    term = other.at(known[:, None] - known)
    seen, due = (
        2 * np.einsum("flct,flct->ft", other.table(table), sums)
        for sums in kernel.solve(*arguments, *pairs, True)[4:]
    )
    np.testing.assert_allclose(
        seen, np.einsum("fti,ftij,ftj->ft", weights.conj(), term, weights).real, 1e-3, 1e-2
    )
    np.testing.assert_allclose(due, np.einsum("ftij,ftji->ft", inverse, term).real, 1e-3, 1e-2)


@pytest.mark.parametrize(
    "between", [(True,), (False, True), (True, True), (True, False, True, True), (True,) * 4]
)
def test_positions_between_nodes_get_their_own_covariance(between):
    rng, shape = np.random.default_rng(0), (4,) * len(between)
    table, waves = LagTable(shape, between), Waves(rng, (3, 2), len(shape), 0.04)
    places = rng.integers(0, 4, (20, len(shape))) + rng.uniform(-0.5, 0.5, (20, len(shape))) * between
    places[:2] = np.where(between, [[-0.5], [3.5]], [[0], [3]])
    known, targets = places[:12], places[12:]
    data = rng.standard_normal((3, 2, 12, 2)) @ [1, 1j]
    inverse = np.linalg.inv(waves.at(known[:, None] - known) + np.eye(12))
    expected = (waves.at(targets[:, None] - known) @ inverse @ data[..., None])[..., 0]
    pairs = table.pairs(known, known), table.pairs(targets, known)
    mean = kernel.solve(waves.table(table), np.ones((3, 12, 1, 2), np.float32), planes(data), *pairs, False)[
        2
    ]
    np.testing.assert_allclose(numbers(mean), expected, atol=0.1 if sum(between) == 4 else 0.01)
    np.testing.assert_allclose(table.at_zero(waves.table(table)), 3, rtol=0.03)


@pytest.mark.parametrize("patch", [(7,), (4, 5), (3, 1, 4)])
def test_the_dictionary_and_its_adjoint_agree(patch):
    recipe = Recipe("test", patch, 16, DipGrid(0.5, 0.2, 1.0, 0.3), 1, steered=False, trust=1)
    waves, rng, bins = Dictionary(recipe, (False,) * len(patch), 6.0), np.random.default_rng(0), slice(2, 7)
    spectrum = rng.random((5, len(waves.prior), 3), np.float32)
    table = waves.covariance(spectrum, bins)
    sums = rng.standard_normal(table.shape, np.float32)
    assert np.vdot(table, sums) == pytest.approx(np.vdot(spectrum, waves.power(sums, bins)), rel=1e-3)
    np.testing.assert_allclose(waves.table.at_zero(table)[:, 0], spectrum.sum(axis=1), rtol=1e-4)
