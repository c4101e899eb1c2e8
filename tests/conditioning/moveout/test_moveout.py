"""The correction itself, and which moveout a job gets."""

import numpy as np
import pytest

from recon_core.conditioning.moveout import Moveout, VelocityField, find_moveout, sample
from recon_core.errors import ReconError, SpecError
from recon_core.pipeline.survey import survey_for
from recon_core.sampling.grid import Places
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from recon_core.storage import StoredArrays, save_arrays
from tests.methods.mwni.survey import ORIGIN, SAMPLES, reflections, velocity, write_survey
from tests.waves import DT, ricker, snr_db

OFFSETS = np.linspace(0, 2000, 41)
FUNCTION = {"times_ms": [0, 400, 1600], "velocities": [1500, 1600, 3000]}


def moveout_of(file, nmo=None, **options):
    spec = JobSpec.parse({"nmo": nmo})
    return find_moveout(spec.nmo, None, file, survey_for(spec, file), **options)


def gather_file(folder, arrivals, samples=400):
    traces = sum(ricker(np.arange(samples) - arrival[:, None] / DT) for arrival in arrivals).astype(
        np.float32
    )
    return scan(create_segy(folder / "gather.sgy", {"offset": OFFSETS, "cdp": 1}, traces, DT)), traces


@pytest.mark.parametrize("start", [0.0, 0.3, -0.1])
def test_a_hyperbola_becomes_flat(start):
    arrivals = (np.hypot(0.9, OFFSETS / 2000) - start) / DT
    moveout = Moveout(VelocityField.uniform([0, 1.8], [1800, 2200]), 400, DT, start, lead=7)
    flat = moveout.flatten(ricker(np.arange(400) - arrivals[:, None]), Places(OFFSETS))
    np.testing.assert_allclose(moveout.times[flat.argmax(axis=1)], 0.9)


def test_first_breaks_and_crossing_hyperbolas_come_back_at_far_offsets(tmp_path):
    refraction, shallow, deep = (
        0.06 + OFFSETS / 3000,
        np.hypot(0.2, OFFSETS / 1550),
        np.hypot(1, OFFSETS / 2300),
    )
    file, traces = gather_file(tmp_path, [refraction, shallow, deep])
    moveout, places = moveout_of(file, FUNCTION), Places(OFFSETS)
    restored = moveout.restore(moveout.flatten(traces, places), places)
    assert min(map(snr_db, traces[1:], restored[1:])) > 35


def test_no_room_is_added_where_nothing_arrives_early(tmp_path):
    assert moveout_of(gather_file(tmp_path, [np.hypot(1, OFFSETS / 2300)])[0], FUNCTION).lead == 0


def test_velocities_are_estimated_within_two_percent_and_stored(tmp_path):
    file = write_survey(tmp_path / "in.sgy")
    found = moveout_of(file)
    save_arrays(tmp_path / "store", found.arrays(), found.facts())
    stored = StoredArrays(tmp_path / "store")
    moveout, times = Moveout.from_stored(stored, stored.facts), np.array([0.22, 0.35, 0.48])
    assert moveout.applied
    midpoint = np.array([150 + 150j])
    np.testing.assert_allclose(
        moveout.velocity.at(ORIGIN + midpoint, times)[0], velocity(midpoint, times), rtol=0.02
    )
    assert len(moveout.report["functions"][0]["velocities"]) == len(moveout.report["times_ms"])


def test_only_a_bounded_sample_is_read(tmp_path, monkeypatch):
    file, counts = write_survey(tmp_path / "in.sgy"), []
    monkeypatch.setattr(sample, "_MOST_SAMPLES", 320 * SAMPLES)
    monkeypatch.setattr(sample, "_BATCH", 100)
    assert moveout_of(file, read=lambda rows: counts.append(len(rows)) or file.read_traces(rows)).applied
    assert counts == [320]


def test_flat_data_are_left_alone_and_velocities_for_them_draw_a_warning(tmp_path):
    file = write_survey(tmp_path / "in.sgy", lambda *places: reflections(*places, moveout=False))
    for nmo in (None, "auto"):
        moveout = moveout_of(file, nmo)
        assert not moveout.applied
        assert "flat already" in moveout.report["summary"]
    assert 'set `nmo` to "none"' in moveout_of(file, FUNCTION).warnings[0]


def test_noise_has_no_velocities(tmp_path):
    moveout = moveout_of(write_survey(tmp_path / "in.sgy", lambda *places: 0 * reflections(*places)), "auto")
    assert moveout.velocity is None
    assert "no hyperbolas" in moveout.warnings[0]


def test_a_function_in_kilometres_a_second_is_understood(tmp_path):
    file = gather_file(tmp_path, [np.hypot(1, OFFSETS / 1800)])[0]
    moveout = moveout_of(file, {"times_ms": [0, 2000], "velocities": [1.6, 2.0]})
    assert moveout.report["functions"][0]["velocities"] == [1600, 2000]
    assert "km/s" in moveout.warnings[0]


def test_nmo_without_offsets_is_an_error_only_if_asked_for(tmp_path):
    file = scan(
        create_segy(tmp_path / "stack.sgy", {"cdp": np.arange(1, 10)}, np.ones((9, 50), np.float32), DT)
    )
    assert not moveout_of(file).applied
    with pytest.raises(ReconError, match="NMO needs offsets"):
        moveout_of(file, "auto")


@pytest.mark.parametrize(
    ("nmo", "message"),
    [
        ("yes", '"auto"'),
        ({}, "no velocities"),
        ({"file": "v", **FUNCTION}, "both"),
        ({"times_ms": [1]}, "one velocity"),
    ],
)
def test_a_wrong_spec_is_explained(nmo, message):
    with pytest.raises(SpecError, match=message):
        JobSpec.parse({"nmo": nmo})
