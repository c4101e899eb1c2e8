"""Any bytes give data or a `ReconError` that says why not; limits hold before anything large is made."""

import gzip
import io
import os
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recon_core import ReconError, read_segy
from recon_core.segy import probe
from recon_core.segy.probing import probe as probing
from recon_core.segy.reading import record
from tests.segy.builder import Build
from tests.segy.fuzzing import SEEDS, TELLING_BYTES, exercise


def saved_array():
    np.save(buffer := io.BytesIO(), np.ones((100, 100), np.float32))
    return buffer.getvalue()


NOT_SEISMIC = {
    "empty": (b"", "is empty"),
    "short": (b"hello", "too few"),
    "prose": (b"This is not a seismic file.\n" * 9000, "not SEG-Y"),
    "table": (b"1,2,3\n" * 50_000, "not SEG-Y"),
    "UTF-16 prose": ("Not a seismic file at all.\n".encode("utf-16-le") * 9000, "not SEG-Y"),
    "zeros": (bytes(100_000), "not SEG-Y"),
    "ones": (b"\1" * 1268 * 50, "not SEG-Y"),
    "ramp": (bytes(range(256)) * 2000, "not SEG-Y"),
    "raw floats": (np.ones(300_000, np.float32).tobytes(), "not SEG-Y"),
    "raw small integers": (np.random.default_rng(0).integers(1, 9, 50_000, np.int16).tobytes(), "not SEG-Y"),
    "raw counting integers": (np.arange(200_000, dtype=np.int32).tobytes(), "not SEG-Y"),
    "random": (np.random.default_rng(0).bytes(500_000), "not SEG-Y"),
    "gzip": (gzip.compress(bytes(Build())), "gzip archive. Unpack"),
    "NumPy": (saved_array(), "NumPy array"),
    "swapped in pairs": (np.frombuffer(bytes(Build(revision=2)), "u2").byteswap().tobytes(), "in pairs"),
    "headers only": (bytes(Build())[:3600], "no traces"),
    "part of a trace": (bytes(Build())[:3900], "no whole trace"),
}


@pytest.mark.parametrize("kind", NOT_SEISMIC)
def test_other_files_are_refused_by_the_probe(tmp_path, kind):
    data, message = NOT_SEISMIC[kind]
    (tmp_path / "line.sgy").write_bytes(data)
    with pytest.raises(ReconError, match=message):
        probe(tmp_path / "line.sgy")


def test_paths_that_are_not_files(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path, message in (
        (tmp_path / "absent", "cannot be opened"),
        (tmp_path, "folder"),
        (tmp_path / "pipe", "pipe"),
    ):
        with pytest.raises(ReconError, match=message):
            read_segy(path)


@pytest.mark.parametrize(
    ("read", "message"),
    [
        ({"dt": 2}, "Did you mean 'dt_us'"),
        ({"dt_us": 0}, "dt_us"),
        ({"dt_us": True}, "Give a number"),
        ({"sample_format": 13}, "sample_format"),
        ({"byte_order": "little"}, "leave out `read.byte_order`"),
    ],
)
def test_wrong_overrides_are_named(tmp_path, read, message):
    with pytest.raises(ReconError, match=message):
        read_segy(Build().write(tmp_path), **read)


@pytest.mark.parametrize(
    ("build", "size", "message"),
    [
        (Build(np.ones((1, 1)), code=8), 3600 + 241 * 600_000_000, "600,000,000 traces, above the limit"),
        (
            Build(revision=2, binary={3269: ("i", 2**28)}, words={115: ("H", 0)}),
            3840 + 2**30,
            "samples, above",
        ),
        (Build(), 3600 + 440 * 100_000_000, "limit of 17,179,869,184 bytes for one array"),
    ],
)
def test_limits_hold_before_any_large_allocation(tmp_path, build, size, message):
    os.truncate(path := build.write(tmp_path), size)  # sparse: it takes no room
    tracemalloc.start()
    with pytest.raises(ReconError, match=message):
        read_segy(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_the_limit_on_file_size(tmp_path, monkeypatch):
    monkeypatch.setattr(probing, "MAX_FILE_BYTES", 8000)
    with pytest.raises(ReconError, match="8,880 bytes, above the limit of 8,000"):
        probe(Build().write(tmp_path))


def test_padding_counts_towards_the_limit_on_one_array(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "MAX_MEMORY_BYTES", 10_000)
    with pytest.raises(ReconError, match="12 traces of 550 samples"):
        read_segy(Build(words={109: ("h", [0] * 6 + [1000] * 6)}).write(tmp_path))


@settings(max_examples=60)
@given(
    st.sampled_from(range(len(SEEDS))),
    st.dictionaries(st.sampled_from(TELLING_BYTES) | st.integers(0, 6000), st.integers(0, 255), max_size=6),
    st.none() | st.integers(0, 9000),
)
def test_damaged_files_give_data_or_a_refusal(tmp_path_factory, seed, changes, cut):
    data = bytearray(SEEDS[seed])
    for place, value in changes.items():
        data[place % len(data)] = value
    exercise(bytes(data[:cut]), tmp_path_factory.getbasetemp())
