"""The parts of `iddd` against their definitions, and what it does at its limits."""

import json
from itertools import islice

import numpy as np
import pytest

from recon_core import ReconError, reconstruct
from recon_core.methods.base import Sampling, WindowSize
from recon_core.methods.iddd import METHOD
from recon_core.methods.iddd.fit import MaskedFourier, dip_mask, fit
from recon_core.methods.iddd.search import dip_spectrum, pick_dips, ray
from recon_core.spec.methods.iddd import IdddSpec
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

shapes = pytest.mark.parametrize("shape", [(13,), (6, 7)])


def random_slices(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def operator_for(shape):
    dips = np.array([[0.7, -1.1], [-2.4, 0.3]])[:, : len(shape)]
    mask = dip_mask(dips, np.array([0.05, 0.2, 0.45]), shape, 2, [-6, 6])
    return MaskedFourier(mask, shape), mask


def iddd(data, live=None, window="whole", **settings):
    options = {"window": window, "denoise": live is None, "method": {"name": "iddd", **settings}}
    return reconstruct(data, np.ones(data.shape[:-1], bool) if live is None else live, dt=DT, **options)


def picked(result):
    return [pick["dip"][0] for pick in result.report["method"]["picks"]]


def test_a_ray_wraps_at_each_frequency():
    np.testing.assert_allclose(ray(np.array([0.5, 2, 4, -2]), 0.3), [0.15, -0.4, 0.2, 0.4])


@pytest.mark.parametrize("shape", [(8,), (4, 8)])
@pytest.mark.parametrize(("step", "tolerance"), [(1, 1e-5), (0.37, 0.02)])
def test_the_dip_spectrum_sums_magnitudes_along_rays(shape, step, tolerance):
    """Whole dips meet the FFT's own wavenumbers; between those, magnitudes are interpolated."""
    frequencies, spectra = np.arange(1, 25) % 9 / 16, random_slices(0, 24, *shape, 1)
    scans = [step * np.arange(-3, 6 + axis) for axis in range(len(shape))]
    delays = np.stack(np.meshgrid(*scans, indexing="ij"), axis=-1) @ np.argwhere(np.ones(shape)).T
    exact = sum(
        abs(np.exp(2j * np.pi * f * delays) @ d.ravel()) for f, d in zip(frequencies, spectra, strict=True)
    )
    found = dip_spectrum(spectra, frequencies, scans, lambda: None)[..., 0]
    assert np.linalg.norm(found - exact) < tolerance * np.linalg.norm(exact)


def test_one_dip_is_not_picked_twice_and_the_range_s_end_can_be_a_peak():
    scan = np.linspace(-1.1, 1.1, 23)
    spectrum = np.zeros(23)
    spectrum[[1, 9, 11, 16, 22]] = 0.5, 1, 0.9, 0.6, 2  # the last lies outside the range
    dips, heights = pick_dips(spectrum, [scan], np.array([0.3]), IdddSpec(dips=5))
    np.testing.assert_allclose(dips[:, 0], [-0.2, 0.5, -1])
    np.testing.assert_allclose(heights, [1, 0.6, 0.5])


def test_the_mask_is_a_box_on_the_wrapped_ray_within_the_range():
    mask = dip_mask(np.array([[3.0]]), np.array([0.25, 0.0]), (16,), 2.5, [-6, 6])
    assert np.fft.fftfreq(32, 1 / 32)[mask[:, 0] > 0].tolist() == [-10, -9, -8, -7, -6]
    assert mask[:, 0].sum() == 5
    assert mask[:, 1].tolist() == [1] + [0] * 31


@shapes
def test_the_operator_passes_the_adjoint_test(shape):
    operator, mask = operator_for(shape)
    coefficients, values = random_slices(1, *mask.shape), random_slices(2, *shape, 3)
    forward = np.vdot(values, operator.forward(coefficients))
    assert forward == pytest.approx(np.vdot(operator.adjoint(values), coefficients), rel=1e-5)


@shapes
def test_conjugate_gradients_reach_the_damped_least_squares_fit_and_stay_there(shape):
    operator, mask = operator_for(shape)
    live, data = random_live(shape, 0.4, seed=0), random_slices(3, *shape, 3)
    *_, estimate = islice(fit(operator, data, live, 0.1), 300)
    wavenumbers = np.argwhere(np.ones(mask.shape[:-1])) / mask.shape[:-1]
    fourier = np.exp(-2j * np.pi * np.argwhere(np.ones(shape)) @ wavenumbers.T) / len(wavenumbers) ** 0.5
    for column in range(3):
        synthesis = fourier * mask[..., column].ravel()
        sampled = synthesis[live.ravel()]
        normal = sampled.conj().T @ sampled + 0.01 * np.eye(len(wavenumbers))
        exact = synthesis @ np.linalg.solve(normal, sampled.conj().T @ data[live, column])
        np.testing.assert_allclose(estimate[..., column].ravel(), exact, atol=2e-3)


def test_picks_by_level_and_finds_dips_that_wrap():
    data = plane_waves(32, [(20, 5, 1), (200, -3.5, 0.7), (230, 0.2, 0.25)])
    np.testing.assert_allclose(picked(iddd(data, dip_level=0.9)), [5], atol=0.03)
    np.testing.assert_allclose(picked(iddd(data, dip_level=0.6)), [5, -3.5], atol=0.03)
    np.testing.assert_allclose(picked(iddd(data, dip_level=0.6, dips=1)), [5], atol=0.03)


def test_the_searched_band_chooses_the_dip_and_the_fit_takes_all_frequencies():
    low, high = (
        ricker(np.arange(256) - first - dip * np.arange(48)[:, None], hertz)
        for first, dip, hertz in [(60, 1, 10), (200, -0.5, 45)]
    )
    result = iddd(low + high, dips=1, search_fmin_hz=50)
    np.testing.assert_allclose(picked(result), [-0.5], atol=0.02)
    assert snr_db(high[:, 150:], result.data[:, 150:]) > 20
    np.testing.assert_allclose(picked(iddd(low + high, dips=1, search_fmax_hz=15)), [1], atol=0.1)


@pytest.mark.parametrize(("shape", "kind"), [((24,), "curve"), ((10, 12), "image")])
def test_the_report_shows_the_spectrum_the_picks_and_the_mask(shape, kind):
    data = plane_waves(shape, [(40, (0.5, -1)[: len(shape)], 1)], samples=96)
    spectrum, picks, mask = json.loads(json.dumps(iddd(data, dips=1).report["method"]["figures"]))
    assert (spectrum["kind"], picks["kind"], mask["kind"]) == (kind, "table", "image")
    np.testing.assert_allclose(picks["rows"], [[*(0.5, -1)[: len(shape)], 1]], atol=0.03)
    assert np.shape(mask["z"]) == (len(mask["y"]), len(mask["x"]))
    if kind == "curve":
        assert spectrum["x"][np.argmax(spectrum["y"])] == pytest.approx(spectrum["marks"][0], abs=0.05)
    else:
        row, column = np.unravel_index(np.argmax(spectrum["z"]), np.shape(spectrum["z"]))
        assert (spectrum["y"][row], spectrum["x"][column]) == pytest.approx((0.5, -1), abs=0.1)


@pytest.mark.parametrize("window", ["whole", None])
def test_more_axes_go_slice_by_slice_and_an_empty_slice_is_not_hidden(window):
    truth = plane_waves((10, 3, 12), [(30, (0.5, 4, -0.8), 1)], samples=80)
    live = random_live((10, 3, 12), 0.4, seed=0)
    live[:, 1] = False
    result = iddd(truth, live, window)
    assert snr_db(truth[:, ::2], result.data[:, ::2]) > 20
    warnings = " ".join(result.report["warnings"])
    assert "slice by slice along axes 1 and 3" in warnings
    assert "estimated zeros" in warnings if window else result.report["traces"]["unfilled"] == 120


def test_a_range_with_no_peak_gives_a_warning():
    result = iddd(plane_waves(16, [(40, 0.5, 1)], samples=96), dip_range=[0.7, 0.9])
    assert not result.data.any()
    assert any("no peak within `dip_range`" in warning for warning in result.report["warnings"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dip_range": [1, -1]}, "low below high"),
        ({"search_fmin_hz": 40, "fmax_hz": 30}, "is empty"),
        ({"search_fmin_hz": 200}, "No frequency lies in the band searched"),
        ({"dip_range": [-1000, 1000]}, "narrow `dip_range`"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ReconError, match=message):
        iddd(plane_waves((12, 12), [(20, (0, 0), 1)], samples=48), **settings)


def test_a_whole_cube_is_refused_but_its_default_window_is_not():
    sampling = Sampling((600, 500), 1500, DT, 0.2, "gaps", (200, 200), off_grid=False, denoise=False)
    assert METHOD.check(sampling, METHOD.window_size(sampling, IdddSpec()), IdddSpec()) == []
    with pytest.raises(ReconError, match="600 x 500 traces is too large"):
        METHOD.check(sampling, WindowSize(sampling.shape, 1500), IdddSpec())
