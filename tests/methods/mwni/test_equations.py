"""The fast forms of `mwni`'s equations against their plain ones."""

import numpy as np
import pytest
from scipy import sparse

from recon_core.methods.mwni.atoms import Atoms, Points, half_lattice
from recon_core.methods.mwni.errors import Nearness
from recon_core.methods.mwni.inversion import Fit, Inversion
from recon_core.methods.mwni.offsets import offset_functions
from recon_core.methods.mwni.steering import Steering
from tests.waves import snr_db, waves_at

RANDOM = np.random.default_rng(0)
POINTS = Points(RANDOM.uniform(0, 6, (1100, 2)), RANDOM.standard_normal((1100, 2), np.float32))
ATOMS = Atoms(np.arange(8) % 2, half_lattice(np.array([2, 1])), np.array([8.0, 7.0]))
WAVES = np.exp(2j * np.pi * POINTS.coordinates @ (ATOMS.harmonics / ATOMS.periods).T)
MATRIX = np.hstack([WAVES, WAVES.conj()]) * np.tile(POINTS.envelopes[:, ATOMS.envelope], 2)


def noise(*shape):
    return RANDOM.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def test_atoms_are_the_complex_exponentials():
    coefficients, values = noise(2, 8, 3), noise(1100, 3)
    synthesised = MATRIX @ coefficients.reshape(16, 3)
    np.testing.assert_allclose(ATOMS.synthesise(POINTS, coefficients), synthesised, atol=1e-4)
    np.testing.assert_allclose(
        ATOMS.analyse(POINTS, values).reshape(16, 3), MATRIX.conj().T @ values, atol=1e-2
    )
    normal = (ATOMS.gram(POINTS) @ coefficients).reshape(16, 3)
    np.testing.assert_allclose(normal, MATRIX.conj().T @ synthesised, atol=0.1)


def test_a_round_gives_the_minimum_weighted_norm_solution_and_finds_the_noise():
    data = ATOMS.synthesise(POINTS, noise(2, 8, 1)) + 0.5 * noise(1100, 1)
    spectrum = RANDOM.uniform(0.01, 1, (2, 8, 1)).astype(np.float32)
    start = Fit(np.zeros((2, 8, 1), np.complex64), spectrum, np.float32([2]))
    fit = Inversion(ATOMS, POINTS, 1.0, lambda: None).refine(
        start, data, sparse.eye_array(1, dtype="f").tocsr(), 1, 30
    )
    exact = np.linalg.solve(MATRIX.conj().T @ MATRIX + np.diag(2 / spectrum.ravel()), MATRIX.conj().T @ data)
    np.testing.assert_allclose(fit.coefficients.reshape(16, 1), exact, atol=1e-3)
    np.testing.assert_allclose(fit.noise, 0.5, rtol=0.15)


def test_offset_functions_are_orthonormal_and_leave_out_what_the_traces_cannot_tell():
    wide = 500 * noise(2000)
    values = offset_functions(wide, 2000)
    np.testing.assert_allclose(values.T @ values / 2000, np.eye(values.shape[1]), atol=1e-3)
    one_azimuth = RANDOM.uniform(100, 1000, 2000) + 1j * RANDOM.normal(0, 1, 2000)
    assert np.abs(offset_functions(np.append(one_azimuth, [500 + 200j] * 10), 2000)[2000:]).max() < 4


@pytest.mark.parametrize("count", [500, 3000])
def test_offset_functions_hardly_grow_beyond_the_recorded_offsets(count):
    recorded = np.linspace(100, 1000, count)
    values = np.abs(offset_functions(np.append(recorded, [0, 1020, 1500]) + 0j, count))
    assert (values[count:] <= 1.25 * values[:count].max(axis=0)).all()


def test_a_trace_is_never_paired_with_its_copy():
    traces = Points(POINTS.coordinates, POINTS.envelopes, np.linspace(0, 1000, 1100))
    first, second = Nearness(traces[np.tile(np.arange(1100), 2)]).closest_pairs() % 1100
    assert len(first) == 110
    assert (first != second).all()
    assert np.linalg.norm(traces.coordinates[first] - traces.coordinates[second], axis=1).max() < 0.5


def test_steering_is_undone_however_wild_its_shifts():
    places = RANDOM.uniform(-0.5, 3.5, (20, 1))
    traces = waves_at(places, [(30, 1, 1), (70, -2, 1)], samples=96)
    steering = Steering(
        RANDOM.uniform(-20, 20, (4, 5)).astype(np.float32), 24.0 * np.arange(5), 96, margin=20
    )
    assert snr_db(traces, steering.undo(steering.apply(traces, places), places)) > 30
