"""The experiments of Sternfels et al. on joint low-rank and sparse inversion, through the public calls."""

import numpy as np
import pytest

from recon_core import reconstruct, regularize
from recon_core.segy import scan
from tests.shared import field_case, shared_path
from tests.waves import DT, plane_waves, random_live, snr_db, waves_at

EVENTS = [(50, 1.5, 1), (130, -0.4, 0.9), (210, -1.2, 0.8)]
TRUTH = plane_waves(40, EVENTS)
seeds = pytest.mark.parametrize("seed", range(6))
either_way = pytest.mark.parametrize("denoise", [False, True])


def jlrsi(traces, positions, denoise=False, shape=(40,), window="whole", **settings):
    method = {"name": "jlrsi", **settings}
    return regularize(traces, positions, shape, dt=DT, method=method, window=window, denoise=denoise)


def survey(seed):
    """30% of the nodes have no trace, and the others have one up to 0.45 of a step away."""
    nodes = np.argwhere(random_live(40, 0.3, seed))
    positions = nodes + np.random.default_rng(seed).uniform(-0.45, 0.45, nodes.shape)
    return waves_at(positions, EVENTS), positions


def bursts(traces, rows, seed, size=5):
    noise = np.zeros_like(traces)
    noise[rows] = size * traces.std() * np.random.default_rng(seed).standard_normal(noise[rows].shape)
    return noise


@seeds
@either_way
def test_true_positions_beat_binned_ones(seed, denoise):
    traces, positions = survey(seed)
    true, binned = (snr_db(TRUTH, jlrsi(traces, at, denoise).data) for at in (positions, positions.round()))
    assert true >= 22
    assert true - binned >= 10


@seeds
@either_way
def test_three_erratic_traces_are_taken_apart(seed, denoise):
    traces, positions = survey(seed)
    noise = bursts(traces, np.random.default_rng(seed).choice(range(2, 26), 3, replace=False), seed)
    result = jlrsi(traces + noise, positions, denoise)
    assert snr_db(TRUTH, result.data) >= 15
    assert snr_db(noise, result.erratic) >= 15
    assert snr_db(traces, traces + noise - result.noise) >= 15  # the signal, back at the recorded positions


@pytest.mark.parametrize("seed", range(3))
def test_the_plain_nuclear_norm_holds_the_floors_too(seed):
    traces, positions = survey(seed)
    assert snr_db(TRUTH, jlrsi(traces, positions, reweight=False).data) >= 22
    noisy = traces + bursts(traces, [6, 13, 21], seed)
    assert snr_db(TRUTH, jlrsi(noisy, positions, reweight=False).data) >= 15


@pytest.mark.parametrize("row", [0, -1])
@pytest.mark.parametrize("size", [5, 100])
def test_a_bad_trace_at_the_edge_does_not_escape_into_the_signal(row, size):
    noisy = TRUTH + bursts(TRUTH, [row], seed=1, size=size)
    assert snr_db(TRUTH, jlrsi(noisy, np.arange(40)[:, None], denoise=True).data) >= 20


def test_too_small_a_lambda_sends_the_signal_into_the_erratic_noise_and_the_report_says_so():
    traces, positions = survey(0)
    low, right = (jlrsi(traces, positions, sparsity=sparsity) for sparsity in (1.2, 3))
    assert snr_db(TRUTH, low.data) < 5
    assert snr_db(TRUTH, right.data) >= 22
    assert any("raise `sparsity`" in warning for warning in low.report["warnings"])
    assert not any("sparsity" in warning for warning in right.report["warnings"])


@pytest.mark.parametrize("seed", range(3))
def test_an_irregular_cross_spread_goes_onto_a_grid_of_half_the_spacing(seed):
    """Ten shots into twelve receivers, each up to 0.45 of its spacing off. The last event is aliased."""
    events = [(30, (0.3, -0.2), 1), (70, (-0.5, 0.6), 0.8), (70, (2, 0.8), 1)]
    shape, random = (19, 23), np.random.default_rng(seed)
    lines = [(np.arange(0, n, 2) + random.uniform(-0.9, 0.9, (n + 1) // 2)).clip(0, n - 1) for n in shape]
    positions = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    traces, truth = waves_at(positions, events, 160), plane_waves(shape, events, 160)
    true, binned = (jlrsi(traces, at, shape=shape) for at in (positions, positions.round()))
    assert snr_db(truth, true.data) >= max(18, snr_db(truth, binned.data) + 6)
    assert snr_db(traces, traces - true.noise) >= 25  # little leakage


@pytest.mark.parametrize("shape", [(10, 8, 8), (6, 6, 6, 6)])
def test_block_hankel_matrices_fill_more_axes_despite_erratic_traces(shape):
    axes = len(shape)
    truth = plane_waves(
        shape, [(25, (0.8, -0.5, 0.3, -0.4)[:axes], 1), (65, (-0.6, 1, 0, 0.5)[:axes], 0.8)], 96
    )
    live = random_live(shape, 0.7, seed=0)
    noisy = truth + bursts(truth, live & (np.random.default_rng(1).random(shape) < 0.1), seed=2)
    result = reconstruct(noisy, live, dt=DT, method="jlrsi", window="whole", denoise=True)
    assert snr_db(truth, result.data) >= 15


def test_gain_on_a_field_shot_with_added_erratic_noise():
    clean = 0.0726 * field_case("split-random")[0]
    noisy = np.load(shared_path("field/extra/split_shot_addednoise.npy"))
    result = reconstruct(noisy, np.ones(len(noisy), bool), dt=DT, method="jlrsi", denoise=True)
    before, after = snr_db(clean, noisy), snr_db(clean, result.data)
    print(f"From {before:.1f} to {after:.1f} dB: a gain of {after - before:.1f} dB")
    assert after - before >= 7.5


def test_the_field_cube_is_filled_no_worse_than_by_damped_rank_reduction():
    truth, live, dt = field_case("cube-random")
    window = {"traces": [12], "time_ms": 256, "overlap": 0.5}
    result = reconstruct(truth * live[..., None], live, dt=dt, method="jlrsi", window=window)
    assert snr_db(truth[~live], result.data[~live]) >= 11.1  # pydrr's best, in these windows


def test_on_a_crooked_land_line_true_coordinates_predict_hidden_traces_better_than_lines_do():
    file = scan(shared_path("field/extra/land_crooked_shot.su"))
    traces, east = file.read_traces(np.arange(file.trace_count))[:, :750], file.column("group_x")
    traces = traces / traces.std(axis=1, keepdims=True)  # or a few near offsets would be the whole score
    positions = np.interp(east, (east.min(), east.max()), (0, 276))[:, None]
    true, binned = (
        regularize(traces, at, (277,), dt=file.dt, method="jlrsi", holdout=0.1).report["holdout"]
        for at in (positions, positions.round())
    )
    print(
        f"True {true['snr_db']:.1f}, binned {binned['snr_db']:.1f}, linear {true['baseline_snr_db']:.1f} dB"
    )
    assert true["snr_db"] >= true["baseline_snr_db"] + 2
