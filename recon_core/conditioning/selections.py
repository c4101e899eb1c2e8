"""Finds the traces that the selections of an `edit` list name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from recon_core.geometry.keys import Keys, is_derived, is_numbered
from recon_core.segy import SegyFile
from recon_core.spec.conditioning import Selection, selection_key
from recon_core.spec.geometry import Key
from recon_core.typing import Array

_ALL = slice(None)


def select(file: SegyFile, selections: Sequence[Selection], rows: Array | slice = _ALL) -> Array:
    """Per row of `rows`, whether any selection names it."""
    return match(Keys(file), selections, rows)[0]


def match(keys: Keys, selections: Sequence[Selection], rows: Array | slice = _ALL) -> tuple[Array, list[int]]:
    """The same as `select`, and the numbers of the selections that name none of the rows."""
    chosen = np.zeros(len(keys.live[rows]), bool)
    unmatched = []
    by_names: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, selection in enumerate(selections):
        by_names[tuple(sorted(selection))].append(number)
    for names, numbers in by_names.items():
        alike = [selections[number] for number in numbers]
        columns = [_values(keys, selection_key(name), rows) for name in names]
        bounds = [_bounds(keys, name, alike) for name in names]
        for number, places in zip(numbers, _matches(columns, bounds), strict=True):
            chosen[places] = True
            if not len(places):
                unmatched.append(number)
    return chosen, sorted(unmatched)


def _values(keys: Keys, key: Key, rows: Array | slice) -> Array:
    """A header word is read on these rows alone; a derived key depends on the whole file."""
    derived = (is_derived(key) and key != "trace") or (key == "offset" and not keys.file.varies(key))
    return keys.values(key)[rows] if derived else keys.word(key, rows)


def _matches(columns: Sequence[Array], bounds: Sequence[Array]) -> Iterator[Array]:
    """The rows of each of some selections that use the same keys.

    The rows are sorted by the key in which the selections differ most, so that a long list costs a
    search for each entry and not a pass over the file.
    """
    leading = int(np.argmax([len(np.unique(each[:, 0])) for each in bounds]))
    order = np.argsort(columns[leading], kind="stable")
    in_order = columns[leading][order]
    starts = np.searchsorted(in_order, bounds[leading][:, 0], "left")
    stops = np.searchsorted(in_order, bounds[leading][:, 1], "right")
    for number, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        rows = order[start:stop]
        for column, (low, high) in zip(columns, (each[number] for each in bounds), strict=True):
            rows = rows[(column[rows] >= low) & (column[rows] <= high)]
        yield rows


def _bounds(keys: Keys, name: str, selections: Sequence[Selection]) -> Array:
    """(selections, 2): low and high. A measured value matches to the precision that headers hold it in."""
    key = selection_key(name)
    slack = 0.0 if is_numbered(key) else 0.499 * keys.quantum(key)
    values = (selection[name] for selection in selections)
    pairs = [value if isinstance(value, list) else [value, value] for value in values]
    return np.array(pairs, np.float64) + np.array([-slack, slack])
