"""Output that the next program accepts, with everything of the input that can be kept."""

import struct

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from recon_core import read_segy
from recon_core.segy import SegyWriter, create_segy, scan
from recon_core.segy.headers import set_word
from recon_core.segy.writing import sink
from recon_core.spec import ByteKey
from tests.segy.builder import ALL_FORMATS, UNSIGNED_FORMATS, Build, cards, padded, stanza, wiggles
from tests.segy.copying import copy

NOTES = ["FLAG IN BYTES 237-240", "A SECOND NOTE"]


def with_segyio(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:].reshape(file.tracecount, -1), file.samples


def raw_traces(path, count, stride):
    return np.frombuffer(path.read_bytes()[-count * stride :], np.uint8).reshape(count, stride)


@st.composite
def builds(draw):
    su = draw(st.booleans()) and draw(st.booleans())
    code = 5 if su else draw(st.sampled_from(ALL_FORMATS))
    random = np.random.default_rng(draw(st.integers(0, 999)))
    count, length = draw(st.integers(1, 20)), draw(st.integers(1, 300))
    lengths = random.integers(1, length + 1, count) if draw(st.booleans()) else [length] * count
    traces = [random.integers(0 if code in UNSIGNED_FORMATS else -128, 128, size) for size in lengths]
    revision = draw(st.integers(0, 2))
    words = {byte: ("i", random.integers(-(2**31), 2**31, count)) for byte in (9, 37, 73, 189)}
    words[233] = ("8s", [random.bytes(8) for _ in range(count)])
    stanzas = (stanza("((A: text))"),) * (draw(st.integers(0, 2)) if revision else 0)
    order, dt = draw(st.sampled_from("><")), draw(st.integers(1, 65535))
    return Build(traces, order, code, dt, revision, su, words=words, stanzas=stanzas)


@settings(max_examples=60)
@given(builds())
def test_round_trip_across_format_byte_order_and_revision(tmp_path_factory, build):
    folder = tmp_path_factory.getbasetemp()
    expected, output = padded(build.traces), copy(build.write(folder))
    assert (folder / "data").read_bytes() == bytes(build)
    assert_array_equal(with_segyio(output)[0], expected)
    record = read_segy(output)
    assert_array_equal(record.traces, expected)
    assert record.dt == build.dt / 1e6
    twin = Build(expected, dt=build.dt, words=build.words)
    assert output.read_bytes().endswith(bytes(twin)[3600:])


def test_every_header_byte_survives_but_the_count_and_interval(tmp_path):
    random = np.random.default_rng(0)
    noise = {31: ("78s", [random.bytes(78) for _ in range(12)]), 119: ("122s", random.bytes(122))}
    build = Build(words=noise | {115: ("H", 462), 117: ("H", 0)}, binary={3301: ("6s", b"VENDOR")})
    output = copy(build.write(tmp_path))
    assert output.read_bytes()[3600:] == bytes(Build(words=noise))[3600:]
    assert output.read_bytes()[3300:3306] == b"VENDOR"


def test_float_results_from_an_integer_file_do_not_wrap(tmp_path):
    file = scan(Build(code=3).write(tmp_path))
    with SegyWriter(tmp_path / "out", file) as writer:
        writer.write(file.read_headers([0]), np.full((1, 50), 1e6 + 0.5))
    assert_array_equal(with_segyio(tmp_path / "out")[0], np.full((1, 50), 1e6 + 0.5))


@pytest.mark.parametrize("su", [False, True])
def test_little_endian_words_that_are_known_to_be_numbers_are_swapped(tmp_path, su):
    words = {221: ("i", 70_001), 233: ("4s", b"ACME"), 181: ("f", 0.004), 3: ("h", 0)}
    file = scan(
        Build(order="<", su=su, words=words, binary={3205: ("i", 31), 3255: ("h", 2)}).write(tmp_path)
    )
    headers = file.read_headers([0])
    set_word(headers, file.free_words()[0], 5, "little")
    with SegyWriter(tmp_path / "out", file, keys=[ByteKey(byte=221)]) as writer:
        writer.write(headers, file.read_traces([0]))
    header = bytes(raw_traces(tmp_path / "out", 1, 440)[0])
    assert struct.unpack_from(">i8x4si", header, 220) == (70_001, b"ACME", 5)
    assert header[180:184] == struct.pack(">f", 0.004)
    with segyio.open(tmp_path / "out", ignore_geometry=True) as opened:
        assert (opened.bin[3205], opened.bin[3255]) == ((0, 0) if su else (31, 2))


@pytest.mark.parametrize("encoding", ["cp037", "latin-1"])
def test_notes_take_blank_cards_and_the_others_keep_their_bytes(tmp_path, encoding):
    text = cards("CLIENT\0\xff", "", "AREA", encoding=encoding)
    output = copy(Build(text=text).write(tmp_path), NOTES).read_bytes()
    assert output[:3200] == cards("CLIENT\0\xff", "", "AREA", *NOTES, encoding=encoding)
    assert len(output) == 3600 + 12 * 440


def test_a_full_text_header_is_packed_to_make_room(tmp_path):
    lines = [*(f"LINE {number}" for number in range(39)), "END EBCDIC"]
    output = copy(Build(text=cards(*lines)).write(tmp_path), NOTES)
    assert output.read_bytes()[:3200] == cards(*lines[:36], "LINE 36 | LINE 37 | LINE 38", *NOTES, lines[-1])
    assert output.stat().st_size == 3600 + 12 * 440


@pytest.mark.parametrize("options", [{"su": True}, {"text": bytes(3200)}, {}])
def test_any_note_is_safe_in_the_text_header(tmp_path, options):
    output = copy(Build(**options).write(tmp_path), ["名\n\0" + "word " * 5000, "unseen"])
    assert_array_equal(with_segyio(output)[0], wiggles())
    assert "? word word" in " ".join(scan(output).text_header.split())


def test_extended_text_of_unstated_length_is_carried_and_counted(tmp_path):
    stanzas = (stanza("((A: one))"), stanza("((SEG: EndText))"))
    output = copy(Build(stanzas=stanzas, binary={3505: ("h", -1)}).write(tmp_path))
    assert output.read_bytes()[3600:10_000] == b"".join(stanzas)
    assert_array_equal(with_segyio(output)[0], wiggles())


EXTRAS = (("SEG00001", {1: ("Q", range(1, 13)), 161: ("d", 1000.125)}), ("VENDOR01", {1: ("4s", b"ACME")}))


@pytest.mark.parametrize("order", "><")
def test_extra_trace_headers_are_carried(tmp_path, order):
    output = copy(Build(order=order, revision=2, extras=EXTRAS).write(tmp_path))
    assert output.read_bytes()[3600:] == bytes(Build(revision=2, extras=EXTRAS))[3600:]
    assert struct.unpack_from(">BBhhI", output.read_bytes(), 3500) == (2, 0, 1, 0, 2)
    assert_array_equal(read_segy(output).traces, wiggles())


def test_extra_trace_headers_can_be_dropped_for_older_programs(tmp_path):
    output = copy(Build(revision=2, extras=EXTRAS).write(tmp_path), read={"extra_headers": "drop"})
    assert_array_equal(with_segyio(output)[0], wiggles())


def test_a_new_trace_does_not_inherit_the_extensions_position(tmp_path):
    file = scan(Build(revision=2, extras=EXTRAS).write(tmp_path))
    headers = file.read_headers([0, 0, 0])
    set_word(headers[1:], "cdp_x", [1025, 1050])
    with SegyWriter(tmp_path / "out", file) as writer:
        writer.write(headers, wiggles(3), np.array([0, 0, -1]))
    written = scan(tmp_path / "out")
    assert written.column("cdp_x").tolist() == [1000.125, 1025, 1050]
    assert [bytes(extra[1, :4]) for extra in written.read_extra_headers([1, 2])] == [b"ACME", bytes(4)]


@pytest.mark.parametrize(
    ("delays", "scalars", "start"),
    [([104, 100], 0, 100), ([-32768, -32760], 0, -32768), ([1005, 103], [-10, 0], 100.5)],
)
def test_padded_traces_all_start_at_the_same_time(tmp_path, delays, scalars, start):
    path = Build(wiggles(2), dt=500, words={109: ("h", delays), 215: ("h", scalars)}).write(tmp_path)
    record, output = read_segy(path), copy(path)
    again = read_segy(output)
    assert_array_equal(again.traces, record.traces)
    assert (again.start_ms, again.warnings, with_segyio(output)[1][0]) == (start, [], pytest.approx(start))


@pytest.mark.parametrize("dt_us", [4000, 62.5, 0.4, 100_000])
def test_a_supplied_interval_is_in_the_output(tmp_path, dt_us):
    output = copy(Build(dt=0, revision=0, binary={3521: ("Q", 77)}).write(tmp_path), read={"dt_us": dt_us})
    assert (scan(output).dt_us, scan(output).warnings) == (dt_us, [])
    assert_array_equal(with_segyio(output)[0], wiggles())


def test_traces_too_long_for_revision_1(tmp_path):
    path = create_segy(tmp_path / "long.sgy", {}, wiggles(2, 70_000), 0.001)
    assert_array_equal(with_segyio(path)[0], wiggles(2, 70_000))


def test_a_failure_leaves_the_old_output_and_nothing_else(tmp_path, monkeypatch):
    path = Build().write(tmp_path)
    (tmp_path / "output.sgy").write_text("old")
    monkeypatch.setattr(sink, "output_binary", lambda *_: Build(wiggles(1, 160)).file_header()[3200:])
    with pytest.raises(RuntimeError, match="segyio does not read back"):
        copy(path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["data", "output.sgy"]
    assert (tmp_path / "output.sgy").read_text() == "old"


def test_a_created_cube_has_its_geometry_in_segyio(tmp_path):
    inline, crossline = np.mgrid[1:4, 20:24]
    cube = wiggles().reshape(3, 4, 50)
    path = create_segy(
        tmp_path / "cube.sgy", {"inline": inline, "crossline": crossline}, cube, 0.004, "A CUBE"
    )
    with segyio.open(path) as file:
        assert (list(file.ilines), list(file.xlines), segyio.dt(file)) == ([1, 2, 3], [20, 21, 22, 23], 4000)
        assert_array_equal(segyio.cube(file), cube)
        assert file.text[0].startswith(b"C 1 A CUBE")
