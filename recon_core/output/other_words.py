"""What a new trace's header says beside its position: shot and channel, heights, statics, mutes, and more.

Each word follows the first rule that fits it. If the recorded traces show that it belongs to a station,
it comes from that station. If it varies smoothly it is interpolated. Otherwise it is a neighbour's.
"""

from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from recon_core.geometry.lattice import thin
from recon_core.geometry.node_words import NodeWords, Words
from recon_core.geometry.trends import Query, Trend
from recon_core.output.quantities import RECORD_WORDS, Quantity, quantities
from recon_core.output.stations import STATION_KEYS, RecordedStations
from recon_core.segy.headers import WordKey, remove_scalar
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array

_STUDIED_TRACES = 100_000
_STATION_AGREEMENT = 0.98
"""A few headers may be wrong, or a station may have been surveyed again."""
_BETTER_THAN_COPY = 0.6
"""Interpolation must have at most this share of a copy's error. On random values it has 0.87."""
_SLOW = 0.1
"""Or a word changes between neighbours by at most this share of its spread."""
_MANY_VALUES = 8
"""A word with fewer may be a code."""
_STATICS = (WORDS["source_static"], WORDS["group_static"], WORDS["total_static"])

Values = dict[WordKey, Array]


class _Rule(NamedTuple):
    quantity: Quantity
    stations: RecordedStations | None
    trend: Trend | None
    limits: tuple[float, float]


class OtherWords:
    """`taken` are the words that are set by other means."""

    def __init__(self, positions: NodeWords, taken: list[Word]) -> None:
        self._positions, self._survey, self._file = positions, positions.survey, positions.keys.file
        self._rows = thin(positions.donors.rows, _STUDIED_TRACES)
        self._rules = [self._rule(each) for each in quantities(self._file, self._rows, taken)]

    def values(self, query: Query, positions: Words) -> Values:
        """As `SegyFile.column` would give them on the rows of `query.nearest`."""
        donors, known = self._positions.donors.rows[query.nearest], dict(positions)
        values: Values = {}
        around = cache(lambda stations: stations.around(known))
        for rule in self._rules:
            key, stations = rule.quantity.key, rule.stations
            if stations and not all(name in known for name in stations.names):
                stations = None
            if rule.trend and rule.trend.affine and not self._survey.targets:
                values[key] = rule.trend.at(query)
            elif self._between_shots and key in RECORD_WORDS:
                values[key] = np.zeros(len(donors))
            elif self._between_shots and stations and stations.on_map and rule.trend:
                rows, weights = around(stations)
                values[key] = (
                    rule.quantity.read(self._file, rows.ravel()).reshape(rows.shape) * weights
                ).sum(axis=1)
            else:
                values[key] = self._on_grid(rule, query, donors, stations.find(known) if stations else None)
            if isinstance(key, str):
                known[key] = values[key]
        self._keep_total_static(values, donors)
        for key, _, scalar in (rule.quantity for rule in self._rules):
            if scalar:
                values[key] = remove_scalar(values[key], self._file.column(scalar, donors))
        return values

    def _on_grid(self, rule: _Rule, query: Query, donors: Array, station_rows: Array | None) -> Array:
        """From the same station where one was recorded, and elsewhere from the neighbours on the grid."""
        read = partial(rule.quantity.read, self._file)
        values = np.clip(rule.trend.at(query), *rule.limits) if rule.trend else read(donors)
        if station_rows is not None:
            values[station_rows >= 0] = read(station_rows[station_rows >= 0])
        return values

    def _rule(self, quantity: Quantity) -> _Rule:
        read = partial(quantity.read, self._file)
        values = read(self._rows)
        trend = Trend(self._positions.sample, read, self._slack(quantity, values))
        smooth = self._is_smooth(trend, values) if quantity.smooth is None else quantity.smooth
        stations = None
        if not (smooth and trend.affine) or self._survey.targets:
            others = [each for each in self._stations if quantity.key not in each.names]
            shares = [each.agreement(read) for each in others]
            stations = (
                others[int(np.argmax(shares))] if max(shares, default=0) >= _STATION_AGREEMENT else None
            )
        return _Rule(
            quantity, stations, trend if smooth else None, (float(values.min()), float(values.max()))
        )

    def _slack(self, quantity: Quantity, values: Array) -> float:
        """What the word's rounding explains. A count has none; nor has a word of so few values that its
        rounding would explain them all."""
        if self._file.word(quantity.key).type == "float32":
            return 1e-6 * float(np.abs(values).max())
        quantum = self._file.quantum(quantity.key) if isinstance(quantity.key, str) else 1.0
        measured = quantity.key not in RECORD_WORDS and not quantity.scalar
        return 1e-6 + (1.5 * quantum if measured and np.ptp(values) > _MANY_VALUES * quantum else 0)

    @staticmethod
    def _is_smooth(trend: Trend, values: Array) -> bool:
        if trend.affine or len(np.unique(values)) < _MANY_VALUES:
            return trend.affine
        interpolated, copied = trend.errors_left_out()
        return bool(interpolated < _BETTER_THAN_COPY * copied or copied <= _SLOW * values.std())

    def _keep_total_static(self, values: Values, donors: Array) -> None:
        """Where the total follows the source's and the receiver's static, it differs from their sum as
        the neighbour's does. Else a job that applies what is left of them would shift the new trace."""
        if self._total_follows:
            source, group, total = (self._static(word, donors) for word in _STATICS)
            ends = [
                np.floor(values.get(word, own) + 0.5 + 1e-6)
                for word, own in zip(_STATICS, (source, group), strict=False)
            ]
            values[_STATICS[2]] = ends[0] + ends[1] + total - source - group

    @cached_property
    def _total_follows(self) -> bool:
        source, group, total = (self._static(word, self._rows) for word in _STATICS)
        modelled = any(rule.quantity.key == _STATICS[2] for rule in self._rules)
        return modelled and bool(np.std(total - source - group) < np.std(total))

    def _static(self, word: Word, rows: Array) -> Array:
        quantity = next((rule.quantity for rule in self._rules if rule.quantity.key == word), Quantity(word))
        return quantity.read(self._file, rows)

    @cached_property
    def _between_shots(self) -> bool:
        """Whether the nodes are bins, for which no shot was ever fired."""
        survey = self._survey
        return survey.fixes_ends or (len(survey.axes) > 2 and "field_record" not in survey.keys)

    @cached_property
    def _stations(self) -> list[RecordedStations]:
        keys, densify = self._positions.keys, max(axis.densify for axis in self._survey.axes)
        used = (
            names
            for names in STATION_KEYS
            if any(keys.is_set(name) and self._file.varies(name) for name in names)
        )
        return [RecordedStations(keys, names, self._positions.donors.rows, densify) for names in used]
