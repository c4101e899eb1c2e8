"""A scanned file: header columns, trace states, text, and the saved index."""

import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.synthetic import write_cube
from recon_core import ReconError
from recon_core.errors import CancelledError
from recon_core.segy import SegyFile, needs_rescan, scan
from recon_core.segy.headers import get_word, set_word
from recon_core.segy.reading import index
from recon_core.spec import ByteKey, ReadSpec
from tests.segy.builder import Build, cards, stanza, wiggles


@pytest.mark.parametrize("order", "><")
def test_columns_by_name_and_by_place(tmp_path, order):
    words = {189: ("i", range(5, -7, -1)), 221: ("i", range(70_000, 70_012)), 226: ("h", -3), 233: ("f", 1.5)}
    build = Build(order=order, words=words)
    file = scan(build.write(tmp_path))
    assert file.column("inline").tolist() == list(range(5, -7, -1))
    assert file.column(ByteKey(byte=221)).tolist() == list(range(70_000, 70_012))
    assert file.column(ByteKey(byte=226, type="int16")).tolist() == [-3] * 12
    assert file.column(ByteKey(byte=233, type="float32")).tolist() == [1.5] * 12
    assert file.column("trace").tolist() == list(range(1, 13))
    assert [bytes(header) for header in file.read_headers([7, 2])] == [build.header(7), build.header(2)]
    free = [word.byte for word in file.free_words()]
    assert free[0] == 237
    assert not {233, 219, 223, 225, 193} & set(free)


def test_scalars_apply_trace_by_trace_in_float64(tmp_path):
    words = {71: ("h", [0, -100, 10, 1]), 73: ("i", 612_345_679), 69: ("h", -10), 41: ("i", 25)}
    path = Build(wiggles(4), words=words).write(tmp_path)
    file = scan(path)
    assert file.column("source_x").tolist() == [612_345_679, 6_123_456.79, 6_123_456_790, 612_345_679]
    assert (file.column("group_elevation").tolist(), file.warnings) == ([2.5] * 4, [])
    assert scan(path, ReadSpec(coordinate_scalar=-100)).column("source_x").tolist() == [6_123_456.79] * 4


def test_an_illegal_scalar_is_applied_with_a_warning(tmp_path):
    path = Build(words={71: ("h", 32), 73: ("i", 10)}).write(tmp_path)
    file = scan(path)
    assert file.column("source_x")[0] == 320
    assert all(part in file.warnings[0] for part in ("32", "`read.coordinate_scalar`"))
    assert scan(path, ReadSpec(coordinate_scalar=1)).warnings == []


@pytest.mark.parametrize("order", "><")
def test_the_extension_replaces_standard_words_where_it_is_set(tmp_path, order):
    extension = ("SEG00001", {161: ("d", [0.0, 1000.125]), 25: ("q", 2**40)})
    build = Build(wiggles(2), order, revision=2, words={181: ("i", 7)}, extras=(extension,))
    file = scan(build.write(tmp_path))
    assert (file.column("cdp_x").tolist(), file.column("cdp").tolist()) == ([7, 1000.125], [2**40] * 2)


def test_dead_and_auxiliary_traces_are_told_apart_and_counted(tmp_path):
    traces = wiggles()
    traces[1], traces[2, 5], traces[3, 9], traces[10, :25] = 0, np.nan, -np.inf, 0
    traces[10], traces[11] = traces[10] * 1e-44, 1e5 * np.sign(traces[11])
    eastings = [500_000 + 25 * row * (row != 8) - 500_000 * (row == 8) for row in range(12)]
    words = {29: ("h", [0, 1, 1, 1, 2, 3, 4, 6, 1, 11, 1, 1]), 81: ("i", eastings)}
    file = scan(Build(traces, words=words).write(tmp_path))
    assert np.flatnonzero(file.live).tolist() == [0, 9, 10, 11]
    assert np.flatnonzero(file.auxiliary).tolist() == [6, 7]
    found = file.describe()
    assert found["counts"] == {"live": 4, "dead": 6, "auxiliary": 2}
    assert found["dead_by_cause"] == {"flagged": 2, "zero": 1, "not_finite": 2, "no_coordinates": 1}
    assert_allclose(file.rms[[0, 2, 11]], [np.sqrt(np.mean(traces[0] ** 2)), 0, 1e5], rtol=1e-6)


@pytest.mark.parametrize(
    ("eastings", "dead"),
    [
        (range(0, 300, 25), []),
        (range(-100, 200, 25), []),
        ([0, *range(400, 675, 25)], []),
        ([0] * 12, []),
        ([0, *range(500_000, 500_275, 25)], [0]),
        ([1000, 1025, 0, *range(1075, 1300, 25)], [2]),
    ],
)
def test_zero_coordinates_are_dead_only_far_from_the_survey(tmp_path, eastings, dead):
    assert np.flatnonzero(~scan(Build(words={181: ("i", eastings)}).write(tmp_path)).live).tolist() == dead


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (cards("CLIENT: NORD", "AREA 7"), "C 1 CLIENT: NORD\nC 2 AREA 7\nC 3"),
        (cards("CLIENT: NORD", "AREA 7", encoding="ascii"), "C 1 CLIENT: NORD\nC 2 AREA 7\nC 3"),
        (cards("A\0B\x1bC\x07"), "C 1 A B C\nC 2"),
        (b"first line\r\nsecond line\r\n".ljust(3200, b"\0"), "first line\nsecond line"),
        ("Tromsø 12°".encode().ljust(3200), "Tromsø 12°"),
        ("Tromsø 12°".encode("latin-1").ljust(3200, b"\0"), "Tromsø 12°"),
    ],
)
def test_text_headers_are_readable(tmp_path, text, expected):
    assert scan(Build(text=text).write(tmp_path)).text_header.startswith(expected)


def test_extended_text_is_shown(tmp_path):
    assert scan(Build(stanzas=(stanza("((A: more))"),)).write(tmp_path)).text_header.endswith("((A: more))")


@pytest.mark.parametrize(
    "samples", [slice(None), slice(7, 9), slice(1990, None), slice(None, None, -3), slice(0)]
)
def test_any_rows_and_samples(tmp_path, samples):
    traces, rows = wiggles(150, 2000), [*range(3, 140), 149, 0, 0, 77]
    file = scan(Build(traces).write(tmp_path))
    assert_array_equal(file.read_traces(rows, samples), traces[rows, samples])
    assert len(file.read_traces([], samples)) == 0


def test_threads_share_a_file(tmp_path):
    file = scan(Build().write(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        traces = list(pool.map(lambda row: file.read_traces([row % 12]), range(240)))
    assert_array_equal(np.vstack(traces), np.tile(wiggles(), (20, 1)))


@pytest.mark.parametrize("traces", [wiggles(), [wiggles()[0], wiggles()[1, :31], wiggles()[2]]])
def test_a_saved_index_gives_the_same_file(tmp_path, traces):
    path, rows = Build(traces, "<", words={181: ("i", range(5, 17))}).write(tmp_path), [2, 0, 1]
    scanned = scan(path)
    scanned.save_index(tmp_path / "index")
    opened = SegyFile.open(path, tmp_path / "index")
    assert json.dumps(opened.describe(), allow_nan=False) == json.dumps(scanned.describe())
    assert_array_equal(opened.read_traces(rows), scanned.read_traces(rows))
    assert_array_equal(opened.read_headers(rows), scanned.read_headers(rows))


def test_only_a_new_layout_needs_a_new_scan(tmp_path):
    path = Build().write(tmp_path)
    scan(path).save_index(tmp_path)
    assert not needs_rescan(
        tmp_path, ReadSpec(dt_us=1, coordinate_scalar=10, byte_order="big", sample_format=5)
    )
    assert needs_rescan(tmp_path, ReadSpec(byte_order="little"))
    with pytest.raises(ReconError, match="Scan the file again"):
        SegyFile.open(path, tmp_path, ReadSpec(sample_format=1))


def test_a_file_cut_after_its_scan_is_reported(tmp_path):
    file = scan(path := Build().write(tmp_path))
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ReconError, match="shorter"):
        file.read_traces([11])


def test_a_scan_holds_a_small_part_of_the_file_and_reports_progress(tmp_path):
    path, shares = write_cube(tmp_path / "cube.sgy", (110, 110, 500)), []
    tracemalloc.start()
    file = scan(path, progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    file.save_index(tmp_path)
    assert peak < path.stat().st_size / 5
    assert (tmp_path / index.INDEX_NAME).stat().st_size < 40 * file.trace_count
    assert (len(shares), shares[-1]) == (3, 1)
    assert_array_equal(file.column("inline"), np.repeat(np.arange(100, 210), 110))


def test_a_scan_can_be_cancelled(tmp_path):
    def cancel(share):
        raise CancelledError

    with pytest.raises(CancelledError):
        scan(Build().write(tmp_path), progress=cancel)


def test_a_value_that_does_not_fit_its_word_is_refused_not_wrapped():
    headers = np.zeros((2, 240), np.uint8)
    set_word(headers, "cdp_x", [1.6, -2e9], "little")
    assert get_word(headers, "cdp_x", "little").tolist() == [2, -2_000_000_000]
    for value in (3e9, np.nan):
        with pytest.raises(ReconError, match="181-184"):
            set_word(headers, "cdp_x", value)


def test_a_scan_of_the_headers_alone_finds_the_same_words_but_no_zero_trace(tmp_path):
    build = Build(wiggles(5000, 3) * (np.arange(5000) != 1)[:, None], words={29: ("h", [2] + [1] * 4999)})
    quick = scan(build.write(tmp_path), headers_only=True)
    assert [bytes(header) for header in quick.read_headers(np.arange(5000))] == list(
        map(build.header, range(5000))
    )
    assert (quick.live[:3].tolist(), scan(quick.path).live[:3].tolist()) == ([0, 1, 1], [0, 0, 1])
