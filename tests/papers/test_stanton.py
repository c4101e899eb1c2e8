"""Stanton et al., "Mitigating artifacts in Projection Onto Convex Sets interpolation"."""

import numpy as np
import pytest

from recon_core import reconstruct
from tests.shared import field_case
from tests.waves import DT, plane_waves, random_live, snr_db

TRUTH = plane_waves(64, [(60, 1, 1), (190, -0.7, 0.8)])
MASKS = [random_live(64, 0.6, seed) for seed in range(8)]


def filled(live, **keys):
    method = {"name": "pocs", "iterations": 200, "schedule": "exponential", **keys}
    return reconstruct(TRUTH * live[:, None], live, dt=DT, method=method, window="whole").data[~live]


@pytest.mark.parametrize("live", MASKS)
def test_debiasing_makes_up_for_the_soft_threshold(live):
    plain, debiased = (filled(live, threshold="soft", end_level=0.05, debias=on) for on in (False, True))
    assert snr_db(TRUTH[~live], debiased) > snr_db(TRUTH[~live], plain) + 2


def test_the_soft_threshold_rings_less_above_the_first_event():
    def ringing(live, threshold):
        above = filled(live, threshold=threshold, end_level=0.05)[:, :45]  # the wavelet starts at 48
        return 10 * np.log10(np.sum(above**2))

    less = [ringing(live, "hard") - ringing(live, "soft") for live in MASKS]
    assert np.mean(less) > 3
    assert min(less) > 0


@pytest.mark.parametrize("live", MASKS)
def test_soft_with_debiasing_is_almost_perfect(live):
    assert snr_db(TRUTH[~live], filled(live, threshold="soft", end_level=0.001, debias=True)) > 25


@pytest.mark.parametrize(
    ("exponent", "threshold", "least_db"), [(1, "soft", 80), (2, "stein", 80), (100, "hard", 25)]
)
def test_the_general_threshold_spans_the_others(exponent, threshold, least_db):
    general = filled(MASKS[0], threshold="general", exponent=exponent)
    assert snr_db(filled(MASKS[0], threshold=threshold), general) > least_db


@pytest.mark.parametrize("seed", range(3))
def test_five_dimensions(seed):
    truth = plane_waves((8, 8, 6, 6), [(60, (1, 0.5, -0.5, 0.3), 1), (170, (-0.7, 0.4, 1, -0.6), 0.8)])
    live = random_live((8, 8, 6, 6), 0.7, seed)
    result = reconstruct(truth * live[..., None], live, dt=DT, method="pocs", window="whole")
    assert snr_db(truth[~live], result.data[~live]) > 15


@pytest.mark.parametrize(
    ("case", "least_db"), [("alaska-random", 11.5), ("cube-random", 11), ("elf-random", 4.82)]
)
def test_the_defaults_suit_field_data(case, least_db):
    truth, live, dt = field_case(case)
    result = reconstruct(truth * live[..., None], live, dt=dt, method="pocs")
    assert snr_db(truth[~live], result.data[~live]) > least_db
