"""A report's figures in plain words: warnings and the verdict."""

from recon_core.typing import Json

_USELESS_DB = 2.0  # leaving the traces empty scores 0 dB
_FAIR_DB = 3.0  # the error holds half the energy of the data
_GOOD_DB = 8.0  # a sixth
_FEW_TRACES = 8
_MOST_REMOVED = 0.6  # a little above the share of noise in data of 0 dB
_FAINT = 0.29  # traces of this share of the true amplitude cannot score above 3 dB

REGULAR_NOTE = (
    "The holes are regular, so the blind test thins the recorded traces again in the same way. That is a "
    "harder problem, with wider gaps and more aliasing: its figure is likely too gloomy, by several dB."
)
DENOISE_NOTE = (
    "Hidden traces are compared with their recorded values, noise included, so the blind SNR cannot "
    "exceed the input's own. It does not measure how much noise was removed: look at the removed noise."
)


def score_warnings(report: Json) -> list[str]:
    warnings = []
    blind, reference = report["holdout"], report["reference"]
    for score, what in ((blind, "The blind test"), (reference, "The comparison with the reference")):
        if score and score["snr_db"] < _USELESS_DB:
            place = "near" if score["snr_db"] > -_USELESS_DB else "below"
            doubt = "may be" if score is blind and report["pattern"] == "regular" else "are"
            warnings.append(
                f"{what} gives {score['snr_db']:.1f} dB, {place} 0 dB: the estimated traces {doubt} little "
                "or no better than empty ones, however real they look. Do not rely on them."
            )
    if _faint(report):
        warnings.append(
            f"The new traces have only {report['amplitude_ratio']:.0%} of the amplitude of their recorded "
            "neighbours, so they score near 0 dB: the method found little that it could predict."
        )
    if (report["removed_share"] or 0) > _MOST_REMOVED:
        warnings.append(
            f"De-noising took {report['removed_share']:.0%} of the recorded energy. Unless the input is that "
            "noisy, signal went with it: look for events in the removed noise."
        )
    if blind and _behind_baseline(report):
        warnings.append(
            f"The result is no better than the baseline: {blind['snr_db']:.1f} dB in the blind test, against "
            f"{blind['baseline_snr_db']:.1f} dB for linear interpolation. Try another method or window."
        )
    if blind and blind["traces"] < _FEW_TRACES:
        warnings.append(f"The blind test rests on only {blind['traces']} traces, so its figure is rough.")
    if blind and report["pattern"] == "regular":
        warnings.append(REGULAR_NOTE)
    if not blind and report["uncertainty"] and report["uncertainty"]["median_confidence"] < 0.5:
        warnings.append(
            "For most estimated traces the expected error is larger than the trace itself. "
            "Run the blind test (`holdout`) before you rely on them."
        )
    return warnings


def headline_db(report: Json) -> float | None:
    """The one figure to show of a job. A report of release 0.1 has only its tests' scores to offer."""
    if "headline_db" in report["verdict"]:
        return report["verdict"]["headline_db"]
    score = report["reference"] or report["holdout"]
    return score["snr_db"] if score else None


def _faint(report: Json) -> bool:
    """When de-noising, traces may rightly be far weaker than their noisy neighbours."""
    ratio = report["amplitude_ratio"]
    return ratio is not None and ratio < _FAINT and not report["spec"]["denoise"]


def _behind_baseline(report: Json) -> bool:
    blind = report["holdout"]
    return report["method"]["name"] != "linear" and blind["snr_db"] <= blind["baseline_snr_db"] + 0.05


def verdict(report: Json) -> Json:
    """`level` is good, fair, poor or untested; `text` says what was done and how well."""
    traces, blind, reference = report["traces"], report["holdout"], report["reference"]
    made = f"Reconstructed {traces['reconstructed']:,} traces beside {traces['recorded']:,} recorded."
    sentences = [made if traces["reconstructed"] else "No trace was added."]
    if report["removed_share"] is not None:
        sentences.append(f"De-noising took {report['removed_share']:.0%} of the recorded traces' energy.")
    if traces["unfilled"]:
        sentences.append(f"{traces['unfilled']:,} stay unfilled.")
    if blind:
        low, high = blind["interval_db"]
        sentences.append(
            f"Hidden recorded traces came back at {blind['snr_db']:.1f} dB (likely {low:.1f} to "
            f"{high:.1f}); linear interpolation gives {blind['baseline_snr_db']:.1f} dB."
        )
        if report["pattern"] == "regular":
            sentences.append("With regular holes that test is harder than the job itself.")
    if reference:
        sentences.append(f"Against the reference the result scores {reference['snr_db']:.1f} dB.")
    score = reference or blind
    if _faint(report) and not reference:
        level = "poor"
        sentences.append("The new traces are nearly empty.")
    elif not score:
        level = "untested"
        sentences.append("Nothing was tested, so there is no evidence of its quality.")
    elif score["snr_db"] < _FAIR_DB:
        level = "poor"
    else:
        level = "fair" if score["snr_db"] < _GOOD_DB or (blind and _behind_baseline(report)) else "good"
    return {"level": level, "text": " ".join(sentences)}
