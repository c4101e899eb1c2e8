"""A method's own pictures, as plain data for the report. The viewer draws any of these kinds."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from recon_core.typing import Json


def rounded(values: ArrayLike) -> list[object]:
    """Nested lists, to four digits of the largest value, which keeps a report small."""
    array = np.nan_to_num(np.asarray(values, np.float64))
    peak = np.abs(array).max(initial=0.0)
    return np.round(array, 3 - int(np.floor(np.log10(peak))) if peak > 0 else 0).tolist()


def curve(
    key: str, title: str, x: ArrayLike, y: ArrayLike, labels: tuple[str, str], marks: ArrayLike = ()
) -> Json:
    """A line, with upright ticks at the values of x in `marks`, a released key. `labels` name the axes."""
    values = {"x": rounded(x), "y": rounded(y), "marks": rounded(marks)}
    return {"kind": "curve", "key": key, "title": title, "labels": list(labels), **values}


def image(key: str, title: str, x: ArrayLike, y: ArrayLike, z: ArrayLike, labels: tuple[str, str]) -> Json:
    """A map of z, which has one row per y and one column per x."""
    values = {"x": rounded(x), "y": rounded(y), "z": rounded(z)}
    return {"kind": "image", "key": key, "title": title, "labels": list(labels), **values}


def gallery(key: str, title: str, patches: Mapping[str, ArrayLike]) -> Json:
    """Small seismic patches by caption, each (samples, traces)."""
    items = [{"caption": caption, "z": rounded(z)} for caption, z in patches.items()]
    return {"kind": "gallery", "key": key, "title": title, "items": items}


def table(key: str, title: str, columns: Sequence[str], rows: Sequence[Sequence[str | float]]) -> Json:
    cells = [list(row) for row in rows]
    return {"kind": "table", "key": key, "title": title, "columns": list(columns), "rows": cells}
