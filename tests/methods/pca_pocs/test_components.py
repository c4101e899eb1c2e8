"""Learning and projecting frequency by frequency, held to the same done patch by patch."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from recon_core.methods.pca_pocs import projection
from recon_core.methods.pca_pocs.learning import correlations, covariance, principal_components
from recon_core.methods.pca_pocs.patches import Patch
from recon_core.methods.pca_pocs.projection import Projection
from recon_core.methods.pca_pocs.solver import component_counts
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.pca_pocs import PcaPocsSpec
from tests.waves import plane_waves, random_live

SAMPLES = 20
FRAMES = Frames(SAMPLES, SAMPLES)
CASES = pytest.mark.parametrize(("shape", "patch"), [((9,), Patch((3,), 5)), ((5, 4), Patch((3, 2), 4))])


def no_poll():
    pass


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def patch_indices(shape, patch):
    """(patches, values): every patch of a block whose time axis is a ring."""
    ring = np.arange(np.prod(shape)).reshape(shape)
    unrolled = np.concatenate([ring, ring[..., : patch.samples - 1]], axis=-1)
    return sliding_window_view(unrolled, (*patch.traces, patch.samples)).reshape(-1, patch.size)


def on_ring(data, patch):
    return np.pad(data, [(0, 0)] * (data.ndim - 1) + [(0, patch.transform_length(FRAMES) - SAMPLES)])


def learnt(data, patch):
    return principal_components(correlations([data], patch, FRAMES, no_poll)[0], no_poll)


@CASES
def test_components_are_the_right_singular_vectors_of_the_patches(shape, patch):
    data = noise(*shape, SAMPLES)
    ring = on_ring(data, patch)
    patches = ring.ravel()[patch_indices(ring.shape, patch)]
    _, singular, rows = np.linalg.svd(np.vstack([patches, patches[:, ::-1]]), full_matrices=False)
    components = learnt(data, patch)
    np.testing.assert_allclose(components.variances, (singular / singular[0]) ** 2, atol=1e-5)
    np.testing.assert_allclose(
        abs(components.vectors.reshape(patch.size, -1) @ rows.T), np.eye(patch.size), atol=5e-3
    )


@CASES
@pytest.mark.parametrize("denoise", [False, True])
@pytest.mark.parametrize("products", [1, projection.PRODUCTS_PER_CALL])
def test_the_iteration_is_the_papers(shape, patch, denoise, products, monkeypatch):
    monkeypatch.setattr(projection, "PRODUCTS_PER_CALL", products)
    live, counts = random_live(shape, 0.4, 0), np.array([1, 2, 2, 5, 9])
    observed = on_ring(noise(*shape, SAMPLES) * live[..., None], patch)
    vectors, length = learnt(noise(*shape, SAMPLES, seed=1), patch).vectors, observed.shape[-1]
    data, indices, expected = observed, patch_indices(observed.shape, patch), []
    for count in counts:
        leading = vectors[:count].reshape(count, -1).T
        projected = data.ravel()[indices] @ leading @ leading.T  # eq. 5
        mean = (np.bincount(indices.ravel(), projected.ravel()) / np.bincount(indices.ravel())).reshape(
            data.shape
        )
        data = np.where(live[..., None], observed, mean)
        expected.append((mean if denoise else data).reshape(live.size, -1))

    solver = Projection(patch, live, np.arange(live.size), denoise, no_poll)
    result, history = solver.iterate(
        np.fft.rfft(observed).reshape(live.size, -1), np.fft.rfft(vectors, length), counts
    )
    np.testing.assert_allclose(np.fft.irfft(history, length), expected, atol=1e-5)
    np.testing.assert_allclose(result, history[-1], atol=1e-5)


@CASES
def test_the_projection_is_self_adjoint_when_weighted_by_the_fold(shape, patch):
    everywhere, loadings = (
        np.ones(shape, bool),
        np.fft.rfft(learnt(noise(*shape, SAMPLES), patch).vectors, 16),
    )
    solver = Projection(patch, everywhere, np.arange(0), True, no_poll)
    x, y = (noise(everywhere.size, 9, 2, seed=seed) @ [1, 1j] for seed in (1, 2))
    projected_x, projected_y = (solver.iterate(z, loadings, np.array([6]))[0] for z in (x, y))
    fold = np.bincount(patch.places(shape).ravel())[:, None]
    assert np.vdot(projected_x, fold * y) == pytest.approx(np.vdot(x, fold * projected_y), rel=1e-4)


def test_dead_traces_do_not_pass_for_structure():
    patch, frames = Patch((6,), 9), Frames(128, 128)
    waves = plane_waves(60, [(30, 0.5, 1), (100, -0.2, 0.7)], samples=128)
    gappy = waves * random_live(60, 0.4, 0)[:, None]
    whole, paired, naive = (
        covariance(correlations([block], patch, frames, no_poll, complete=complete)[0])
        for block, complete in ((waves, False), (gappy, False), (gappy, True))
    )
    assert np.linalg.norm(paired - whole) < 0.01 * np.linalg.norm(whole)
    assert np.linalg.norm(naive - whole) > 0.2 * np.linalg.norm(whole)


@pytest.mark.parametrize(
    ("components", "denoise", "last"), [(None, False, 60), (None, True, 20), (7, False, 7), (500, False, 100)]
)
def test_the_number_of_components_grows(components, denoise, last):
    variances = np.append(np.geomspace(1, 0.1, 20), np.full(80, 0.01))
    counts = component_counts(variances, PcaPocsSpec(components=components, iterations=12), denoise)
    assert (counts[0], counts[-1], len(counts)) == (1, last, 12)
    assert (np.diff(counts) >= 0).all()
