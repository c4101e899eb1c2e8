"""Every sample format gives the right values, and a wrong label does not pass in silence."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from recon_core import read_segy
from recon_core.segy import scan
from recon_core.segy.reading import faults, traces
from recon_core.spec import ReadSpec
from tests.segy.builder import ALL_FORMATS, UNSIGNED_FORMATS, Build, ibm_word, wiggles

SMOOTH = (np.sin(np.arange(2400) * 0.21) * np.linspace(0.1, 30, 2400)).astype(np.float32).reshape(12, 200)


def words(*values):
    return struct.pack(f">{len(values)}I", *values)


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", ALL_FORMATS)
def test_every_format(tmp_path, code, order):
    values = wiggles() + (150 if code in UNSIGNED_FORMATS else 0)
    record = read_segy(Build(values, order, code).write(tmp_path))
    assert_array_equal(record.traces, values)
    assert record.warnings == []


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(
    ("code", "ends"), [(7, [-(2**23), 2**23 - 1]), (15, [1, 2**24 - 1]), (4, [-32768, 32767])]
)
def test_the_ends_of_the_unusual_formats(tmp_path, code, ends, order):
    assert read_segy(Build([ends], order, code).write(tmp_path)).traces.tolist() == [ends]


@pytest.mark.parametrize(("revision", "expected"), [(0, [24, -8]), (1, [24, -8]), (2, [0.375, -0.5])])
def test_gain_follows_the_revision_and_says_so(tmp_path, revision, expected):
    record = read_segy(Build([words(0x00030003, 0x0002FFFE)], code=4, revision=revision).write(tmp_path))
    assert record.traces.tolist() == [expected]
    assert "gain" in record.warnings[0]


def test_ibm_floats_of_known_value(tmp_path):
    known = {0xC276A000: -118.625, 0x41100000: 1, 0x42010000: 1, 0x46000001: 1, 0x40000000: 0, 0x00100000: 0}
    known |= {0x60FFFFFF: float(np.finfo(np.float32).max), 0x1B800000: 2.0**-149}
    assert read_segy(Build([words(*known)], code=1).write(tmp_path)).traces.tolist() == [list(known.values())]


def test_unnormalised_ibm_floats(tmp_path):
    raw = [words(*(ibm_word(float(value), shift=2) for value in trace)) for trace in wiggles()]
    record = read_segy(Build(raw, code=1).write(tmp_path))
    assert_array_equal(record.traces, wiggles())
    assert record.warnings == []


@pytest.mark.parametrize("values", [SMOOTH, wiggles(), np.random.default_rng(0).standard_normal((9, 99))])
@pytest.mark.parametrize("order", "><")
def test_ieee_floats_labelled_ibm(tmp_path, values, order):
    path = Build(values, order, binary={3225: ("h", 1)}).write(tmp_path)
    assert "`read.sample_format` to 5" in read_segy(path).warnings[0]
    corrected = read_segy(path, sample_format="IEEE")
    assert_array_equal(corrected.traces, np.float32(values))
    assert corrected.warnings == []


def test_ibm_floats_labelled_ieee(tmp_path):
    path = Build(SMOOTH, code=1, binary={3225: ("h", 5)}).write(tmp_path)
    assert "`read.sample_format` to 1" in read_segy(path).warnings[0]
    assert_allclose(read_segy(path, sample_format=1).traces, SMOOTH, rtol=1e-6)


@pytest.mark.parametrize("code", [1, 5])
def test_rightly_labelled_floats_raise_no_doubt(tmp_path, code):
    assert read_segy(Build(SMOOTH, code=code).write(tmp_path)).warnings == []


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize(
    ("code", "label"), [(1, 0), (2, 0), (3, 0), (5, 0), (6, 0), (8, 0), (5, 99), (3, 1), (5, 3)]
)
def test_a_missing_or_impossible_code_is_inferred(tmp_path, code, label, order):
    record = read_segy(Build(order=order, code=code, binary={3225: ("h", label)}).write(tmp_path))
    assert_array_equal(record.traces, wiggles())
    assert ["`read.sample_format`" in warning for warning in record.warnings] == [True]


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 5])
def test_the_compiled_kernels_match_numpy_on_any_bits(tmp_path, monkeypatch, code, order):
    random = np.random.default_rng(1)
    tame = random.integers(0x38000000, 0x48000000, (20, 67)).astype(f"{order}u4")
    raw = [row.tobytes() for row in tame] + [random.bytes(268) for _ in range(200)] + [bytes(268)]
    path, rows = Build(raw, order, code).write(tmp_path), np.arange(221)
    plain = scan(path, ReadSpec(sample_format=code))
    expected = plain.read_traces(rows)
    monkeypatch.setattr(traces, "COMPILED_FROM_BYTES", 0)
    monkeypatch.delattr(faults.QuickLook, "of")
    compiled = scan(path, ReadSpec(sample_format=code))
    assert_array_equal(compiled.read_traces(rows).view(np.uint32), expected.view(np.uint32))
    assert_array_equal(compiled.read_traces(rows, slice(5, 9)), expected[:, 5:9])
    assert_array_equal(compiled.live, plain.live)
    assert_allclose(compiled.rms, plain.rms, rtol=1e-6)
