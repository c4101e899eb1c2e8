"""One dataset from many files, scanned and written in parts."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from recon_core import ReconError
from recon_core.segy import OutputFormat, ScanPlan, SegyFile, files_in, merge_scan, plan_scan, scan, scan_part
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.reading import parts
from recon_core.spec import ReadSpec
from tests.segy.builder import Build, cards, padded, stanza, wiggles

TRACES = wiggles(48)


def shots(folder, **odd):
    """Four files of 12 traces. The third has the options `odd`."""
    paths = []
    for shot in range(4):
        options = {
            "traces": TRACES[12 * shot : 12 * shot + 12],
            "words": {9: ("i", shot + 1), 13: ("i", range(12))},
        }
        paths.append(Build(**options | (odd if shot == 2 else {})).write(folder, f"shot{shot + 8}.sgy"))
    return paths


def scan_in_parts(paths, folder):
    plan_scan(paths).save(folder / "plan")
    plan = ScanPlan.load(folder / "plan")
    for number in [*reversed(range(len(plan.parts))), 0]:
        scan_part(plan, paths, number, folder)
    return plan, merge_scan(plan, paths, folder)


def assert_same(found, expected):
    rows = np.arange(expected.trace_count)
    assert found.describe() == expected.describe()
    assert_array_equal(found.read_headers(rows), expected.read_headers(rows))
    assert_array_equal(found.read_traces(rows), expected.read_traces(rows))
    assert_array_equal(found.rms, expected.rms)


@pytest.mark.parametrize("odd", [{}, {"code": 1}, {"code": 3, "stanzas": (stanza("((A: one))"),), "dt": 0}])
def test_rows_run_on_through_the_files(tmp_path, odd):
    paths, rows = shots(tmp_path, **odd), np.random.default_rng(0).integers(0, 48, 100)
    scan(paths).save_index(tmp_path / "index")
    file = SegyFile.open(paths, tmp_path / "index")
    assert_array_equal(file.read_traces(rows, slice(5, 30)), TRACES[rows, 5:30])
    assert_array_equal(file.column("field_record", rows), 1 + rows // 12)
    assert (file.name_row(25), file.warnings) == ("trace 2 of shot10.sgy (field_record 3, channel 1)", [])


def test_a_folder_is_listed_in_the_order_of_its_numbers_and_without_its_notes(tmp_path):
    paths = shots(tmp_path)
    for name in ("README.txt", ".hidden", "observer.PDF"):
        (tmp_path / name).write_text("notes")
    assert files_in(tmp_path) == paths


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ({"dt": 4000}, "shot10.sgy has a sample interval of 4000 µs, but 3 other files have .* 2000 µs"),
        ({"traces": wiggles(12, 60)}, "shot10.sgy has 60 samples per trace, but 3 other files have 50"),
        ({"order": "<"}, "shot10.sgy has little-endian"),
        ({"su": True}, "shot10.sgy has the Seismic Unix format"),
        (
            {"traces": [b""], "text": b"x", "binary": {1: ("h", 0)}, "su": True},
            "shot10.sgy: The file is not SEG-Y",
        ),
    ],
)
def test_the_file_that_disagrees_is_named_even_if_it_is_first(tmp_path, odd, message):
    paths = shots(tmp_path, **odd)
    with pytest.raises(ReconError, match=message):
        scan([paths[2], *paths[:2], paths[3]])


def test_a_file_given_twice_is_refused(tmp_path):
    with pytest.raises(ReconError, match=r"same file as shot8\.sgy"):
        scan([*shots(tmp_path), tmp_path / "shot8.sgy"])


def test_a_warning_and_a_later_loss_name_their_file(tmp_path):
    paths = shots(tmp_path, tail=b"abc")
    file = scan(paths, names=["a", "b", "line/c", "d"])
    assert [warning.startswith("line/c: 3 bytes are left over") for warning in file.warnings] == [True]
    paths[1].unlink()
    paths[3].write_bytes(paths[3].read_bytes() + b"x")
    for row, message in ((12, "^b: The file cannot be opened"), (40, "^d: The file has become longer")):
        with pytest.raises(ReconError, match=message):
            file.read_traces([0, row])


@pytest.mark.parametrize(("part_bytes", "count"), [(2000, 16), (11_000, 2)])
def test_a_scan_in_parts_equals_the_scan_in_one(tmp_path, monkeypatch, part_bytes, count):
    spoilt = TRACES[24:36].copy()
    spoilt[1], spoilt[7, 9], spoilt[11, :5] = 1e33, 1e12, np.nan
    paths = shots(tmp_path, traces=spoilt, words={109: ("h", 4)})
    whole = scan(paths)
    monkeypatch.setattr(parts, "PART_BYTES", part_bytes)
    plan, merged = scan_in_parts(paths, tmp_path)
    assert len(plan.parts) >= count
    assert (len(plan.parts) == 2, len(whole.warnings)) == (count == 2, 4)
    assert_same(merged, whole)


def test_a_range_that_finds_uneven_traces_has_its_file_walked_again(tmp_path, monkeypatch):
    lengths = [50] * 100 + [40, 60] + [50] * 200
    uneven = [trace[:length] for trace, length in zip(wiggles(302, 60), lengths, strict=True)]
    monkeypatch.setattr(parts, "PART_BYTES", 30_000)
    merged = scan_in_parts(shots(tmp_path, traces=uneven, words={}), tmp_path)[1]
    assert_array_equal(merged.read_traces(range(338)), padded([*TRACES[:24], *uneven, *TRACES[36:]]))


def test_a_gather_across_the_files_reads_its_own_bytes_once_and_neighbours_together(tmp_path, monkeypatch):
    file, sizes, fill = scan(shots(tmp_path)), [], ByteReader.fill

    def counted(reader, buffer, offset):
        sizes.append(buffer.nbytes)
        fill(reader, buffer, offset)

    monkeypatch.setattr(ByteReader, "fill", counted)
    by_midpoint = [12 * shot + channel for channel in (4, 5, 6) for shot in (3, 0, 2, 1)]
    assert_array_equal(file.read_traces(by_midpoint), TRACES[by_midpoint])
    assert sizes == [3 * 440] * 4


def test_our_flags_are_read_in_each_file_by_its_own_text(tmp_path):
    text = cards(
        "Reconstructed by seisrecon, method auto",
        "Flag in bytes 233-236 (int32): 1 reconstructed, 0 recorded",
    )
    file = scan(shots(tmp_path, text=text, words={233: ("i", [1] + [0] * 11)}))
    assert (np.flatnonzero(file.estimated).tolist(), file.flag_words) == ([24], [])


@pytest.mark.parametrize("sample_format", [1, 5])
def test_parts_joined_are_the_whole_file_and_their_scans_its_scan(tmp_path, sample_format):
    file = scan(shots(tmp_path), ReadSpec(time_ms=[10, 80]))
    output, runs = OutputFormat(file, sample_format=sample_format), np.split(np.arange(48), [20, 20, 21])
    with output.whole(tmp_path / "whole", output.text(["A NOTE"])) as writer:
        writer.write(file.read_headers(range(48)), file.read_traces(range(48)))
    joined = output.head(["A NOTE"], 48)
    for number, rows in enumerate(runs):
        with output.part(tmp_path / "part") as writer:
            writer.write(file.read_headers(rows), file.read_traces(rows))
        output.scan_part(tmp_path / "part", tmp_path / f"scan{number}")
        joined += (tmp_path / "part").read_bytes()
    assert joined == (tmp_path / "whole").read_bytes()
    merged = output.merge_scan(tmp_path / "whole", [tmp_path / f"scan{number}" for number in range(4)])
    assert_same(merged, scan(tmp_path / "whole"))
    with pytest.raises(RuntimeError, match="49 traces take"):
        output.check(tmp_path / "whole", 49)
