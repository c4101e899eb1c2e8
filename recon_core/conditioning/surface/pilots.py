"""Correlates prestack traces with their pilots: what other stations recorded at nearly the same place."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, sparse
from scipy.spatial import KDTree

from recon_core.conditioning.moveout import Moveout
from recon_core.conditioning.moveout.resampling import resample
from recon_core.conditioning.stations import Stations
from recon_core.sampling.grid import Places
from recon_core.segy import SegyFile
from recon_core.typing import Array

_BLOCK_SAMPLES = 1 << 21
_BLOCK_TRACES = (512, 4096)
_ENOUGH_TRACES = 48
"""Of a station. A block is skipped once nearly all of its stations have these, so that the work and the
memory grow with the stations and not with the traces."""
_CANDIDATES = 40
_PILOT_TRACES = 16
_OFFSET_SCALES = (1 / 32, 1 / 8, 1 / 2, 2)
"""What a metre of offset counts as, in metres of midpoint. The better the moveout, the less."""
_SLOPE_DAMPING = 0.05
_MOST_STRETCH = 1.5
_GAIN_WINDOW_SHARE = 0.2
"""Of the trace: the window of the gain control that keeps first breaks and ground roll from deciding."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class MidpointBlock:
    """Traces whose midpoints lie together."""

    rows: Array
    places: Places
    stacking: sparse.csr_array
    """(traces, traces): each row makes one trace's pilot from the others."""


class Pilots:
    def __init__(
        self,
        file: SegyFile,
        moveout: Moveout,
        ends: Sequence[Stations],
        rows: Array,
        places: Places,
        poll: Callable[[], None],
    ) -> None:
        """`places` are those of `rows`, and have midpoints. `file` has no statics applied."""
        self._file, self._moveout, self._ends, self._poll = file, moveout, ends, poll
        size = int(np.clip(_BLOCK_SAMPLES // file.sample_count, *_BLOCK_TRACES))
        assert places.midpoints is not None
        self._parts = [
            (rows[part], places[part]) for part in _enough(_split(places.midpoints, size), rows, ends)
        ]
        self.rows = np.concatenate([rows for rows, _ in self._parts])
        self.blocks: list[MidpointBlock] = []
        self.period = 0.0
        """The dominant one, in samples."""

    def choose_neighbours(self, delays: Array, signs: Array) -> None:
        """Weigh offset against midpoint in the way that predicts one block best."""
        rows, places = self._parts[0]
        flat = self._flattened(rows, places, delays, signs)

        power = (np.abs(fft.rfft(flat)) ** 2).sum(axis=0) + _TINY
        self.period = float(power.sum() / (power @ fft.rfftfreq(flat.shape[1]) + _TINY))

        def coherence(scale: float) -> float:
            pilots = _stacking(places, self._ends, rows, scale) @ flat
            return float(np.abs(np.einsum("ij,ij->i", flat, _unit(pilots))).mean())

        scale = max(_OFFSET_SCALES, key=coherence)
        self.blocks = [
            MidpointBlock(rows, places, _stacking(places, self._ends, rows, scale))
            for rows, places in self._parts
        ]

    def correlations(self, delays: Array, signs: Array, lags: Array) -> Iterator[tuple[MidpointBlock, Array]]:
        """Per block, (traces, lags): how well each trace matches its pilot if it is late by that lag.

        `delays` and `signs`, per row, are applied first. Delays and lags are in samples.
        """
        length = fft.next_fast_len(self._file.sample_count + int(np.abs(lags).max()), real=True)
        phases = 2 * np.pi * np.outer(fft.rfftfreq(length), lags)
        inverse = np.stack([np.cos(phases), -np.sin(phases)], axis=1).reshape(-1, len(lags)) * 2 / length
        for block in self.blocks:
            flat = self._flattened(block.rows, block.places, delays, signs)
            crossed = fft.rfft(flat, length) * fft.rfft(_unit(block.stacking @ flat), length).conj()
            yield block, crossed.view(np.float32) @ inverse.astype(np.float32)

    def _flattened(self, rows: Array, places: Places, delays: Array, signs: Array) -> Array:
        """Shifted and flattened in one step, muted where stretched, and of even, unit strength."""
        self._poll()
        file, moveout = self._file, self._moveout
        if moveout.velocity is None:
            arrivals = np.tile(np.arange(file.sample_count, dtype=np.float32), (len(rows), 1))
        else:
            arrivals = moveout.arrivals(places)[:, moveout.lead :]
        flat = resample(file.read_traces(rows), arrivals - delays[rows, None].astype(np.float32))
        flat[:, 1:] *= np.diff(arrivals, axis=1) > 1 / _MOST_STRETCH
        flat /= np.abs(flat).max(axis=1, keepdims=True) + _TINY
        power = flat * flat
        window = max(int(_GAIN_WINDOW_SHARE * file.sample_count), 1)
        level = ndimage.uniform_filter1d(power, window, axis=1) + 0.1 * power.mean(axis=1, keepdims=True)
        return np.asarray(_unit(flat / np.sqrt(level + _TINY)) * signs[rows, None])


def _unit(traces: Array) -> Array:
    return np.asarray(traces / np.sqrt(np.einsum("ij,ij->i", traces, traces) + _TINY)[:, None])


def _split(midpoints: Array, size: int) -> list[Array]:
    """Halve the map along its longer side until no part has more than `size` traces."""
    parts, waiting = [], [np.arange(len(midpoints))]
    while waiting:
        part = waiting.pop()
        if len(part) <= size:
            parts.append(part)
            continue
        points = midpoints[part]
        along = points.real if np.ptp(points.real) >= np.ptp(points.imag) else points.imag
        waiting += np.array_split(part[np.argpartition(along, len(part) // 2)], 2)
    return parts


def _enough(parts: list[Array], rows: Array, ends: Sequence[Stations]) -> Iterator[Array]:
    """The parts that some station still needs, in a shuffled order so that they spread over the map."""
    counts = [np.zeros(len(stations), np.int64) for stations in ends]
    for number in np.random.default_rng(0).permutation(len(parts)):
        members = [stations.of_rows[rows[parts[number]]] for stations in ends]
        if any((count[own] < _ENOUGH_TRACES).any() for count, own in zip(counts, members, strict=True)):
            for count, own in zip(counts, members, strict=True):
                np.add.at(count, own, 1)
            yield parts[number]


def _stacking(places: Places, ends: Sequence[Stations], rows: Array, offset_scale: float) -> sparse.csr_array:
    """Weights of a local linear fit to the nearest traces that share no station with the trace.

    A plain mean would lag or lead wherever the neighbours lie up or down a dip, as along every edge.
    """
    points = _coordinates(places, offset_scale)
    count = len(points)
    distances, nearest = KDTree(points).query(points, list(range(1, min(_CANDIDATES, count) + 1)))
    foreign = np.ones(nearest.shape, bool)
    for stations in ends:
        own = stations.of_rows[rows]
        foreign &= own[nearest] != own[:, None]
    chosen = np.argsort(~foreign, axis=1, kind="stable")[:, :_PILOT_TRACES]
    distances, nearest, foreign = (
        np.take_along_axis(each, chosen, 1) for each in (distances, nearest, foreign)
    )

    reach = (distances * foreign).max(axis=1, keepdims=True) + 1e-9
    closeness = np.exp(-2 * np.minimum(distances / reach, 2) ** 2) * foreign
    closeness /= closeness.sum(axis=1, keepdims=True) + 1e-30
    apart = (points[nearest] - points[:, None]) / reach[..., None]
    centre = np.einsum("tn,tna->ta", closeness, apart)
    about_centre = apart - centre[:, None]
    scatter = (about_centre * closeness[..., None]).swapaxes(1, 2) @ about_centre
    slopes = np.linalg.solve(scatter + _SLOPE_DAMPING * np.eye(points.shape[1]), centre[..., None])
    weights = closeness * (1 - (about_centre @ slopes)[..., 0])
    starts = np.arange(count + 1, dtype=np.int32) * nearest.shape[1]
    return sparse.csr_array(
        (weights.ravel().astype(np.float32), nearest.ravel().astype(np.int32), starts), shape=(count, count)
    )


def _coordinates(places: Places, offset_scale: float) -> Array:
    """Midpoint, and the square of the offset vector: moveout grows with it, and reciprocals share it."""
    assert places.midpoints is not None
    vectors = places.offsets.astype(np.complex128) if places.vectors is None else places.vectors
    squares = offset_scale * vectors**2 / (np.abs(vectors).max() or 1)
    midpoints = places.midpoints - places.midpoints[0]
    return np.column_stack([midpoints.real, midpoints.imag, squares.real, squares.imag])
