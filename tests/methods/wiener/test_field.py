"""The default on real records."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from recon_core import reconstruct
from tests.shared import field_case
from tests.waves import snr_db

FLOORS_DB = {
    "elf-random": 10.5,
    "elf-gaps": 9.0,
    "split-regular": 7.0,
    "stratton-random": 1.9,
    "alaska-regular": 15.3,
    "cube-random": 12.9,
    "wide/oz30-regular": 14.5,
    "wide/stack_lulia-sparse": 12.6,
}


@pytest.mark.parametrize("name", FLOORS_DB)
def test_score_and_uncertainty(name):
    truth, live, dt = field_case(name)
    result = reconstruct(truth * live[..., None], live, dt=dt)
    assert snr_db(truth[~live], result.data[~live]) > FLOORS_DB[name]
    errors, expected = np.sqrt(((truth - result.data)[~live] ** 2).mean(axis=1)), result.uncertainty[~live]
    assert 0.75 < np.median(expected / errors) < (1.7 if "lulia" in name else 1.4)
    if not name.endswith(("regular", "sparse")):  # where every hole is alike, there is little to rank
        assert spearmanr(errors, expected).statistic > 0.6


def test_noise_as_strong_as_the_record_is_removed():
    truth, _, dt = field_case("elf-random")
    truth = truth[:56, 200:500]
    noisy = truth + truth.std() * np.random.default_rng(0).standard_normal(truth.shape)
    assert snr_db(truth, reconstruct(noisy, np.ones(56, bool), dt=dt, denoise=True).data) > 10


@pytest.mark.parametrize(("kept", "pinnslope_db"), [(6, 5.89), (8, 2.68)])
def test_a_streamer_shot_with_few_traces_kept(kept, pinnslope_db):
    truth, _, dt = field_case("wide/gom_pinnslope-random")
    live = np.arange(len(truth)) % kept == 0
    assert snr_db(truth[~live], reconstruct(truth * live[:, None], live, dt=dt).data[~live]) > pinnslope_db
