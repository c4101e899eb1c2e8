"""Header words that belong to a station, such as a receiver's static: which they are, and their values."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from recon_core.geometry.keys import Keys, is_numbered
from recon_core.geometry.lattice import thin
from recon_core.geometry.node_words import Words
from recon_core.typing import Array

STATION_KEYS: tuple[dict[str, complex], ...] = (
    {"source_x": 1, "source_y": 1j},
    {"group_x": 1, "group_y": 1j},
    {"field_record": 1},
    {"channel": 1},
    {"inline": 1, "crossline": 1j},
    {"cdp": 1},
    {"cdp": 1, "channel": 1},
    {"cdp": 1, "channel": -1},
)
"""What can name a station, as a sum of words times factors. A word that fits several belongs to the first.

The last two are the receivers of a rolling spread with no coordinates: as it moves on by one station, a
receiver's channel changes by one and its CDP by one too.
"""
_TESTED_TRACES = 20_000
_LEAST_REPEATS = 3
_SAME_STATION = 0.35
"""A position this near to a station, as a share of the spacing of the output's stations, is that station."""
_NEIGHBOURS = 4


class RecordedStations:
    """The stations of one of `STATION_KEYS` on the recorded `rows`.

    `densify` is how many times closer the output's stations may stand.
    """

    def __init__(self, keys: Keys, factors: dict[str, complex], rows: Array, densify: int) -> None:
        self.names, self._factors, self._densify = list(factors), factors, densify
        self.on_map = not is_numbered(self.names[0])
        places = self._places({name: keys.word(name, rows) for name in factors})
        self._known, first = np.unique(places, return_index=True)
        self.rows = rows[first]
        """A trace of each station."""
        tested = thin(np.arange(len(rows)), _TESTED_TRACES)
        firsts = self.rows[np.searchsorted(self._known, places[tested])]
        repeats = firsts != rows[tested]
        self._pairs = rows[tested][repeats], firsts[repeats]

    def agreement(self, read: Callable[[Array], Array]) -> float:
        """The share of traces on which a word is as on another of their station; 0 with too few to tell."""
        one, other = self._pairs
        if len(one) < _LEAST_REPEATS or len(self.rows) < 2:
            return 0.0
        return float(np.mean(read(one) == read(other)))

    def find(self, words: Words) -> Array:
        """For each trace with these words, a recorded row of its station, or -1."""
        distances, nearest = self._tree.query(_as_pairs(self._places(words)))
        return np.where(distances <= self._tolerance, self.rows[nearest], -1)

    def around(self, words: Words) -> tuple[Array, Array]:
        """(traces, neighbours): rows of the nearest stations, and weights by inverse square distance."""
        count = min(_NEIGHBOURS, len(self.rows))
        distances, nearest = self._tree.query(_as_pairs(self._places(words)), range(1, count + 1))
        weights = 1 / np.maximum(distances, 1e-6) ** 2
        return self.rows[nearest], weights / weights.sum(axis=1, keepdims=True)

    def _places(self, words: Words) -> Array:
        return np.sum([complex(factor) * words[name] for name, factor in self._factors.items()], axis=0)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(_as_pairs(self._known))

    @cached_property
    def _tolerance(self) -> float:
        if not self.on_map:
            return 1e-6
        spacing = np.median(self._tree.query(_as_pairs(thin(self._known)), 2)[0][:, 1])
        return float(_SAME_STATION * spacing / self._densify)


def _as_pairs(places: Array) -> Array:
    return np.column_stack([places.real, places.imag])
