"""The line numbers, offset and coordinates that belong on a node, whether or not a trace was there."""

from functools import cached_property

import numpy as np

from recon_core.geometry.donors import Donors
from recon_core.geometry.keys import COORDINATES, OFFSET_KEYS, Keys, is_derived, is_numbered
from recon_core.geometry.survey import Survey
from recon_core.geometry.trends import Query, Sample, Trend
from recon_core.spec.geometry import Key
from recon_core.typing import Array

POSITION_WORDS = ("inline", "crossline", "cdp", "offset", *COORDINATES)
"""The words that say where a trace is. They change when it is moved."""

Words = dict[Key, Array]


class NodeWords:
    """Header values for nodes, in the units of `Keys.values`."""

    def __init__(self, survey: Survey, keys: Keys) -> None:
        self.survey, self.keys = survey, keys
        self.donors = Donors(survey, keys)
        self.sample = Sample(self.donors)
        self._trends: dict[Key, Trend] = {}
        self._grid_keys = survey.keys

    def trend(self, key: Key) -> Trend:
        if key not in self._trends:
            slack = 0.0 if is_numbered(key) else 1.5 * self.keys.quantum(key)
            self._trends[key] = Trend(self.sample, lambda rows: self._read(key, rows), slack + 1e-6)
        return self._trends[key]

    def query(self, nodes: Array) -> Query:
        """Offsets jump at the source of a split spread, so a node beside it follows one side alone.

        Its side is the one that leaves the gap around the source most even.
        """
        query, last = Query(self.donors, nodes), len(self.survey.axes) - 1
        if (
            not is_numbered(self._grid_keys[-1])
            or not (self.keys.is_set("offset") or self.keys.has_vectors)
            or self.trend("offset").affine
        ):
            return query
        pair = query.pair(last)
        near, far = (self._spread_vectors(self.donors.rows[side]) for side in (pair.near, pair.far))
        split = ((near * far.conj()).real < 0) & (pair.weight > 0) & (pair.weight < 1)
        if not split.any():
            return query
        reaches = []
        for side in (-1, 1):
            one_side = self.donors.pair(nodes[split], last, sides=side)
            ends = [
                np.abs(self._read("offset", self.donors.rows[end])) for end in (one_side.near, one_side.far)
            ]
            reaches.append(ends[0] + one_side.weight * (ends[1] - ends[0]))
        sides = np.zeros(len(nodes), np.int8)
        sides[split] = np.where(reaches[0] >= reaches[1], -1, 1)
        return Query(self.donors, nodes, sides=sides)

    def positions(self, nodes: Array) -> Words:
        """The grid's keys, and every word that places a trace and that the file uses."""
        return self._positions(self.query(nodes))

    def positions_of(self, query: Query) -> Words:
        """The `placing_words`, for a header. The survey's own places and bins overrule the trends."""
        survey = self.survey
        placed = survey.fixes_ends and survey.grid.node_vectors is not None
        words = self._from_places(query) if placed else self._positions(query)
        if survey.bins and (midpoints := self._midpoints(words)) is not None:
            words |= survey.bins.numbers(midpoints)
        return {key: values for key, values in words.items() if not is_derived(key)}

    @cached_property
    def placing_words(self) -> list[Key]:
        used = [key for key in POSITION_WORDS if self.keys.is_set(key) or key in self._coordinates]
        lines = [each.key for each in self.survey.bins.lines] if self.survey.bins else []
        return [key for key in dict.fromkeys([*used, *self._grid_keys, *lines]) if not is_derived(key)]

    def _midpoints(self, words: Words) -> Array | None:
        if self.keys.has_vectors:
            return (_point(words, "source") + _point(words, "group")) / 2
        return next(
            (_point(words, name) for name in ("cdp", "group", "source") if f"{name}_x" in words), None
        )

    def _from_places(self, query: Query) -> Words:
        """Where the grid dictates both ends of each trace."""
        grid, bins = self.survey.grid, self.survey.bins
        assert grid.node_midpoints is not None
        assert grid.node_vectors is not None
        midpoints, vectors = grid.node_midpoints[query.nodes], grid.node_vectors[query.nodes]
        words: Words = {} if self.survey.targets else self.survey.node_values(query.nodes)
        _set_point(words, "source", midpoints - vectors / 2)
        _set_point(words, "group", midpoints + vectors / 2)
        if self.keys.has_point("cdp"):
            _set_point(words, "cdp", midpoints)
        if self.keys.is_set("offset"):
            backward = self._backward_sign * (vectors / self.keys.frame.direction).real < 0
            words["offset"] = np.where(backward, -1, 1) * np.abs(vectors) / (self._scale or 1)
        words |= bins.numbers(midpoints) if bins else {}
        return {key: self._predict(key, query) for key in self.placing_words if key not in words} | words

    @cached_property
    def _backward_sign(self) -> float:
        """1 if offsets are negative against the frame's x, -1 if along it, and 0 if they never are."""
        if self.keys.word_range("offset")[0] >= 0:
            return 0.0
        rows = self.donors.rows[self.sample.chosen]
        along = (self._spread_vectors(rows) / self.keys.frame.direction).real
        return float(np.sign(np.sign(along) @ np.sign(self._read("offset", rows))))

    def _positions(self, query: Query) -> Words:
        given = self.survey.node_values(query.nodes)
        words: Words = {
            key: self._predict(key, query) for key in self.placing_words if key not in given
        } | given
        if self.keys.has_vectors:
            self._place_ends(query, words, given)
        elif "midpoint_x" in given or "midpoint_y" in given:
            name = next(point for point in ("cdp", "group", "source") if self.keys.has_point(point))
            _set_point(words, name, self._in_frame(_point(words, name), given, "midpoint"))
        if not self.keys.is_set("offset") and self.keys.has_vectors:
            words.pop("offset", None)
        return words

    def _place_ends(self, query: Query, words: Words, given: Words) -> None:
        """Make source, receiver, midpoint and offset agree with the node and with each other."""
        source, group = _point(words, "source"), _point(words, "group")
        if self._derives_ends:
            vector = self._vector(query, group - source, words, given)
            by_midpoint = "midpoint_x" in given or "midpoint_y" in given
            if not by_midpoint and self._stays("source"):
                midpoint: Array = source + vector / 2
            elif not by_midpoint and self._stays("group"):
                midpoint = group - vector / 2
            else:
                x, y = (self.trend(key).at(query) for key in ("midpoint_x", "midpoint_y"))
                midpoint = self._in_frame(x + 1j * y, given, "midpoint")
            source, group = midpoint - vector / 2, midpoint + vector / 2
            _set_point(words, "source", source)
            _set_point(words, "group", group)
            if by_midpoint and self.keys.has_point("cdp"):
                _set_point(words, "cdp", midpoint)
            words.update(given)
        if self._scale and "offset" not in given and (self._derives_ends or not self._offset_is_regular):
            signs = np.where(words["offset"] < 0, -1, 1) if self.keys.word_range("offset")[0] < 0 else 1
            words["offset"] = signs * np.abs(group - source) / self._scale

    def _vector(self, query: Query, vector: Array, words: Words, given: Words) -> Array:
        vector = self._in_frame(vector, given, "offset")
        key = next((key for key in ("distance", "signed_offset", "offset") if key in given), None)
        if key == "offset" and self.keys.is_set("offset") and not self._scale:
            key = None
        if key is None and "azimuth" not in given:
            return vector
        scale = self._scale if key == "offset" and self._scale else 1.0
        length = np.abs(given[key]) * scale if key else np.abs(vector)
        if "azimuth" in given:
            return length * np.exp(1j * np.deg2rad(90 - given["azimuth"]))
        # Between receivers on opposite sides of the source, the interpolated vector points nowhere.
        rows = self.donors.rows[query.nearest]
        recorded = self._spread_vectors(rows)
        if key == "signed_offset":
            recorded *= np.where((recorded / self.keys.frame.direction).real * given[key] < 0, -1, 1)
        elif key == "offset":
            recorded *= np.where(self._read("offset", rows) * given[key] < 0, -1, 1)
        error = np.abs(np.abs(vector) - length)
        direction = np.where((error <= 0.15 * length) | (recorded == 0), vector, recorded)
        return np.where(error <= 0.5 * scale, vector, length * np.exp(1j * np.angle(direction)))

    def _in_frame(self, points: Array, given: Words, name: str) -> Array:
        """The points, with those of their parts along the frame's axes that the grid dictates."""
        frame = self.keys.frame
        origin = frame.origin if name == "midpoint" else 0
        turned = (points - origin) / frame.direction
        return origin + frame.direction * (
            given.get(f"{name}_x", turned.real) + 1j * given.get(f"{name}_y", turned.imag)
        )

    def _predict(self, key: Key, query: Query) -> Array:
        low, high = self.keys.word_range(key)
        return np.full(len(query.nodes), low) if low == high else self.trend(key).at(query)

    def _read(self, key: Key, rows: Array) -> Array:
        if key in ("midpoint_x", "midpoint_y"):  # on the map, here
            return (self._read(f"source_{key[-1]}", rows) + self._read(f"group_{key[-1]}", rows)) / 2
        if key == "offset" and not self.keys.is_set(key) and self.keys.has_vectors:
            return np.abs(self._spread_vectors(rows))
        return self.keys.word(key, rows).astype(np.float64)

    def _read_point(self, name: str, rows: Array) -> Array:
        return self._read(f"{name}_x", rows) + 1j * self._read(f"{name}_y", rows)

    def _spread_vectors(self, rows: Array) -> Array:
        if self.keys.has_vectors:
            return self._read_point("group", rows) - self._read_point("source", rows)
        return self._read("offset", rows)

    def _stays(self, point: str) -> bool:
        """Whether the point is the same along the grid's last axis, as a shot's source is."""
        trends = [self.trend(f"{point}_{part}") for part in "xy"]
        return all(
            trend.fixed_in_gather or (trend.table and trend.table[0] == 0 < len(trend.slopes) - 1)
            for trend in trends
        )

    @cached_property
    def _coordinates(self) -> list[str]:
        points = [
            point for point in ("source", "group") if self.keys.has_vectors or self.keys.has_point(point)
        ]
        return [f"{point}_{part}" for point in points + ["cdp"] * self.keys.has_point("cdp") for part in "xy"]

    @cached_property
    def _derives_ends(self) -> bool:
        return any(key in (*OFFSET_KEYS, "azimuth", "midpoint_x", "midpoint_y") for key in self._grid_keys)

    @cached_property
    def _offset_is_regular(self) -> bool:
        return self.trend("offset").affine or self.trend("offset").table is not None

    @cached_property
    def _scale(self) -> float | None:
        return self.keys.coordinate_scale


def _point(words: Words, name: str) -> Array:
    return words[f"{name}_x"] + 1j * words[f"{name}_y"]


def _set_point(words: Words, name: str, points: Array) -> None:
    words[f"{name}_x"], words[f"{name}_y"] = points.real, points.imag
