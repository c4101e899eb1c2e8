import numpy as np
import pytest

from recon_core import ReconError, views
from recon_core.segy import SegyFile, create_segy
from recon_core.views import pictures, slabs
from recon_core.views.reduce import Mark
from tests.views.scenes import DT, coded, line_scene, over_the_wire, scene_of, write_grid

CUBE = coded(6, 9, 20)
CUBE_KEYS = {"inline": 10 + 2 * np.arange(6), "crossline": 300 + np.arange(9)}


@pytest.fixture
def cube(tmp_path):
    absent, dead = np.zeros((2, 6, 9), bool)
    absent[2, 3], dead[2, 5] = True, True
    return scene_of(write_grid(tmp_path / "cube.sgy", CUBE, CUBE_KEYS, absent=absent, dead=dead), CUBE_KEYS)


def test_sections_and_slices_hold_the_true_samples(cube):
    inline = over_the_wire(views.section, cube, at=[12, 0], along=1)
    np.testing.assert_array_equal(inline.arrays["values"], CUBE[1].T)
    assert inline.header["place"] == [{"name": "inline", "value": "12"}]
    crossline = over_the_wire(views.section, cube, at=[0, 307], along=0)
    np.testing.assert_array_equal(crossline.arrays["values"], CUBE[:, 7].T)
    assert (crossline.header["x"]["first"], crossline.header["x"]["step"]) == (10, 2)
    flat = over_the_wire(views.time_slice, cube, along=1, across=0, time_ms=13, y0=16)
    np.testing.assert_array_equal(flat.arrays["values"], CUBE[3:, :, 3])
    assert flat.header["time"]["value"] == 12


def test_dead_and_absent_traces_are_blank_and_told_apart(cube):
    picture = over_the_wire(views.section, cube, at=[14, 0], along=1).arrays
    assert np.flatnonzero(np.isnan(picture["values"]).any(axis=0)).tolist() == [3, 5]
    assert picture["marks"][2:6].tolist() == [Mark.RECORDED, Mark.ABSENT, Mark.RECORDED, Mark.DEAD]
    marks = over_the_wire(views.survey_map, cube, along=1, across=0).arrays["marks"]
    assert np.argwhere(marks != Mark.RECORDED).tolist() == [[2, 3], [2, 5]]


def test_a_point_is_the_sample_in_the_file(cube):
    found = views.point(cube, views.View(at=[16.4, 301.2], time_ms=41))
    assert found["amplitudes"] == {"input": CUBE[3, 1, 10]}
    assert views.point(cube, views.View(at=[14, 305]))["state"] == "dead"


@pytest.mark.parametrize(
    ("view", "words"),
    [
        ({"along": 2}, "0 to 1"),
        ({"along": 1, "across": 1}, "different"),
        ({"at": [1]}, "inline; crossline"),
        ({"layer": "output"}, "one of: input"),
    ],
)
def test_a_view_that_does_not_fit_the_survey_is_refused(cube, view, words):
    with pytest.raises(ReconError, match=words):
        views.time_slice(cube, views.View(**view))


def test_zooming_in_gives_every_sample(tmp_path):
    data = coded(900, 400)
    scene = line_scene(tmp_path, data)
    assert over_the_wire(views.section, scene, width=100, height=80).arrays["values"].shape == (80, 100)
    zoomed = over_the_wire(views.section, scene, width=100, height=80, x0=200.5, x1=260, y0=400, y1=601)
    np.testing.assert_array_equal(zoomed.arrays["values"], data[100:160, 100:151].T)


def test_a_steep_event_does_not_turn_into_a_false_gentle_one(tmp_path):
    traces, times = np.ogrid[:1000, :64]
    steep, gentle = (np.cos(2 * np.pi * (0.1 * times - k * traces)) for k in (0.21, 0.01))
    assert np.abs(steep[::5] - gentle[::5]).max() < 1e-9  # what taking every fifth trace would show
    picture = over_the_wire(views.section, line_scene(tmp_path, steep + 0.1 * gentle), width=200)
    x = picture.header["x"]
    centres = x["first"] + x["step"] * np.arange(200) - 101
    expected = 0.1 * np.cos(2 * np.pi * (0.1 * times.T - 0.01 * centres))
    np.testing.assert_allclose(picture.arrays["values"][:, 10:-10], expected[:, 10:-10], atol=0.01)


def test_reduction_keeps_gaps_in_sight_and_amplitudes_beside_them(tmp_path):
    absent = np.zeros(1000, bool)
    absent[[33, *range(500, 520), *range(701, 800, 2)]] = True
    picture = over_the_wire(views.section, line_scene(tmp_path, np.ones((1000, 8)), absent=absent), width=100)
    values, marks, shares = (picture.arrays[name] for name in ("values", "marks", "shares"))
    assert np.flatnonzero(marks == Mark.ABSENT).tolist() == [3, 50, 51, *range(70, 80)]
    assert shares[[3, 50, 75]].tolist() == [26, 255, 128]
    assert np.flatnonzero(np.isnan(values[0])).tolist() == [50, 51]
    np.testing.assert_allclose(values[~np.isnan(values)], 1, atol=1e-5)


def test_a_reduced_slice_does_the_same(tmp_path):
    keys = {"inline": 1 + np.arange(80), "crossline": 1 + np.arange(80)}
    absent = np.zeros((80, 80), bool)
    absent[41, 6] = absent[8:12, 20:24] = True
    chequered = 1 + 0.5 * (-1.0) ** np.indices((80, 80, 4)).sum(axis=0)
    scene = scene_of(write_grid(tmp_path / "cube.sgy", chequered, keys, absent=absent), keys)
    picture = over_the_wire(views.time_slice, scene, along=1, across=0, width=20, height=20).arrays
    assert np.argwhere(picture["marks"] == Mark.ABSENT).tolist() == [[2, 5], [10, 1]]
    assert np.argwhere(np.isnan(picture["values"])).tolist() == [[2, 5]]
    assert np.nanmax(np.abs(picture["values"] - 1)) < 0.06


def test_a_section_is_at_most_2_mb_and_is_read_in_parts(tmp_path, monkeypatch):
    scene = line_scene(tmp_path, np.random.default_rng(0).standard_normal((2500, 1800), np.float32))
    sizes, read = [], SegyFile.read_traces

    def counted(*arguments, **options):
        sizes.append((traces := read(*arguments, **options)).size)
        return traces

    monkeypatch.setattr(SegyFile, "read_traces", counted)
    assert 1.5e6 < len(views.section(scene, views.View(width=8192, height=8192)).encode()) <= 2e6
    assert sum(sizes) == 2500 * 1800
    assert max(sizes) <= 2e6


def test_neighbouring_time_slices_share_one_pass_over_the_file(cube, monkeypatch):
    passes, read = [], SegyFile.read_traces
    monkeypatch.setattr(slabs, "LEAST_ROWS", 1)
    monkeypatch.setattr(SegyFile, "read_traces", lambda *given: passes.append(given) or read(*given))
    for inlines, y0 in ((slice(3, None), 16), (slice(4, None), 18)):
        for sample in range(20):
            flat = over_the_wire(views.time_slice, cube, along=1, time_ms=4 * sample, y0=y0)
            np.testing.assert_array_equal(flat.arrays["values"], CUBE[inlines, :, sample])
    assert len(passes) == 4


def test_too_long_a_line_is_narrowed_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "MAX_SECTION_TRACES", 50)
    data = coded(400, 8)
    picture = over_the_wire(views.section, line_scene(tmp_path, data), at=[401])
    assert picture.header["narrowed"]
    np.testing.assert_array_equal(picture.arrays["values"], data[275:325].T)


def test_any_line_through_four_axes(tmp_path):
    data = coded(3, 4, 5, 6, 8)
    keys = {
        key: 1 + np.arange(size)
        for key, size in zip(("inline", "crossline", "cdp", "channel"), data.shape, strict=False)
    }
    scene = scene_of(write_grid(tmp_path / "five.sgy", data, keys), keys)
    for along in range(4):
        index = [1, 2, 3, 4]
        index[along] = slice(None)
        picture = over_the_wire(views.section, scene, at=[2, 3, 4, 5], along=along)
        np.testing.assert_array_equal(picture.arrays["values"], data[tuple(index)].T)
    flat = over_the_wire(views.time_slice, scene, at=[2, 3, 4, 5], along=0, across=2, time_ms=8)
    np.testing.assert_array_equal(flat.arrays["values"], data[:, 2, :, 4, 2].T)


def test_rolling_gathers_at_uneven_numbers(tmp_path):
    data = coded(3, 10, 8)
    words = {"field_record": np.repeat([7, 8, 20], 10), "cdp": np.add.outer([1, 5, 9], np.arange(10)).ravel()}
    create_segy(tmp_path / "shots.sgy", words, data.reshape(30, 8), DT)
    scene = scene_of(tmp_path / "shots.sgy", [{"key": "cdp", "extent": "gather"}], ["field_record"])
    gathers, axis = scene.describe()["dimensions"]
    assert (gathers["labels"], gathers["keys"], axis["size"]) == (["7", "8", "20"], ["field_record"], 18)
    last = over_the_wire(views.section, scene, at=[3, 0], along=1)
    assert (last.header["place"][0]["value"], last.header["x"]["first"]) == ("20", 9)
    np.testing.assert_array_equal(last.arrays["values"], data[2].T)
    common = over_the_wire(views.section, scene, at=[1, 6], along=0)
    np.testing.assert_array_equal(common.arrays["values"].T, [data[0, 5], data[1, 1], np.full(8, np.nan)])
    assert common.header["x"]["ticks"][-1] == [3, "20"]


def test_staggered_gathers_keep_their_own_offsets(tmp_path):
    data = coded(4, 10, 8)
    offsets = 100 + 50 * np.arange(10) + [[0], [25], [0], [25]]
    create_segy(
        tmp_path / "cmps.sgy",
        {"cdp": np.repeat([1, 2, 3, 4], 10), "offset": offsets.ravel()},
        data.reshape(40, 8),
        DT,
    )
    scene = scene_of(tmp_path / "cmps.sgy", [{"key": "offset", "step": 50, "staggered": True}], ["cdp"])
    assert [over_the_wire(views.section, scene, at=[cdp, 0]).header["x"]["first"] for cdp in (1, 2)] == [
        100,
        125,
    ]
    found = views.point(scene, views.View(at=[2, 195], time_ms=0))
    assert (found["place"][1]["value"], found["amplitudes"]["input"]) == ("175", data[1, 1, 0])
