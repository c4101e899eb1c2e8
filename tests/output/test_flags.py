"""What the output says of each trace, and what a later job reads there."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from recon_core.output import NodeState, OutputIndex
from recon_core.segy import Corrections, History, scan
from recon_core.segy.headers import STANDARD_WORDS
from recon_core.spec.words import WORDS, Word
from tests.geometry.surveys import cube, stack_line
from tests.output.trips import trip
from tests.segy.builder import Build, cards, wiggles

INDEX = np.arange(60)
DENSIFY = {"axes": [{"key": "cdp", "densify": 2}]}


def test_recorded_traces_are_untouched_and_new_ones_flagged(tmp_path):
    thinned = cube().thinned().shuffled()
    done = trip(thinned.with_words({Word(225): 7 * np.arange(len(thinned))}), tmp_path)
    recorded = done.written.state == NodeState.RECORDED
    before = done.survey.node_rows[recorded]
    assert_array_equal(done.output.read_headers(recorded), done.source.read_headers(before))
    assert_array_equal(done.output.read_traces(recorded), thinned.samples[before])
    assert_array_equal(done.output.column(Word(233)), ~recorded)
    assert_array_equal(done.output.column(Word(237, "float32")), np.where(recorded, 0, 0.5 + np.arange(480)))
    assert all(part in done.output.text_header for part in ("233-236", "Sorted by inline, then crossline"))


def test_the_history_tells_every_kind_of_trace_apart(tmp_path):
    line = (
        stack_line().without("cdp").with_words({"cdp_x": 1000 + 10 * INDEX + 3 * (INDEX == 7), "cdp_y": 50})
    )
    corrections = Corrections(killed=INDEX[:-2] == 3, edited=INDEX[:-2] == 4, adjusted=INDEX[:-2] == 5)
    file = line[np.r_[:20, 22:60]].scanned(tmp_path).corrected(corrections)
    geometry = {"axes": [{"key": "cdp_x", "start": 1000, "step": 10}]}
    done = trip(file, tmp_path, geometry, true_positions=True, extrapolated=[21])
    expected = np.zeros(60)
    expected[[3, 4, 5, 7, 20, 21]] = [16 + 1, 16, 32, 4, 1, 2]
    assert_array_equal(done.word("history"), expected)
    assert np.flatnonzero(done.word("flag")).tolist() == [3, 7, 20, 21]
    assert set(done.word("flag")) == {0, 1}
    counts = [
        done.report["counts"][key] for key in ("interpolated", "extrapolated", "moved", "edited", "revived")
    ]
    assert counts == [2, 1, 1, 2, 1]
    assert (done.output.column("trace_id") == 1).all()


def test_a_chain_keeps_its_flags_in_the_same_words_and_tells_every_step(tmp_path):
    first = trip(stack_line()[INDEX != 9], tmp_path, notes=["Filled", "Blind test: 9 dB"], name="1.sgy")
    assert np.flatnonzero(first.output.estimated).tolist() == [9]
    second = trip(first.output, tmp_path, DENSIFY, notes=["Densified " + "at length " * 9], name="2.sgy")
    assert np.flatnonzero(second.word("flag")[::2]).tolist() == [9]
    assert (second.word("uncertainty")[18], second.report["counts"]["earlier"]) == (9.5, 1)
    third = trip(second.output, tmp_path, denoise=True, notes=["De-noised"], name="3.sgy")
    assert_array_equal(third.word("history"), second.word("history") + History.DENOISED)
    assert_array_equal(third.word("flag"), second.word("flag"))
    assert third.output.estimated.all()
    assert [done.report["flag"]["bytes"] for done in (first, second, third)] == ["233-236"] * 3
    densified = "Densified" + " at length" * 9 + "; cdp renumbered on all traces: new = 101 + 2 x (old - 101)"
    assert (
        third.output.lineage
        == third.report["lineage"]
        == ["Filled; Blind test: 9 dB", densified, "De-noised"]
    )
    assert third.output.text_header.count("Sorted by") == 1


def test_a_long_chain_keeps_every_step_and_the_place_of_the_flags(tmp_path):
    file = stack_line(8)[[0, 1, 2, 4, 5, 6, 7]].scanned(tmp_path)
    for step in range(12):
        file = trip(
            file, tmp_path, notes=[f"Step {step}", *["A long remark " * 5] * 3], name=f"{step}.sgy"
        ).output
    assert [text.split(";")[0] for text in file.lineage] == [f"Step {step}" for step in range(12)]
    assert np.flatnonzero(file.estimated).tolist() == [3]


@pytest.mark.parametrize("denoised", ["", "; recorded traces were de-noised"])
def test_the_flags_of_the_first_release_are_recognised(denoised, tmp_path):
    step = f"Reconstructed by seisrecon, method auto{denoised}"
    text = cards(
        "A LINE", step, "Sorted by cdp", "Flag in bytes 233-236 (int32): 1 reconstructed, 0 recorded"
    )
    file = scan(Build(text=text, words={233: ("i", [0, 1] * 6)}).write(tmp_path))
    assert file.history.tolist() == [8 * bool(denoised), 1] * 6
    done = trip(file, tmp_path, DENSIFY)
    assert done.output.column(Word(233))[::2].tolist() == [0, 1] * 6
    assert done.output.lineage[0] == step
    assert done.output.text_header.count("Flag in bytes") == 1


@pytest.mark.parametrize("text", [cards("A LINE"), cards("By hand, not by seisrecon")])
def test_ones_in_the_same_bytes_of_another_file_are_no_flags(text, tmp_path):
    assert not scan(Build(text=text, words={233: ("i", 1)}).write(tmp_path)).estimated.any()


def test_a_flag_word_that_another_program_has_overwritten_is_not_believed(tmp_path):
    text = cards(
        "Reconstructed by seisrecon, method auto",
        "Flag in bytes 233-236 (int32): 1 reconstructed, 0 recorded",
    )
    file = scan(Build(text=text, words={233: ("i", range(12))}).write(tmp_path))
    assert (file.estimated.any(), file.flag_words) == (False, [])


def test_the_flag_avoids_words_that_the_input_uses(tmp_path):
    done = trip(stack_line().with_words({Word(233): 77, Word(237): 88}).thinned(), tmp_path)
    assert_array_equal(done.word("flag"), done.written.state == NodeState.RECONSTRUCTED)
    assert_array_equal(done.output.estimated, done.word("flag"))
    assert (done.output.column(Word(233)) == 77).all()


def test_in_revision_2_the_flags_leave_the_last_words_alone(tmp_path):
    build = Build(wiggles(5), revision=2, words={21: ("i", [1, 2, 4, 5, 6])})
    done = trip(scan(build.write(tmp_path)), tmp_path)
    assert (done.word("flag").tolist(), done.report["warnings"]) == ([0, 0, 1, 0, 0, 0], [])
    assert not done.output.read_headers(range(6))[:, 224:].any()


def test_with_no_free_word_a_warning_says_so(tmp_path):
    unnamed = [word for word in STANDARD_WORDS if word.byte not in {each.byte for each in WORDS.values()}]
    full = stack_line().with_words(dict.fromkeys([*unnamed, Word(233), Word(237)], 5))
    report = trip(full.thinned(), tmp_path).report
    assert (report["flag"], len(report["warnings"])) == (None, 2)


def test_an_unfilled_node_stays_as_it_was_but_for_samples_that_are_not_data(tmp_path):
    line = stack_line().killed([3, 4])
    line.samples[3], line.samples[5] = np.nan, 1e33
    done = trip(line[np.r_[:30, 32:60]], tmp_path, unfilled=[3, 5, 30])
    assert done.written.state[[3, 4, 30, 31]].tolist() == [NodeState.UNFILLED, NodeState.RECONSTRUCTED] * 2
    assert done.output.read_traces([3, 4, 5, 30])[:, 0].tolist() == [0, 4, 0, 31]
    assert done.output.column("trace_id")[3:5].tolist() == [2, 1]


def test_only_the_new_traces_can_be_written(tmp_path):
    line = stack_line().killed([3]).with_words({"trace_id": np.select([INDEX == 3, INDEX == 59], [2, 4], 1)})
    done = trip(line[INDEX != 9], tmp_path, output={"traces": "new"}, denoise=True)
    assert (done.output.column("cdp").tolist(), done.report["counts"]["traces"]) == ([104, 110], 2)
    assert done.output.read_traces([0, 1])[:, 0].tolist() == [3, 9]


def test_a_saved_index_loads_the_same_and_an_old_one_has_a_history(tmp_path):
    state = np.array([NodeState.RECORDED, NodeState.RECONSTRUCTED], np.uint8)
    OutputIndex(np.arange(2), state, {"order": "cdp"}, None, np.uint8([8, 2])).save(tmp_path / "new")
    OutputIndex(np.arange(2), state, {}).save(tmp_path / "old")
    new, old = (OutputIndex.load(tmp_path / name) for name in ("new", "old"))
    assert (new.describe(), new.history_at(np.arange(2)).tolist()) == ({"order": "cdp"}, [8, 2])
    assert old.history_at(np.arange(2)).tolist() == [0, 1]
