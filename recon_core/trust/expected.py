"""The SNR that the traces which a job made are expected to have.

A method's own variance knows how hard each real hole is, but may be too large or too small throughout.
The blind test knows the true error, but at other holes. So the variance is scaled by the ratio of the
two on the hidden traces, and the true trace is taken to hold the estimate's energy plus the error's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from recon_core.trust.calibration import CALIBRATION, Calibration
from recon_core.trust.evidence import Comparison, HiddenTraces, JobEvidence, MadeTraces, Origin
from recon_core.trust.snr import decibels, interval_db
from recon_core.typing import Array

_TINY = np.finfo(np.float64).tiny
_MOST_DISCOUNTED_DB = 4.0  # of a surprise, only this much is discounted: the rest cannot be chance
_MOST_OUTLIER_DB = 9.0  # one wild hidden trace must not decide everything
_WILD = 8.0  # times the usual error
_SIGNAL_LEEWAY_DB = (-1.0, 2.0)  # how far the ratio without the noise may lie from that with it
_NOISE_FLOOR = 3e-4  # of the energy: solvers assume about this much noise even where there is none
_LEAST_SIGNAL_ERROR = 0.02  # of the variance: the noise is not known well enough to leave less
_ONE_HOLE_DB = 2.5  # the margin that a test of a single hole leaves
_UNTESTED_DB = 2.0  # the margin that is added where no blind test checks the variance
_TOO_LOUD = 2.0  # times the neighbours' energy; crossing events reach it, but the method is then sure of them
_DOUBTFUL = 0.1  # of the estimate's energy, as variance
_WIDEST_CONTRAST = 10.0  # so that one silent neighbour does not make every estimate too loud
_MOSTLY_EARLIER = 0.25


@dataclass(frozen=True)
class Energies:
    """Per trace: the energy of the true trace, and of the estimate's error."""

    truth: Array
    error: Array

    def snr_db(self, which: Array | slice = slice(None)) -> float:
        return float(decibels(self.truth[which].sum(), self.error[which].sum()))


@dataclass(frozen=True)
class Expectation:
    """A row for each trace of `JobEvidence.made`."""

    recorded: Energies
    """Against what would have been recorded, noise included."""
    signal: Energies | None
    judged: Array
    """The rows that the headline is about: the new and moved traces; if there are none, the de-noised."""
    interval_db: list[float]
    basis: str

    @property
    def snr_db(self) -> float:
        return self.recorded.snr_db(self.judged)


def expect(evidence: JobEvidence, constants: Calibration = CALIBRATION) -> Expectation | None:
    """None if there is no evidence."""
    made, hidden = evidence.made, evidence.hidden
    if hidden is None and made.earlier_share.mean() > _MOSTLY_EARLIER:
        return None  # the variance would measure how smooth our own estimates are
    judged = made.kinds != Origin.DENOISED if (made.kinds != Origin.DENOISED).any() else made.kinds >= 0
    if evidence.has_variance:
        found = _from_variance(evidence, judged, constants)
    elif evidence.comparison:
        found = _from_yardstick(evidence, evidence.comparison, judged, constants)
    elif hidden:
        found = _from_blind_test(evidence, hidden, judged)
    else:
        return None
    if hidden and made.earlier_share.any():
        found = _with_inherited_error(found, made, hidden)
    return _with_known_removal(found, made)


def _from_variance(evidence: JobEvidence, judged: Array, constants: Calibration) -> Expectation:
    made, hidden, denoise = evidence.made, evidence.hidden, evidence.denoise
    surprise_db, outlier_db, signal_surprise_db = _surprises(evidence)

    def gain_db(surprise: Array) -> Array:
        discounted = np.clip(surprise, -_MOST_DISCOUNTED_DB, _MOST_DISCOUNTED_DB)
        return constants.offset_db + surprise - (1 - constants.surprise_weight) * discounted

    usual_db, signal_db = gain_db(surprise_db), gain_db(signal_surprise_db)
    wild_db = constants.outlier_weight * np.minimum(outlier_db, _MOST_OUTLIER_DB)
    recorded, signal = _scaled(made, denoise, usual_db + wild_db, signal_db, constants.shortfall_weight)
    tame, _ = _scaled(made, denoise, usual_db, signal_db, 0.0)

    taken_off_db = tame.snr_db(judged) - recorded.snr_db(judged)
    from_sample = _ONE_HOLE_DB / np.sqrt(len(np.unique(hidden.holes))) if hidden else _UNTESTED_DB
    margins = [_margin_db(evidence, judged, constants), constants.wild_margin * taken_off_db, from_sample]
    checked = (
        f"calibrated on {len(hidden.error):,} hidden traces" if hidden else "with no blind test to check it"
    )
    basis = f"The method's own uncertainty at the traces that it made, {checked}."
    return Expectation(recorded, signal, judged, _interval(recorded.snr_db(judged), margins), basis)


def _surprises(evidence: JobEvidence) -> Array:
    """(3, traces): what `_surprise` finds on the hidden traces of each one's kind; 0 with no blind test."""
    made, hidden = evidence.made, evidence.hidden
    found = np.zeros((3, len(made.kinds)))
    if hidden is None:
        return found
    typical_noise = np.full(len(hidden.noise), np.median(_noise(made, evidence.denoise)))
    noise = hidden.noise if hidden.noise.any() else typical_noise
    variance = hidden.variance + noise if evidence.denoise else hidden.variance
    for rows, like in _paired(made, hidden):
        found[:, rows] = np.array(_surprise(hidden.error[like], variance[like], noise[like]))[:, None]
    return found


def _paired(made: MadeTraces, hidden: HiddenTraces) -> Iterator[tuple[Array, Array]]:
    """The extrapolated traces with the hidden edges, and the rest with the rest; or with all, if none."""
    for at_edge in (False, True):
        like = hidden.at_edge == at_edge
        yield (made.kinds == Origin.EXTRAPOLATED) == at_edge, like if like.any() else ~like


def _surprise(error: Array, variance: Array, noise: Array) -> tuple[float, float, float]:
    """Ratios of error to variance in dB: the usual one, what outliers add, and that without the noise."""
    known = (variance > 0) & (error > 0)
    if not known.any():
        return 0.0, 0.0, 0.0
    error, variance, noise = error[known], variance[known], noise[known]
    usual = float(np.average(10 * np.log10(error / variance), weights=np.sqrt(variance)))
    outliers = max(0.0, float(decibels(error.sum(), variance.sum())) - usual)
    tame = error < _WILD * 10 ** (usual / 10) * variance
    without_noise = float(decibels(np.sum((error - noise)[tame]), np.sum((variance - noise)[tame])))
    # A small difference of large sums is unsure, so it is kept near the usual ratio. And it is too small by
    # any signal that passed for noise, so it may raise the error further than it may lower it.
    leeway = float(np.clip(without_noise - usual, *_SIGNAL_LEEWAY_DB))
    return usual, outliers, usual + leeway


def _noise(made: MadeTraces, denoise: bool) -> Array:
    """The method's own figure; or else, when de-noising, what it took from a typical trace."""
    replaced = made.kinds == Origin.DENOISED
    if made.noise.any() or not denoise or not replaced.any():
        return made.noise
    return np.full(len(made.noise), np.median(made.removed[replaced]))


def _scaled(
    made: MadeTraces,
    denoise: bool,
    gain_db: Array | float,
    signal_gain_db: Array | float,
    shortfall_weight: float,
) -> tuple[Energies, Energies | None]:
    """Against the record and against the signal. Wild traces are noise, and count in the first alone."""
    noise = _noise(made, denoise)
    with_noise = made.variance + noise if denoise else made.variance
    without_noise = np.maximum(with_noise - noise, (not denoise) * _LEAST_SIGNAL_ERROR * with_noise)
    accounted_for = made.estimate + with_noise

    def energies(variance: Array, by_db: Array | float, neighbours: Array) -> Energies:
        # Energy that the neighbours have, and neither the estimate nor its variance, was missed unawares.
        shortfall = np.maximum(np.sqrt(neighbours) - np.sqrt(accounted_for), 0) ** 2
        error = variance * 10 ** (by_db / 10) + shortfall_weight * shortfall
        return Energies(made.estimate + error, error)

    recorded = _with_surplus(energies(with_noise, gain_db, made.neighbours), made)
    if not (denoise or noise.any()):
        return recorded, None
    if noise.sum() < _NOISE_FLOOR * made.estimate.sum() and (made.kinds != Origin.DENOISED).any():
        return recorded, recorded
    # A de-noised trace is its own neighbour, and is rightly weaker than it was.
    neighbours = made.typical_neighbour * (made.kinds != Origin.DENOISED)
    # So is a moved one, and if it was wild, that was noise.
    wild = (made.kinds == Origin.MOVED) & (neighbours > _WILD * np.median(made.typical_neighbour))
    neighbours = neighbours * ~wild
    error = np.minimum(energies(without_noise, signal_gain_db, neighbours).error, recorded.error)
    return recorded, Energies(made.estimate + error, error)


def _with_surplus(energies: Energies, made: MadeTraces) -> Energies:
    """A doubtful new trace that is far louder than its neighbours has borrowed from a loud one nearby."""
    new = (made.kinds == Origin.INTERPOLATED) | (made.kinds == Origin.EXTRAPOLATED)
    usual = np.maximum(made.typical_neighbour, made.neighbours / _WIDEST_CONTRAST)
    too_loud = new & (made.estimate > _TOO_LOUD * usual) & (made.variance > _DOUBTFUL * made.estimate)
    surplus = too_loud * (made.estimate - usual)
    return Energies(np.where(too_loud, usual, energies.truth), energies.error + surplus)


def _from_yardstick(
    evidence: JobEvidence, comparison: Comparison, judged: Array, constants: Calibration
) -> Expectation:
    made, hidden, other = evidence.made, evidence.hidden, comparison.made
    of_other = _scaled(
        other, evidence.denoise, constants.offset_db, constants.offset_db, constants.shortfall_weight
    )

    def carried_over(theirs: Energies) -> Energies:
        """Each kind of trace gets the error share that it has among the compared ones."""
        error = theirs.error + comparison.distance
        shares = np.zeros(len(made.kinds))
        for kind in np.unique(made.kinds):
            like = other.kinds == kind if (other.kinds == kind).any() else other.kinds >= 0
            shares[made.kinds == kind] = error[like].sum() / max(theirs.truth[like].sum(), _TINY)
        if len(error) == len(shares):
            return Energies(theirs.truth, error)
        return _shared_out(made, shares)

    recorded = carried_over(of_other[0])
    signal = None if of_other[1] is None else carried_over(of_other[1])
    if hidden and evidence.regular:
        # The test thins the data twice, and the job once: the job cannot do worse.
        excess_db = decibels(hidden.recorded.sum(), hidden.error.sum()) - recorded.snr_db(judged)
        recorded = Energies(recorded.truth, recorded.error * 10 ** (-max(0.0, float(excess_db)) / 10))
    unseen_share = 1 - len(other.kinds) / max(len(made.kinds), len(other.kinds))
    margins = [constants.unlike_margin_db, _UNTESTED_DB / 2, _UNTESTED_DB * unseen_share]
    basis = (
        f"The method has no uncertainty, so {len(other.kinds):,} of its traces were compared with the "
        "default method's, whose uncertainty is known."
    )
    return Expectation(recorded, signal, judged, _interval(recorded.snr_db(judged), margins), basis)


def _from_blind_test(evidence: JobEvidence, hidden: HiddenTraces, judged: Array) -> Expectation:
    made = evidence.made
    shares = np.zeros(len(made.kinds))
    for rows, like in _paired(made, hidden):
        shares[rows] = hidden.error[like].sum() / max(hidden.recorded[like].sum(), _TINY)
    recorded = _shared_out(made, shares)
    shift_db = recorded.snr_db(judged) - float(decibels(hidden.recorded.sum(), hidden.error.sum()))
    interval = [round(end + shift_db, 3) for end in interval_db(hidden.recorded, hidden.error, hidden.holes)]
    basis = f"The blind test on {len(hidden.error):,} hidden traces, since the method has no uncertainty."
    return Expectation(recorded, None, judged, interval, basis)


def _shared_out(made: MadeTraces, shares: Array) -> Energies:
    """Give each kind of trace its share of error, and more of it to those that came out too weak."""
    truth, error = made.neighbours, np.zeros(len(shares))
    shortfall = np.maximum(np.sqrt(truth) - np.sqrt(made.estimate), 0) ** 2
    for kind in np.unique(made.kinds):
        rows = made.kinds == kind
        shape = shares[rows] * truth[rows] + shortfall[rows]
        error[rows] = shape * (shares[rows] @ truth[rows] / max(shape.sum(), _TINY))
    return Energies(truth, error)


def _with_inherited_error(found: Expectation, made: MadeTraces, hidden: HiddenTraces) -> Expectation:
    """A trace that is made from earlier estimates has their error too. The blind test did without them."""
    share = hidden.error.sum() / max(hidden.recorded.sum(), _TINY)

    def raised(energies: Energies) -> Energies:
        inherited = made.earlier_share * share * energies.truth
        most = np.maximum(energies.error, share * energies.truth)
        return Energies(energies.truth, np.minimum(energies.error + inherited, most))

    recorded = raised(found.recorded)
    drop_db = found.snr_db - recorded.snr_db(found.judged)
    weight = float(made.earlier_share[found.judged].mean())
    low, high = found.interval_db
    return replace(
        found,
        recorded=recorded,
        signal=found.signal and raised(found.signal),
        interval_db=[
            round(low - drop_db - weight * _UNTESTED_DB, 3),
            round(high - drop_db + weight * _UNTESTED_DB, 3),
        ],
        basis=f"{found.basis} Traces that an earlier job estimated were kept out of the test.",
    )


def _with_known_removal(found: Expectation, made: MadeTraces) -> Expectation:
    """How far a de-noised trace lies from its record needs no estimate: it is the removed noise."""
    replaced = made.kinds == Origin.DENOISED
    truth = np.where(replaced, made.neighbours, found.recorded.truth)
    recorded = Energies(truth, np.where(replaced, made.removed, found.recorded.error))
    if not replaced.all():
        return replace(found, recorded=recorded)
    basis = f"Only de-noising was done, so the figure against the signal is the one to read. {found.basis}"
    return replace(found, recorded=recorded, interval_db=[recorded.snr_db()] * 2, basis=basis)


def _margin_db(evidence: JobEvidence, judged: Array, constants: Calibration) -> float:
    unlike = 1.0 if evidence.regular else float(np.mean(evidence.made.kinds[judged] != Origin.INTERPOLATED))
    return unlike * constants.unlike_margin_db + (1 - unlike) * constants.like_margin_db


def _interval(snr_db: float, margins: list[float]) -> list[float]:
    """The margins have separate causes, and so add in quadrature."""
    half = float(np.linalg.norm(margins))
    return [round(snr_db - half, 3), round(snr_db + half, 3)]
