"""`seisrecon inspect`."""

import io
import json
import sys

import numpy as np

from tests.geometry.surveys import shot_line
from tests.segy.builder import Build, cards, wiggles

CUBE = {189: ("i", np.repeat([10, 11, 12], 4)), 193: ("i", [20, 22, 24, 26] * 3), 21: ("i", 0)}


def test_shows_layout_ranges_geometry_and_warnings(seisrecon, tmp_path):
    path = Build(order="<", code=1, words=CUBE, tail=b"xyz", text=cards("[bold]AREA\x1b[2J")).write(tmp_path)
    done = seisrecon("inspect", path, "--text")
    shown = " ".join(done.out.split())
    assert done.status == 0
    for part in (
        "little-endian, IBM float",
        "12 traces: 12 live 50 samples at 2 ms",
        "C 1 [bold]AREA [2J",
        "inline byte 189 10 to 12",
        "Axis crossline: 4 nodes from 20 to 26, in steps of 2",
        "3 bytes are left over",
    ):
        assert part in shown


def test_json_has_the_same_and_its_geometry_is_a_valid_spec(seisrecon, tmp_path):
    path = Build(wiggles() * (np.arange(12) != 5)[:, None], words=CUBE).write(tmp_path)
    found = json.loads(seisrecon("inspect", path, "--json").out)
    assert (found["status"], found["dt_us"], found["counts"]["dead"]) == ("ready", 2000, 1)
    assert [axis["nodes"] for axis in found["geometry"]["axes"]] == [3, 4]
    found["geometry"]["spec"]["axes"][1]["densify"] = 2
    (tmp_path / "spec.json").write_text(json.dumps({"geometry": found["geometry"]["spec"]}))
    denser = json.loads(seisrecon("inspect", path, "--json", "--quick", "--spec", "spec.json").out)
    assert ([axis["nodes"] for axis in denser["geometry"]["axes"]], denser["counts"]["dead"]) == ([3, 7], 0)


def test_says_what_a_job_would_need(seisrecon, tmp_path):
    path = Build(0 * wiggles(), dt=0).write(tmp_path)
    done = seisrecon("inspect", path)
    assert (done.status, "Set `read.dt_us`" in done.out, "no live trace" in done.out) == (0, True, True)
    found = json.loads(seisrecon("inspect", path, "--json").out)
    assert (found["status"], found["needs"][0]["key"], found["geometry"]) == (
        "needs_input",
        "read.dt_us",
        None,
    )


def test_another_kind_of_file_exits_with_2(seisrecon, tmp_path):
    (tmp_path / "notes.txt").write_text("not seismic")
    done = seisrecon("inspect", "notes.txt", "--json")
    assert (done.status, done.out, "notes.txt: The file is not SEG-Y" in done.err) == (2, "", True)


def test_an_ascii_terminal_gets_escapes(seisrecon, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert seisrecon("inspect", Build(words=CUBE).write(tmp_path, "Tromsø").name).status == 0
    assert stream.buffer.getvalue().startswith(rb"Troms\xf8")


def test_lists_the_geometries_that_come_close(seisrecon, tmp_path):
    shown = seisrecon("inspect", shot_line(12).thinned(0.2).write(tmp_path / "shots.sgy"))
    assert "shot x channel (chosen)" in shown.out
    assert '"gather_by": ["cdp"]' in shown.out
