"""What the report needs to know of the output, in a size that does not grow with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array

_SAMPLED_NODES = 20_000


@dataclass
class Account:
    """Figures of some nodes. Accounts of different nodes merge, and the order makes no difference."""

    sums: dict[str, Array] = field(default_factory=dict)
    peaks: dict[str, Array] = field(default_factory=dict)
    tables: dict[str, dict[str, Array]] = field(default_factory=dict)
    """Each has columns, sorted by the one called "nodes": all that were offered, or a fair sample."""

    def add(self, sums: Mapping[str, Array | float]) -> None:
        for name, value in sums.items():
            self.sums[name] = self.sums.get(name, 0) + np.asarray(value, np.float64)

    def count(self, name: str) -> int:
        return int(self.sums.get(name, 0))

    def raise_peaks(self, peaks: Mapping[str, Array]) -> None:
        for name, value in peaks.items():
            self.peaks[name] = np.maximum(self.peaks.get(name, value), value)

    def offer(self, table: str, columns: Mapping[str, Array]) -> None:
        """Add rows to a table. Those stay whose nodes come first in one fixed, scrambled order."""
        held = self.tables.get(table, {})
        joined = {name: np.concatenate([held.get(name, new[:0]), new]) for name, new in columns.items()}
        rows = np.argsort(_scrambled(joined["nodes"]))[:_SAMPLED_NODES]
        rows = rows[np.argsort(joined["nodes"][rows])]
        self.tables[table] = {name: column[rows] for name, column in joined.items()}

    def merge(self, other: "Account") -> None:
        self.add(other.sums)
        self.raise_peaks(other.peaks)
        for table, columns in other.tables.items():
            self.offer(table, columns)

    def arrays(self) -> dict[str, Array]:
        """For a store. Every name begins with "account/", so the store may hold other arrays too."""
        return {
            f"account/{group}/{name}": np.asarray(array)
            for group, arrays in self._groups().items()
            for name, array in arrays.items()
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array]) -> "Account":
        account = cls()
        for key in stored:
            if key.startswith("account/"):
                _, group, name = key.split("/", 2)
                holder = account._groups().get(group)
                holder = account.tables.setdefault(group, {}) if holder is None else holder
                holder[name] = np.array(stored[key])
        return account

    def save(self, path: Path) -> None:
        save_arrays(path, self.arrays())

    @classmethod
    def load(cls, path: Path) -> "Account":
        return cls.from_arrays(StoredArrays(path))

    def _groups(self) -> dict[str, dict[str, Array]]:
        return {"sums": self.sums, "peaks": self.peaks, **self.tables}


def _scrambled(nodes: Array) -> Array:
    """A one-to-one mix of the bits (the finaliser of Steele, Lea and Flood's SplitMix64)."""
    bits = nodes.astype(np.uint64)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
