"""The numbers and coordinates of new traces."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.geometry import propose
from recon_core.segy import scan
from recon_core.spec import ReadSpec
from recon_core.spec.words import WORDS, Word
from tests.geometry.checks import NUMBERS, assert_headers
from tests.geometry.surveys import CORNER, cube, land_survey, shot_line, stack_line
from tests.output.trips import trip
from tests.segy.builder import Build


def test_sequence_numbers_fill_their_gaps_or_stay_distinct(tmp_path):
    done = trip(stack_line().thinned(), tmp_path)
    np.testing.assert_array_equal(done.output.column("line_sequence"), 1 + np.arange(60))
    assert len(set(done.output.column("file_sequence"))) == 60


def test_coordinates_follow_a_crooked_line(tmp_path):
    truth = stack_line(120, bend=40)
    assert_headers(trip(truth.thinned(0.3), tmp_path), truth, metres=1.0)


def test_a_fixed_spread_lends_its_receivers_to_other_shots(tmp_path):
    shots = shot_line(6)
    stations = CORNER + 25 * np.arange(24) + np.random.default_rng(0).normal(0, 5, (24, 2)) @ [1, 1j]
    group = stations[shots.words["channel"] - 1]
    words = {"group_x": group.real, "group_y": group.imag, "offset": np.abs(group - shots.point("source"))}
    truth = shots.without("cdp", "cdp_x", "cdp_y").with_words(words)
    assert_headers(trip(truth.thinned(0.3), tmp_path), truth)


@pytest.mark.parametrize("signed", [True, False])
def test_channels_beside_the_source_keep_their_side(signed, tmp_path):
    truth = shot_line(1, split=True)
    truth = truth if signed else truth.with_words({"offset": np.abs(truth.words["offset"])})
    assert_headers(trip(truth[np.r_[:9, 13:24]], tmp_path), truth)


@pytest.mark.parametrize(("scalar", "metres"), [(1, 1.0), (-1000, 0.003), (10, 10.0)])
def test_new_coordinates_respect_the_scalar(scalar, metres, tmp_path):
    near = cube().with_words({"cdp_y": cube().words["cdp_y"] - 5e6})
    done = trip(replace(near, scalar=scalar).thinned(), tmp_path)
    assert (done.output.column("coordinate_scalar") == scalar).all()
    assert_headers(done, near, metres=metres)


def test_an_overridden_scalar_leaves_stored_values_consistent(tmp_path):
    path = replace(stack_line(), scalar=-10).thinned().write(tmp_path / "input.sgy")
    done = trip(scan(path, ReadSpec(coordinate_scalar=1)), tmp_path)
    assert_headers(replace(done, output=scan(done.output.path)), stack_line(), metres=0.11)


def test_densifying_in_whole_numbers_renumbers_nothing(tmp_path):
    done = trip(stack_line()[::2], tmp_path, {"axes": [{"key": "cdp", "densify": 2}]})
    assert done.report["renumbered"] == []
    assert_headers(done, stack_line()[:-1])


def test_densifying_between_whole_numbers_renumbers_that_key(tmp_path):
    source = cube().without("cdp").with_words({"field_record": cube().words["inline"]})
    axes = [{"key": "inline", "densify": 2}, {"key": "crossline", "densify": 3}]
    done = trip(source, tmp_path, {"axes": axes})
    found = propose(done.output).spec.axes
    assert [(axis.key, axis.start, axis.stop, axis.step) for axis in found] == [
        ("inline", 100, 138, 1),
        ("crossline", 300, 369, 1),
    ]
    np.testing.assert_array_equal(done.output.column("field_record"), done.output.column("inline"))
    points = done.point("cdp").reshape(39, 70)
    np.testing.assert_allclose(np.abs(np.diff(points, axis=0)), 12.5, atol=0.03)
    np.testing.assert_allclose(np.abs(np.diff(points, axis=1)), 12.5 / 3, atol=0.03)
    assert "new = 300 + 3 x (old - 300)" in done.output.text_header


def test_densified_offsets_are_found_again_despite_their_rounding(tmp_path):
    done = trip(shot_line(1).without(*NUMBERS), tmp_path, {"axes": [{"key": "offset", "densify": 2}]})
    again = trip(
        scan(done.output.path.rename(tmp_path / "dense.sgy")), tmp_path, true_positions=True, offsets=True
    )
    assert (again.survey.axes[0].step, again.report["counts"]["moved"], again.output.trace_count) == (
        12.5,
        0,
        47,
    )


def test_offset_and_azimuth_place_sources_and_receivers(tmp_path):
    polar = [
        {"key": "offset", "start": 50, "stop": 250, "step": 100},
        {"key": "azimuth", "step": 90, "start": 45},
    ]
    geometry = {"axes": ["midpoint_x", "midpoint_y", *polar], "outline": "box"}
    done = trip(land_survey(rotation_deg=27), tmp_path, geometry, true_positions=True, offsets=True)
    x, y, offset, azimuth = (each.ravel() for each in np.meshgrid(*done.survey.axis_values(0), indexing="ij"))
    frame, source, group = done.survey.frame, done.point("source"), done.point("group")
    np.testing.assert_allclose(group - source, offset * np.exp(1j * np.deg2rad(90 - azimuth)), atol=0.02)
    np.testing.assert_allclose((source + group) / 2 - frame.origin, (x + 1j * y) * frame.direction, atol=0.02)
    np.testing.assert_array_equal(done.output.column("offset"), offset)


def test_densified_channels_give_every_cdp_the_same_fold(tmp_path):
    done = trip(shot_line(12), tmp_path, {"axes": ["field_record", {"key": "channel", "densify": 2}]})
    fold = np.unique(done.output.column("cdp"), return_counts=True)[1]
    assert fold.max() == 24
    assert np.abs(np.diff(fold)).max() <= 2
    assert "channel renumbered" in done.output.text_header


@pytest.mark.parametrize("rotation", [0, 27])
def test_regularised_traces_have_the_numbers_of_their_bin(rotation, tmp_path):
    land = land_survey(rotation_deg=rotation, jitter_m=4, samples=8)
    land = land.with_words({"cdp": 100 * land.words["inline"] + land.words["crossline"]})
    done = trip(land, tmp_path, true_positions=True, offsets=True)
    local = ((done.point("source") + done.point("group")) / 2 - CORNER) / np.exp(1j * np.deg2rad(rotation))
    inline, crossline = 1 + local.imag // 25, 1 + local.real // 25
    for key, expected in (("inline", inline), ("crossline", crossline), ("cdp", 100 * inline + crossline)):
        np.testing.assert_array_equal(done.output.column(key), expected)
    assert min(done.report["counts"]["moved"], done.report["counts"]["new"]) > 0


def _packed(degrees):
    seconds = np.round(3600 * np.abs(degrees), 2)
    return np.sign(degrees) * (10_000 * (seconds // 3600) + 100 * (seconds // 60 % 60) + seconds % 60)


@pytest.mark.parametrize(
    ("code", "scalar", "stored"),
    [(2, -1000, lambda d: 3600 * d), (3, -10_000, lambda d: d), (4, -100, _packed)],
)
@pytest.mark.parametrize("start", [-3.19 - 40j, 179.991 + 60j])
def test_new_coordinates_are_in_the_units_of_the_file(code, scalar, stored, start, tmp_path):
    degrees = start + np.arange(60) * (0.002 + 0.001j)
    longitudes = (degrees.real + 180) % 360 - 180
    words = {"cdp_x": stored(longitudes), "cdp_y": stored(degrees.imag), "coordinate_units": code}
    line = replace(stack_line().with_words(words), scalar=scalar)
    done = trip(line[np.r_[:3, 9:20, 35:60]], tmp_path)
    for key in ("cdp_x", "cdp_y"):
        found = done.output.column(key, stored_units=True)
        np.testing.assert_allclose(found, words[key], rtol=0, atol={2: 0.02, 3: 0.0001, 4: 0.021}[code])


def test_coordinates_and_offsets_that_are_floats_stay_floats(tmp_path):
    shot = replace(shot_line(1, rotation_deg=20), scalar=1)
    names = ("source_x", "source_y", "group_x", "group_y", "offset")
    floats = {Word(WORDS[name].byte, "float32"): shot.words[name] for name in names}
    done = trip(shot.without(*names).with_words(floats).thinned(), tmp_path)
    assert "IEEE floats" in done.source.warnings[0]
    assert_headers(done, shot, metres=1.0)
    np.testing.assert_allclose(done.output.column(Word(37, "float32")), shot.words["offset"], atol=0.01)


@pytest.mark.parametrize("order", "><")
def test_a_target_lends_its_headers_and_the_flags_avoid_its_words(order, tmp_path):
    words = {21: ("i", [103, 110, 120]), 29: ("h", 2), 109: ("h", 40), 189: ("i", 77), 233: ("4s", b"ACME")}
    target = scan(Build(np.zeros((3, 5)), order, words=words).write(tmp_path))
    line = stack_line().without("cdp_x", "cdp_y")[np.r_[:9, 10:19, 20:60]]
    done = trip(line, tmp_path, {"target": "preplot.sgy"}, target=target, unfilled=[19])
    found = [done.output.column(key).tolist() for key in ("cdp", "inline", "trace_id", "delay")]
    assert found == [[103, 110, 120], [77] * 3, [1, 1, 2], [0] * 3]
    assert done.word("flag").tolist() == [0, 1, 0]
    assert done.output.read_headers([1])[0, 232:236].tobytes() == b"ACME"
    np.testing.assert_array_equal(done.output.read_traces([0, 2]), [line.samples[2], np.zeros(32)])
