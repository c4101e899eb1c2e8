"""The output's headers, flags, order and account."""

from dataclasses import replace

import numpy as np
import pytest
import segyio

from recon_core.geometry import propose
from recon_core.output import NodeState, OutputIndex
from recon_core.output import writing as output
from recon_core.sampling.grid import Estimates
from recon_core.segy import scan
from recon_core.segy.headers import STANDARD_WORDS
from recon_core.spec import ByteKey, ReadSpec
from recon_core.spec.words import WORDS
from tests.geometry.checks import NUMBERS, assert_headers, round_trip
from tests.geometry.surveys import CORNER, cube, land_survey, shot_line, stack_line

FLAG, UNCERTAINTY = ByteKey(byte=233), ByteKey(byte=237, type="float32")


def test_recorded_traces_are_untouched_and_new_ones_flagged(tmp_path):
    thinned = cube().thinned().shuffled()
    trip = round_trip(thinned.with_words({ByteKey(byte=225): 7 * np.arange(len(thinned))}), tmp_path)
    recorded = trip.index.state == NodeState.RECORDED
    before, after = trip.survey.node_rows[recorded], trip.index.rows[recorded]
    np.testing.assert_array_equal(trip.output.read_headers(after), trip.source.read_headers(before))
    np.testing.assert_array_equal(trip.output.read_traces(after), thinned.samples[before])
    np.testing.assert_array_equal(trip.output.column(FLAG), ~recorded)
    np.testing.assert_array_equal(
        trip.output.column(UNCERTAINTY), np.where(recorded, 0, 0.5 + np.arange(480))
    )
    assert trip.index.describe()["flag"]["bytes"] == "233-236"
    assert "233-236" in trip.output.text_header
    assert "Sorted by inline, then crossline" in trip.output.text_header
    with segyio.open(trip.output.path) as opened:
        assert (len(opened.ilines), len(opened.xlines)) == (20, 24)


def test_the_flag_avoids_words_that_the_input_uses(tmp_path):
    trip = round_trip(stack_line().with_words({FLAG: 77, ByteKey(byte=237): 88}).thinned(), tmp_path)
    flag = trip.index.describe()["flag"]
    flags = trip.output.column(ByteKey(byte=flag["byte"], type=flag["type"]))
    np.testing.assert_array_equal(flags, trip.index.state == NodeState.RECONSTRUCTED)
    assert (trip.output.column(FLAG) == 77).all()


def test_with_no_free_word_a_warning_says_so(tmp_path):
    unnamed = [word for word in STANDARD_WORDS if word.byte not in {each.byte for each in WORDS.values()}]
    full = stack_line().with_words(dict.fromkeys([*unnamed, FLAG, ByteKey(byte=237)], 5))
    described = round_trip(full.thinned(), tmp_path).index.describe()
    assert (described["flag"], len(described["warnings"])) == (None, 2)


def test_sequence_numbers_fill_their_gaps_or_stay_distinct(tmp_path):
    trip = round_trip(stack_line().thinned(), tmp_path)
    np.testing.assert_array_equal(trip.output.column("line_sequence"), 1 + np.arange(60))
    assert len(set(trip.output.column("file_sequence"))) == 60


def test_coordinates_follow_a_crooked_line(tmp_path):
    truth = stack_line(120, bend=40)
    assert_headers(round_trip(truth.thinned(0.3), tmp_path), truth, metres=1.0)


def test_a_fixed_spread_lends_its_receivers_to_other_shots(tmp_path):
    shots = shot_line(6)
    stations = CORNER + 25 * np.arange(24) + np.random.default_rng(0).normal(0, 5, (24, 2)) @ [1, 1j]
    group = stations[shots.words["channel"] - 1]
    words = {"group_x": group.real, "group_y": group.imag, "offset": np.abs(group - shots.point("source"))}
    truth = shots.without("cdp", "cdp_x", "cdp_y").with_words(words)
    assert_headers(round_trip(truth.thinned(0.3), tmp_path), truth)


@pytest.mark.parametrize("signed", [True, False])
def test_channels_beside_the_source_keep_their_side(signed, tmp_path):
    truth = shot_line(1, split=True)
    truth = truth if signed else truth.with_words({"offset": np.abs(truth.words["offset"])})
    assert_headers(round_trip(truth[np.r_[:9, 13:24]], tmp_path), truth)


@pytest.mark.parametrize(("scalar", "metres"), [(1, 1.0), (-1000, 0.003), (10, 10.0)])
def test_new_coordinates_respect_the_scalar(scalar, metres, tmp_path):
    near = cube().with_words({"cdp_y": cube().words["cdp_y"] - 5e6})
    trip = round_trip(replace(near, scalar=scalar).thinned(), tmp_path)
    assert (trip.output.column("coordinate_scalar") == scalar).all()
    assert_headers(trip, near, metres=metres)


def test_an_overridden_scalar_leaves_stored_values_consistent(tmp_path):
    path = replace(stack_line(), scalar=-10).thinned().write(tmp_path / "input.sgy")
    assert_headers(round_trip(scan(path, ReadSpec(coordinate_scalar=1)), tmp_path), stack_line(), metres=0.11)


def test_densifying_in_whole_numbers_renumbers_nothing(tmp_path):
    trip = round_trip(stack_line()[::2], tmp_path, {"axes": [{"key": "cdp", "densify": 2}]})
    assert trip.index.describe()["renumbered"] == []
    assert_headers(trip, stack_line()[:-1])


def test_densifying_between_whole_numbers_renumbers_that_key(tmp_path):
    source = cube().without("cdp").with_words({"field_record": cube().words["inline"]})
    axes = [{"key": "inline", "densify": 2}, {"key": "crossline", "densify": 3}]
    trip = round_trip(source, tmp_path, {"axes": axes})
    found = propose(trip.output).spec.axes
    assert [(axis.key, axis.start, axis.stop, axis.step) for axis in found] == [
        ("inline", 100, 138, 1),
        ("crossline", 300, 369, 1),
    ]
    np.testing.assert_array_equal(trip.output.column("field_record"), trip.output.column("inline"))
    points = trip.point("cdp").reshape(39, 70)
    np.testing.assert_allclose(np.abs(np.diff(points, axis=0)), 12.5, atol=0.03)
    np.testing.assert_allclose(np.abs(np.diff(points, axis=1)), 12.5 / 3, atol=0.03)
    assert "new = 300 + 3 x (old - 300)" in trip.output.text_header


def test_densified_offsets_are_found_again_despite_their_rounding(tmp_path):
    trip = round_trip(shot_line(1).without(*NUMBERS), tmp_path, {"axes": [{"key": "offset", "densify": 2}]})
    again = round_trip(scan(trip.output.path.rename(tmp_path / "dense.sgy")), tmp_path, true_positions=True)
    assert (again.survey.axes[0].step, again.counts["off_node"], again.output.trace_count) == (12.5, 0, 47)


def test_offset_and_azimuth_place_sources_and_receivers(tmp_path):
    polar = [
        {"key": "offset", "start": 50, "stop": 250, "step": 100},
        {"key": "azimuth", "step": 90, "start": 45},
    ]
    geometry = {"axes": ["midpoint_x", "midpoint_y", *polar], "outline": "box"}
    trip = round_trip(land_survey(rotation_deg=27), tmp_path, geometry, true_positions=True)
    x, y, offset, azimuth = (each.ravel() for each in np.meshgrid(*trip.survey.axis_values(0), indexing="ij"))
    frame, source, group = trip.survey.frame, trip.point("source"), trip.point("group")
    np.testing.assert_allclose(group - source, offset * np.exp(1j * np.deg2rad(90 - azimuth)), atol=0.02)
    np.testing.assert_allclose((source + group) / 2 - frame.origin, (x + 1j * y) * frame.direction, atol=0.02)
    np.testing.assert_array_equal(trip.output.column("offset"), offset)


def test_chunks_rise_and_an_unfilled_node_stays_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_MOST_CHUNK_NODES", 7)
    asked = []

    def all_but_two(nodes):
        asked.extend(nodes)
        return Estimates(np.repeat(nodes[:, None], 32, 1).astype(np.float32), ~np.isin(nodes, [3, 30]), None)

    line = stack_line().killed([3, 4])
    line.samples[3] = np.nan
    trip = round_trip(line[np.r_[:30, 32:60]], tmp_path, estimate=all_but_two)
    assert asked == [3, 4, 30, 31]
    assert trip.index.state[asked].tolist() == [NodeState.UNFILLED, NodeState.RECONSTRUCTED] * 2
    assert (trip.index.rows[30], trip.index.uncertainty) == (-1, None)
    assert trip.output.read_traces([3, 4, 30])[:, 0].tolist() == [0, 4, 31]
    assert trip.output.column("trace_id")[3:5].tolist() == [2, 1]


def test_denoising_replaces_samples_and_keeps_headers(tmp_path):
    trip = round_trip(stack_line(), tmp_path, denoise=True)
    assert (trip.output.read_traces(range(60)) == 1).all()
    np.testing.assert_array_equal(trip.output.read_headers(range(60)), trip.source.read_headers(range(60)))
    assert trip.index.describe()["counts"]["denoised"] == 60


def test_a_saved_index_loads_the_same(tmp_path):
    index = round_trip(stack_line().thinned(), tmp_path).index
    index.save(tmp_path / "index")
    loaded = OutputIndex.load(tmp_path / "index")
    assert loaded.describe() == index.describe()
    for part in ("rows", "state", "uncertainty"):
        np.testing.assert_array_equal(getattr(loaded, part), getattr(index, part))
