"""Stacks, fold and gathers of a small line, against sums that the test makes itself."""

import numpy as np
import pytest

from recon_core import views
from recon_core.conditioning.moveout import Moveout, VelocityField
from recon_core.geometry import build_survey
from recon_core.output import stacks as stacking
from recon_core.output.bins import Bins, choose_bins
from recon_core.segy import create_segy, scan
from recon_core.spec import GeometrySpec
from tests.views.scenes import DT, over_the_wire
from tests.waves import ricker

SAMPLES, EVENT, SPEED = 150, 100, 2000.0
SHOTS, CHANNELS = (grid.ravel() for grid in np.indices((12, 16)))
OFFSETS, CDPS = 50 + 50 * CHANNELS, 2 * SHOTS + CHANNELS
HEIGHTS = 1 + CDPS / 10
MOVEOUT = Moveout(VelocityField.uniform([0.0], [SPEED]), SAMPLES, DT)
BY_SHOT = {"gather_by": ["field_record"], "axes": ["channel"]}


def line(folder, geometry, coordinates=True, rows=slice(None)):
    """One hyperbola, whose amplitude tells the CDP. The line runs at 30 degrees, far from the origin."""
    arrivals = np.hypot(EVENT, OFFSETS / SPEED / DT)
    traces = HEIGHTS[:, None] * ricker(np.arange(SAMPLES) - arrivals[:, None])
    words = {"field_record": SHOTS + 1, "channel": CHANNELS + 1, "cdp": CDPS + 1, "offset": OFFSETS}
    for end, along in {"source": 50 * SHOTS, "group": 50 * SHOTS + OFFSETS}.items() if coordinates else ():
        points = 400_000 + 5_000_000j + along * np.exp(1j * np.pi / 6)
        words |= {f"{end}_x": np.rint(points.real), f"{end}_y": np.rint(points.imag)}
    chosen = {key: values[rows] for key, values in words.items()}
    create_segy(folder / "line.sgy", chosen, traces[rows].astype(np.float32), DT)
    file = scan(folder / "line.sgy")
    return file, build_survey(file, GeometrySpec.parse(geometry))


def merge(paths, folder):
    stacking.summarise_stacks(paths, folder)
    for number in reversed(range(len(paths))):
        stacking.finish_block(paths.__getitem__, folder, number)


def survey_qc(folder, file, survey, parts=3):
    """As if a job had doubled every trace, and had been given only the near half of the spread."""
    bins = Bins.parse(choose_bins(survey, file).describe())
    nodes = np.flatnonzero(survey.node_rows >= 0)
    for number, part in enumerate(np.array_split(nodes, parts)):
        sums, rows = stacking.StackSums(bins, survey, file, MOVEOUT), survey.node_rows[part]
        for near in np.array_split(rows[CHANNELS[rows] < 8], 2):
            sums.add_input(near, file.read_traces(near), 0.1 * file.read_traces(near))
        sums.add_output(part, file.read_headers(rows), 2 * file.read_traces(rows))
        sums.save(folder / f"part-{number}")
    merge([folder / f"part-{number}" for number in range(parts)], folder / "stacks")
    scene = views.dataset_scene(file, survey)
    return views.SurveyQc(scene, stacking.Stacks.find(folder / "stacks"))


@pytest.mark.parametrize(
    ("geometry", "coordinates"),
    [(BY_SHOT, True), ({"gather_by": ["cdp"], "axes": ["offset"]}, False)],
    ids=["natural bins", "the grid's bins"],
)
def test_stacks_and_fold_are_those_of_each_cdp(tmp_path, geometry, coordinates):
    qc = survey_qc(tmp_path, *line(tmp_path, geometry, coordinates))
    folds = qc.fold_map(views.View()).arrays
    near_fold = np.bincount(CDPS[CHANNELS < 8], minlength=38)
    np.testing.assert_array_equal(folds["input"][0], near_fold)
    np.testing.assert_array_equal(folds["output"][0], np.bincount(CDPS))

    def peaks(layer):
        return over_the_wire(views.section, qc.scene, layer=layer).arrays["values"][EVENT]

    heights = 1 + np.arange(38) / 10
    recorded = np.where(near_fold > 0, heights, np.nan)
    np.testing.assert_allclose(peaks("input"), recorded, rtol=0.02)
    np.testing.assert_allclose(peaks("leakage"), 0.1 * recorded, rtol=0.02)
    np.testing.assert_allclose(peaks("output"), 2 * heights, rtol=0.02)
    np.testing.assert_allclose(peaks("input_difference"), 2 * heights - np.nan_to_num(recorded), rtol=0.04)


def test_a_stretched_sample_is_muted_and_does_not_count(tmp_path):
    file, survey = line(tmp_path, BY_SHOT)
    sums, rows = stacking.StackSums(choose_bins(survey, file), survey, file, MOVEOUT), np.arange(192)
    sums.add_input(rows, np.ones((192, SAMPLES), np.float32))
    sums.save(tmp_path / "part")
    merge([tmp_path / "part"], tmp_path / "stacks")
    (trace,) = stacking.Stacks(tmp_path / "stacks").read("input", np.array([30]), slice(0, 90))
    onset = OFFSETS[CDPS == 30].min() / SPEED / DT / np.sqrt(1.5**2 - 1)
    assert not trace[: int(onset) - 1].any()
    np.testing.assert_allclose(trace[int(onset) + 2 :], 1, atol=0.01)


def test_a_bin_gives_its_whole_gather_and_its_coverage(tmp_path):
    qc = survey_qc(tmp_path, *line(tmp_path, BY_SHOT))
    at, offsets = [qc.scene.space.dimensions[0].value(14)], [50, 150, 250, 350]

    def event_samples(**view):
        return qc.gather(views.BinView(at=at, **view)).arrays["values"].argmax(axis=0)

    np.testing.assert_allclose(event_samples(), np.hypot(EVENT, np.divide(offsets, SPEED * DT)), atol=0.6)
    assert list(event_samples(nmo=True)) == [EVENT] * 4
    assert len(event_samples(reach=1)) == 12
    covered = qc.coverage(views.BinView(at=at))["input"]
    np.testing.assert_allclose(covered["offsets"], offsets, atol=1)
    np.testing.assert_allclose(covered["azimuths"], 60, atol=1)
    assert qc.stations()["input"]["sources"]["count"] == 12
    energy = {side: np.sum(qc.amplitudes()[side]["energy"], axis=1) for side in ("input", "output")}
    np.testing.assert_allclose(energy["output"][:12], 4 * energy["input"][:12], rtol=1e-5)
    assert not energy["input"][13:].any()


def test_one_shot_has_no_stack(tmp_path):
    file, survey = line(tmp_path, BY_SHOT, rows=SHOTS == 0)
    assert choose_bins(survey, file) is None
