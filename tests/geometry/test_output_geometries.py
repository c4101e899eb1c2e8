"""What a 3-D survey can be regularised to: its own bins, azimuths, half the offsets, lines, a target."""

import numpy as np
import pytest

from recon_core.errors import ReconError
from recon_core.geometry import Survey, build_survey, match_rows
from recon_core.geometry.size import measure_survey, preview_survey
from recon_core.spec import ByteKey, GeometrySpec
from tests.geometry.checks import NUMBERS, survey_of
from tests.geometry.surveys import CORNER, cube, land_survey, regular_5d, shot_line, stack_line

FIVE_D = ["midpoint_x", "midpoint_y", "offset_x", "offset_y"]
TURN = np.exp(1j * np.deg2rad(27))


def binned_survey(shift=0j, lines=("inline", "crossline")):
    """Stations up to 14 m out of place, and numbers from bins whose corner lies at CORNER + `shift`."""
    land = land_survey(6, 27, jitter_m=14, samples=8).without("inline", "crossline", "cdp_x", "cdp_y")
    local = ((land.point("source") + land.point("group")) / 2 - CORNER) / TURN - shift
    row, column = local.imag // 25, local.real // 25
    numbers = dict(zip(lines, (900 - 2 * row, 50 + column), strict=True))
    kept = (np.minimum(row, column) >= 1) & (np.maximum(row, column) < 19)
    vectors = (land.point("group") - land.point("source")) / TURN
    kept &= np.maximum(abs(vectors.real), abs(vectors.imag)) < 195
    return land.with_words(numbers | {"cdp": 7 + 100 * row + column})[kept]


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    return binned_survey().scanned(tmp_path_factory.mktemp("land"))


def built(file, geometry=None, **options):
    return build_survey(
        file, GeometrySpec.parse(geometry or {}), true_positions=True, offsets=True, **options
    )


def aimed(synthetic, target, folder, geometry=None):
    headers = target.killed(slice(None)).scanned(folder, "target.sgy")
    return built(synthetic.scanned(folder), {"target": "target.sgy", **(geometry or {})}, target=headers)


def ends(survey):
    midpoints, vectors = (
        each[survey.targets.nodes] for each in (survey.grid.node_midpoints, survey.grid.node_vectors)
    )
    return midpoints - vectors / 2, midpoints + vectors / 2


@pytest.mark.parametrize(
    ("shift", "lines"), [(0j, ("inline", "crossline")), (5 - 4j, (ByteKey(byte=221), ByteKey(byte=225)))]
)
def test_the_file_s_own_bins_are_kept(shift, lines, tmp_path):
    survey = built(binned_survey(shift, lines).scanned(tmp_path))
    assert survey.grid.shape(0) == (18, 18, 2, 2)
    assert survey.describe()["counts"]["outside"] == 0
    midpoints = survey.grid.node_midpoints
    column, row = np.indices((18, 18, 4)).reshape(3, -1)[:2] + 1
    centres = shift + 25 * (column + 0.5) + 25j * (row + 0.5)
    np.testing.assert_allclose((midpoints - CORNER) / TURN, centres, atol=0.5)
    numbers = survey.bins.numbers(midpoints)
    for key, expected in zip(
        (*lines, "cdp"), (900 - 2 * row, 50 + column, 7 + 100 * row + column), strict=True
    ):
        np.testing.assert_array_equal(numbers[key], expected)


@pytest.mark.parametrize("centres", [False, True])
def test_bins_are_kept_where_only_the_cdp_or_its_coordinates_show_them(centres, tmp_path):
    land = binned_survey(5 - 4j)
    row, column = np.divmod(land.words["cdp"] - 7, 100)
    points = CORNER + TURN * (5 - 4j + 25 * (column + 0.5) + 25j * (row + 0.5))
    land = land.without("inline", "crossline").with_words(
        {"cdp_x": points.real, "cdp_y": points.imag} if centres else {}
    )
    survey = built(land.scanned(tmp_path))
    assert survey.grid.shape(0) == (18, 18, 2, 2)
    column, row = np.indices((18, 18, 4)).reshape(3, -1)[:2] + 1
    np.testing.assert_array_equal(
        survey.bins.numbers(survey.grid.node_midpoints)["cdp"], 7 + 100 * row + column
    )


def test_line_numbers_as_axes_put_new_traces_at_their_bins_centres(land):
    by_lines = built(land, {"axes": ["crossline", {"key": "inline", "step": -2}, *FIVE_D[2:]]})
    assert by_lines.fixes_ends
    np.testing.assert_allclose(
        by_lines.grid.node_midpoints, built(land).grid.node_midpoints, rtol=0, atol=0.01
    )


@pytest.mark.parametrize("number", range(4))
def test_typing_a_suggested_start_gives_the_same_grid(number, land):
    suggested = built(land).spec
    axes = [{"key": key} for key in FIVE_D]
    axes[number]["start"] = suggested.axes[number].start
    typed = built(land, {"axes": axes}).spec
    assert (typed.axes, typed.rotation_deg, typed.origin) == (suggested.axes, 27, suggested.origin)


def test_a_start_in_map_coordinates_still_means_the_map_s_axes(land):
    survey = built(land, {"axes": [{"key": "midpoint_x", "start": CORNER.real - 200}, *FIVE_D[1:]]})
    assert (survey.spec.rotation_deg, survey.spec.origin) == (0, [0, 0])
    assert "turned 27 degrees" in survey.warnings[0]


@pytest.mark.parametrize("step", [12.5, 50, 100])
@pytest.mark.parametrize("numbered", [True, False])
def test_the_midpoint_step_does_not_change_the_offset_tiles(step, numbered, tmp_path):
    file = land_survey(6, 27, jitter_m=3, samples=8).without(*([] if numbered else NUMBERS)).scanned(tmp_path)
    stepped = built(file, {"axes": [{"key": "midpoint_x", "step": step}, *FIVE_D[1:]]})
    assert stepped.axes[0].step == step
    assert stepped.spec.axes[1:] == built(file).spec.axes[1:]


def test_killing_traces_does_not_change_the_grid(land):
    whole, killed = built(land), land.column("crossline") < 55
    edited = built(land, killed=killed)
    assert edited.spec == whole.spec
    np.testing.assert_array_equal(edited.grid.wanted, whole.grid.wanted)
    np.testing.assert_array_equal(np.sort(edited.grid.rows), np.flatnonzero(~killed))


@pytest.mark.parametrize(
    ("offsets", "shape"),
    [(FIVE_D[2:], (2, 1)), ([{"key": "distance", "step": 150}, {"key": "azimuth", "step": 45}], (2, 4))],
)
def test_reciprocity_halves_the_offsets_and_loses_no_trace(offsets, shape, land):
    survey = built(land, {"axes": [*FIVE_D[:2], *offsets], "reciprocity": True})
    grid = survey.grid
    assert (grid.shape(0)[2:], len(grid.rows)) == (shape, land.trace_count)
    assert 0.4 < survey.describe()["counts"]["turned"] / land.trace_count < 0.6
    nodes = np.ravel_multi_index(tuple(np.rint(grid.positions).astype(int).T), grid.shape(0))
    assert ((grid.trace_vectors * grid.node_vectors[nodes].conj()).real > 0).all()
    np.testing.assert_array_equal(built(land, survey.spec.model_dump()).grid.positions, grid.positions)


def test_reciprocity_is_refused_on_shot_numbers(tmp_path):
    with pytest.raises(ReconError, match="field_record names one of them"):
        survey_of(shot_line(3), tmp_path, {"reciprocity": True})


@pytest.mark.parametrize("lines", [{"source": 1}, {"receiver": 1}, {"source": 1, "receiver": 1}], ids=str)
def test_lines_are_added_between_the_recorded_ones(lines, tmp_path):
    synthetic = land_survey(rotation_deg=27, hole_m=0, samples=8)
    survey = built(synthetic.scanned(tmp_path), {"add_lines": lines})
    source, group = (np.round((each - CORNER) / TURN) for each in ends(survey))
    np.testing.assert_array_equal(np.unique(source.real), np.arange(0, 401, 50 if "source" in lines else 100))
    np.testing.assert_array_equal(
        np.unique(group.imag), np.arange(0, 401, 50 if "receiver" in lines else 100)
    )
    kept = survey.grid.kept[survey.targets.nodes]
    assert sorted(kept[kept >= 0]) == list(range(len(synthetic)))
    assert survey.grid.wanted.sum() == len(kept) > 1.7 ** len(lines) * len(synthetic)
    assert max(np.abs((group - source).real).max(), np.abs((group - source).imag).max()) < 200
    for word, points in (("field_record", source), ("channel", group)):
        numbers = survey.targets.words[word]
        assert len(set(zip(numbers, points, strict=True))) == len(set(numbers)) == len(set(points))


@pytest.mark.parametrize(
    ("synthetic", "lines", "message"),
    [(shot_line(3), {"source": 1}, "3-D prestack"), (land_survey(samples=8), {"source": 2}, "at most 1 fit")],
)
def test_lines_that_cannot_be_added_are_refused(synthetic, lines, message, tmp_path):
    with pytest.raises(ReconError, match=message):
        survey_of(synthetic, tmp_path, {"add_lines": lines})


def test_each_header_of_a_target_has_a_node_that_holds_its_place(tmp_path):
    monitor = land_survey(6, 27, hole_m=0, jitter_m=25, samples=8)
    target = monitor[np.r_[: len(monitor), : len(monitor)]].shuffled()
    survey = aimed(binned_survey(), target, tmp_path)
    assert len(set(survey.targets.nodes)) == survey.grid.wanted.sum() == len(target)
    for found, name in zip(ends(survey), ("source", "group"), strict=True):
        np.testing.assert_allclose(found, target.point(name), rtol=0, atol=0.01)
    survey.save(tmp_path / "survey")
    loaded = Survey.load(tmp_path / "survey")
    assert loaded.bins == survey.bins
    axis, places = loaded.axes[2], loaded.grid.node_positions[loaded.targets.nodes, 2]
    along = ((target.point("group") - target.point("source")) / TURN).real
    np.testing.assert_allclose(axis.start + axis.step * places, along, atol=2.1)


@pytest.mark.parametrize("whole", [stack_line(), cube(), shot_line(12), regular_5d()])
def test_a_target_with_the_dataset_s_own_numbers_keeps_the_recorded_traces(whole, tmp_path):
    survey = aimed(whole[4::2], whole[::-1], tmp_path)
    rows = np.arange(len(whole))[::-1]
    expected = np.where((rows >= 4) & (rows % 2 == 0), rows // 2 - 2, -1)
    np.testing.assert_array_equal(survey.grid.kept[survey.targets.nodes], expected)
    assert survey.grid.wanted[survey.targets.nodes].all()
    assert survey.grid.node_positions is None
    matched = match_rows(survey, whole.scanned(tmp_path, "reference.sgy"))
    np.testing.assert_array_equal(matched[survey.targets.nodes], rows)


def test_a_target_whose_numbers_mean_other_places_is_placed_by_its_coordinates(tmp_path):
    line = shot_line(12)
    moved = line.with_words({key: line.words[key] + 10 for key in ("source_x", "group_x", "cdp_x")})
    survey = aimed(line, moved, tmp_path)
    assert survey.keys == ["source_x", "signed_offset"]
    assert (survey.grid.kept < 0).all()
    np.testing.assert_allclose(ends(survey)[0], moved.point("source"), rtol=0, atol=0.01)


@pytest.mark.parametrize("wiped", [("cdp_x", "cdp_y"), ("cdp_x",)])
def test_a_target_s_header_with_no_position_stays_dead(wiped, tmp_path):
    line = stack_line().without(*NUMBERS)
    survey = aimed(line[::2], line.killed([3], wiped), tmp_path)
    assert np.flatnonzero(~survey.grid.wanted[survey.targets.nodes]).tolist() == [3]
    assert any("written dead" in warning for warning in survey.warnings)


@pytest.mark.parametrize(
    ("target", "geometry", "message"),
    [
        (stack_line().without("cdp", "cdp_x", "cdp_y"), {}, "It has no cdp"),
        (stack_line().with_words({"cdp_x": 1e6 + 12.5 * np.arange(60)}), {}, "far from the dataset's"),
        (stack_line(), {"axes": [{"key": "cdp", "stop": 120}]}, "beyond that axis's"),
    ],
)
def test_a_target_that_does_not_fit_is_refused(target, geometry, message, tmp_path):
    with pytest.raises(ReconError, match=message):
        aimed(stack_line(), target, tmp_path, geometry)


@pytest.mark.parametrize("geometry", [{}, {"reciprocity": True}, {"add_lines": {"source": 1}}], ids=str)
def test_the_size_of_a_survey_is_known_before_it_is_built(geometry, land):
    size, survey = (
        measure_survey(land, GeometrySpec.parse(geometry), true_positions=True),
        built(land, geometry),
    )
    assert (size.live, size.kept) == (len(survey.grid.rows), (survey.grid.kept >= 0).sum())
    assert size.output_traces == pytest.approx(
        survey.grid.wanted.sum(), rel=0.3 if "add_lines" in geometry else 0
    )


def test_a_huge_grid_is_measured_and_previewed_without_being_built(tmp_path):
    file = cube(150, 150, samples=2).scanned(tmp_path)
    geometry = GeometrySpec.parse({"axes": [{"key": key, "densify": 36} for key in ("inline", "crossline")]})
    size = measure_survey(file, geometry)
    assert size.nodes == size.output_traces == (149 * 36 + 1) ** 2
    preview = preview_survey(file, geometry, most_nodes=500_000)
    assert preview.grid.shape(0) == (597, 597)
    assert "densify of 4 on inline" in preview.warnings[0]
