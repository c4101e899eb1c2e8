"""The parts of `jlrsi` against their definitions, and what it does at its limits."""

from itertools import islice

import numpy as np
import pytest

from recon_core import ReconError, reconstruct, regularize
from recon_core.methods.base import Sampling, Window, WindowSize
from recon_core.methods.jlrsi import METHOD, admm, tuning
from recon_core.methods.jlrsi.hankel import Hankel, lags_for
from recon_core.methods.jlrsi.mapping import apply, gain, mapping, nearest_neighbours
from recon_core.methods.jlrsi.reference import PlainShrinkage
from recon_core.methods.jlrsi.shrinkage import Shrinkage
from recon_core.spec.methods.jlrsi import JlrsiSpec
from tests.waves import DT, plane_waves, random_live, snr_db, waves_at

EVENTS = [(30, 0.8, 1), (80, -0.5, 0.8)]
TRUTH = plane_waves(24, EVENTS, samples=112)
EVERY = np.ones(24, bool)
shapes = pytest.mark.parametrize("shape", [(21,), (7, 6), (5, 1, 4), (5, 4, 3, 4)])


def columns(seed, rows, count=19):
    return np.random.default_rng(seed).standard_normal((rows, 2 * count), np.float32).view(np.complex64)


def scattered(shape, count, seed=0):
    return np.random.default_rng(seed).uniform(-0.5, np.subtract(shape, 0.5), (count, len(shape)))


def solve(probes=(), poll=lambda: None, **settings):
    nodes = np.argwhere(random_live(24, 0.3, seed=0))
    window = Window(TRUTH[nodes[:, 0]], nodes * 1.0, EVERY, DT, 112, False, np.reshape(probes, (-1, 1)), poll)
    return METHOD.solve(window, JlrsiSpec(**settings))


def test_a_block_hankel_matrix_has_hankel_blocks():
    matrix = Hankel((3, 3), (2, 2)).matrix(np.arange(9))
    assert matrix.tolist() == [[0, 1, 3, 4], [1, 2, 4, 5], [3, 4, 6, 7], [4, 5, 7, 8]]


@shapes
def test_each_plane_wave_adds_one_to_the_rank(shape):
    wavenumbers = np.random.default_rng(0).random((len(shape), 3))
    signal = np.exp(2j * np.pi * np.argwhere(np.ones(shape)) @ wavenumbers).sum(axis=1)
    assert np.linalg.matrix_rank(Hankel(shape, lags_for(shape)).matrix(signal), tol=1e-8) == 3


@shapes
def test_the_kernel_s_hankel_operator_passes_the_adjoint_test(shape):
    """With no threshold, a step gives H^H H S."""
    hankel = Hankel(shape, lags_for(shape))
    first, second = columns(0, hankel.nodes), columns(1, hankel.nodes)
    normal = Shrinkage(hankel, 19).step(first, 0.0, 1.0)[0]
    expected = np.vdot(hankel.matrix(second), hankel.matrix(first))
    assert np.vdot(second, normal) == pytest.approx(expected, rel=1e-4)
    np.testing.assert_allclose(normal, hankel.counts[:, None] * first, rtol=1e-4)


@shapes
@pytest.mark.parametrize("knee", [0.8, 1e9])
def test_the_compiled_step_matches_an_svd(shape, knee):
    hankel = Hankel(shape, lags_for(shape))
    signal, typical = columns(2, hankel.nodes), (2 * hankel.matrix_shape[1]) ** 0.5
    (adjoint, singular), (expected, exact) = (
        kind(hankel, 19).step(signal, 0.7 * typical, knee * typical) for kind in (Shrinkage, PlainShrinkage)
    )
    assert np.linalg.norm(adjoint - expected) < 0.01 * np.linalg.norm(expected)
    np.testing.assert_allclose(np.sort(singular, axis=0), exact[::-1], atol=0.01 * typical)


@pytest.mark.parametrize("shape", [(28,), (10, 9)])
@pytest.mark.parametrize("reweight", [False, True])
def test_a_whole_solve_matches_one_with_an_svd_in_every_step(shape, reweight, monkeypatch):
    positions = scattered(shape, int(0.8 * np.prod(shape)))
    events = [(20, (0.8, -0.3)[: len(shape)], 1), (40, (-0.5, 0.6)[: len(shape)], 0.8)]
    traces = waves_at(positions, events, 64) + 0.02 * columns(3, len(positions), 64).real
    options = {"dt": DT, "method": {"name": "jlrsi", "reweight": reweight}, "window": "whole"}
    compiled = regularize(traces, positions, shape, **options).data
    monkeypatch.setattr(admm, "Shrinkage", PlainShrinkage)
    assert 35 < snr_db(regularize(traces, positions, shape, **options).data, compiled) < 200


@pytest.mark.parametrize("shape", [(9,), (8,), (5, 6)])
def test_the_mapping_is_an_fft_and_then_a_non_uniform_inverse(shape):
    positions, signal = scattered(shape, 11), columns(4, np.prod(shape), 1)
    values = np.tile(np.fft.fftn(signal.reshape(shape)) / signal.size, (11, *[1] * len(shape)))
    for along, size in zip(positions.T, shape, strict=True):
        waves = np.exp(2j * np.pi * np.outer(along, np.fft.fftfreq(size)))
        if size % 2 == 0:
            waves[:, size // 2] = waves[:, size // 2].real  # Nyquist has no sign
        values = np.einsum("tk,tk...->t...", waves, values)
    np.testing.assert_allclose(apply(mapping(positions, shape), signal)[:, 0], values, atol=1e-5)


@pytest.mark.parametrize("count", [12, 50])
@pytest.mark.parametrize("binned", [False, True])
def test_the_mapping_passes_the_adjoint_test_and_the_s_step_is_exact(count, binned):
    positions = scattered((5, 6), count)
    matrix = mapping(positions.round() if binned else positions, (5, 6))
    prior, data, stiffness = columns(5, 30), columns(6, count), np.linspace(0.1, 2, 30, dtype=np.float32)
    assert np.vdot(data, apply(matrix, prior)) == pytest.approx(
        np.vdot(apply(matrix.T, data), prior), rel=1e-4
    )
    signal = prior + apply(gain(matrix, stiffness, lambda: None), data - apply(matrix, prior))
    gradient = stiffness[:, None] * (signal - prior) + apply(matrix.T, apply(matrix, signal) - data)
    assert np.abs(gradient).max() < 1e-4


def test_the_start_is_the_nearest_trace_or_the_mean_of_two_as_near():
    start = nearest_neighbours(np.array([[0.0], [2.0], [4.7]]), (6,)) @ np.array([10, 20, 40])
    assert start.tolist() == [10, 15, 20, 20, 40, 40]


def test_admm_reaches_the_minimum_of_the_convex_problem():
    """No feasible point nearby costs less, and the noise bound is met."""
    positions = scattered((14,), 11)
    problem = admm.SliceBatch(positions, (14,), 0.8, tuning.FILLING, sparsity=2.5, poll=lambda: None)
    data = np.exp(0.7j * positions).astype(np.complex64) + 0.1 * columns(7, 11, 1)
    data[4] += 4
    *_, state = islice(admm.iterate(problem, data, data, np.float32([0.3]), reweight=False), 1500)
    noise = data - state.fitted - state.erratic
    assert np.linalg.norm(noise) == pytest.approx(0.3, rel=1e-3)
    assert np.abs(state.erratic).argmax() == 4

    def cost(signal, noise):
        erratic = data - apply(problem.mapping, signal) - 0.3 * noise / np.linalg.norm(noise)
        return (
            np.linalg.norm(problem.hankel.matrix(signal[:, 0]), "nuc")
            + (problem.erratic_weights * abs(erratic)).sum()
        )

    rivals = [(state.signal * factor, noise) for factor in (0.99, 1.01)]
    rivals += [(state.signal, noise + 0.01 * columns(seed, 11, 1)) for seed in range(20)]
    rivals += [(state.signal + 0.003 * columns(seed, 14, 1), noise) for seed in range(50)]
    assert cost(state.signal, noise) < min(cost(*rival) for rival in rivals)


def test_a_probe_between_nodes_gets_its_own_position():
    history = solve(probes=[7.4, 15.0]).history
    assert history.shape == (40, 2, 112)
    assert snr_db(waves_at([7.4, 15], EVENTS, 112), history[-1]) > 25


def test_it_stops_on_convergence_and_repeats_the_last_step():
    polls = []
    solution = solve(probes=[7.0], poll=lambda: polls.append(1), iterations=2000)
    assert 20 < len(polls) < 500
    np.testing.assert_allclose(solution.history[len(polls) :, 0] - solution.data[7], 0, atol=1e-6)
    assert snr_db(TRUTH, solution.data) > 35


def test_the_noise_bound_is_a_share_of_the_data_s_norm():
    noisy = TRUTH + 0.5 * TRUTH.std() * np.random.default_rng(0).standard_normal(TRUTH.shape)
    method = {"name": "jlrsi", "sparsity": 1e3, "iterations": 100}
    fits = [
        reconstruct(noisy, EVERY, dt=DT, method={**method, "noise": noise}, window="whole", denoise=True).data
        for noise in (0, 0.2, 0.42)
    ]
    left_out = [np.linalg.norm(noisy - fit) / np.linalg.norm(noisy) for fit in fits]
    np.testing.assert_allclose(left_out, [0, 0.2, 0.42], atol=0.02)
    assert snr_db(TRUTH, fits[-1]) > snr_db(TRUTH, noisy) + 6


def test_estimates_keep_to_the_band():
    hertz, spectrum = np.fft.rfftfreq(112, DT), np.abs(np.fft.rfft(solve(fmin_hz=15, fmax_hz=40).data))
    assert spectrum[:, (hertz < 15) | (hertz > 40)].max() < 1e-5 * spectrum.max()


def test_the_report_takes_a_window_apart_and_warns_of_a_regular_pattern():
    noisy = TRUTH.copy()
    noisy[8, 50:60] += 3
    report = reconstruct(noisy, np.arange(24) % 2 == 0, dt=DT, method="jlrsi").report
    patches = {item["caption"]: np.array(item["z"]) for item in report["method"]["figures"][0]["items"]}
    assert np.abs(patches["Erratic noise"]).sum(axis=0).argmax() == 4
    np.testing.assert_allclose(2 * patches["Recorded"], sum(patches.values()), atol=2e-3)
    assert any("aliased events with the wrong dip" in warning for warning in report["warnings"])


@pytest.mark.parametrize("shape", [(40_000,), (400, 300), (60, 60, 2, 2), (50, 50, 12, 12)])
@pytest.mark.parametrize("off_grid", [False, True])
def test_a_whole_survey_is_refused_but_its_default_window_is_not(shape, off_grid):
    sampling = Sampling(shape, 2000, DT, 0.9, "gaps", (30,) * len(shape), off_grid, denoise=False)
    assert METHOD.check(sampling, METHOD.window_size(sampling, JlrsiSpec()), JlrsiSpec()) == []
    with pytest.raises(ReconError, match="too large for `jlrsi`"):
        METHOD.check(sampling, WindowSize(shape, 2000), JlrsiSpec())
