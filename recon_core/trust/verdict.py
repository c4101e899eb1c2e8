"""A report's figures in plain words. The level, the text and the warnings all follow from one list of faults.

Each rule looks at one aspect of the job and returns its faults. A fault has the best level that it allows
and the warning that explains it, so no warning can speak against the level or against another.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.typing import Json

UNCHANGED = "Nothing changed"
_FAIR_DB = 3.0  # the error holds half the energy of the data
_GOOD_DB = 8.0  # a sixth
_SURELY_FAIR_DB = 6.0  # a good result's interval begins above it
_HARDLY_FAIR_DB = 5.0  # and a poor one's ends below it, unless it is useless
_ROUGH_DB = 4.0  # a margin from here on is worth a warning
_USELESS_DB = 2.0  # leaving the traces empty scores 0 dB
_FAINT = 0.29  # traces of this share of the true amplitude cannot score above 3 dB
_COVERED = 0.9  # the share of the traces from which a reference speaks for all
_LARGE_PART = 0.1
_FEW_TRACES = 8
_NO_GAIN_DB = 0.05
_SOME_LOSS, _MUCH_LOSS = 0.05, 0.25  # shares of the signal's energy
_ALIGNED = 0.3  # of the removed energy; noise that is truly random stays near 0
_LITTLE_REMOVED = 0.05
_NEARLY_ALL = 0.7  # the share of noise in data of -4 dB
_LEVELS = ("poor", "untested", "fair", "good")  # the first that some fault names is the verdict


@dataclass(frozen=True)
class _Fault:
    level: str
    warning: str | None = None


@dataclass(frozen=True)
class _Score:
    """The figure that a job is graded by."""

    snr_db: float
    margin_db: float
    """Half its interval."""
    source: str
    """For a sentence: "The expected SNR"."""
    tested: bool


def judge(report: Json, changes: Sequence[str] = ()) -> tuple[Json, list[str]]:
    """The report's `verdict`, and the warnings that explain it, the most serious first.

    `changes` tell what was done to the recorded traces before the solve: "Edited traces: 3 killed".
    """
    done = [*_what_was_done(report), *(f"{change.rstrip('.')}." for change in changes)]
    if not report["traces"]["reconstructed"] and not report["denoising"]:
        label = "Not graded" if changes else UNCHANGED
        text = " ".join([*done, "There is no estimate to grade."])
        return {"level": "untested", "label": label, "text": text, "headline": None, "headline_db": None}, []
    score = _score(report)
    faults = [*_score_faults(report, score), *_test_faults(report), *_denoising_faults(report)]
    if not any(fault.level == "poor" for fault in faults):
        faults += _uneven_faults(report)
    faults.sort(key=lambda fault: _LEVELS.index(fault.level))
    level = faults[0].level if faults else "good"
    headline, figure = _headline(report)
    verdict = {
        "level": level,
        "label": "Not tested" if level == "untested" else level.capitalize(),
        "text": " ".join([*done, *_how_well(report)]),
        "headline": headline,
        "headline_db": figure,
    }
    return verdict, [fault.warning for fault in faults if fault.warning]


def headline_db(report: Json) -> float | None:
    """The one figure to show of a job. A report of release 0.1 has only its tests' scores to offer."""
    if "headline_db" in report["verdict"]:
        return report["verdict"]["headline_db"]
    score = report["reference"] or report["holdout"]
    return score["snr_db"] if score else None


def _against_signal(report: Json) -> bool:
    """Whether the output is meant to hold the signal alone: it is de-noised, or most of it was moved."""
    expected, origins = report["expected"], report["origins"]
    replaced = origins["denoised"] + origins["moved"] > report["traces"]["recorded"] - origins["denoised"]
    return bool(expected and expected["signal_snr_db"] is not None and replaced)


def _headline(report: Json) -> tuple[str | None, float | None]:
    expected, reference = report["expected"], report["reference"]
    if _against_signal(report):
        return "expected against the signal", expected["signal_snr_db"]
    if expected and report["traces"]["reconstructed"]:
        return "expected SNR", expected["snr_db"]
    return ("against reference", reference["snr_db"]) if _covered(report) else (None, None)


def _covered(report: Json) -> bool:
    return bool(report["reference"] and report["reference"]["coverage"] >= _COVERED)


def _score(report: Json) -> _Score | None:
    """A reference counts for the traces that it covers, and the expected SNR for the rest."""
    expected, reference = report["expected"], report["reference"]
    if _covered(report):
        return _Score(reference["snr_db"], 0.0, "The SNR against the reference", tested=True)
    _, snr_db = _headline(report)
    if snr_db is None:
        return None
    margin_db = expected["snr_db"] - expected["interval_db"][0]
    source = "The expected SNR"
    if reference:
        shares = 10 ** (-np.array([reference["snr_db"], snr_db]) / 10)
        snr_db = float(-10 * np.log10(shares @ [reference["coverage"], 1 - reference["coverage"]]))
        source = "With the reference where it reaches, the expected SNR"
    return _Score(snr_db, margin_db, source, tested=bool(report["holdout"]))


def _score_faults(report: Json, score: _Score | None) -> Iterator[_Fault]:
    ratio, new = report["amplitude_ratio"], report["traces"]["reconstructed"]
    # Without the noise, traces may rightly be far weaker than their noisy neighbours.
    faint = ratio is not None and ratio < _FAINT and not report["spec"]["denoise"]
    if faint and (score is None or score.snr_db < _FAIR_DB):
        yield _Fault(
            "poor",
            f"The new traces have only {ratio:.0%} of the amplitude of their recorded neighbours, so they "
            "score near 0 dB: the method found little that it could predict.",
        )
    if score is None:
        if new:
            yield _Fault("untested")
        return
    stated = f"{score.source} is {score.snr_db:.1f} dB"
    if not new and not _covered(report):
        # De-noising alone is poor only for the signal that it loses, however noisy the input was.
        if score.snr_db < _GOOD_DB:
            yield _Fault("fair")
    elif score.snr_db < _USELESS_DB:
        yield _Fault(
            "poor",
            f"{stated}, {'near' if score.snr_db > -_USELESS_DB else 'below'} 0 dB: the estimated traces are "
            "little or no better than empty ones, however real they look. Do not rely on them.",
        )
    elif score.snr_db < _FAIR_DB and score.snr_db + score.margin_db < _HARDLY_FAIR_DB:
        yield _Fault("poor", f"{stated}: the error holds over half as much energy as the data.")
    elif not score.tested:
        yield _Fault("untested")
    elif score.snr_db < _GOOD_DB or score.snr_db - score.margin_db < _SURELY_FAIR_DB:
        yield _Fault("fair")


def _test_faults(report: Json) -> Iterator[_Fault]:
    blind, expected = report["holdout"], report["expected"]
    if not (blind and expected and report["traces"]["reconstructed"]):
        return
    # On regular holes both methods do better than in the test, which can therefore only prove a loss.
    ours = expected["snr_db"] if report["pattern"] == "regular" else blind["snr_db"]
    linear = blind["baseline_snr_db"]
    if ours <= linear + _NO_GAIN_DB and report["method"]["name"] != "linear":
        yield _Fault(
            "fair",
            f"The result is no better than the baseline: {ours:.1f} dB, against {linear:.1f} dB for linear "
            "interpolation. Try another `method` or `window`.",
        )
    low, high = expected["interval_db"]
    if high - low > 2 * _ROUGH_DB and not _covered(report) and blind["traces"] >= _FEW_TRACES:
        yield _Fault(
            "good",
            f"The expected SNR is rough: it may lie anywhere from {low:.0f} to {high:.0f} dB. That is "
            "usual where a few loud or wild traces hold the energy. Go by the expected SNR by place.",
        )
    if blind["traces"] < _FEW_TRACES and not _covered(report):
        tested = _traces(blind["traces"])
        yield _Fault("good", f"The blind test rests on only {tested}, so its figure is rough.")


def _uneven_faults(report: Json) -> Iterator[_Fault]:
    """One figure must not hide a bad region. A result that is poor throughout needs no such detail."""
    expected = report["expected"]
    if not expected or not report["traces"]["reconstructed"] or _against_signal(report) or _covered(report):
        return
    beyond = expected["extrapolated"]
    if beyond and beyond["snr_db"] < _FAIR_DB <= expected["snr_db"]:
        yield _Fault(
            "fair" if beyond["traces"] >= _LARGE_PART * expected["traces"] else "good",
            f"{_traces(beyond['traces'])} beyond the recorded ones had to be extrapolated, and can expect "
            f"only {beyond['snr_db']:.1f} dB. Narrow the grid to leave such traces out.",
        )
    elif expected["snr_db"] >= _GOOD_DB and expected["worst_tenth_snr_db"] < _FAIR_DB:
        yield _Fault(
            "fair",
            "The result is uneven: a tenth of the new traces can expect less than "
            f"{expected['worst_tenth_snr_db']:.1f} dB. The expected SNR by place shows where.",
        )
    elif expected["snr_db"] >= _GOOD_DB and expected["balanced_snr_db"] < _FAIR_DB:
        yield _Fault(
            "good",
            "Loud traces or times carry the figure: with all of them balanced it is "
            f"{expected['balanced_snr_db']:.1f} dB. The expected SNR by time shows which are weak.",
        )


def _denoising_faults(report: Json) -> Iterator[_Fault]:
    if not (found := report["denoising"]):
        return
    lost, removed = found["signal_lost_share"], found["removed_share"]
    if lost > _SOME_LOSS:
        level = "fair" if lost <= _MUCH_LOSS or _covered(report) else "poor"
        yield _Fault(
            level,
            f"De-noising took {removed:.0%} of the recorded energy, and with it about {lost:.0%} of the "
            "signal's. The leakage map shows where. Remove less.",
        )
    elif _removes_random_noise(report) and found["aligned_share"] > _ALIGNED and removed > _LITTLE_REMOVED:
        yield _Fault(
            "fair",
            f"{found['aligned_share']:.0%} of the removed noise lines up from trace to trace. Look at it: "
            "unless it is coherent noise that you meant to remove, whole events were lost.",
        )
    elif _removes_random_noise(report) and removed > _NEARLY_ALL:
        yield _Fault(
            "good",
            f"De-noising took {removed:.0%} of the recorded energy. Check in the removed noise that the "
            "input was that noisy.",
        )


def _removes_random_noise(report: Json) -> bool:
    return (report["spec"].get("noise") or {}).get("kind", "random") == "random"


def _traces(count: int) -> str:
    return f"{count:,} trace{'s' * (count != 1)}"


def _what_was_done(report: Json) -> Iterator[str]:
    traces = report["traces"] | report["origins"]
    beyond = f" ({traces['extrapolated']:,} extrapolated)" if traces["extrapolated"] else ""
    unmoved = traces["recorded"] - traces["earlier"]
    beside = [f"{unmoved:,} recorded"] * bool(unmoved)
    beside += [f"{traces['earlier']:,} from an earlier job"] * bool(traces["earlier"])
    beside_text = f" beside {' and '.join(beside)}" if beside else ""
    if traces["new"]:
        yield f"Reconstructed {_traces(traces['new'])}{beyond}{beside_text}."
    if traces["moved"]:
        yield f"Moved {traces['moved']:,} recorded onto the grid, by estimating them there."
    if not traces["reconstructed"]:
        yield "No trace was added."
    if found := report["denoising"]:
        yield (
            f"De-noising took {found['removed_share']:.0%} of the recorded traces' energy, and lost about "
            f"{found['signal_lost_share']:.0%} of the signal's."
        )
    if traces["unfilled"]:
        yield f"{traces['unfilled']:,} stay unfilled."


def _how_well(report: Json) -> Iterator[str]:
    expected, reference, traces = report["expected"], report["reference"], report["traces"]
    if expected:
        low, high = expected["interval_db"]
        recorded = f"{expected['snr_db']:.1f} dB (likely {low:.1f} to {high:.1f})"
        if _against_signal(report):
            noisy = f", and {recorded} against noisy records" if traces["reconstructed"] else ""
            yield f"Expect {expected['signal_snr_db']:.1f} dB against the signal{noisy}."
        elif traces["reconstructed"]:
            between, beyond = expected["interpolated"], expected["extrapolated"]
            apart = between and beyond and beyond["snr_db"] < min(_GOOD_DB, between["snr_db"] - _FAIR_DB)
            detail = f", but {beyond['snr_db']:.1f} dB where extrapolated" if apart else ""
            yield f"Expect {recorded}{detail}."
    if reference:
        part = f", which covers {reference['coverage']:.0%} of them," if not _covered(report) else ""
        yield f"Against the reference{part} the estimates score {reference['snr_db']:.1f} dB."
    if traces["reconstructed"] and not report["holdout"] and not _covered(report):
        if expected:
            yield "No blind test checked that figure."
        elif report["origins"]["earlier"] == traces["recorded"] > 0:
            yield "The input holds only our own estimates, so there is no truth to test against."
        else:
            yield "Nothing was tested, so there is no evidence of its quality."
