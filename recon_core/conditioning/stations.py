"""Which source station and which receiver station each trace belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.geometry.keys import Keys
from recon_core.typing import Array

_LEAST_MEAN_FOLD = 2.0
"""Positions that recur less often than this are a towed receiver's, not stations."""
_MOST_TRACES_PER_PAIR = 1.5


@dataclass(frozen=True)
class Stations:
    """The stations at one end of the traces: the sources, or the receivers."""

    kind: str
    of_rows: Array
    """(rows,), int32: the station of each live row, and -1 for the others."""
    points: Array
    """(stations,), complex: on the map; NaN for a station that is known only by its number."""
    numbers: Array
    """(stations,): the field record or the channel of its first trace."""

    def __len__(self) -> int:
        return len(self.points)

    def count(self, rows: Array) -> Array:
        """Per station, how many of these live rows (numbers or a mask) it has."""
        return np.bincount(self.of_rows[rows], minlength=len(self))

    def mean(self, rows: Array, values: Array) -> Array:
        """Per station, the mean of the values of these live rows; 0 if it has none."""
        return np.asarray(
            np.bincount(self.of_rows[rows], values, len(self)) / np.maximum(self.count(rows), 1)
        )

    def spread(self, values: Array) -> Array:
        """Per row, the value of its station; 0 for a row that is not live."""
        return np.append(values, 0).astype(values.dtype)[self.of_rows]


def find_stations(keys: Keys) -> tuple[Stations, Stations]:
    """Sources and receivers, by position where positions recur, else by field record and channel."""
    return _stations(keys, "source", "source", "field_record"), _stations(
        keys, "receiver", "group", "channel"
    )


def have_fold(stations: Stations) -> bool:
    """Whether there are several, and they have several traces each: only then can they be told apart."""
    return 1 < len(stations) <= int(np.count_nonzero(stations.of_rows >= 0)) / _LEAST_MEAN_FOLD


def share_pairs(ends: Sequence[Stations], rows: Array) -> bool:
    """Whether most pairs of a source and a receiver have several traces, as with several components."""
    pairs = ends[0].of_rows[rows].astype(np.int64) * len(ends[1]) + ends[1].of_rows[rows]
    return len(rows) > _MOST_TRACES_PER_PAIR * len(np.unique(pairs))


def _stations(keys: Keys, kind: str, point: str, number: str) -> Stations:
    rows = np.flatnonzero(keys.live)
    numbers = keys.word(number, rows)
    points = keys.word(f"{point}_x", rows) + 1j * keys.word(f"{point}_y", rows)

    def grouped(names: Array, placed: bool) -> Stations:
        _, firsts, members = np.unique(names, return_index=True, return_inverse=True)
        of_rows = np.full(len(keys.live), -1, np.int32)
        of_rows[rows] = members
        places = points[firsts] if placed else np.full(len(firsts), complex(np.nan, np.nan))
        return Stations(kind, of_rows, places, numbers[firsts])

    by_position = grouped(points, keys.has_point(point))
    if have_fold(by_position) or not keys.file.varies(number):
        return by_position
    by_number = grouped(numbers, False)
    return by_number if have_fold(by_number) or len(by_position) == 1 else by_position
