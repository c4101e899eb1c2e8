"""Questions about the headers of the live traces, from whose answers a layout is recognised."""

from functools import cached_property

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.detect.words import as_stored
from recon_core.geometry.keys import ALL, Keys, Rows, is_derived, is_numbered
from recon_core.geometry.lattice import bulk_range, common_divisor, number_groups
from recon_core.geometry.plane import covers_area
from recon_core.spec.geometry import Key
from recon_core.typing import Array


class Evidence:
    """The headers of the traces `rows` (a mask), which are live."""

    def __init__(self, keys: Keys, rows: Array) -> None:
        self.keys = keys
        self.rows = rows
        self.size = int(np.count_nonzero(rows))
        self._chosen: Rows = ALL if self.size == len(rows) else np.flatnonzero(rows)
        self._counts: dict[frozenset[Key], int] = {}
        self._stations: dict[str, Array] = {}
        self._areas: dict[str, bool] = {}

    def values(self, key: Key) -> Array:
        return np.nan_to_num(self.keys.values(as_stored(self.keys, key), self._chosen), copy=False)

    def varies(self, *keys: Key) -> bool:
        """Whether every one of the keys takes several values."""
        return all(
            (is_derived(key) or (self.keys.file.varies(key) and self.keys.is_set(key)))
            and np.ptp(self.values(key)) > 0
            for key in keys
        )

    def groups(self, *keys: Key) -> Array:
        return number_groups([self.values(key) for key in keys], self.size)

    def count(self, *keys: Key) -> int:
        """How many combinations of the keys' values occur."""
        keys = tuple(key for key in keys if key == "offset" or is_derived(key) or self.keys.file.varies(key))
        if (name := frozenset(keys)) not in self._counts:
            self._counts[name] = int(self.groups(*keys).max()) + 1
        return self._counts[name]

    def distinctness(self, *keys: Key) -> float:
        """1 if the keys tell every trace from the others, 0.5 if each has a twin."""
        return self.count(*keys) / self.size

    def nodes(self, key: Key) -> int:
        """The length of the axis on which every value of the key, strays aside, is a node."""
        values = self.values(key)
        low, high = bulk_range(values)
        values = values[(values >= low) & (values <= high)]
        step = common_divisor(values, 1.0 if is_numbered(key) else self.keys.quantum(key))
        return round((high - low) / step) + 1 if step else 1

    def occupancy(self, *keys: Key) -> float:
        """The share of the nodes of the keys' grid that hold a trace."""
        return self.count(*keys) / float(np.prod([float(self.nodes(key)) for key in keys]))

    def forms_grid(self, first: Key, second: Key, least_occupancy: float) -> bool:
        """Whether two keys span an area, as line numbers do, and are not one count written twice."""
        if not self.varies(first, second):
            return False
        width = self.count(first, second) / max(self.count(first), self.count(second))
        least = least_occupancy if width >= thresholds.WIDE_GRID else thresholds.SPARSE_GRID
        return width >= thresholds.NARROWEST_GRID and self.occupancy(first, second) >= least

    def stations(self, name: str) -> Array:
        """The distinct points of "source", "group", "midpoint" or "vector"."""
        if self.rows is self.keys.live:
            return self.keys.stations(name)
        if name not in self._stations:
            self._stations[name] = self.keys.stations_of(name, self._chosen)
        return self._stations[name]

    def some(self, name: str) -> Array:
        """As `stations`, but of a sample where they are as many as the traces: enough to show a shape."""
        if self.rows is not self.keys.live or name not in ("midpoint", "vector"):
            return self.stations(name)
        if name not in self._stations:
            self._stations[name] = self.keys.stations_of(name, self.keys.sampled)
        return self._stations[name]

    def covers_area(self, name: str) -> bool:
        if name not in self._areas:
            self._areas[name] = covers_area(self.some(name), self.keys.quantum("source_x"))
        return self._areas[name]

    def main_coordinate(self, *points: str) -> str | None:
        """The coordinate that changes most, of the first of the points that moves."""
        for point in points:
            if self.keys.has_point(point) and len(found := self.stations(point)) > 1:
                return f"{point}_x" if np.ptp(found.real) >= np.ptp(found.imag) else f"{point}_y"
        return None

    def largest_gather(self, *keys: Key) -> "Evidence":
        groups = self.groups(*keys)
        rows = self.rows.copy()
        rows[self.rows] = groups == np.bincount(groups).argmax()
        return Evidence(self.keys, rows)

    @cached_property
    def is_stacked_line(self) -> bool:
        """Whether CDP numbers and coordinates leave no doubt, whatever other words a stack has inherited."""
        return (
            not self.is_prestack
            and self.main_coordinate("cdp", "group", "source") is not None
            and self.distinctness("cdp") >= thresholds.DISTINCT
            and not self.covers_area("midpoint")
        )

    @cached_property
    def is_prestack(self) -> bool:
        return self.varies("offset") or (self.keys.has_vectors and len(self.some("vector")) > 1)

    @cached_property
    def shares_midpoint(self) -> bool:
        """False for a common-offset section, whose offsets vary a little and its midpoints much."""
        if not self.keys.has_vectors:
            return True
        midpoints, vectors = self.some("midpoint"), self.some("vector")
        return bool(len(midpoints) and midpoints.std() <= thresholds.ONE_MIDPOINT * vectors.std())
