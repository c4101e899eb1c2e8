"""From traces picked in a section to the selections of an `edit` list, and back."""

from typing import Literal

import numpy as np

from recon_core.conditioning.selections import select
from recon_core.conditioning.tables import Table
from recon_core.errors import ReconError
from recon_core.segy import SegyFile
from recon_core.spec.conditioning import EditSpec, Selection
from recon_core.spec.words import WORDS
from recon_core.typing import Array, Json
from recon_core.views.pictures import section_cut
from recon_core.views.scene import Scene
from recon_core.views.view import View

Scope = Literal["traces", "channel", "receiver", "source"]
"""The picked traces alone, or all that share their channel, their receiver position or their source."""

_STATION_KEYS = {
    "channel": [["channel"]],
    "receiver": [["group_x", "group_y"]],
    "source": [["field_record"], ["source_x", "source_y"]],
}
_MOST_CHECKED_TRACES = 2_000_000
"""In a larger file, picks go by trace number: it takes a pass to know that other keys name them alone."""


def pick_traces(scene: Scene, view: View, scope: Scope) -> list[Selection]:
    """Selections for the traces of a section from `x0` to `x1`."""
    headers = scene.headers["input"]
    rows, file = headers.rows(section_cut(scene, view)[0].nodes), headers.file
    rows = rows[rows >= 0]
    if not len(rows):
        return []
    if scope != "traces":
        for keys in _STATION_KEYS[scope]:
            if any(file.varies(key) for key in keys):
                return _selections(file, keys, rows)
        words = " or ".join(keys[0] for keys in _STATION_KEYS[scope])
        raise ReconError(f"Every trace has the same {words}, so this would edit them all. Pick traces alone.")
    grid_keys = [key for keys in scene.space.keys for key in keys if isinstance(key, str) and key in WORDS]
    for candidates in (["field_record", "channel"], grid_keys):
        keys = [key for key in candidates if file.varies(key)]
        if keys and file.trace_count <= _MOST_CHECKED_TRACES:
            selections = _selections(file, keys, rows)
            if np.count_nonzero(select(file, selections)) == len(rows):
                return selections
    return _selections(file, ["trace"], rows)


def _selections(file: SegyFile, keys: list[str], rows: Array) -> list[Selection]:
    """One for each distinct set of values. Those that count up by one in the last key join into a range."""
    values = np.unique(np.column_stack([file.column(key, rows) for key in keys]), axis=0)
    steps = np.diff(values.astype(np.float64), axis=0)
    follows = (steps[:, :-1] == 0).all(axis=1) & (steps[:, -1] == 1)
    selections = []
    for run in np.split(values, np.flatnonzero(~follows) + 1):
        selection: Selection = dict(zip(keys, run[0].tolist(), strict=True))
        if len(run) > 1:
            selection[keys[-1]] = run[[0, -1], -1].tolist()
        selections.append(selection)
    return selections


def edited_runs(scene: Scene, view: View, edit: EditSpec) -> Json:
    """For `kill` and `reverse`: the runs of a section's traces that it names, from edge to edge."""
    headers, cut = scene.headers["input"], section_cut(scene, view)[0]
    rows, (span,) = headers.rows(cut.nodes), cut.spans

    def named(selections: list[Selection]) -> Array:
        chosen = np.zeros(len(rows), bool)
        chosen[rows >= 0] = select(headers.file, selections, rows[rows >= 0])
        return chosen

    def runs(chosen: Array) -> list[list[float]]:
        ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        return [sorted(span.dimension.value(span.first + end - 0.5) for end in run) for run in ends]

    killed = named(edit.kill)
    return {"kill": runs(killed), "reverse": runs(named(edit.reverse) & ~killed)}


def locate_trace(scene: Scene, trace: int) -> Json:
    """`at` for the node of an input trace, which is counted from 1."""
    nodes = scene.headers["input"].nodes_of(trace - 1)
    if not len(nodes):
        raise ReconError(f"Trace {trace:,} stands on no node: it is off the grid, or another is nearer.")
    indices = scene.space.indices_of(nodes[:1])[0]
    return {"at": [each.value(index) for each, index in zip(scene.space.dimensions, indices, strict=True)]}


def station_sample(stations: Table, most: int) -> Json:
    """The table by column, thinned to about `most` rows for a map. No bad station is left out."""
    sampled = np.arange(len(stations)) % (1 + len(stations) // most) == 0
    kept = sampled | (stations.columns["verdict"] != b"")
    shown = Table({name: values[kept] for name, values in stations.columns.items()})
    return {**shown.describe(), "rows": len(stations)}
