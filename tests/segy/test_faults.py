"""What is data: nulls, constants, mutes, wild samples; and the units of samples and coordinates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from recon_core import ReconError, read_segy
from recon_core.segy import Corrections, History, scan
from recon_core.segy.projection import LocalMap
from recon_core.spec import ReadSpec
from tests.segy.builder import Build, cards, wiggles

NULLS = [1e33, -1e30, 3.4028235e38, -999.25, -9999.0]


@pytest.mark.parametrize(("value", "cause"), [*((null, "null") for null in NULLS), (7.5, "constant")])
@pytest.mark.parametrize("code", [1, 5])
def test_a_trace_of_one_value_is_dead_and_named(tmp_path, value, cause, code):
    traces = wiggles()
    traces[4] = value
    file = scan(Build(traces, code=code).write(tmp_path))
    assert (np.flatnonzero(~file.live).tolist(), file.describe()["dead_by_cause"][cause]) == ([4], 1)
    assert ["trace 5 (cdp 105)" in warning for warning in file.warnings] == [True]


def test_a_file_of_constant_traces_is_a_test_pattern_and_large_data_are_data(tmp_path):
    pattern = np.arange(1, 13)[:, None] + np.linspace(0, 2e-7, 50)
    for traces in (pattern, wiggles() * np.linspace(1e30, 2e30, 50)):
        record = read_segy(Build(traces).write(tmp_path))
        assert (record.live.all(), record.warnings) == (True, [])


@pytest.mark.parametrize("value", [np.nan, *NULLS])
@pytest.mark.parametrize("run", [slice(4), slice(20, 30), slice(41, None)])
def test_a_run_of_nan_or_of_a_null_is_a_mute(tmp_path, value, run):
    traces, expected = wiggles(), wiggles()
    traces[3, run], expected[3, run] = value, 0
    file = scan(Build(traces).write(tmp_path))
    assert file.live.all()
    assert_array_equal(file.read_traces(range(12)), expected)
    assert_array_equal(file.read_traces([5, 3], slice(3, 21)), expected[[5, 3], 3:21])
    assert_allclose(file.rms[3], np.sqrt(np.mean(expected[3] ** 2)), rtol=1e-6)


def test_a_lone_nan_is_a_mute_only_where_most_traces_have_one(tmp_path):
    traces = wiggles()
    traces[3, 0] = np.nan
    assert np.flatnonzero(~scan(Build(traces).write(tmp_path)).live).tolist() == [3]
    traces[:, 0] = np.nan
    assert scan(Build(traces).write(tmp_path)).live.all()


def test_integers_that_touch_a_null_value_by_chance_are_kept(tmp_path):
    traces = wiggles() * 9
    traces[2, 7:9] = -999
    assert_array_equal(read_segy(Build(traces, code=3).write(tmp_path)).traces, traces)


@pytest.mark.parametrize("wild", [{30: 3e38}, {0: -1e6}, {7: 1e33, 8: -5e4, 40: 1e9}])
def test_wild_samples_are_named_and_interpolated(tmp_path, wild):
    traces = wiggles()
    traces[6, list(wild)] = list(wild.values())
    file = scan(Build(traces).write(tmp_path))
    read = file.read_traces(range(12))
    assert_allclose(read, wiggles(), atol=1 if wild == {30: 3e38} else 25)
    assert np.count_nonzero(read != wiggles()) <= len(wild)
    assert ["trace 7 (cdp 107)" in warning for warning in file.warnings] == [True]
    assert (file.live.all(), file.history[6], file.rms[6] < 100) == (True, History.EDITED, True)


def test_a_wild_sample_is_kept_if_asked_and_in_a_file_of_removed_noise(tmp_path):
    traces = wiggles()
    traces[6, 30] = 1e7
    noise = Build(traces, text=cards("Removed noise", "Reconstructed by seisrecon, method jlrsi"))
    for record in (
        read_segy(Build(traces).write(tmp_path), wild_samples="keep"),
        read_segy(noise.write(tmp_path)),
    ):
        assert_array_equal(record.traces, traces)
        assert record.warnings == []


def test_spikes_that_are_the_signal_and_a_loud_near_trace_are_not_wild(tmp_path):
    reflectivity, shot = np.eye(12, 50), wiggles()
    shot[0] *= 1e5
    for traces in (reflectivity, reflectivity + 1e-5 * wiggles(), shot):
        record = read_segy(Build(traces).write(tmp_path))
        assert_array_equal(record.traces, traces.astype(np.float32))
        assert (record.live.all(), record.warnings) == (True, [])


def test_a_trace_of_stray_bits_is_dead(tmp_path):
    traces = wiggles()
    traces[2] *= np.geomspace(1e20, 1e30, 50)
    assert np.flatnonzero(~scan(Build(traces).write(tmp_path)).live).tolist() == [2]


@pytest.mark.parametrize("order", "><")
def test_a_weighting_factor_that_varies_is_applied(tmp_path, order):
    powers = np.random.default_rng(0).integers(0, 9, 12)
    path = Build(wiggles() * 2.0 ** powers[:, None], order, code=2, words={169: ("h", powers)}).write(
        tmp_path
    )
    assert_array_equal(read_segy(path).traces, wiggles())
    assert_allclose(scan(path).rms, np.sqrt(np.mean(wiggles() ** 2, axis=1)), rtol=1e-6)
    assert_array_equal(read_segy(path, weighting="ignore").traces, wiggles() * 2.0 ** powers[:, None])


@pytest.mark.parametrize(("powers", "warned"), [(10, False), (range(48), True), ([0, 2500] * 24, True)])
def test_a_factor_that_is_constant_or_is_something_else_changes_nothing(tmp_path, powers, warned):
    record = read_segy(Build(wiggles(48), words={169: ("h", powers)}).write(tmp_path))
    assert_array_equal(record.traces, wiggles(48))
    assert ["`read.weighting`" in warning for warning in record.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("latitude", "east_m", "north_m"), [(0, 111_320, 110_574), (60, 55_800, 111_412), (-75, 28_902, 111_618)]
)
def test_the_map_has_the_lengths_of_a_degree_on_wgs_84(latitude, east_m, north_m):
    centre = complex(179.9999, latitude)
    local = LocalMap(centre)
    steps = local.project(centre + np.array([1e-3, 1e-3j])) - local.project(np.array(centre))
    assert_allclose(1000 * steps, [east_m, 1j * north_m], atol=1.5)
    far = centre + np.array([2 + 1j, -3 - 2j])
    assert_allclose(local.unproject(local.project(far)), far, rtol=0, atol=1e-9)


def _shot(tmp_path, code, source, groups, scalar, offsets=0, name="data"):
    words = {
        71: ("h", scalar),
        89: ("h", code),
        37: ("i", offsets),
        73: ("i", source[0]),
        77: ("i", source[1]),
    }
    return Build(words=words | {81: ("i", groups), 85: ("i", source[1])}).write(tmp_path, name)


@pytest.mark.parametrize(
    ("code", "source", "groups", "scalar"),
    [
        (2, (10_857_000, 216_000_000), range(10_857_000, 10_900_200, 3600), -1000),
        (3, (30_000, 600_000), range(30_000, 30_120, 10), -10_000),
        (4, (3_000_000, 60_000_000), range(3_000_000, 3_004_320, 360), -100),
    ],
)
def test_geographic_coordinates_are_read_in_metres(tmp_path, code, source, groups, scalar):
    file = scan(_shot(tmp_path, code, source, groups, scalar))
    group, shot = (file.column(f"{end}_x") + 1j * file.column(f"{end}_y") for end in ("group", "source"))
    assert_allclose(group - shot, 55.8 * np.arange(12), atol=0.1)
    assert not file.column("cdp_x").any()
    assert file.column("group_x", stored_units=True)[0] == groups[0] / -scalar
    assert file.quantum("group_x") == pytest.approx({2: 0.031, 3: 11.17, 4: 0.31}[code], rel=0.01)


@pytest.mark.parametrize(
    ("source", "offsets"), [((450_000, 6_700_000), 0), ((1000, 2000), range(0, 300, 25))]
)
def test_lengths_that_are_labelled_arc_seconds_stay_lengths(tmp_path, source, offsets):
    groups = range(source[0], source[0] + 300, 25)
    path = _shot(tmp_path, 2, source, groups, 1, offsets)
    file = scan(path)
    assert file.column("group_x").tolist() == list(groups)
    assert ["`read.coordinate_units`" in warning for warning in file.warnings] == [True]
    assert scan(path, ReadSpec(coordinate_units="length")).warnings == []


def test_units_that_cannot_be_are_refused_when_they_are_given(tmp_path):
    with pytest.raises(ReconError, match="off the globe"):
        scan(
            _shot(tmp_path, 1, (450_000, 6_700_000), 450_100, 1), ReadSpec(coordinate_units="degrees")
        ).describe()


def test_a_companion_is_on_the_map_of_its_dataset(tmp_path):
    dataset = scan(_shot(tmp_path, 3, (30_000, 600_000), range(30_000, 30_120, 10), -10_000))
    other = scan(_shot(tmp_path, 3, (39_000, 600_000), range(30_110, 30_230, 10), -10_000, name="other"))
    assert other.as_companion_of(dataset).column("group_x")[0] == dataset.column("group_x")[11]


def test_corrections_are_seen_in_samples_headers_and_life(tmp_path):
    file, rows = scan(Build(order="<").write(tmp_path)), np.arange(12)
    view = file.corrected(
        Corrections(
            killed=rows == 2,
            apply=lambda _, traces: np.roll(traces, 1, axis=1),
            words={"total_static": -rows},
        )
    )
    assert_array_equal(view.read_traces([5, 0], slice(0, 3)), np.roll(wiggles(), 1, axis=1)[[5, 0], :3])
    assert (np.flatnonzero(~view.live).tolist(), view.column("trace_id")[2]) == ([2], 2)
    assert view.read_headers([7])[0, 102:104].tobytes() == (-7).to_bytes(2, "little", signed=True)
    assert (file.live.all(), file.column("total_static").any()) == (True, False)
