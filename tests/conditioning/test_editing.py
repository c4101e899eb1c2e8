import numpy as np
import pytest

from benchmarks.spoiling import KINDS, spoiled_trace
from recon_core.conditioning.edit_lists import read_edit_list
from recon_core.conditioning.editing.diagnosis import Reason, diagnose
from recon_core.errors import ReconError
from recon_core.pipeline.preparation import prepare
from recon_core.segy import History, create_segy, scan
from recon_core.spec import JobSpec
from tests.conditioning.records import DT, NMO, Shots, run, samples_of, snr_db, spec_of

BAD = dict(zip((5, 30, 61, 80, 120), KINDS, strict=True))


@pytest.fixture(scope="module")
def shots():
    return Shots.line()


@pytest.fixture
def spoiled(shots, tmp_path):
    traces, rng = shots.traces(), np.random.default_rng(1)
    for row, kind in BAD.items():
        traces[row] = spoiled_trace(traces[row], DT, kind, rng)
    return shots.write(tmp_path / "spoiled.sgy", traces)


def edited(report):
    columns = report["conditioning"]["tables"]["edits"]["columns"]
    return {trace - 1: reason for trace, reason in zip(columns["trace"], columns["reason"], strict=True)}


def test_listed_edits_change_those_traces_and_no_others(shots, tmp_path):
    traces = shots.traces()
    file = shots.write(tmp_path / "in.sgy", traces)
    edit = {"kill": [{"field_record": 102, "channel": [20, 21]}], "reverse": [{"channel": 31}, {"trace": 31}]}
    report, output = run(file, edit=edit)
    result, killed, turned = samples_of(output), np.isin(np.arange(144), [67, 68]), shots.channel == 30
    assert np.array_equal(result[~killed & ~turned], traces[~killed & ~turned])
    assert np.array_equal(result[turned], -traces[turned])
    assert np.array_equal(output.estimated, killed)
    assert np.array_equal(output.history & History.EDITED > 0, killed | turned)
    assert "2 killed, 3 reversed" in output.text_header
    assert report["conditioning"]["edits"]["by_reason"] == {"listed": 5}


def test_a_job_that_only_reverses_has_work_to_do(shots, tmp_path):
    traces = shots.traces()
    report, output = run(shots.write(tmp_path / "in.sgy", traces), edit={"reverse": [{"offset": [0, 9999]}]})
    assert np.array_equal(samples_of(output), -traces)
    assert not report["warnings"]


def test_killed_traces_can_be_left_dead(spoiled):
    geometry = {"gather_by": ["field_record"], "axes": ["channel"], "max_distance": 0}
    output = run(spoiled, edit={"kill": [{"trace": 6}]}, geometry=geometry)[1]
    assert np.flatnonzero(~output.live).tolist() == [5]
    assert not samples_of(output)[5].any()


def test_auto_gives_each_bad_trace_its_reason_and_leaves_the_rest(shots, spoiled):
    report, output = run(spoiled, edit={"auto": True})
    assert edited(report) == BAD
    result, rest = samples_of(output), ~np.isin(np.arange(144), list(BAD))
    assert np.array_equal(result[rest], samples_of(spoiled)[rest])
    assert snr_db(shots.traces()[~rest], result[~rest]) > 12


def test_a_jobs_table_of_edits_repeats_them_and_keep_overrules_them(spoiled):
    found = prepare(spec_of(edit={"auto": True, "keep": [{"trace": 6}]}), spoiled)
    again = prepare(spec_of(edit=read_edit_list(found.tables["edits"].csv())), spoiled)
    assert np.flatnonzero(again.corrections.killed).tolist() == [30, 61, 80]
    assert np.flatnonzero(again.corrections.reversed).tolist() == [120]
    assert np.array_equal(found.corrections.killed, again.corrections.killed)


def test_with_auto_off_bad_traces_are_named_and_clean_ones_are_not(shots, spoiled, tmp_path):
    preparation = prepare(spec_of(), spoiled)
    assert preparation.file is spoiled
    assert "5 of 144 traces look bad" in preparation.warnings[0]
    assert "`edit.auto`" in preparation.warnings[0]
    for name, layout in (("line", shots), ("area", Shots.area())):
        clean = prepare(spec_of(), layout.write(tmp_path / f"{name}.sgy", layout.traces(noise=0.5)))
        assert (clean.warnings, clean.report) == ([], None)


def test_the_warning_reads_a_bounded_sample_and_is_led_to_the_bad_trace(tmp_path):
    line, channel = np.indices((400, 100))
    traces = np.sin(0.5 * np.arange(64) + 0.1 * channel[..., None]) * np.hanning(64)
    traces[333, 40] *= 0.01
    file = scan(
        create_segy(tmp_path / "long.sgy", {"field_record": 1 + line, "channel": 1 + channel}, traces, DT)
    )
    preparation = prepare(spec_of(), file)
    assert preparation.report["suspects"]["examined"] < 17_000
    assert "in a sample look bad (1 weak; trace 33341)" in preparation.warnings[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_of_bad_channels_is_found_whole_at_any_scale(kind):
    traces, rng, run_of_bad = Shots.line(1, 64).traces(), np.random.default_rng(2), range(20, 26)
    for row in run_of_bad:
        traces[row] = spoiled_trace(traces[row], DT, kind, rng)
    for scale in (1e-25, 1e25):
        found = diagnose(traces * np.float32(scale), np.zeros(64, int), np.arange(64))
        assert np.flatnonzero(found.reasons).tolist() == list(run_of_bad)


def test_a_static_of_half_a_period_is_not_taken_for_reversal():
    traces = Shots.line(1).traces(delays_ms=16.0 * (np.arange(48) == 20))
    assert Reason.REVERSED not in diagnose(traces, np.zeros(48, int), np.arange(48)).reasons


def test_bad_shots_are_found_though_their_own_records_look_fine(tmp_path):
    area = Shots.area()
    traces = area.traces(noise=0.3)
    traces[area.shot == 4] *= -1
    traces[area.shot == 17] *= 0.03
    traces[area.channel == 12] *= -1
    found = prepare(spec_of(edit={"auto": True}, nmo=NMO), area.write(tmp_path / "in.sgy", traces))
    assert np.array_equal(found.corrections.killed, area.shot == 17)
    assert np.array_equal(
        found.corrections.reversed, ((area.shot == 4) ^ (area.channel == 12)) & (area.shot != 17)
    )
    stations = found.tables["stations"].describe()["columns"]
    verdicts = zip(stations["kind"], stations["number"], stations["verdict"], strict=True)
    assert {each for each in verdicts if each[2]} == {
        ("source", 105, "reversed"),
        ("source", 118, "weak"),
        ("receiver", 13, "reversed"),
    }


def test_a_stack_is_examined_along_its_line(tmp_path):
    traces = Shots.line(1).traces()
    traces[9] *= -1
    file = scan(create_segy(tmp_path / "stack.sgy", {"cdp": 500 + np.arange(48)}, traces, DT))
    found = prepare(JobSpec.parse({"edit": {"auto": True}}), file)
    assert np.flatnonzero(found.corrections.reversed).tolist() == [9]


def test_components_of_one_receiver_are_not_compared_with_each_other(tmp_path):
    line = Shots.line(1)
    three = Shots(line.sources, np.repeat(line.receivers, 3))
    traces = three.traces() * np.array([20, -1, 0.5])[three.channel % 3, None]
    file = three.write(tmp_path / "3c.sgy", traces, cdp_trace=1 + three.channel % 3)
    geometry = {"gather_by": ["cdp_trace"], "axes": ["group_x"]}
    assert not len(prepare(spec_of(edit={"auto": True}, geometry=geometry), file).tables["edits"])


def test_a_trace_between_holes_is_not_blamed_for_having_no_prediction():
    slots = np.r_[0:12, 17, 24:36]
    assert not diagnose(Shots.line(1).traces()[slots], np.zeros(len(slots), int), slots).reasons.any()


def test_selections_that_match_nothing_or_everything_are_reported(spoiled):
    found = prepare(spec_of(edit={"kill": [{"channel": 1}, {"field_record": 7}]}), spoiled, quick=True)
    assert found.warnings == ["The selection field_record 7 of `edit.kill` matches no trace."]
    assert found.survey.grid.shapes.tolist() == [[48]] * 3, "killing an end channel must not shrink the grid"
    with pytest.raises(ReconError, match="selects every live trace"):
        prepare(spec_of(edit={"kill": [{"byte 13": [1, 48]}]}), spoiled)
