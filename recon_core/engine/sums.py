"""Weighted sums of window results. A tile adds up its own windows; blending adds up the tiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.typing import Array, Json


class Sums:
    """Sums over one kind of item (nodes, traces or probes), whose ids are known beforehand."""

    def __init__(self, kind: str, ids: Sequence[Array]) -> None:
        self.kind = kind
        self.ids = np.unique(np.concatenate([np.zeros(0, np.int64), *ids]))
        self.weight = np.zeros(len(self.ids))
        self.means: dict[str, Array] = {}

    def add(self, ids: Array, weight: Array, **values: Array | None) -> None:
        """Keep running means, which stay within float32's range however small the weights are."""
        places = np.searchsorted(self.ids, ids)
        self.weight[places] += weight
        share = weight / self.weight[places]
        for name, value in values.items():
            if value is None:
                continue
            if name not in self.means:
                self.means[name] = np.zeros((len(self.ids), *value.shape[1:]), value.dtype)
            change = value - self.means[name][places]
            change *= share.astype(value.dtype).reshape(-1, *[1] * (value.ndim - 1))
            self.means[name][places] += change

    def arrays(self) -> dict[str, Array]:
        named = {"ids": self.ids, "weight": self.weight, **self.means}
        return {f"{self.kind}.{name}": array for name, array in named.items()} if self.means else {}


@dataclass(frozen=True)
class TileResult:
    arrays: Mapping[str, Array]
    meta: Json


class Blend:
    """Weighted means over all tiles, for one kind of item, read a few items at a time."""

    def __init__(self, tiles: Sequence[TileResult], kind: str) -> None:
        self.kind = kind
        self.tiles = [tile.arrays for tile in tiles if f"{kind}.ids" in tile.arrays]
        self.ranges = np.array([tile[f"{kind}.ids"][[0, -1]] for tile in self.tiles]).reshape(-1, 2)

    def read(self, ids: Array, **blanks: Array) -> Array:
        """Fill each zeroed (ids, ...) array of `blanks` with the mean of its name. `ids` must rise.

        Returns which ids some window has reached.
        """
        sums = Sums(self.kind, [ids])
        sums.means = blanks
        if len(ids):
            for number in np.flatnonzero((self.ranges[:, 0] <= ids[-1]) & (self.ranges[:, 1] >= ids[0])):
                tile, prefix = self.tiles[number], f"{self.kind}."
                both, _, rows = np.intersect1d(ids, tile[prefix + "ids"], True, return_indices=True)
                values = {name: tile[prefix + name][rows] for name in blanks if prefix + name in tile}
                sums.add(both, tile[prefix + "weight"][rows], **values)
        return sums.weight > 0
