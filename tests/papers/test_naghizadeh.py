"""The experiments of Naghizadeh's paper on dominant dips, through the public calls."""

import numpy as np
import pytest
from scipy.signal import resample

from recon_core import reconstruct
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

TRUTH = plane_waves(81, [(50, 0.8, 1), (130, -0.1, 0.9), (210, -0.6, 0.8)])
EVERY = np.ones(81, bool)
seeds = pytest.mark.parametrize("seed", range(8))
either_way = pytest.mark.parametrize("denoise", [False, True])


def iddd(data, live, denoise, window="whole", **settings):
    method = {"name": "iddd", **settings}
    return reconstruct(data * live[..., None], live, dt=DT, method=method, window=window, denoise=denoise)


def picked(result):
    return sorted(pick["dip"] for pick in result.report["method"]["picks"])


def with_noise(data, seed, share=1.0):
    return data + share * data.std() * np.random.default_rng(seed).standard_normal(data.shape)


@seeds
def test_finds_the_dips_in_noise_of_equal_power_and_removes_it(seed):
    result = iddd(with_noise(TRUTH, seed), EVERY, True, dips=3, dip_range=[-8, 8])
    np.testing.assert_allclose(picked(result), [[-0.6], [-0.1], [0.8]], atol=0.03)
    assert snr_db(TRUTH, result.data) >= 7.5


@seeds
@either_way
def test_fills_three_traces_in_four(seed, denoise):
    live = random_live(81, 0.75, seed)
    assert snr_db(TRUTH[~live], iddd(TRUTH, live, denoise, dips=3).data[~live]) >= 15


@either_way
def test_densifies_one_trace_in_five_through_the_aliasing(denoise):
    live = np.arange(81) % 5 == 0
    result = iddd(TRUTH, live, denoise, dips=3, dip_range=[-1, 1])
    assert snr_db(TRUTH[~live], result.data[~live]) >= 12


@pytest.mark.parametrize("seed", range(3))
def test_fills_along_two_axes_from_pairs_of_dips(seed):
    truth = plane_waves((20, 16), [(30, (0.9, -0.4), 1), (90, (-0.7, 1.2), 0.8)], samples=128)
    live = random_live((20, 16), 0.7, seed)
    result = iddd(truth, live, False, dips=2)
    np.testing.assert_allclose(picked(result), [[-0.7, 1.2], [0.9, -0.4]], atol=0.05)
    assert snr_db(truth[~live], result.data[~live]) >= 15


def test_curved_events_need_small_windows():
    arrivals = np.hypot([[50], [120]], [[2.2], [2.0]] * (np.arange(96) - 48))
    truth = ricker(np.arange(192) - arrivals[..., None]).sum(axis=0)
    live = np.arange(96) % 2 == 0
    whole, small = (iddd(truth, live, False, window).data[~live] for window in ("whole", None))
    assert snr_db(truth[~live], small) >= max(15, snr_db(truth[~live], whole) + 8)


def shot_with_ground_roll(seed):
    """Reflections, and the same with a cone of slow, aliased surface waves and random noise."""
    offsets, time = np.arange(96)[:, None], np.arange(400)
    curves = [(90, 0.5, 1), (170, 0.55, -0.8), (250, 0.6, 0.9), (330, 0.6, 0.7)]
    reflections = sum(size * ricker(time - np.hypot(first, slope * offsets)) for first, slope, size in curves)
    roll = sum(2 * ricker(time - 10 - dip * offsets, hertz) for dip, hertz in [(2.6, 16), (3.3, 12), (4, 9)])
    return reflections, with_noise(reflections, seed, 0.7) + roll


def fan_filter(data, steepest):
    wavenumbers, frequencies = np.fft.fftfreq(2 * len(data))[:, None], np.fft.rfftfreq(data.shape[1])
    spectrum = np.fft.rfft2(data, (2 * len(data), data.shape[1]))
    return np.fft.irfft2(spectrum * (np.abs(wavenumbers) <= steepest * frequencies))[: len(data)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("window", ["whole", None])
def test_a_dip_range_removes_ground_roll_better_than_a_fan(seed, window):
    reflections, shot = shot_with_ground_roll(seed)
    cleaned = iddd(shot, np.ones(96, bool), True, window, dip_range=[-0.5, 0.5]).data
    assert snr_db(reflections, cleaned) >= snr_db(reflections, shot) + 12
    assert snr_db(reflections, cleaned) > snr_db(reflections, fan_filter(shot, 0.5))


def test_the_default_range_of_dips_follows_the_sample_interval():
    """Events of 2.5 samples per trace at 4 ms, resampled to 1 ms."""
    truth = resample(plane_waves(32, [(30, 2.5, 1), (150, -1, 0.8)], samples=192), 4 * 192, axis=-1)
    live = random_live(32, 0.3, seed=0)
    result = reconstruct(truth, live, dt=DT / 4, method="iddd")
    assert result.report["spec"]["method"]["dip_range"] == [-24, 24]
    assert snr_db(truth[~live], result.data[~live]) > 12
