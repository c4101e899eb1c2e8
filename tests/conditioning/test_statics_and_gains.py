import numpy as np
import pytest

from recon_core.conditioning.shifting import shifted
from recon_core.errors import ReconError
from recon_core.pipeline.preparation import Preparation, prepare
from tests.conditioning.records import NMO, Shots, run, samples_of, snr_db, spec_of


def by_station(shots, spread, seed):
    rng = np.random.default_rng(seed)
    at_sources, at_receivers = (rng.normal(0, spread, len(end)) for end in (shots.sources, shots.receivers))
    return at_sources[shots.shot], at_receivers[shots.channel]


def test_a_shift_is_exact_for_whole_samples_and_keeps_mutes():
    shots = Shots.line(1, 4)
    traces = shots.traces(noise=0)
    traces[:, :20] = 0
    moved = shifted(traces, np.array([3.0, 0.0, 1.4, 1e6]))
    assert np.array_equal(moved[0, 3:], traces[0, :-3])
    assert np.array_equal(moved[1], traces[1])
    assert snr_db(shots.traces(5.6, noise=0)[2], moved[2]) > 50
    assert not moved[2, :21].any()
    assert not moved[3].any()


def test_header_statics_are_applied_once_less_what_was_applied(tmp_path):
    shots = Shots.line()
    source, group = np.rint(by_station(shots, 60, 0))  # in tenths of a millisecond
    words = {"source_static": source, "group_static": group, "total_static": source, "time_scalar": -10}
    file = shots.write(tmp_path / "in.sgy", shots.traces(-group / 10, noise=0), **words)
    output = run(file, statics={"headers": True})[1]
    assert snr_db(shots.traces(noise=0), samples_of(output)) > 45
    assert np.array_equal(output.column("total_static"), source + group)
    again = prepare(spec_of(statics={"headers": True}), output)
    assert np.array_equal(samples_of(again.file), samples_of(output))
    assert "moved no trace" in again.warnings[0]


def test_new_traces_have_no_static_pending(tmp_path):
    shots = Shots.line()
    source, group = np.rint(by_station(shots, 6, 0))
    file = shots.write(
        tmp_path / "in.sgy", shots.traces(-source - group), source_static=source, group_static=group
    )
    geometry = {"gather_by": ["field_record"], "axes": [{"key": "channel", "densify": 2}]}
    output = run(file, statics={"headers": True}, geometry=geometry, edit={"kill": [{"trace": 9}]})[1]
    pending = output.column("source_static") + output.column("group_static") - output.column("total_static")
    assert output.trace_count == 3 * 95
    assert not pending.any()


@pytest.mark.parametrize(("shots", "spread_ms"), [(Shots.area(), 2), (Shots.area(), 7), (Shots.line(24), 3)])
def test_residual_statics_line_the_traces_up(shots, spread_ms, tmp_path):
    late = sum(by_station(shots, spread_ms, 1))
    file = shots.write(tmp_path / "in.sgy", shots.traces(late, noise=0.5))
    found = prepare(spec_of(statics={"residual": True}, nmo=NMO), file)
    assert np.std(found.corrections.delays_ms + late) < 0.35 * np.std(late)
    assert found.report["statics"]["residual"]["coherence_after"] > 0.8
    words = {name: found.file.column(name) for name in ("source_static", "group_static", "total_static")}
    assert np.array_equal(words["total_static"], words["source_static"] + words["group_static"])
    assert np.abs(words["total_static"] - found.corrections.delays_ms).max() <= 1


def test_dip_is_not_taken_for_statics(tmp_path):
    shots = Shots.area()
    file = shots.write(tmp_path / "in.sgy", shots.traces(noise=0.3))
    assert (
        np.abs(prepare(spec_of(statics={"residual": True}, nmo=NMO), file).corrections.delays_ms).max() < 0.5
    )


def test_balance_takes_out_stations_and_keeps_amplitude_against_offset(tmp_path):
    shots = Shots.area()
    clean, gains = shots.traces(), np.exp(sum(by_station(shots, 0.4, 2)))
    spec, file = spec_of(balance="surface"), shots.write(tmp_path / "in.sgy", clean * gains[:, None])
    prepare(spec, file).save(tmp_path / "saved")
    loaded = Preparation.load(tmp_path / "saved", spec, file)
    left = np.log(samples_of(loaded.file).std(axis=1) / clean.std(axis=1))
    assert left.std() < 0.03
    assert abs(left[shots.offsets < 150].mean() - left[shots.offsets > 350].mean()) < 0.02
    assert loaded.tables["stations"].csv().count(b"\n") == 1 + 60


@pytest.mark.parametrize("keys", [{"balance": "surface"}, {"statics": {"residual": True}}])
def test_one_shot_has_no_stations_to_compare(keys, tmp_path):
    shots = Shots.line(1)
    with pytest.raises(ReconError, match="several shots into the same receivers"):
        prepare(spec_of(**keys), shots.write(tmp_path / "in.sgy", shots.traces()), quick=True)


def test_static_words_that_hold_something_else_are_refused(tmp_path):
    shots = Shots.line(1)
    with pytest.raises(ReconError, match="may hold something else"):
        prepare(
            spec_of(statics={"headers": True}),
            shots.write(tmp_path / "in.sgy", shots.traces(), source_static=9999),
        )
