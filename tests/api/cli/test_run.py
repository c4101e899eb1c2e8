"""`seisrecon run`."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from recon_core import read_segy
from tests.segy.builder import Build
from tests.waves import plane_waves, random_live, snr_db

TRUTH = plane_waves(40, [(30, 0.3, 1.0), (70, -0.2, 0.7)], samples=100)
LIVE = random_live(40, 0.3, seed=1)
QUICK = {"method": "linear", "holdout": 0}


def write_spec(path="spec.json", **keys):
    Path(path).write_text(json.dumps(QUICK | keys))
    return path


@pytest.fixture(autouse=True)
def line(tmp_path):
    Build(TRUTH, dt=4000).write(tmp_path, "truth.sgy")
    return Build(TRUTH * LIVE[:, None], dt=4000).write(tmp_path, "in.sgy")


def test_fills_a_file_and_its_report_runs_again_from_anywhere(seisrecon, line, monkeypatch):
    before, spec = line.read_bytes(), write_spec(reference="truth.sgy", holdout=0.1)
    done = seisrecon("run", line, "out.sgy", "--spec", spec, "--report", "report.json", "--threads", 1)
    report, output = json.loads(Path("report.json").read_text()), read_segy("out.sgy").traces
    assert (done.status, line.read_bytes()) == (0, before)
    assert_array_equal(output[LIVE], TRUTH[LIVE])
    assert report["reference"]["snr_db"] == pytest.approx(snr_db(TRUTH[~LIVE], output[~LIVE]), abs=0.1)
    assert report["reference"]["snr_db"] > 15
    assert report["verdict"]["text"] in done.out
    assert all(part in done.err for part in ["100%", *report["warnings"]])
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    Path("again.json").write_text(json.dumps(report["spec"]))
    for spec in ("again.json", "../report.json"):
        assert seisrecon("run", line, "again.sgy", "--spec", spec).status == 0
        assert Path("again.sgy").read_bytes() == Path("../out.sgy").read_bytes()


def test_little_endian_seismic_unix_with_no_interval(seisrecon, tmp_path):
    source = Build(TRUTH[LIVE], "<", dt=0, su=True, words={21: ("i", np.flatnonzero(LIVE) + 1)}).write(
        tmp_path
    )
    Build(TRUTH, dt=0, words={21: ("i", range(1, 41))}).write(tmp_path, "truth.sgy")
    refused = seisrecon("run", source, "out.sgy")
    assert (refused.status, "`read.dt_us`" in refused.err) == (2, True)
    spec = write_spec(read={"dt_us": 4000}, reference="truth.sgy")
    assert seisrecon("run", source, "out.sgy", "--spec", spec).status == 0
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert (list(file.attributes(21)[:]), segyio.dt(file)) == (list(range(1, 41)), 4000)
        assert_array_equal(file.trace.raw[:][LIVE], TRUTH[LIVE])


def test_the_removed_noise_is_the_input_less_the_output(seisrecon, line):
    spec = write_spec(method={"name": "pocs", "iterations": 5}, denoise=True)
    assert seisrecon("run", line, "out.sgy", "--spec", spec, "--noise", "noise.sgy").status == 0
    assert_allclose(read_segy("noise.sgy").traces, (TRUTH - read_segy("out.sgy").traces)[LIVE], atol=1e-5)


def test_a_reference_is_also_found_beside_the_spec(seisrecon, line):
    os.mkdir("job")
    os.rename("truth.sgy", "job/truth.sgy")
    done = seisrecon("run", line, "out.sgy", "--spec", write_spec("job/spec.json", reference="truth.sgy"))
    assert (done.status, "reference" in done.out) == (0, True)


def test_an_output_that_is_a_link_stays_one(seisrecon, line):
    os.symlink("target.sgy", "link.sgy")
    assert seisrecon("run", line, "link.sgy", "--spec", write_spec()).status == 0
    assert (os.path.islink("link.sgy"), read_segy("target.sgy").live.all()) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in.sgy in.sgy", "output would overwrite the input"),
        ("in.sgy soft.sgy", "output would overwrite the input"),
        ("in.sgy hard.sgy", "output would overwrite the input"),
        ("in.sgy truth.sgy", "output would overwrite the reference"),
        ("in.sgy out.sgy --report spec.json", "report would overwrite the spec"),
        ("in.sgy out.sgy --noise ./out.sgy", "noise file would overwrite the output"),
        ("in.sgy absent/out.sgy", "output cannot be written"),
        ("in.sgy out.sgy --report in.sgy/report.json", "report cannot be written"),
        ("in.sgy .", "not a folder"),
        ("in.sgy pipe", "or a device"),
        ("absent.sgy out.sgy", "absent.sgy: The file cannot be opened"),
        ("spec.json out.sgy", "not SEG-Y"),
        ("dead.sgy out.sgy", "no live trace"),
        ("in.sgy out.sgy --spec absent.json", "spec cannot be read"),
        ("in.sgy out.sgy --spec wrong.json", "Did you mean 'holdout'"),
        ("in.sgy out.sgy --spec in.sgy", "Save it as UTF-8"),
        ("in.sgy out.sgy --noise noise.sgy", "denoise"),
        ("in.sgy out.sgy --erratic erratic.sgy", "jlrsi"),
    ],
)
def test_bad_input_exits_with_2_and_changes_nothing(seisrecon, tmp_path, arguments, message):
    def contents():
        return {path.name: path.is_file() and path.read_bytes() for path in tmp_path.iterdir()}

    os.symlink("in.sgy", "soft.sgy")
    os.link("in.sgy", "hard.sgy")
    os.mkfifo("pipe")
    Build(0 * TRUTH).write(tmp_path, "dead.sgy")
    write_spec("wrong.json", holdot=0)
    spec, before = write_spec(reference="truth.sgy"), contents()
    done = seisrecon("run", "--spec", spec, *arguments.split())
    assert (done.status, done.out, contents()) == (2, "", before)
    assert message in done.err


def test_a_folder_of_files_is_one_survey(seisrecon, tmp_path):
    os.mkdir("shots")
    for name, part in (("2.sgy", slice(0, 15)), ("10.sgy", slice(15, 40))):
        words = {21: ("i", np.arange(1, 41)[part])}
        Build((TRUTH * LIVE[:, None])[part], dt=4000, words=words).write(tmp_path / "shots", name)
    assert seisrecon("run", "shots", "out.sgy", "--spec", write_spec()).status == 0
    output = read_segy("out.sgy").traces
    assert_array_equal(output[LIVE], TRUTH[LIVE])
    assert snr_db(TRUTH[~LIVE], output[~LIVE]) > 15
    for inside, message in (("shots/2.sgy", "overwrite the input"), ("shots/3.sgy", "part of the input")):
        refused = seisrecon("run", "shots", inside)
        assert (refused.status, message in refused.err) == (2, True)


def test_a_chain_gives_what_its_steps_give_one_after_another(seisrecon, line):
    steps = [QUICK, {"method": {"name": "pocs", "iterations": 5}, "denoise": True, "holdout": 0}]
    Path("chain.json").write_text(json.dumps({"steps": steps}))
    done = seisrecon("run", line, "chain.sgy", "--spec", "chain.json", "--report", "report.json")
    seisrecon("run", line, "first.sgy", "--spec", write_spec(**steps[0]))
    seisrecon("run", "first.sgy", "second.sgy", "--spec", write_spec(**steps[1]))
    assert Path("chain.sgy").read_bytes() == Path("second.sgy").read_bytes()
    reports = json.loads(Path("report.json").read_text())["steps"]
    assert [report["method"]["name"] for report in reports] == ["linear", "pocs"]
    assert all(report["verdict"]["text"] in done.out for report in reports)
    assert all(f"method {name}" in read_segy("chain.sgy").text_header for name in ("linear", "pocs"))
    assert seisrecon("run", line, "again.sgy", "--spec", "report.json").status == 0
    assert_array_equal(read_segy("again.sgy").traces, read_segy("chain.sgy").traces)


def test_names_are_not_markup_or_control_codes(seisrecon, line):
    os.mkdir("[")
    done = seisrecon("run", line, "[/red]:smile:\x1b[2J.sgy", "--spec", write_spec())
    assert "Wrote [/red]:smile:?[2J.sgy" in done.out


def test_a_terminated_run_leaves_no_partial_files(tmp_path, line):
    spec = write_spec(
        tmp_path / "spec.json", method={"name": "jlrsi", "iterations": 5000, "noise": 0}, holdout=0.1
    )
    command = [sys.executable, "-c", "from api.cli import main; main()", "run", line, tmp_path / "out.sgy"]
    before = set(tmp_path.iterdir())
    with subprocess.Popen([*command, "--spec", spec], stderr=subprocess.DEVNULL) as process:
        while not any(path.is_dir() for path in tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.01)
        process.terminate()
    assert (process.returncode, set(tmp_path.iterdir())) == (128 + signal.SIGTERM, before)
