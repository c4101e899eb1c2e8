"""What conditioning found, as tables for CSV, the report and maps."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json

_FILE = "tables"


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, Array]
    """Of equal length: numbers, with NaN where there is none, or ASCII text as bytes."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def describe(self, limit: int | None = None) -> Json:
        """The number of rows, and the first `limit` of them by column."""
        columns = {name: _plain(values[:limit]) for name, values in self.columns.items()}
        return {"rows": len(self), "columns": columns}

    def csv(self) -> bytes:
        return csv_bytes(list(self.columns), zip(*map(_plain, self.columns.values()), strict=True))


def _plain(values: Array) -> list[object]:
    if values.dtype.kind == "S":
        return list(values.astype(str).tolist())
    if values.dtype.kind != "f":
        return list(values.tolist())
    return [None if np.isnan(each) else int(each) if each.is_integer() else each for each in values.tolist()]


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 with a byte-order mark, by which Excel knows it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def save_tables(folder: Path, tables: Mapping[str, Table]) -> None:
    arrays = {
        f"{name}/{column}": values
        for name, table in tables.items()
        for column, values in table.columns.items()
    }
    save_arrays(folder / _FILE, arrays, {name: list(table.columns) for name, table in tables.items()})


def load_tables(folder: Path) -> dict[str, Table]:
    """The tables of a job's preparation, by name. A result from before there were any has none."""
    if not (folder / _FILE).exists():
        return {}
    stored = StoredArrays(folder / _FILE)
    return {
        name: Table({column: stored[f"{name}/{column}"] for column in columns})
        for name, columns in stored.facts.items()
    }
