"""Jobs on files: the steps that the queue takes, and `run_file`."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
import segyio

from recon_core import ReconError, pipeline, read_segy, reconstruct
from recon_core.engine.tile import solve_tile
from recon_core.pipeline import Inputs
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec
from tests.waves import DT, plane_waves, random_live, ricker, snr_db

CUBE = plane_waves((14, 22), [(30, (0.4, -0.2), 1), (70, (-0.3, 0.5), 0.8)], samples=96)
LIVE = random_live((14, 22), 0.3, seed=0)


def cube_file(path, live=LIVE, data=CUBE, dt=DT, first=1):
    inline, crossline = np.nonzero(live)
    create_segy(path, {"inline": first + inline, "crossline": first + crossline}, data[live], dt)
    return scan(path)


def latest_first(tasks):
    """The order, of all that the tasks allow, that is least like the list's."""
    waiting = list(range(len(tasks)))
    while waiting:
        yield (index := max(index for index in waiting if tasks[index].after <= waiting[0]))
        waiting.remove(index)


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr("recon_core.pipeline.tasks.PART_SAMPLES", 40 * 96)
    monkeypatch.setattr("recon_core.engine.plan._TILE_SECONDS", (0.0, 3.0))


def test_steps_in_any_order_and_repeated_match_run_file_and_the_python_call(tmp_path, small_parts):
    keys = {"method": {"name": "pocs", "iterations": 20}, "window": {"traces": [8], "time_ms": 200}}
    spec, work = JobSpec.parse(keys), tmp_path / "work"
    inputs = Inputs(cube_file(tmp_path / "in.sgy"), cube_file(tmp_path / "full.sgy", LIVE | True))
    tasks = pipeline.plan_tasks(spec, inputs, work)
    assert pipeline.plan_tasks(spec, inputs, work) == tasks
    for index in [*latest_first(tasks), 0, len(tasks) - 1]:
        pipeline.run_task(work, index, inputs)
    pipeline.assemble(work, inputs, tmp_path / "lost")
    report = pipeline.assemble(work, inputs, tmp_path / "result")
    assert report == json.loads((tmp_path / "result/report.json").read_text())
    assert report == pipeline.run_file(spec, inputs, tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == (tmp_path / "result/output.sgy").read_bytes()
    expected = reconstruct(CUBE, LIVE, dt=DT, reference=CUBE, **keys)
    np.testing.assert_allclose(segyio.tools.cube(tmp_path / "out.sgy"), expected.data, atol=1e-6)
    assert report["reference"]["snr_db"] == pytest.approx(expected.report["reference"]["snr_db"], abs=0.01)


def test_the_cut_into_parts_changes_neither_the_files_nor_the_report(tmp_path, monkeypatch):
    spec = JobSpec.parse({"method": {"name": "pocs", "iterations": 5}, "denoise": True})
    inputs, results = Inputs(cube_file(tmp_path / "in.sgy")), []
    for samples in (2**23, 25 * 96):
        monkeypatch.setattr("recon_core.pipeline.tasks.PART_SAMPLES", samples)
        report = pipeline.run_file(spec, inputs, tmp_path / "out.sgy", noise=tmp_path / "noise.sgy")
        files = [sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("out.sgy", "noise.sgy")]
        results.append((files, report["verdict"], report["output"], report["traces"]))
    assert results[0] == results[1]


def test_work_files_stay_near_the_size_of_the_output(tmp_path, small_parts):
    def size(folder):
        return sum(min(each.st_size, 512 * each.st_blocks) for each in map(Path.stat, folder.rglob("*")))

    live = random_live((120, 12), 0.8, seed=0)
    inputs = Inputs(cube_file(tmp_path / "in.sgy", live, plane_waves(live.shape, [(30, (0.1, 0.2), 1)], 400)))
    spec = JobSpec.parse({"method": "linear", "window": {"traces": [6]}, "holdout": 0})
    work, sizes = tmp_path / "work", []
    for index in range(len(pipeline.plan_tasks(spec, inputs, work))):
        pipeline.run_task(work, index, inputs)
        sizes.append(size(work) if index % 10 == 0 else 0)
    pipeline.assemble(work, inputs, tmp_path / "result")
    assert max(*sizes, size(work)) < 1.5 * (tmp_path / "result/output.sgy").stat().st_size


@pytest.mark.parametrize("stop_at", [0.5, 0.99], ids=["solving", "joining"])
def test_an_interrupted_run_goes_on_where_it_was(tmp_path, small_parts, monkeypatch, stop_at):
    def interrupt(share):
        if share > stop_at:
            raise KeyboardInterrupt

    def counted(plan, data, tile, progress):
        result = solve_tile(plan, data, tile, progress)
        solved.append(tile)
        return result

    spec = JobSpec.parse({"method": "linear", "window": {"traces": [6]}})
    inputs, solved = Inputs(cube_file(tmp_path / "in.sgy")), []
    expected = pipeline.run_file(spec, inputs, tmp_path / "whole.sgy")
    monkeypatch.setattr("recon_core.pipeline.files.solve_tile", counted)
    with pytest.raises(KeyboardInterrupt):
        pipeline.run_file(spec, inputs, tmp_path / "out.sgy", progress=interrupt, threads=1)
    assert (len(solved) > 3, (tmp_path / "out.sgy").exists()) == (True, False)
    assert pipeline.run_file(spec, inputs, tmp_path / "out.sgy") == expected
    assert len(solved) == len(set(solved))
    assert (tmp_path / "out.sgy").read_bytes() == (tmp_path / "whole.sgy").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.sgy", "out.sgy", "whole.sgy"]


def test_an_interrupted_run_is_not_resumed_on_changed_data(tmp_path, small_parts):
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    spec = JobSpec.parse({"method": "linear", "window": {"traces": [6]}, "holdout": 0})
    with pytest.raises(KeyboardInterrupt):
        pipeline.run_file(
            spec, Inputs(cube_file(tmp_path / "in.sgy")), tmp_path / "out.sgy", progress=interrupt
        )
    inputs = Inputs(cube_file(tmp_path / "in.sgy", data=-CUBE))
    pipeline.run_file(spec, inputs, tmp_path / "out.sgy")
    pipeline.run_file(spec, inputs, tmp_path / "fresh.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == (tmp_path / "fresh.sgy").read_bytes()


def test_a_second_run_to_the_same_output_is_refused_and_harms_nothing(tmp_path):
    def intrude(share):
        with pytest.raises(ReconError, match="Another run is writing"):
            pipeline.run_file(spec, inputs, tmp_path / "out.sgy")

    spec, inputs = JobSpec.parse({"method": "linear", "holdout": 0}), Inputs(cube_file(tmp_path / "in.sgy"))
    pipeline.run_file(spec, inputs, tmp_path / "out.sgy", progress=intrude)
    np.testing.assert_array_equal(segyio.tools.cube(tmp_path / "out.sgy")[LIVE], CUBE[LIVE])


def test_the_reported_spec_runs_again_to_the_same_file(tmp_path):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"))
    first = pipeline.run_file(JobSpec(), inputs, tmp_path / "first.sgy")
    again = pipeline.run_file(JobSpec.parse(first["spec"]), inputs, tmp_path / "again.sgy")
    assert again["spec"] == first["spec"]
    assert (tmp_path / "again.sgy").read_bytes() == (tmp_path / "first.sgy").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["again.sgy", "first.sgy", "in.sgy"]


def test_output_and_removed_noise_add_up_to_the_input(tmp_path):
    noisy = CUBE + 0.1 * np.random.default_rng(0).standard_normal(CUBE.shape, np.float32)
    inputs = Inputs(cube_file(tmp_path / "in.sgy", data=noisy))
    pipeline.run_file(JobSpec(denoise=True), inputs, tmp_path / "out.sgy", noise=tmp_path / "noise.sgy")
    output = segyio.tools.cube(tmp_path / "out.sgy")
    np.testing.assert_allclose(
        output[LIVE] + read_segy(tmp_path / "noise.sgy").traces, noisy[LIVE], atol=1e-4
    )
    assert snr_db(CUBE, output) > snr_db(CUBE, noisy) + 5


@pytest.mark.parametrize(("name", "message"), [("noise", "denoise"), ("erratic", "jlrsi")])
def test_a_side_output_that_the_job_does_not_make_is_refused_before_the_solve(tmp_path, name, message):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"))
    with pytest.raises(ReconError, match=message):
        pipeline.run_file(JobSpec(), inputs, tmp_path / "out.sgy", **{name: tmp_path / "side.sgy"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dt": 0.002}, "same time axis"),
        ({"data": CUBE[..., :50]}, "same time axis"),
        ({"first": 500}, "grid"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(tmp_path, changes, message):
    inputs = Inputs(cube_file(tmp_path / "in.sgy"), cube_file(tmp_path / "other.sgy", **changes))
    with pytest.raises(ReconError, match=message):
        pipeline.estimate_job(JobSpec(), inputs)


def test_nmo_lets_a_poor_method_fill_steep_hyperbolas_and_leaves_recorded_traces_alone(tmp_path):
    offsets = 100 + 40 * np.arange(41)
    arrivals = [np.hypot(time, offsets / (1500 + 500 * time)) / DT for time in (0.8, 1.2)]
    gather = sum(ricker(np.arange(450) - arrival[:, None]) for arrival in arrivals).astype(np.float32)
    live = random_live(41, 0.4, seed=1)
    create_segy(tmp_path / "in.sgy", {"offset": offsets[live], "cdp": 1}, gather[live], DT)
    scores = []
    for nmo in ("none", {"times_ms": [0, 2000], "velocities": [1500, 2500]}, "auto"):
        spec = JobSpec.parse({"method": "linear", "geometry": {"axes": [{"key": "offset"}]}, "nmo": nmo})
        report = pipeline.run_file(spec, Inputs(scan(tmp_path / "in.sgy")), tmp_path / "out.sgy")
        output = read_segy(tmp_path / "out.sgy").traces
        np.testing.assert_array_equal(output[live], gather[live])
        scores.append((snr_db(gather[~live], output[~live]), report["holdout"]["snr_db"]))
    assert max(scores[0]) < 6
    assert min(*scores[1], *scores[2]) > 25


@pytest.mark.parametrize("source", ["neighbours", "training"])
def test_pca_pocs_learns_from_other_gathers(tmp_path, source):
    """Every second trace of one gather is missing, and steep: its own first fill would be aliased."""
    data = plane_waves((5, 31), [(15, (0.5, 3.5), 1)], samples=144)
    live = np.ones((5, 31), bool)
    live[2, 1::2] = False
    full = cube_file(tmp_path / "full.sgy", live | True, data)
    training = [cube_file(tmp_path / "training.sgy", live & (np.arange(5) != 2)[:, None], data)]
    if source == "training":
        live[[0, 1, 3, 4]] = False
    geometry = {"gather_by": ["inline"], "axes": [{"key": "crossline", "step": 1}]}
    spec = JobSpec.parse({"method": "pca_pocs", "geometry": geometry, "holdout": 0})
    inputs = Inputs(
        cube_file(tmp_path / "in.sgy", live, data), full, training if source == "training" else []
    )
    report = pipeline.run_file(spec, inputs, tmp_path / "out.sgy")
    assert report["traces"]["reconstructed"] == 15
    assert report["reference"]["snr_db"] > 12


def test_ranges_in_a_files_own_arc_seconds_keep_their_meaning(tmp_path):
    places = np.delete(np.arange(22), [4, 9, 10])
    words = {
        "coordinate_units": 2,
        "coordinate_scalar": -100,
        "cdp_x": 100 * (10_800 + places),
        "cdp_y": 21_600_000,
    }
    inputs = Inputs(scan(create_segy(tmp_path / "in.sgy", words, CUBE[0, places], DT)))
    axis = {"key": "cdp_x", "start": 10_800, "stop": 10_821, "step": 1}
    for geometry, step in (({"axes": [axis]}, 1), ({"axes": ["cdp_x"]}, 15.5)):
        for _ in range(2):  # then with the reported geometry
            spec = JobSpec.parse({"method": "linear", "holdout": 0, "geometry": geometry})
            geometry = pipeline.run_file(spec, inputs, tmp_path / "out.sgy")["spec"]["geometry"]
            assert geometry["axes"][0]["step"] == pytest.approx(step, abs=0.1)
        stored = scan(tmp_path / "out.sgy").column("cdp_x", stored_units=True)
        assert stored.tolist() == list(range(10_800, 10_822))
