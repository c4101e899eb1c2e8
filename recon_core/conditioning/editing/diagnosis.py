"""Tells bad traces from good ones along lines of traces, and says what is wrong with each.

Every test gives a *severity*: what it measured over its threshold, so that a trace above 1 is bad. A test
of several conditions gives the least of their severities. Thresholds were set on marine, land, stacked
and borehole records; `python -m benchmarks editing` measures what they find.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import ndimage

from recon_core.conditioning.editing.agreement import Agreement, compare
from recon_core.conditioning.editing.measures import Measures
from recon_core.conditioning.editing.sides import Sides
from recon_core.conditioning.prediction import PARTNERS
from recon_core.typing import Array


class Reason(IntEnum):
    """Stored in results, so the numbers must not change."""

    NONE = 0
    LISTED = 1
    NOISY = 2
    WEAK = 3
    SPIKY = 4
    MONO_FREQUENCY = 5
    REVERSED = 6

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


_SIDE_WIDTH = 5
_WIDE_SIDE_WIDTH = 15
_WIDE_CAUTION = 1.5
"""Within a run of noisy traces the near neighbours are noisy too. Far ones see that, but differ more."""
_ROUNDS = 4
"""Traces found bad are no longer anyone's neighbours, so each round reaches further into a run of them."""
_RAMP_STEPS = 8
"""Toward a source, amplitudes rise ever faster. A ramp excuses this many of its steps."""

_WEAK_DB = 9.0
"""Geophone coupling alone reaches about 6 dB."""
_LOUD_DB = 9.0
_SPIKE_RATIO = 4.0
"""Over the sharpest sample of the neighbours, near that time."""
_SPIKE_RMS = 5.0
"""A smaller spike does less harm than replacing the trace."""
_SPIKE_SHARE = 0.125
"""Of all the sharpness around it. A lone spike has a half, and a burst or a wavelet far less."""
_TONE_SHARE = 0.2
_TONE_DB = 16.0
"""Over the frequencies beside it. Swell reaches about 15 dB, and is better filtered than killed."""
_TONE_FLANKS = np.r_[-12:-3, 4:13]
_TONE_NEIGHBOURS_DB = 6.0
_UNEXPLAINED_DB = 5.0
_UNEXPLAINED_SHARE = 0.35
"""Of a neighbour's energy: the best replacement is seldom much better than that."""
_EXPLAINED_LOSS_DB = 1.5
"""A smaller share of it must be explained than of its neighbours, or it is merely better coupled."""
_LEAST_SUPPORT = 0.2
"""Of the neighbours'. A trace that nothing predicts, as between holes, is not to blame for it."""
_REVERSED_CORRELATION = 0.2
_REVERSED_SHARE = 0.4
"""Of the correlation that the neighbours reach."""
_REVERSED_MARGIN = 0.04
"""By which reversing must beat a time shift of half a period, which looks much the same."""
_TINY = 1e-20


@dataclass(frozen=True)
class Diagnosis:
    reasons: Array
    """(traces,), uint8: a `Reason`."""
    severities: Array
    """(traces,): above 1 where there is a reason."""

    def record(self, found: Array, reason: Reason, severities: Array) -> bool:
        """Give the traces that are `found` a reason, unless they have one. Returns whether any got it."""
        new = found & (self.reasons == Reason.NONE)
        self.reasons[new], self.severities[new] = reason, severities[new]
        return bool(new.any())


def diagnose(traces: Array, lines: Array, slots: Array) -> Diagnosis:
    """Examine (traces, samples), all live. Those of one of `lines` follow each other, at rising `slots`."""
    count = len(traces)
    found = Diagnosis(np.zeros(count, np.uint8), np.zeros(count))
    measures = Measures.of(traces)
    _test_amplitudes(found, measures, lines)
    _test_predictions(found, measures, lines, slots)
    return found


def _test_amplitudes(found: Diagnosis, measures: Measures, lines: Array) -> None:
    """These come first, since what they find would spoil the predictions of its neighbours."""
    tests = {Reason.MONO_FREQUENCY: _tone, Reason.SPIKY: _spike, Reason.NOISY: _loud, Reason.WEAK: _weak}
    for _ in range(_ROUNDS):
        sides = Sides(lines, found.reasons == Reason.NONE, _SIDE_WIDTH)
        severities = {reason: test(measures, sides) for reason, test in tests.items()}
        if not sum(found.record(severity > 1, reason, severity) for reason, severity in severities.items()):
            break


def _test_predictions(found: Diagnosis, measures: Measures, lines: Array, slots: Array) -> None:
    unsettled = np.ones(len(lines), bool)
    for _ in range(_ROUNDS):
        signs = np.where(found.reasons == Reason.REVERSED, np.float32(-1), np.float32(1))
        rest = np.flatnonzero(unsettled & np.isin(found.reasons, [Reason.NONE, Reason.REVERSED]))
        if not len(rest):
            break
        agreement = compare(measures.spectra[rest] * signs[rest, None, None], lines[rest], slots[rest])
        sides = Sides(lines[rest], np.ones(len(rest), bool), _SIDE_WIDTH)
        reversal, noise = np.zeros((2, len(lines)))
        reversal[rest] = _reversal(agreement, sides, lines[rest])
        wide = Sides(lines[rest], np.ones(len(rest), bool), _WIDE_SIDE_WIDTH, least=_SIDE_WIDTH)
        noise[rest] = np.maximum(
            _unpredictable(measures, rest, agreement, sides),
            _unpredictable(measures, rest, agreement, wide) / _WIDE_CAUTION * (wide.counts > 0).all(axis=0),
        )
        before = found.reasons.copy()
        found.record(reversal > 1, Reason.REVERSED, reversal)
        beside_reversed = ndimage.maximum_filter1d(reversal > 1, 2 * PARTNERS + 1)
        found.record((noise > 1) & ~beside_reversed, Reason.NOISY, noise)
        unsettled = np.isin(lines, lines[found.reasons != before])


def _decibels(energy: Array, usual: Array | float = 1.0) -> Array:
    return np.asarray(10 * np.log10((energy + _TINY) / (usual + _TINY)))


def _least(*severities: Array) -> Array:
    """Of conditions that must all hold. One that could not be measured does not."""
    return np.asarray(np.nan_to_num(np.minimum.reduce(severities)))


def _typical(by_frame: Array, counted: Array) -> Array:
    """Per trace, the median over the frames that count."""
    ordered = np.sort(np.where(counted, by_frame, np.nan), axis=1)
    return np.asarray(ordered[np.arange(len(ordered)), (counted.sum(axis=1) - 1) // 2])


def _excused_db(levels_db: Array, sides: Sides) -> Array:
    """How far above its neighbours a trace may lie because the level is rising toward it."""
    return np.asarray(_RAMP_STEPS * sides.ramps(levels_db).max(axis=0).clip(0))


def _weak(measures: Measures, sides: Sides) -> Array:
    """Far below both sides, in all and in most frames.

    A few neighbours may all be noisy, so with only a few a trace must be below the other lines too.
    """
    overall = -_decibels(measures.mean_square, sides.lower(measures.mean_square))
    at_end = (sides.counts == 0).any(axis=0)
    overall -= at_end * _excused_db(-_decibels(measures.mean_square), sides)
    below_all = -_decibels(measures.mean_square, float(np.median(measures.mean_square)))
    overall = np.where(
        sides.counts.sum(axis=0) > _SIDE_WIDTH, overall, np.minimum(overall, below_all + _WEAK_DB / 2)
    )
    usual = sides.lower(measures.energy)
    throughout = _typical(-_decibels(measures.energy, usual), (usual > 0) & (measures.energy > 0))
    return _least(overall / _WEAK_DB, throughout / (_WEAK_DB / 2))


def _loud(measures: Measures, sides: Sides) -> Array:
    """Far above both sides, in all and in most frames. Traces beside a source are loud mostly early on."""
    overall = _decibels(measures.mean_square, sides.higher(measures.mean_square))
    throughout = _typical(_decibels(measures.energy, sides.higher(measures.energy)), measures.energy > 0)
    excused = _excused_db(_decibels(measures.mean_square), sides)
    return _least(overall / _LOUD_DB, (throughout - excused) / _LOUD_DB)


def _spike(measures: Measures, sides: Sides) -> Array:
    """A sample that stands out more than any near it, in time or along the line, and that matters."""
    kinks = measures.largest_kinks
    sharpness = kinks / (sides.higher(ndimage.maximum_filter1d(kinks, 3, axis=1)) + _TINY)
    size = kinks / np.sqrt(sides.higher(measures.mean_square) + _TINY)[:, None]
    around = 3 * ndimage.uniform_filter1d(measures.summed_kinks, 3, axis=1, mode="constant")
    share = kinks / (np.abs(around) + _TINY)
    return np.asarray(_least(sharpness / _SPIKE_RATIO, size / _SPIKE_RMS, share / _SPIKE_SHARE).max(axis=1))


def _tone(measures: Measures, sides: Sides) -> Array:
    """One frequency that holds much of the trace's energy, far above its flanks and the neighbours."""
    tones = measures.tones
    traces, peaks = np.arange(len(tones)), tones.argmax(axis=1)
    peak = tones[traces, peaks]
    flanks = np.abs(peaks[:, None] + _TONE_FLANKS).clip(0, tones.shape[1] - 1)
    over_flanks = _decibels(peak, np.median(tones[traces[:, None], flanks], axis=1))
    over_neighbours = _decibels(peak, np.fmax(*sides.medians_at(tones, peaks)))
    share = peak / (measures.total_power + _TINY)
    return _least(
        share / _TONE_SHARE, 10 ** ((over_flanks - _TONE_DB) / 20), over_neighbours / _TONE_NEIGHBOURS_DB
    )


def _reversal(agreement: Agreement, sides: Sides, lines: Array) -> Array:
    """Opposed to its prediction, by more than any time shift would bring it into line.

    A reversed trace makes its neighbours look a little reversed too, so only the worst of them counts.
    """
    usual = sides.higher(agreement.best)
    opposed = -agreement.correlation
    margin = -agreement.worst - agreement.best
    severity = _least(
        opposed / _REVERSED_CORRELATION,
        opposed / (_REVERSED_SHARE * usual + _TINY),
        margin / _REVERSED_MARGIN,
    )
    doubted = np.where(severity > 1, opposed, 0)
    severity[doubted < ndimage.maximum_filter1d(doubted, 2 * PARTNERS - 1)] = 0
    return np.maximum(severity, _reversed_runs(agreement, usual, lines))


def _reversed_runs(agreement: Agreement, usual: Array, lines: Array) -> Array:
    """Within a reversed stretch of cable the traces agree, so it shows only as a break at either end."""
    before, after = agreement.by_side / np.maximum(_REVERSED_CORRELATION, _REVERSED_SHARE * usual)
    clarity = _least(before[:-1], -after[:-1], -before[1:], after[1:])
    breaks = np.flatnonzero(clarity > 1)
    severity = np.zeros(len(lines))
    for line in np.unique(lines[breaks]):
        ends = breaks[lines[breaks] == line]
        starts, stops = ends[::2], ends[1::2]
        if len(starts) == len(stops) and (stops - starts).sum() < np.count_nonzero(lines == line) / 3:
            for start, stop in zip(starts, stops, strict=True):
                severity[start + 1 : stop + 1] = min(clarity[start], clarity[stop])
    return severity


def _unpredictable(measures: Measures, traces: Array, agreement: Agreement, sides: Sides) -> Array:
    """Much more than on either side is left unexplained, in most frames, and it is much of the trace."""
    energy = measures.energy[traces]
    unexplained = np.maximum(energy - agreement.explained, 0)
    throughout = _typical(_decibels(unexplained, sides.higher(unexplained)), energy > 0)
    throughout -= _excused_db(_decibels(measures.mean_square[traces]), sides)
    total = unexplained.sum(axis=1)
    excess = (total - sides.higher(total)) / (sides.higher(energy.sum(axis=1)) + _TINY)
    explained = agreement.explained.sum(axis=1) / (energy.sum(axis=1) + _TINY)
    loss = _decibels(sides.lower(explained), explained)
    enough = sides.counts.sum(axis=0) >= _SIDE_WIDTH - 1
    enough &= agreement.support > _LEAST_SUPPORT * sides.lower(agreement.support)
    return enough * _least(
        throughout / _UNEXPLAINED_DB, excess / _UNEXPLAINED_SHARE, loss / _EXPLAINED_LOSS_DB
    )
