"""Outputs as other programs read them: ObsPy, TGSAI's segy, and segyio."""

import numpy as np
import pytest
import segy
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from obspy.io.segy.segy import _read_segy

from recon_core.segy import scan
from recon_core.spec import ReadSpec
from tests.geometry.surveys import cube, prestack_cube, shot_line
from tests.output.trips import stand_in, trip
from tests.segy.builder import Build, cards, wiggles

CDPS = [1, 2, 3, 5, 6, 7, 8]
CROWDED = [f"{number} " + "WORDS THAT FILL THE WHOLE CARD " * 2 for number in range(40)]
INPUTS = {
    "ordinary": {},
    "little-endian integers": {"order": "<", "code": 3},
    "Seismic Unix": {"su": True, "order": "<"},
    "revision 0, IBM": {"revision": 0, "code": 1},
    "revision 2": {"revision": 2},
    "40 short lines": {"text": cards(*(f"LINE {number}" for number in range(40)))},
    "40 long lines, ASCII": {"text": cards(*CROWDED, encoding="ascii")},
}


def with_obspy(path):
    traces = _read_segy(str(path)).traces
    return [trace.data for trace in traces], [trace.header.ensemble_number for trace in traces]


def with_segy(path):
    traces = segy.SegyFile(str(path)).trace[:]
    return traces.sample, traces.header["ensemble_num"]


def with_segyio(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:], file.attributes(21)[:]


def filled_line(folder, options, **output):
    build = Build(wiggles(7), words={21: ("i", CDPS)}, **options)
    return trip(scan(build.write(folder)), folder, output=output)


@pytest.mark.parametrize("sample_format", ["ieee", "ibm"])
@pytest.mark.parametrize("kind", INPUTS)
def test_three_other_readers_find_the_same_traces(kind, sample_format, tmp_path):
    done = filled_line(tmp_path, INPUTS[kind], sample_format=sample_format)
    assert done.binary(3225) == {"ieee": 5, "ibm": 1}[sample_format]
    for reader in (with_obspy, with_segy, with_segyio):
        samples, cdps = reader(done.output.path)
        assert_array_equal(samples, np.insert(wiggles(7), 3, stand_in(np.array([3]), 50), axis=0))
        assert_array_equal(cdps, 1 + np.arange(8))


def test_ibm_floats_are_rounded_to_the_nearest(tmp_path):
    random = np.random.default_rng(0)
    traces = (random.standard_normal((7, 500)) * 10 ** random.uniform(-3, 3, (7, 1))).astype(np.float32)
    traces[:, :3] = 0, np.nextafter(np.float32(1), 0), -np.nextafter(np.float32(2), 0)
    done = trip(scan(Build(traces).write(tmp_path)), tmp_path, output={"sample_format": "ibm"})
    assert_allclose(with_segyio(done.output.path)[0], traces, rtol=2.0**-21, atol=0)
    assert done.output.warnings == []


def test_lines_that_give_way_in_a_full_header_are_kept_in_the_report(tmp_path):
    done = filled_line(tmp_path, INPUTS["40 long lines, ASCII"])
    displaced = done.report["displaced_text"]
    assert 0 < len(displaced) <= 6
    assert [line.strip() for line in CROWDED if line.strip() not in done.output.text_header] == displaced
    assert "gave way" in done.report["warnings"][0]
    assert np.flatnonzero(done.output.estimated).tolist() == [3]


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ({}, (2, 0, 0, 1)),
        ({3502: ("B", 1), 3507: ("H", 1), 3509: ("H", 3)}, (2, 1, 1, 3)),
        ({3502: ("B", 1)}, (2, 1, 1, 0)),
    ],
)
@pytest.mark.parametrize("order", "><")
def test_the_count_of_extra_headers_is_where_the_revision_puts_it(given, written, order, tmp_path):
    if order == "<" and given == {3502: ("B", 1)}:
        given = given | {3507: ("i", 1)}
    options = {"revision": 2, "order": order, "extras": (("SEG00001", {}),), "binary": given}
    done = filled_line(tmp_path, options)
    assert (*done.output.file_header[3500:3502], done.binary(3507), done.binary(3509)) == written


@pytest.mark.parametrize(
    ("survey", "geometry", "code", "traces"),
    [
        (shot_line(10), {"axes": ["field_record", "channel"]}, 5, 24),
        (shot_line(10), {"axes": ["field_record", {"key": "channel", "densify": 2}]}, 5, 47),
        (shot_line(10), {"gather_by": ["cdp"], "axes": [{"key": "offset", "step": 50}]}, 2, None),
        (shot_line(10), {"gather_by": ["offset"], "axes": ["cdp"]}, 7, 10),
        (shot_line(10), {"axes": ["offset", "field_record"]}, 7, 10),
        (shot_line(10), {"gather_by": ["group_x"], "axes": ["field_record"]}, 6, 10),
        (prestack_cube(), {}, 2, 5),
        (cube(), {}, 9, 99),
    ],
)
def test_the_binary_header_tells_the_order_and_the_fold(survey, geometry, code, traces, tmp_path):
    path = survey.write(tmp_path / "input.sgy")
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        file.bin.update({3213: 99, 3227: 99, 3229: 4 if code != 9 else 9})
    done = trip(scan(path), tmp_path, geometry)
    traces = traces or np.unique(done.output.column("cdp"), return_counts=True)[1].max()
    assert [done.binary(byte) for byte in (3229, 3213, 3227)] == [code, traces, traces]


def test_weighted_traces_are_stored_under_their_own_factor(tmp_path):
    powers = np.array([8, 11, 9, 12, 8, 10, 9])
    stored = wiggles(7) * 2.0 ** powers[:, None]
    done = trip(scan(Build(stored, words={21: ("i", CDPS), 169: ("h", powers)}).write(tmp_path)), tmp_path)
    with segyio.open(done.output.path, ignore_geometry=True) as file:
        samples, factors = file.trace.raw[:], 2.0 ** -file.attributes(169)[:]
    assert_array_equal(np.delete(samples, 3, axis=0), stored)
    assert_array_equal(samples[3] * factors[3], 3 + np.arange(50))
    assert done.word("uncertainty")[3] * factors[3] == 3.5


def test_a_time_range_is_written_with_its_delay(tmp_path):
    path = Build(wiggles(7) * (np.arange(7) > 0)[:, None], words={109: ("h", 100)}).write(tmp_path)
    done = trip(scan(path, ReadSpec(time_ms=[119, 140])), tmp_path, unfilled=[0])
    with segyio.open(done.output.path, ignore_geometry=True) as file:
        assert_array_equal(file.samples, np.arange(120, 141, 2))
        assert_array_equal(file.trace.raw[1:], wiggles(7)[1:, 10:21])
