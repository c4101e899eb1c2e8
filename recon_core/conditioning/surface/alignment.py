"""Residual statics and polarity for each station.

First each station takes the lag at which its traces together best match their pilots, which is the
stack-power method (Ronen and Claerbout, Geophysics 50, 1985) and does not skip cycles on noisy traces.
Then the lags that remain on single traces are split among the stations by least squares (Wiggins, Larner
and Wisecup, Geophysics 41, 1976). A pilot is late by the mean of its own traces, and the fit allows for that:

    lag = (I - W) (source + receiver + structure + residual moveout),  where W makes the pilots
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from recon_core.conditioning.stations import Stations
from recon_core.conditioning.surface.fitting import fit_damped
from recon_core.conditioning.surface.pilots import Pilots
from recon_core.conditioning.surface.terms import indicator, map_term, offset_term
from recon_core.typing import Array

_MOST_SEARCHES = 8
_FITS = 2
_LAGS_EACH_WAY = 24
_FINE_LAGS = 13
_SETTLED_GAIN = 0.03
"""The search ends once a pass promises to raise the mean correlation by less than this share."""
_STATIONS_PER_CELL = 8
"""Of the structure. What is broader than a cell and common to all offsets is left as geology."""
_ALIKE_ERRORS = 6.0
"""A fault or a diffraction misleads about this many neighbouring traces in the same way."""
_LEAST_CORRELATION = 0.1
_CHANCE_CORRELATION = 0.35
"""What one trace can reach with a pilot that it has nothing to do with. A station of n traces needs this
over the root of n."""
_REVERSED_MARGIN = 1.1
"""By this factor reversing must beat the best time shift."""
_SHIFTED_REVERSED_MARGIN = 1.6
"""If it needs a large shift as well. In ringing data, reversal and half a period's shift undo each other."""
_FAR_DISCOUNT = 0.2
"""Of the correlation at the largest static, so that of two like peaks the nearer one is taken."""


class StationAlignment:
    """Call `search`, and then `refine` if the delays are wanted. Times are in samples."""

    def __init__(
        self, pilots: Pilots, ends: Sequence[Stations], delays: Array, signs: Array, largest: float
    ) -> None:
        """`delays` and `signs`, per row, are those known already. No static will exceed `largest`."""
        self._pilots, self._ends, self._largest = pilots, ends, largest
        self.rows = pilots.rows
        self._known_delays, self._known_signs = delays, signs
        self.statics = [np.zeros(len(stations)) for stations in ends]
        """Per end and station: the delay to apply."""
        self.reversed = [np.zeros(len(stations), bool) for stations in ends]
        self.coherences: list[float] = []
        """The mean correlation of the traces with their pilots, at each pass."""
        self.correlations = np.zeros(len(pilots.rows))
        """That of each of `rows`, at the last pass."""
        pilots.choose_neighbours(delays, signs)

    def search(self, polarity: bool) -> None:
        largest = self._largest
        lags = np.linspace(-largest, largest, 2 * max(_LAGS_EACH_WAY, int(2 * largest)) + 1)
        for _ in range(_MOST_SEARCHES):
            sums = [np.zeros((len(stations), len(lags))) for stations in self._ends]
            for rows, correlations in self._correlate(lags):
                for stations, total in zip(self._ends, sums, strict=True):
                    total += indicator(stations.of_rows[rows], len(stations)).T @ correlations
            before = np.concatenate(self.reversed)
            gain = sum(self._take_best(end, total, lags, polarity) for end, total in enumerate(sums))
            if gain < _SETTLED_GAIN * self.coherences[-1] and np.array_equal(
                before, np.concatenate(self.reversed)
            ):
                break

    def _take_best(self, end: int, sums: Array, lags: Array, polarity: bool) -> float:
        """Move one end's stations. Returns by how much that should raise the mean correlation."""
        fold = np.maximum(self._ends[end].count(self.rows), 1)
        totals = np.abs(self.statics[end][:, None] - lags)
        means = sums / fold[:, None] * (totals <= lags[-1]) * (1 - _FAR_DISCOUNT * (totals / lags[-1]) ** 2)
        needed = np.maximum(_CHANCE_CORRELATION / np.sqrt(fold), _LEAST_CORRELATION)
        if polarity:
            margins = np.where(totals < self._pilots.period / 4, _REVERSED_MARGIN, _SHIFTED_REVERSED_MARGIN)
            beats = -means > np.maximum(margins * means.max(axis=1, keepdims=True), needed[:, None])
            turned = np.asarray(beats.any(axis=1))
            self.reversed[end] ^= turned
            means[turned] *= -1
        best, now = means.max(axis=1), means[:, len(lags) // 2]
        moved = best > needed
        self.statics[end] -= moved * _peaks(means, means.argmax(axis=1), lags)
        return float((moved * (best - now)) @ fold / len(self.rows))

    def refine(self, signs: Array) -> None:
        """`signs`, per row, are the final ones, in place of all found so far; 0 leaves a trace out."""
        self._known_signs, self.reversed = signs, [np.zeros_like(each) for each in self.reversed]
        pilots, largest = self._pilots, self._largest
        lags = pilots.period / 4 * np.linspace(-1, 1, _FINE_LAGS)
        terms = [indicator(stations.of_rows[pilots.rows], len(stations)) for stations in self._ends]
        stacking = sparse.block_diag([block.stacking for block in pilots.blocks], format="csr")
        less_pilot = aslinearoperator(sparse.eye_array(len(pilots.rows), dtype=np.float32) - stacking)
        geology = self._geology()
        for _ in range(_FITS):
            late, weights = np.concatenate([_picks(each, lags) for _, each in self._correlate(lags)], axis=1)
            if not weights.any():
                return
            applied = sum(term @ statics for term, statics in zip(terms, self.statics, strict=True))
            delays = fit_damped(
                terms,
                late - less_pilot @ applied,
                weights,
                free=geology,
                observed_by=less_pilot,
                alike_errors=_ALIKE_ERRORS,
            )
            self.statics = [np.clip(-each, -largest, largest) for each in delays]

    def _geology(self) -> sparse.csr_array:
        """The terms for lags that are no statics: structure, residual moveout and its change with azimuth."""
        places = [block.places for block in self._pilots.blocks]
        midpoints = np.concatenate([each.midpoints for each in places if each.midpoints is not None])
        terms = [
            map_term(midpoints, sum(map(len, self._ends)) // _STATIONS_PER_CELL),
            offset_term(np.concatenate([each.offsets for each in places])),
        ]
        if vectors := [each.vectors for each in places if each.vectors is not None]:
            squares = np.concatenate(vectors) ** 2
            squares /= np.abs(squares).max() or 1
            terms.append(sparse.csr_array(np.column_stack([squares.real, squares.imag])))
        return sparse.hstack(terms, format="csr")

    def _correlate(self, lags: Array) -> Iterator[tuple[Array, Array]]:
        delays, signs = self._known_delays.astype(np.float32), self._known_signs.astype(np.float32)
        for stations, statics, turned in zip(self._ends, self.statics, self.reversed, strict=True):
            delays += stations.spread(statics)
            signs[stations.spread(turned)] *= -1
        as_they_stand = []
        for block, correlations in self._pilots.correlations(delays, signs, lags):
            as_they_stand.append(correlations[:, len(lags) // 2].copy())
            yield block.rows, correlations
        self.correlations = np.concatenate(as_they_stand)
        self.coherences.append(float(self.correlations.mean()))


def _picks(correlations: Array, lags: Array) -> Array:
    """(2, traces): each trace's lag, and its weight: the ratio of signal to noise that its peak implies."""
    peaks, best = correlations.argmax(axis=1), correlations.max(axis=1).clip(0, 0.9)
    inside = (peaks > 0) & (peaks < len(lags) - 1)
    return np.stack([_peaks(correlations, peaks, lags), inside * best**2 / (1 - best**2)])


def _peaks(curves: Array, peaks: Array, lags: Array) -> Array:
    """The lag at the top of the parabola through each curve's peak and the values beside it."""
    middle = peaks.clip(1, len(lags) - 2)
    before, at, after = (curves[np.arange(len(curves)), middle + step] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, 1e-12)
    return np.asarray(lags[middle] + (lags[1] - lags[0]) * np.clip((after - before) / (2 * bend), -1, 1))
