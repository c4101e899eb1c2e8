"""Gains, schedules and de-biasing, against their definitions."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.methods.thresholding.debias import debias_gains
from recon_core.methods.thresholding.method import rule_of
from recon_core.methods.thresholding.reference import gain
from recon_core.methods.thresholding.rule import kept_counts, levels
from recon_core.methods.thresholding.tuning import MAX_GAIN
from recon_core.spec.methods.thresholding import PocsSpec

RULE = rule_of(PocsSpec(start_level=0.8, end_level=0.05, level=0.3, keep_percent=20, iterations=5))
PENALTIES = {
    "soft": (np.abs, lambda tau: tau),
    "hard": (lambda x: x != 0, lambda tau: np.sqrt(2 * tau)),
    "half": (np.sqrt, lambda tau: 1.5 * tau ** (2 / 3)),
}
"""Each with the cut-off that goes with a weight tau (Chen et al., eq. 8 to 10)."""


@pytest.mark.parametrize("tau", [0.1, 0.7, 2.3])
@pytest.mark.parametrize("threshold", PENALTIES)
def test_a_threshold_is_the_minimum_of_misfit_plus_penalty(threshold, tau):
    penalty, cutoff = PENALTIES[threshold]
    values, tried = np.linspace(0.013, 5, 40), np.linspace(0, 5, 25_001)[:, None]
    best = tried[np.argmin((tried - values) ** 2 / 2 + tau * penalty(tried), axis=0), 0]
    np.testing.assert_allclose(values * gain(values, cutoff(tau), threshold), best, atol=2e-4)


def test_the_half_threshold_is_not_the_misprinted_one():
    assert 3 * gain(np.array(3.0), 1.5 * 0.7 ** (2 / 3), "half") == pytest.approx(
        2.7905, abs=1e-4
    )  # not 2.8972


def test_stein_and_general_gains():
    magnitudes = np.array([0, 1, 2, 4.0])
    np.testing.assert_allclose(gain(magnitudes, 1, "stein"), [0, 0, 3 / 4, 15 / 16])
    np.testing.assert_allclose(gain(magnitudes, 1, "general", 3), [0, 0, 7 / 8, 63 / 64])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"schedule": "exponential"}, [0.8, 0.4, 0.2, 0.1, 0.05]),
        ({"schedule": "linear", "iterations": 4}, [0.8, 0.55, 0.3, 0.05]),
        ({"schedule": "constant"}, [0.3] * 5),
        ({"iterations": 1}, [0.05]),
    ],
)
def test_levels(changes, expected):
    np.testing.assert_allclose(levels(replace(RULE, **changes)), expected)


def test_the_kept_share_grows_from_a_hundredth_over_70_percent_of_the_iterations():
    counts = kept_counts(replace(RULE, iterations=100), 10_000)
    assert counts[0] == pytest.approx(20, abs=1)
    assert (np.diff(counts[:70]) > 0).all()
    assert (counts[69:] == 2000).all()


def test_debiasing_gives_the_median_and_then_follows_the_neighbours():
    live = np.array([1, 0, 1, 1, 1, 0, 1], bool)
    amplitudes = np.array([1, 0.5, 1, 4, 9, 2, 9.0])[:, None]
    np.testing.assert_allclose((debias_gains(amplitudes, live, 0) * amplitudes)[:, 0], [1, 4, 1, 4, 9, 4, 9])
    np.testing.assert_allclose((debias_gains(amplitudes, live, 1) * amplitudes)[~live, 0], [2.5, 6.5])
    np.testing.assert_allclose((debias_gains(amplitudes, live, 40) * amplitudes)[~live, 0], [1, 9])


def test_debiasing_does_not_raise_round_off_to_the_level_of_signal():
    gains = debias_gains(np.array([[1], [1e-7], [0], [1]]), np.array([1, 0, 0, 1], bool), 10)
    np.testing.assert_array_equal(gains[:, 0], [1, MAX_GAIN, 1, 1])
