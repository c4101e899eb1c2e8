"""Finding the traces: byte order, counts, extended headers, trailers, uneven lengths."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from recon_core import ReconError, read_segy
from recon_core.segy import probe, scan
from tests.segy.builder import Build, cards, padded, stanza, wiggles

END = stanza("((SEG: EndText))")
EXTENSION = ("SEG00001", {1: ("Q", range(1, 13))})
NO_COUNTS = {115: ("H", 0), 117: ("H", 0)}
RANDOM = np.random.default_rng(0)
VENDOR = {181: ("60s", [RANDOM.bytes(60) for _ in range(12)])}

QUIET = {
    "ordinary": {},
    "revision 0": {"revision": 0},
    "revision 2": {"revision": 2},
    "Seismic Unix": {"su": True},
    "Seismic Unix with vendor bytes": {"su": True, "words": VENDOR},
    "Seismic Unix, one trace": {"su": True, "traces": wiggles(1)},
    "Seismic Unix, count the same in both orders": {"su": True, "traces": wiggles(5, 257)},
    "Seismic Unix, muted where a binary header would be": {
        "su": True,
        "traces": np.pad(wiggles(4), ((0, 0), (990, 0))),
    },
    "Seismic Unix, 15 headers long": {"su": True, "traces": wiggles(30, 15)},
    "one trace whose samples all equal its count": {"traces": np.full((1, 2000), 2000), "code": 2},
    "one sample": {"traces": wiggles(3, 1)},
    "more than 32767 samples": {"traces": wiggles(2, 40_000)},
    "more than 65535 samples": {"traces": wiggles(2, 70_000), "revision": 2},
    "no count in the trace headers": {"words": NO_COUNTS},
    "blank trace headers": {"words": {1: ("240s", b""), 21: ("i", 0), 29: ("h", 0), **NO_COUNTS}},
    "blank text": {"text": bytes(3200)},
    "one stale count among the traces": {"words": {115: ("H", [50] * 5 + [75] + [50] * 6)}},
    "extended text": {"stanzas": (stanza("((A: one))"), stanza("two", "cp037"))},
    "extended text, blank": {"stanzas": (bytes(3200),)},
    "extended text, binary": {"stanzas": (b"((A: image))".ljust(3200, b"\x11"), RANDOM.bytes(3200))},
    "extended text, count -1": {"stanzas": (stanza("((A: one))"), END), "binary": {3505: ("h", -1)}},
    "extended text, count -1, binary": {"stanzas": (RANDOM.bytes(3200), END), "binary": {3505: ("h", -1)}},
    "extended text, count 0": {"stanzas": (cards("UNCOUNTED"),), "binary": {3505: ("h", 0)}},
    "count -1 and no extended text": {"binary": {3505: ("h", -1)}},
    "count 1 and no extended text, 5 traces long": {"traces": wiggles(12, 100), "binary": {3505: ("h", 1)}},
    "rubbish in revision 0": {"revision": 0, "binary": {3261: ("340s", RANDOM.bytes(340))}},
    "offset of the first trace": {
        "revision": 2,
        "stanzas": (bytes(500),),
        "binary": {3505: ("h", 0), 3521: ("Q", 4100)},
    },
}
WARNED = {
    "binary count 0": ({"binary": {3221: ("H", 0)}}, "50 fits the file"),
    "binary count stale": ({"binary": {3221: ("H", 1500)}}, "50 fits the file"),
    "binary count stale, two traces long": ({"binary": {3221: ("H", 160)}}, "50 fits the file"),
    "binary count stale, dividing the size": (
        {"binary": {3221: ("H", 60)}, "traces": wiggles(12)},
        "50 fits",
    ),
    "trace counts stale": ({"words": {115: ("H", 462)}}, "50 fits the file"),
    "trace counts stale, two traces long": ({"words": {115: ("H", 160)}}, "50 fits the file"),
    "both counts 0": ({"binary": {3221: ("H", 0)}, "words": {115: ("H", 0)}}, "50 fits the file"),
    "both counts stale": ({"binary": {3221: ("H", 75)}, "words": {115: ("H", 75)}}, "50 fits the file"),
    "trailing bytes": ({"tail": b"abc"}, "3 bytes are left over"),
    "trailing bytes, Seismic Unix": ({"tail": bytes(100), "su": True}, "100 bytes are left over"),
    "padding longer than a trace": ({"tail": bytes(1000)}, "1000 bytes are left over"),
    "uncounted trailer": ({"tail": stanza("((SEG: trailer))")}, "3200 bytes are left over"),
    "random trailer, two traces long": ({"tail": RANDOM.bytes(880)}, "880 bytes are left over"),
    "counted trailer": ({"tail": bytes(3200), "revision": 2, "binary": {3529: ("i", 1)}}, "trailer of 3200"),
    "extra headers": ({"revision": 2, "extras": (EXTENSION, ("VENDOR01", {}))}, "extra headers"),
    "extra headers, counted as in 2.1": (
        {"revision": 2, "extras": (EXTENSION,), "binary": {3507: ("H", 1), 3509: ("H", 2)}},
        "extra headers",
    ),
}
ORDERS = pytest.mark.parametrize("order", "><")


@ORDERS
@pytest.mark.parametrize("oddity", QUIET)
def test_reads_without_warning(tmp_path, oddity, order):
    build = Build(order=order, **QUIET[oddity])
    record = read_segy(build.write(tmp_path))
    assert_array_equal(record.traces, build.traces)
    assert (record.traces.dtype, record.dt, record.warnings) == (np.float32, 0.002, [])


@ORDERS
@pytest.mark.parametrize("oddity", WARNED)
def test_reads_and_says_what_was_odd(tmp_path, oddity, order):
    options, expected = WARNED[oddity]
    build = Build(order=order, **options)
    record = read_segy(build.write(tmp_path))
    assert_array_equal(record.traces, build.traces)
    assert [expected in warning for warning in record.warnings] == [True]


@pytest.mark.parametrize("name", ["line.sgy", "line.su", "line.dat"])
@pytest.mark.parametrize("su", [False, True])
def test_the_extension_is_ignored(tmp_path, name, su):
    layout = probe(Build(su=su, order="<").write(tmp_path, name))
    assert (layout.kind, layout.byte_order) == ("su" if su else "segy", "little")


@pytest.mark.parametrize(("first", "step"), [(0, 2), (1, 2), (0, 4), (0, 3)])
def test_traces_blanked_header_and_all_are_dead_not_skipped(tmp_path, first, step):
    data, live = bytes(Build(wiggles(48))), np.arange(48) % step == first
    traces = np.frombuffer(data, np.uint8, offset=3600).reshape(48, -1) * live[:, None]
    (tmp_path / "blanked").write_bytes(data[:3600] + traces.tobytes())
    record = read_segy(tmp_path / "blanked")
    assert_array_equal(record.traces, wiggles(48) * live[:, None])
    assert (record.live.tolist(), record.warnings) == (live.tolist(), [])


def test_a_tape_label_is_skipped(tmp_path):
    (tmp_path / "tape").write_bytes(b"   1SY1.0RECORD".ljust(128) + bytes(Build()))
    record = read_segy(tmp_path / "tape")
    assert_array_equal(record.traces, wiggles())
    assert record.text_header.startswith("C 1 A TEST LINE")


@pytest.mark.parametrize("options", [{}, {"su": True}, {"binary": {3221: ("H", 0)}}, {"words": NO_COUNTS}])
@pytest.mark.parametrize("cut", [1, 200, 300])
def test_a_cut_off_last_trace_is_left_out(tmp_path, options, cut):
    (tmp_path / "cut").write_bytes(bytes(Build(**options))[:-cut])
    record = read_segy(tmp_path / "cut")
    assert_array_equal(record.traces, wiggles()[:-1])
    assert any(f"{440 - cut} bytes are left over" in warning for warning in record.warnings)


LENGTHS = {
    "all different": [50, 40, 60, 45, 55],
    "two traces": [50, 60],
    "adding up to equal lengths": [50, 40, 60, 50],
    "only the last shorter": [50] * 30 + [40],
    "only the last longer": [50] * 30 + [60],
    "the last longer by a whole trace": [50] * 30 + [160],
    "only the first different": [20] + [50] * 30,
    "cancelling out between the probe's looks": [50] * 100 + [40, 60] + [50] * 200,
}


@pytest.mark.parametrize(
    "options", [{}, {"su": True, "order": "<"}, {"code": 3, "binary": {3221: ("H", 60)}}]
)
@pytest.mark.parametrize("pattern", LENGTHS)
def test_uneven_traces_are_padded(tmp_path, pattern, options):
    lengths = LENGTHS[pattern]
    traces = [trace[:length] for trace, length in zip(wiggles(len(lengths), 160), lengths, strict=True)]
    record = read_segy(Build(traces, **options).write(tmp_path))
    assert_array_equal(record.traces, padded(traces))
    assert [f"from {min(lengths)} to {max(lengths)} samples" in text for text in record.warnings] == [True]


@pytest.mark.parametrize("tail", [b"xy", bytes(1000), stanza("((trailer))")])
def test_uneven_traces_with_something_left_over(tmp_path, tail):
    traces = [trace[: 40 + row] for row, trace in enumerate(wiggles(5))]
    record = read_segy(Build(traces, tail=tail).write(tmp_path))
    assert_array_equal(record.traces, padded(traces))
    assert f"{len(tail)} bytes are left over" in record.warnings[0]


def test_traces_with_fewer_extra_headers_than_the_most(tmp_path):
    few = Build(revision=2, extras=(("SEG00001", {157: ("H", 1)}),))
    many = Build(revision=2, extras=(("SEG00001", {157: ("H", 2)}), ("VENDOR01", {1: ("i", 7)})))
    (tmp_path / "mixed").write_bytes(bytes(many) + bytes(few)[3600:])
    file = scan(tmp_path / "mixed")
    assert_array_equal(file.read_traces(np.arange(24)), np.vstack([wiggles(), wiggles()]))
    assert file.read_extra_headers([0, 12])[:, 1, 3].tolist() == [7, 0]


@pytest.mark.parametrize("offset", [0, 1])
@pytest.mark.parametrize("shape", [(4, 4), (2, 9), (12, 2)])
def test_a_declared_length_that_fits_beats_its_multiples(tmp_path, shape, offset):
    inline, crossline = np.indices(shape).reshape(2, -1)
    words = {
        1: ("i", 0),
        21: ("i", 0),
        29: ("h", 0),
        37: ("i", offset),
        189: ("i", inline),
        193: ("i", crossline),
    }
    record = read_segy(Build(wiggles(len(inline)), words=words | NO_COUNTS).write(tmp_path))
    assert_array_equal(record.traces, wiggles(len(inline)))


@pytest.mark.parametrize(
    ("count", "short", "options"),
    [
        (70_400, 4864, {}),
        (70_400, 4864, {"tail": b"abc", "order": "<"}),
        (70_400, 4864, {"su": True}),
        (2**17, 0, {}),
        (66_000, 65_535, {}),
    ],
)
def test_a_count_that_overflowed_its_16_bits_is_found(tmp_path, count, short, options):
    build = Build(wiggles(3, count), words={115: ("H", short)}, binary={3221: ("H", short)}, **options)
    record = read_segy(build.write(tmp_path))
    assert_array_equal(record.traces, build.traces)
    assert f"{count}, which is too many for their 16 bits" in record.warnings[0]


@pytest.mark.parametrize("su", [False, True])
def test_the_count_can_be_set_where_nothing_tells_it(tmp_path, su):
    path = Build(su=su, words={115: ("H", 75)}, binary={3221: ("H", 75)}, tail=b"abc").write(tmp_path)
    assert_array_equal(read_segy(path, sample_count=50).traces, wiggles())
    with pytest.raises(ReconError, match=r"`read\.sample_count`"):
        read_segy(path, sample_count=57)
