"""Whole jobs: on the land survey with a hole, and on real files."""

import numpy as np
import pytest
import segyio

from recon_core.errors import ReconError
from recon_core.geometry import propose
from recon_core.pipeline import Inputs, run_file
from recon_core.segy import SegyWriter, create_segy, scan
from recon_core.spec import JobSpec
from tests.geometry.surveys import CORNER, land_survey, stack_line
from tests.shared import shared_path
from tests.waves import snr_db

MIDPOINTS = [
    {"key": "midpoint_x", "start": CORNER.real + 12.5, "stop": CORNER.real + 387.5, "step": 25},
    {"key": "midpoint_y", "start": CORNER.imag + 12.5, "stop": CORNER.imag + 387.5, "step": 25},
]
OFFSETS = [{"key": key, "start": -150, "stop": 150, "step": 150} for key in ("offset_x", "offset_y")]


def run(file, folder, target=None, **spec):
    spec = JobSpec.parse({"method": "linear", "holdout": 0, **spec})
    report = run_file(
        spec, Inputs(file, target=target), folder / "output.sgy", noise=None, erratic=None, threads=1
    )
    return report, scan(folder / "output.sgy")


@pytest.mark.parametrize(("rotation", "geometry"), [(27, {}), (0, {"axes": [*MIDPOINTS, *OFFSETS]})])
def test_a_land_survey_with_a_hole_comes_back_on_its_grid(rotation, geometry, tmp_path):
    file = land_survey(rotation_deg=rotation, samples=16).scanned(tmp_path)
    report, output = run(file, tmp_path, geometry=geometry, method="mwni", nmo="none")
    axes = [axis["start"] + axis["step"] * np.arange(axis["nodes"]) for axis in report["geometry"]["axes"]]
    x, y, along, across = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
    assert (output.trace_count, report["traces"]["unfilled"]) == (len(x), 0)
    source, group, cdp = (
        output.column(f"{end}_x") + 1j * output.column(f"{end}_y") for end in ("source", "group", "cdp")
    )
    turn, origin = np.exp(1j * np.deg2rad(rotation)), complex(*report["spec"]["geometry"]["origin"])
    np.testing.assert_allclose((source + group) / 2 - origin, turn * (x + 1j * y), atol=0.02)
    np.testing.assert_allclose(cdp - origin, turn * (x + 1j * y), atol=0.02)
    np.testing.assert_allclose(group - source, turn * (along + 1j * across), atol=0.02)
    np.testing.assert_allclose(output.column("offset"), np.hypot(along, across), atol=0.51)
    local = (cdp - CORNER) / turn
    np.testing.assert_array_equal(output.column("inline"), 1 + local.imag // 25)
    np.testing.assert_array_equal(output.column("crossline"), 1 + local.real // 25)
    assert output.live[np.abs(local - 200 - 200j) < 60].sum() >= 64


def test_a_target_between_the_recorded_traces_is_estimated_at_its_own_places(tmp_path):
    fine = stack_line(200, samples=64).without("cdp", "line_sequence")
    wanted = fine[np.random.default_rng(0).permutation(np.flatnonzero(np.arange(196) % 5))[:40]]
    target = wanted.killed(slice(None)).scanned(tmp_path, "target.sgy")
    output = run(fine[::5].scanned(tmp_path), tmp_path, target, geometry={"target": "t"}, method="wiener")[1]
    np.testing.assert_array_equal(output.column("cdp_x"), target.column("cdp_x"))
    assert snr_db(wanted.samples, output.read_traces(range(40))) > 20


@pytest.mark.parametrize(
    ("name", "kind", "keys"),
    [
        ("stack_alaska_31_81.sgy", "2-D line", ["cdp"]),
        ("cube_f3_crop.sgy", "3-D cube", ["inline", "crossline"]),
        ("land_crooked_shot.su", "shot gather", ["channel"]),
        ("land_cdp700.su", "CMP gather", ["offset"]),
        ("nearsurface_gather.sgy", "shot gather", ["channel"]),
    ],
)
def test_field_files_run_with_no_geometry(name, kind, keys, tmp_path):
    file = scan(shared_path(f"field/extra/{name}"))
    report, output = run(file, tmp_path)
    assert (report["geometry"]["kind"], [axis["name"] for axis in report["geometry"]["axes"]]) == (kind, keys)
    assert report["traces"]["recorded"] == file.trace_count == np.isin(output.rms, file.rms).sum()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("stack_alaska_31_81.sgy", ["cdp", "line_sequence"]),
        ("cube_f3_crop.sgy", ["inline", "crossline", "cdp", "cdp_x"]),
    ],
)
def test_a_field_file_with_half_its_traces_removed_comes_back_complete(name, words, tmp_path):
    whole = scan(shared_path(f"field/extra/{name}"))
    kept = np.random.default_rng(0).random(whole.trace_count) < 0.5
    kept[[0, -1]] = True
    with SegyWriter(tmp_path / "half.sgy", whole) as writer:
        writer.write(whole.read_headers(kept), whole.read_traces(kept))
    output = run(scan(tmp_path / "half.sgy"), tmp_path)[1]
    for word in words:
        np.testing.assert_allclose(output.column(word), whole.column(word), rtol=0, atol=0.2)
    assert snr_db(whole.read_traces(~kept), output.read_traces(~kept)) > 0
    with segyio.open(output.path, ignore_geometry=True) as opened:
        np.testing.assert_array_equal(opened.trace.raw[:][kept], whole.read_traces(kept))


def test_the_crooked_shot_is_regularised_from_its_coordinates(tmp_path):
    file = scan(shared_path("field/extra/land_crooked_shot.su"))
    select = [{"key": "channel", "low": 50, "high": 90}]
    report, output = run(file, tmp_path, geometry={"axes": ["group_x"]}, method="wiener", select=select)
    assert report["geometry"]["positions"] == "true"
    assert any("32 times as far" in warning for warning in report["warnings"])
    step = report["geometry"]["axes"][0]["step"]
    np.testing.assert_allclose(np.diff(output.column("group_x")), step, atol=0.06 * step)
    for word, metres in (("group_y", 3 * 32), ("offset", 3)):
        on_line = np.interp(output.column("group_x"), file.column("group_x"), file.column(word))
        np.testing.assert_allclose(output.column(word)[1:-1], on_line[1:-1], rtol=0, atol=metres)


def test_every_public_test_file_gets_a_proposal_or_has_no_traces():
    paths = [path for path in shared_path("segy").glob("*/*") if path.is_file()]
    kinds = []
    for path in paths:
        try:
            kinds.append(propose(scan(path)).kind)
        except ReconError as error:
            kinds.append(
                "empty" if "no live trace" in str(error) or "no traces" in str(error) else str(error)
            )
    assert set(kinds) <= {
        "empty",
        "file order",
        "2-D line",
        "3-D cube",
        "3-D prestack",
        "CMP gathers",
        "shot gather",
        "shot gathers",
    }
    assert kinds.count("3-D cube") > len(paths) / 2


def test_an_absent_gather_is_named_and_filled_once_its_key_is_an_axis(tmp_path):
    words = dict(zip(("field_record", "channel"), 1 + np.indices((6, 8)).reshape(2, -1), strict=True))
    kept = words["field_record"] != 4
    create_segy(
        tmp_path / "in.sgy",
        {**{k: v[kept] for k, v in words.items()}, "trace_id": 0},
        np.ones((40, 8)),
        0.004,
    )
    report, _ = run(scan(tmp_path / "in.sgy"), tmp_path, geometry={"gather_by": ["field_record"]})
    assert any("skip 1 of the values of field_record" in warning for warning in report["warnings"])
    report, output = run(
        scan(tmp_path / "in.sgy"), tmp_path, geometry={"axes": [{"key": key} for key in words]}
    )
    assert not report["warnings"]
    np.testing.assert_array_equal(output.column("trace_id"), ~kept)
