"""The sample interval, and traces that start at different times."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from recon_core import ReconError, read_segy
from recon_core.errors import NeedsInputError
from recon_core.segy import SegyFile, scan
from recon_core.spec import ReadSpec
from tests.segy.builder import Build, padded, wiggles
from tests.segy.copying import copy


@pytest.mark.parametrize(
    ("options", "dt"),
    [
        ({"binary": {3217: ("H", 0)}}, 0.002),
        ({"words": {117: ("H", 0)}}, 0.002),
        ({"binary": {3217: ("H", 0)}, "words": {117: ("H", [0] * 11 + [500])}}, 0.0005),
        ({"dt": 50_000}, 0.05),
        ({"dt": 50_000, "su": True}, 0.05),
        ({"dt": 62, "revision": 2, "binary": {3273: ("d", 62.5)}}, 62.5e-6),
    ],
)
def test_the_interval_comes_from_the_header_that_has_it(tmp_path, options, dt):
    record = read_segy(Build(**options).write(tmp_path))
    assert (record.dt, record.warnings) == (dt, [])


def test_on_disagreement_the_binary_header_wins_with_a_warning(tmp_path):
    path = Build(words={117: ("H", 4000)}).write(tmp_path)
    record = read_segy(path)
    assert record.dt == 0.002
    assert all(part in record.warnings[0] for part in ("2000", "4000", "`read.dt_us`"))
    assert read_segy(path, dt_us=4000).warnings == []


@pytest.mark.parametrize("su", [False, True])
def test_an_unknown_interval_is_asked_for_and_needs_no_second_scan(tmp_path, su):
    path = Build(dt=0, su=su, words={109: ("h", [0] * 11 + [8])}).write(tmp_path)
    file = scan(path)
    assert (file.describe()["dt_us"], file.read_traces([0]).shape) == (None, (1, 50))
    with pytest.raises(NeedsInputError, match=r"read\.dt_us") as raised:
        read_segy(path)
    assert raised.value.key == "read.dt_us"
    file.save_index(tmp_path / "index")
    given = SegyFile.open(path, tmp_path / "index", ReadSpec(dt_us=4000))
    assert (given.dt, given.sample_count) == (0.004, 52)


@pytest.mark.parametrize(
    ("words", "start_ms", "shifts"),
    [
        ({109: ("h", [100, 104, 120])}, 100, [0, 2, 10]),
        ({109: ("h", [0, -6, 4])}, -6, [3, 0, 5]),
        ({109: ("h", [1000, 104, 12]), 215: ("h", [-10, 0, 10])}, 100, [0, 2, 10]),
        ({109: ("h", [100, 104, 120]), 215: ("h", 2105)}, 100, [0, 2, 10]),
    ],
)
def test_delayed_traces_are_padded_to_one_axis(tmp_path, words, start_ms, shifts):
    file = scan(Build(wiggles(3), words=words).write(tmp_path))
    expected = padded(wiggles(3), shifts)
    assert_array_equal(file.read_traces([0, 1, 2]), expected)
    assert_array_equal(file.read_traces([2, 0], slice(3, 7)), expected[[2, 0], 3:7])
    assert file.start_ms == start_ms
    assert "delays vary" in file.warnings[0]


def test_delays_and_lengths_that_both_vary(tmp_path):
    traces = [wiggles()[0], wiggles()[1, :20], wiggles()[2, :45]]
    record = read_segy(Build(traces, words={109: ("h", [0, 70, 3])}).write(tmp_path))
    assert_array_equal(record.traces, padded(traces, [0, 35, 2]))
    assert "rounded, by up to 1 ms" in record.warnings[-1]


def test_dead_and_auxiliary_traces_do_not_stretch_the_axis(tmp_path):
    words = {109: ("h", [0, 0, 500, 500]), 29: ("h", [2, 4, 1, 1])}
    record = read_segy(Build(wiggles(4), words=words).write(tmp_path))
    assert_array_equal(record.traces, wiggles(4))
    assert (record.start_ms, record.warnings) == (500, [])


def test_a_file_with_no_live_trace_keeps_its_length(tmp_path):
    assert scan(Build(np.zeros((2, 8)), words={109: ("h", [0, -3856])}).write(tmp_path)).sample_count == 8


def test_the_delay_in_a_garbled_header_is_not_believed(tmp_path):
    words = {109: ("h", [0, 16512, 0]), 115: ("H", [50, 9000, 50]), 117: ("H", [2000, 77, 2000])}
    record = read_segy(Build(wiggles(3), words=words).write(tmp_path))
    assert_array_equal(record.traces, wiggles(3))
    assert ["contradict" in warning for warning in record.warnings] == [True]


def test_delays_that_need_a_huge_axis_are_refused(tmp_path):
    with pytest.raises(ReconError, match="limit of 1,000,000"):
        scan(Build(np.ones((2, 8)), dt=1, words={109: ("h", [0, 30_000])}).write(tmp_path))


@pytest.mark.parametrize(("row", "delay"), [(0, 32_000), (7, 32_000), (7, -20_000)])
def test_a_stray_delay_is_named_and_does_not_stretch_the_axis(tmp_path, row, delay):
    path = Build(words={109: ("h", np.where(np.arange(12) == row, delay, 8))}).write(tmp_path)
    record = read_segy(path)
    assert_array_equal(record.traces, wiggles())
    assert [f"trace {row + 1} (cdp {101 + row}), {delay} ms" in text for text in record.warnings] == [True]
    assert scan(copy(path)).column("delay").tolist() == [8] * 12
    assert scan(path, ReadSpec(delays="follow")).sample_count == 50 + abs(delay - 8) // 2


def test_a_late_part_of_the_survey_is_no_stray_but_delays_can_be_ignored(tmp_path):
    path = Build(words={109: ("h", [0] * 9 + [2000] * 3)}).write(tmp_path)
    assert scan(path).sample_count == 1050
    assert_array_equal(read_segy(path, delays="ignore").traces, wiggles())


def test_a_time_range_of_padded_traces_which_companions_follow(tmp_path):
    path = Build(wiggles(3), words={109: ("h", [100, 104, 120])}).write(tmp_path)
    file = scan(path, ReadSpec(time_ms=[0, 124]))
    assert_array_equal(file.read_traces([2, 1], slice(1, None)), padded(wiggles(3), [0, 2, 10])[[2, 1], 1:13])
    assert scan(path).as_companion_of(file).sample_count == 13
    with pytest.raises(ReconError, match="the traces run from 100 to 218 ms"):
        scan(path, ReadSpec(time_ms=[0, 50]))
