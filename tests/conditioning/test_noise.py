import numpy as np
import pytest

from benchmarks.spoiling import ground_roll, swell
from recon_core.errors import NeedsInputError, ReconError
from recon_core.pipeline.preparation import prepare
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from tests.conditioning.records import DT, SAMPLES, TIMES, Shots, run, samples_of, snr_db, spec_of

SHOTS = Shots.line(1, 96)
CLEAN = SHOTS.traces(noise=0.02)
HERTZ = np.fft.rfftfreq(SAMPLES, DT)


def noise_of(kind):
    rng = np.random.default_rng(3)
    if kind == "swell":
        return CLEAN.std() * swell(CLEAN.shape, DT, rng)
    if kind == "ground_roll":
        return 2 * CLEAN.std() * ground_roll(SHOTS.offsets, SAMPLES, DT, rng)
    return CLEAN.std() * rng.normal(size=CLEAN.shape)


def denoised(folder, traces, **noise):
    """The output and the removed noise, which must add up to the input."""
    file = SHOTS.write(folder / "in.sgy", traces.astype(np.float32))
    method = {"name": "pocs", "iterations": 10} if noise["kind"] == "random" else "linear"
    output = samples_of(run(file, folder / "noise.sgy", noise=noise, method=method)[1])
    removed = samples_of(scan(folder / "noise.sgy"))
    assert snr_db(traces, output + removed) > 100
    return output, removed


@pytest.mark.parametrize(("kind", "gain_db"), [("swell", 12), ("ground_roll", 12)])
def test_the_noise_goes_and_clean_data_stay(kind, gain_db, tmp_path):
    noisy = CLEAN + noise_of(kind)
    assert snr_db(CLEAN, denoised(tmp_path, noisy, kind=kind)[0]) > snr_db(CLEAN, noisy) + gain_db
    assert snr_db(CLEAN, denoised(tmp_path, CLEAN, kind=kind)[0]) > 30


@pytest.mark.parametrize("kind", ["random", "swell", "ground_roll"])
def test_nothing_goes_beyond_the_limits(kind, tmp_path):
    limits = {"frequency_hz": [0, 15], "time_ms": [300, 800], "offset": [100, 500]}
    removed = denoised(tmp_path, CLEAN + noise_of(kind), kind=kind, **limits)[1]
    inside = ((SHOTS.offsets >= 100) & (SHOTS.offsets <= 500))[:, None] & (TIMES >= 0.3) & (TIMES <= 0.8)
    assert removed[inside].std() > 0.05 * CLEAN.std()
    assert np.abs(removed[~inside]).max() < 1e-5 * CLEAN.std()
    power = (np.abs(np.fft.rfft(removed)) ** 2).sum(axis=0)
    assert power[HERTZ > 17].sum() < 0.01 * power.sum()


def test_a_velocity_limit_keeps_the_removed_noise_within_its_fan(tmp_path):
    removed = denoised(tmp_path, CLEAN + noise_of("random"), kind="random", velocity=[300, 1000])[1]
    power = np.abs(np.fft.fft(np.fft.rfft(removed) * np.hanning(96)[:, None], axis=0)) ** 2
    slowness = np.abs(np.fft.fftfreq(96, 10.0))[:, None] / np.maximum(HERTZ, 1e-9)
    assert power[(slowness > 1 / 1100) & (slowness < 1 / 270)].sum() > 0.97 * power.sum()


def test_a_share_is_added_back_and_mutes_stay(tmp_path):
    noisy = (CLEAN + noise_of("swell")) * (TIMES > 0.1)
    whole = denoised(tmp_path, noisy, kind="swell")[1]
    assert np.allclose(denoised(tmp_path, noisy, kind="swell", add_back=0.25)[1], 0.75 * whole, atol=1e-6)
    assert not whole[:, TIMES <= 0.1].any()


def test_a_trace_is_filtered_alike_whichever_others_are_read(tmp_path):
    traces = np.random.default_rng(0).standard_cauchy((700, 64)).astype(np.float32)
    file = scan(create_segy(tmp_path / "long.sgy", {"cdp": 1 + np.arange(700)}, traces, DT))
    spec, some = JobSpec.parse({"noise": {"kind": "swell"}}), np.array([600, 3, 511, 512])
    whole = samples_of(prepare(spec, file).file)
    assert np.array_equal(prepare(spec, file).file.read_traces(some), whole[some])
    assert whole.std() < 0.5 * traces.std()


def test_velocities_ask_for_a_spacing_that_the_headers_lack(tmp_path):
    file = scan(create_segy(tmp_path / "bare.sgy", {"channel": 1 + np.arange(96)}, CLEAN, DT))
    with pytest.raises(NeedsInputError, match=r"noise\.trace_spacing"):
        prepare(JobSpec.parse({"noise": {"kind": "ground_roll"}}), file, quick=True)
    given = JobSpec.parse({"noise": {"kind": "ground_roll", "trace_spacing": 10}})
    assert prepare(given, file, quick=True).notes == ["Removed ground roll, 0-1200 m/s"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"noise": {"time_ms": [2000, 3000]}}, "nothing would be removed"),
        ({"noise": {"offset": [5000, 6000]}}, "offsets run from 60 to 1010"),
        ({"noise": {"velocity": [0.2, 1.2]}}, "not km/s"),
        ({"noise": {"frequency_hz": [15, 0]}}, "high above low"),
        ({"noise": {"kind": "swell"}, "denoise": True}, "a step of its own"),
    ],
)
def test_limits_that_cannot_be_meant_are_refused(keys, message, tmp_path):
    with pytest.raises(ReconError, match=message):
        prepare(spec_of(**keys), SHOTS.write(tmp_path / "in.sgy", CLEAN), quick=True)
