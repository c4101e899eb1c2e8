"""The traces that source or receiver lines between those of an orthogonal survey would have recorded."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from recon_core.errors import ReconError
from recon_core.geometry import thresholds
from recon_core.geometry.drafting import Draft
from recon_core.geometry.keys import fixes_ends
from recon_core.geometry.lattice import periodic_step, phase_of
from recon_core.geometry.outline import inside_outline
from recon_core.geometry.placing import Placement
from recon_core.limits import MAX_TRACES
from recon_core.sampling.grid import Places
from recon_core.spec.geometry import AddLinesSpec
from recon_core.typing import Array

_BATCH_SOURCES = 256


@dataclass(frozen=True)
class Added:
    """The output's traces, recorded and new, shot by shot."""

    placement: Placement
    places: Places
    own_rows: Array
    """The row of the input that each is, or -1."""
    words: dict[str, Array]


@dataclass(frozen=True)
class _Lines:
    """Parallel lines of stations. Points are complex numbers in the survey's frame."""

    stations: Array
    across: complex
    """The unit vector from one line to the next: 1 or 1j."""
    line_interval: float
    station_interval: float

    def between(self, count: int, crossing: "_Lines", name: str) -> Array:
        """The stations of new lines. Each passes between the crossing lines' stations as the old ones do."""
        gaps = self.line_interval / crossing.station_interval
        shares = np.unique(np.floor(gaps * np.arange(1, count + 1) / (count + 1) + 0.5)) / gaps
        if len(shares) < count or (count and not 0 < shares[0] <= shares[-1] < 1):
            raise ReconError(
                f"The {name} lines are {self.line_interval:g} apart and the stations that cross them "
                f"{crossing.station_interval:g}, so at most {int(np.ceil(gaps)) - 1} fit between two. Lower "
                f"`geometry.add_lines.{name}`."
            )
        turned = self.stations / self.across
        lines = _nodes_over(turned.real, self.line_interval)[:-1, None] + self.line_interval * shares
        along = _nodes_over(turned.imag, self.station_interval)
        return np.asarray(self.across * (lines.reshape(-1, 1) + 1j * along)).ravel()


def _nodes_over(values: Array, step: float) -> Array:
    phase = phase_of(values, step)[0]
    first, last = np.rint((np.array([values.min(), values.max()]) - phase) / step)
    return phase + step * np.arange(first, last + 1)


def _find_lines(stations: Array, name: str) -> _Lines:
    x, y = (
        periodic_step(part, thresholds.FINEST_STATION_INTERVAL, np.inf)
        for part in (stations.real, stations.imag)
    )
    if x is None or y is None or max(x, y) < thresholds.LINES_APART * min(x, y):
        raise ReconError(
            f"Lines can be added to an orthogonal survey, but the {name}s do not stand on evenly spaced "
            "lines. Put the traces that you want into a SEG-Y file, and name it in `geometry.target`."
        )
    return _Lines(stations, 1 if x > y else 1j, max(x, y), min(x, y))


def new_stations(draft: Draft, asked: AddLinesSpec) -> list[tuple[Array, Array, Array]]:
    """For sources, then receivers: the recorded stations, each trace's among them, and the new stations."""
    keys, frame, rows = draft.keys, draft.keys.frame, draft.placement.rows
    if not fixes_ends([axis.key for axis in draft.axes]) or draft.spec.gather_by:
        raise ReconError(
            "Lines can be added only to a 3-D prestack survey on the axes midpoint_x, midpoint_y, offset_x "
            "and offset_y, with no gathers. For other data, set `densify` on an axis."
        )
    if len(rows) * (asked.source + 1) * (asked.receiver + 1) > MAX_TRACES:
        raise ReconError(f"That would give over {MAX_TRACES:,} traces. Lower `geometry.add_lines`.")
    lines, numbers = [], []
    for point, name in (("source", "source"), ("group", "receiver")):
        points = np.nan_to_num(keys.point(point))[rows]
        stations, number = np.unique(points, return_inverse=True)
        whole = keys.point(point)[draft.whole.rows] if draft.select else stations
        lines.append(_find_lines(np.unique(whole[np.isfinite(whole)] - frame.origin) / frame.direction, name))
        numbers.append(((stations - frame.origin) / frame.direction, number))
    sources, receivers = lines
    if sources.across == receivers.across:
        raise ReconError(
            "Lines can be added to an orthogonal survey, but these source and receiver lines are parallel. "
            "Put the traces that you want into a SEG-Y file, and name it in `geometry.target`."
        )
    return [
        (*numbers[0], sources.between(asked.source, receivers, "source")),
        (*numbers[1], receivers.between(asked.receiver, sources, "receiver")),
    ]


def added_traces(draft: Draft, asked: AddLinesSpec) -> Added:
    """New traces keep to the recorded ones' patch of offsets and outline of midpoints."""
    keys, frame, rows = draft.keys, draft.keys.frame, draft.placement.rows
    known = np.isfinite(keys.point("source") + keys.point("group"))[rows]
    (old_sources, shots, new_sources), (old_receivers, stations, new_receivers) = new_stations(draft, asked)
    sources, receivers = np.append(old_sources, new_sources), np.append(old_receivers, new_receivers)
    shots, stations, rows = shots[known], stations[known], rows[known]
    new_shots, new_places = _pairs(sources, receivers, shots, stations)
    new = (new_shots >= len(old_sources)) | (new_places >= len(old_receivers))
    new[new] = _within_outline(draft, (sources[new_shots[new]] + receivers[new_places[new]]) / 2)
    own_rows = np.concatenate([rows, np.full(np.count_nonzero(new), -1, np.int32)])
    shots, stations = np.append(shots, new_shots[new]), np.append(stations, new_places[new])
    records = _numbered(shots, keys.word("field_record", rows))
    channels = _channels(shots, stations, keys.word("channel", rows))
    order = np.lexsort((stations, channels, shots, records))
    midpoints = (sources[shots] + receivers[stations])[order] / 2
    vectors = (receivers[stations] - sources[shots])[order]
    on_map = vectors * frame.direction
    values = {
        "midpoint_x": midpoints.real,
        "midpoint_y": midpoints.imag,
        "offset_x": vectors.real,
        "offset_y": vectors.imag,
        "distance": np.abs(vectors),
        "azimuth": (90 - np.angle(on_map, deg=True)) % 360,
    }
    count = len(order)
    columns = [values[str(axis.key)] for axis in draft.axes]
    placement = Placement(
        np.arange(count), np.ones(count, bool), np.zeros(count, np.int32), np.zeros((1, 0)), columns
    )
    places = Places(np.abs(vectors), frame.origin + frame.direction * midpoints, on_map)
    words = {"field_record": records[order], "channel": channels[order]}
    return Added(placement, places, own_rows[order], {k: v for k, v in words.items() if keys.is_set(k)})


def _pairs(sources: Array, receivers: Array, shots: Array, stations: Array) -> tuple[Array, Array]:
    """Every source and receiver whose offset vector lies within the range of the recorded ones."""
    recorded = receivers[stations] - sources[shots]
    low, high = (complex(end(recorded.real), end(recorded.imag)) for end in (np.min, np.max))
    centre, half, longest = (low + high) / 2, (high - low) / 2 + (1e-6 + 1e-6j), np.abs(recorded).max()

    def tree(points: Array) -> KDTree:
        return KDTree(np.column_stack([points.real / half.real, points.imag / half.imag]))

    planted, found = tree(receivers), []
    for first in range(0, len(sources), _BATCH_SOURCES):
        fired = tree(sources[first : first + _BATCH_SOURCES] + centre)
        near = fired.sparse_distance_matrix(planted, 1.0, p=np.inf, output_type="ndarray")
        pairs = np.stack([first + near["i"], near["j"]]).astype(np.int32)
        found.append(pairs[:, np.abs(receivers[pairs[1]] - sources[pairs[0]]) <= longest + 1e-6])
    new_shots, new_stations = np.hstack(found)
    return new_shots, new_stations


def _within_outline(draft: Draft, midpoints: Array) -> Array:
    by_key = {
        axis.key: (axis, column) for axis, column in zip(draft.axes, draft.placement.columns, strict=True)
    }
    recorded, asked = [], []
    for key, values in (("midpoint_x", midpoints.real), ("midpoint_y", midpoints.imag)):
        axis, column = by_key[key]
        own, theirs = (np.floor(axis.places(each) + 0.5).astype(np.int64) for each in (column, values))
        recorded.append(own - own.min())
        asked.append(theirs - own.min())
    occupied = np.zeros((1, *(each.max() + 1 for each in recorded)), bool)
    occupied[0, *recorded] = True
    inside = np.ones_like(occupied) if draft.spec.outline == "box" else inside_outline(occupied, [1, 1])
    framed = np.pad(inside[0], 1)
    return np.asarray(framed[*(np.clip(a + 1, 0, n - 1) for a, n in zip(asked, framed.shape, strict=True))])


def _numbered(stations: Array, recorded: Array) -> Array:
    """Per trace, its station's number: that of the recorded traces, which come first, or the next free."""
    numbers = np.zeros(stations.max() + 1, np.int64)
    numbers[stations[: len(recorded)]] = recorded
    fresh = np.setdiff1d(stations[len(recorded) :], stations[: len(recorded)])
    numbers[fresh] = recorded.max() + 1 + np.arange(len(fresh))
    return np.concatenate([recorded, numbers[stations[len(recorded) :]]])


def _channels(shots: Array, stations: Array, recorded: Array) -> Array:
    """A fixed spread's receivers keep their channels. In a rolling one, a shot's new traces count on."""
    count = len(recorded)
    of_station = np.zeros(stations.max() + 1, np.int64)
    of_station[stations[:count]] = recorded
    if np.array_equal(of_station[stations[:count]], recorded):
        return _numbered(stations, recorded)
    highest = np.zeros(shots.max() + 1, np.int64)
    np.maximum.at(highest, shots[:count], recorded)
    order = np.lexsort((stations[count:], shots[count:]))
    ordered, new = shots[count:][order], np.empty(len(order), np.int64)
    new[order] = highest[ordered] + 1 + np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return np.concatenate([recorded, new])
