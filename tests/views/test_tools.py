"""The band-pass, headers, the opening line, picks for editing, and the difference of two scenes."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core import views
from recon_core.errors import ReconError
from recon_core.segy import create_segy
from recon_core.spec.conditioning import EditSpec
from recon_core.views import editing
from recon_core.views.reduce import Mark, pool_marks
from tests.views.scenes import DT, coded, line_scene, over_the_wire, scene_of, write_grid


def values(scene, **view):
    return over_the_wire(views.section, scene, **view).arrays["values"].T


def test_the_band_pass_keeps_its_band_in_phase_at_any_zoom(tmp_path):
    slow, middle, fast = (np.sin(2 * np.pi * hertz * DT * np.arange(500)) for hertz in (4, 25, 100))
    scene = line_scene(tmp_path, np.tile(slow + middle + fast, (3, 1)))
    band = {"low_hz": 12, "high_hz": 50}
    np.testing.assert_allclose(values(scene, **band)[1, 100:400], middle[100:400], atol=0.02)
    np.testing.assert_allclose(values(scene, **band, y0=800, y1=840)[1], middle[200:211], atol=0.02)
    np.testing.assert_allclose(values(scene, high_hz=25)[1, 100:400], (slow + middle / 2)[100:400], atol=0.02)
    with pytest.raises(ReconError, match="low corner first"):
        values(scene, low_hz=50, high_hz=12)


@pytest.mark.parametrize("wild", [1e30, 3e12])
def test_one_wild_sample_leaves_the_section_and_its_spectra_readable(tmp_path, wild):
    data = np.random.default_rng(0).standard_normal((60, 200))
    data[30, 100] = wild
    scene = line_scene(tmp_path, data)
    assert np.abs(values(scene, width=20, height=50)).max() < 10
    assert over_the_wire(views.spectra, scene).arrays["amplitude"].max() < 10


def test_a_cube_opens_on_a_line_with_holes(tmp_path):
    keys = {"inline": 1 + np.arange(15), "crossline": 1 + np.arange(20)}
    one_gap, whole_inlines = np.zeros((2, 15, 20), bool)
    one_gap[2, 5:9], whole_inlines[[1, 4, 7, 8]] = True, True

    def opening(absent):
        layout = scene_of(
            write_grid(tmp_path / "cube.sgy", coded(15, 20, 4), keys, absent=absent), keys
        ).describe()
        return layout["along"], layout["at"]

    assert opening(one_gap) == (1, [3, 11])
    assert opening(whole_inlines) == (0, [8, 11])


def test_a_hole_outranks_a_moved_trace_in_a_shared_cell():
    marks = np.array(
        [Mark.MOVED] * 7 + [Mark.RECONSTRUCTED] + [Mark.RECORDED] * 6 + [Mark.EDITED] * 2, np.uint8
    )
    pooled = pool_marks(marks, (2,))
    assert list(pooled["marks"]) == [Mark.RECONSTRUCTED, Mark.EDITED]
    assert list(pooled["shares"]) == [32, 64]


def test_a_densified_axis_is_labelled_as_the_output_will_number_it(tmp_path):
    path = write_grid(tmp_path / "line.sgy", coded(5, 4), {"cdp": 101 + np.arange(5)})
    scene = scene_of(path, [{"key": "cdp", "densify": 2}])
    assert views.point(scene, views.View(at=[102.5]))["place"][0]["written"] == "104"
    assert over_the_wire(views.section, scene).header["x"]["ticks"] == [
        [101.5 + step, str(102 + 2 * step)] for step in range(4)
    ]


@pytest.fixture
def shots(tmp_path):
    """Three shots into a fixed spread. The second lacks channel 4."""
    shot, channel = (np.delete(grid.ravel(), 11) for grid in np.indices((3, 8)))
    words = {"field_record": 11 + shot, "channel": 1 + channel, "group_x": 500 + 25 * channel}
    create_segy(tmp_path / "shots.sgy", words, coded(23, 16), DT)
    return scene_of(tmp_path / "shots.sgy", ["channel"], ["field_record"])


def test_headers_are_those_of_the_trace_on_each_node(shots):
    header = views.point(shots, views.View(at=[12, 6]))["headers"]["input"]
    words = {word["name"]: word["value"] for word in header["words"]}
    assert (header["trace"], words["field_record"], words["channel"], words["group_x"]) == (13, 12, 6, 625)
    curve = views.header_curve(shots, views.View(at=[12, 1]), "group_x")
    assert curve["low"] == [500, 525, 550, None, 600, 625, 650, 675]
    assert over_the_wire(views.spectra, shots, at=[12, 1]).header["spacing"] == 25


def test_picked_traces_become_selections_that_name_them_again(shots):
    picked = views.View(at=[12, 1], x0=2, x1=5)
    kill = editing.pick_traces(shots, picked, "traces")
    assert kill == [{"field_record": 12, "channel": [2, 3]}, {"field_record": 12, "channel": 5}]
    reverse = editing.pick_traces(shots, views.View(at=[12, 1], x0=5, x1=5), "receiver")
    assert reverse == [{"group_x": 600, "group_y": 0}]
    edit = EditSpec.parse({"kill": kill, "reverse": reverse})
    runs = [editing.edited_runs(shots, views.View(at=[shot, 1]), edit) for shot in (12, 13)]
    assert runs == [{"kill": [[1.5, 3.5], [4.5, 5.5]], "reverse": []}, {"kill": [], "reverse": [[4.5, 5.5]]}]
    assert editing.locate_trace(shots, 13) == {"at": [12, 6]}


def test_a_pick_goes_by_trace_number_where_the_headers_would_name_others_too(tmp_path):
    create_segy(tmp_path / "twice.sgy", {"channel": [1, 2, 3, 1, 2, 3]}, coded(6, 16), DT)
    scene = scene_of(tmp_path / "twice.sgy", ["trace"])
    assert editing.pick_traces(scene, views.View(x0=5, x1=6), "traces") == [{"trace": [5, 6]}]
    with pytest.raises(ReconError, match="would edit them all"):
        editing.pick_traces(scene, views.View(x0=5, x1=6), "receiver")


def test_two_scenes_are_subtracted_where_their_places_and_times_agree(tmp_path):
    data = coded(10, 12)
    whole = line_scene(tmp_path, 3 * data)
    part = scene_of(write_grid(tmp_path / "part.sgy", data[2::2, 4:], {"cdp": [103, 105, 107, 109]}), ["cdp"])
    part = replace(part, time=replace(part.time, start=16.0))
    expected = np.full((10, 8), np.nan)
    expected[2::2] = 2 * data[2::2, 4:]
    np.testing.assert_array_equal(values(whole.minus(part)), expected)
    np.testing.assert_array_equal(values(part.minus(whole)), -expected[2::2])
