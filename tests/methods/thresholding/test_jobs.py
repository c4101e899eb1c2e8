"""`pocs` and `ist` as a user meets them."""

import numpy as np
import pytest

from recon_core import ReconError, reconstruct
from recon_core.methods import method_named
from recon_core.methods.base import Sampling, WindowSize
from recon_core.spec.methods import METHOD_SPECS
from tests.waves import DT, plane_waves, random_live, snr_db

TRUTH = plane_waves(48, [(40, 0.5, 1), (110, -0.6, 0.8)], samples=160)
LIVE = random_live(48, 0.4, seed=0)
both = pytest.mark.parametrize("name", ["pocs", "ist"])


def run(method, live=LIVE, data=TRUTH, **options):
    return reconstruct(data * live[..., None], live, dt=DT, method=method, **options)


def warnings_of(*given, **options):
    return " ".join(run(*given, **options).report["warnings"])


@both
@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("shape", [(48,), (12, 10)])
def test_the_defaults_denoise(name, shape, missing):
    dips = np.array([0.5, -0.3][: len(shape)])
    truth = plane_waves(shape, [(40, dips, 1), (110, -dips, 0.8)], samples=160)
    noisy = truth + truth.std() * np.random.default_rng(0).standard_normal(truth.shape)
    assert snr_db(truth, run(name, random_live(shape, missing, 0), noisy, denoise=True).data) > 8


@both
def test_denoising_leaves_clean_data_nearly_alone(name):
    assert snr_db(TRUTH, run(name, np.ones(48, bool), denoise=True).data) > 25


@both
def test_a_regular_pattern_gets_a_warning_that_names_a_method_that_can(name):
    assert "regular pattern" in (text := warnings_of(name, np.arange(48) % 2 == 0))
    assert "`wiener`" in text
    assert not warnings_of(name)


@pytest.mark.parametrize(
    ("keys", "denoise", "words"),
    [
        ({"keep_percent": 5}, False, "`keep_percent` was not used"),
        ({"schedule": "constant", "end_level": 0.2}, False, "`end_level` was not used"),
        ({"exponent": 3}, False, "`exponent` was not used"),
        ({"alpha": 1}, True, "not de-noised"),
        ({"alpha": 0.1, "end_level": 0.2}, True, "Lower `end_level` below `alpha`"),
    ],
)
def test_settings_that_cannot_act_are_named(keys, denoise, words):
    assert words in warnings_of({"name": "pocs", **keys}, denoise=denoise)


def test_a_rising_cutoff_is_refused():
    with pytest.raises(ReconError, match=r"end_level .* is above start_level"):
        run({"name": "pocs", "start_level": 0.1, "end_level": 0.5})


@pytest.mark.parametrize(
    ("name", "shape", "samples", "words"),
    [("pocs", (40, 40, 30, 30), 100, "GB of memory"), ("ist", (200, 200), 1000, "another `schedule`")],
)
def test_a_window_that_would_not_fit_is_refused(name, shape, samples, words):
    sampling = Sampling(shape, samples, DT, 0.5, "random", (2,) * len(shape), off_grid=False, denoise=False)
    method, settings = method_named(name), METHOD_SPECS[name]()
    with pytest.raises(ReconError, match=words):
        method.check(sampling, WindowSize(shape, samples), settings)
    assert method.check(sampling, method.window_size(sampling, settings), settings) == []


def test_the_default_window_bridges_a_long_gap():
    live = abs(np.arange(48) - 24) > 7
    result = run("pocs", live)
    assert snr_db(TRUTH[~live], result.data[~live]) > 12


@both
def test_a_weak_late_event_is_filled_as_well_as_a_strong_early_one(name):
    data = plane_waves(48, [(30, 0.3, 1), (330, -0.5, 1e-6)], samples=400)
    late = np.s_[~LIVE, 250:]
    assert snr_db(data[late], run(name, data=data).data[late]) > 20


@both
def test_new_traces_keep_to_the_band(name):
    data = np.random.default_rng(0).standard_normal((48, 160))
    result = run({"name": name, "fmin_hz": 20, "fmax_hz": 60}, data=data, window="whole")
    spectrum, hertz = abs(np.fft.rfft(result.data[~LIVE])).max(axis=0), np.fft.rfftfreq(160, DT)
    assert spectrum[(hertz < 20) | (hertz > 60)].max() < 1e-5 * spectrum.max()


def test_the_curve_ends_on_the_debiased_result():
    result = run({"name": "pocs", "threshold": "soft", "end_level": 0.05, "debias": True}, reference=TRUTH)
    curve = result.report["reference"]["snr_by_iteration"]
    assert curve[-1] == pytest.approx(snr_db(TRUTH[~LIVE], result.data[~LIVE]), abs=0.01)
    assert curve[0] < curve[-2] < curve[-1]
