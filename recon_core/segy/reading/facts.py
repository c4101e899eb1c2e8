"""A small summary of a scanned dataset, from which its warnings and its time axis follow."""

import numpy as np

from recon_core.segy.headers import COORDINATES, LEGAL_SCALARS
from recon_core.segy.layout import FileLayout
from recon_core.segy.reading.faults import Repair
from recon_core.segy.reading.index import TracePlaces
from recon_core.segy.reading.states import Classified, TraceState
from recon_core.segy.reading.table import HeaderTable
from recon_core.segy.reading.values import extension_column, garbled, table_delays_ms
from recon_core.segy.reading.weighting import weighting_facts
from recon_core.spec.words import WORDS
from recon_core.typing import Array, Json

_SHOWN = 5


def gather_facts(
    layout: FileLayout, table: HeaderTable, judged: Classified, places: TracePlaces | None
) -> Json:
    states = judged.states
    live = states == TraceState.LIVE
    counted = live if live.any() else np.ones_like(live)
    counts = places.sample_counts if places else np.array([layout.sample_count])
    sound = ~garbled(table, layout)
    scalars = _distinct(table, "coordinate_scalar", counted & sound)
    has_coordinates = not all(table.is_zero(WORDS[name]) for name in COORDINATES)
    return {
        "states": {
            "live": int(np.count_nonzero(live)),
            "auxiliary": int(np.count_nonzero(states == TraceState.AUXILIARY)),
            "flagged": int(np.count_nonzero(states == TraceState.FLAGGED)),
            "zero": int(np.count_nonzero(states == TraceState.ZERO)),
            "not_finite": int(np.count_nonzero(states == TraceState.NOT_FINITE)),
            "no_coordinates": int(np.count_nonzero(states == TraceState.NO_COORDINATES)),
        },
        "null": _some(states == TraceState.NULL),
        "constant": _some(states == TraceState.CONSTANT),
        "garbage": _some(states == TraceState.GARBAGE),
        "muted": _some(judged.repairs & Repair.MUTE),
        "wild": _some(judged.repairs & Repair.WILD),
        "wild_above": judged.wild_above,
        "weighting": weighting_facts(table, judged.rms, live & sound),
        "sample_counts": [int(counts.min()), int(counts.max())],
        **_delays(layout, table, counts, live),
        "intervals_us": _intervals(table, counted, sound),
        "garbled": int(np.count_nonzero(~sound)),
        "illegal_scalars": [s for s in scalars if has_coordinates and s not in LEGAL_SCALARS][:_SHOWN],
    }


def _some(chosen: Array) -> Json | None:
    """How many rows are chosen, and the first few, for a warning to name."""
    rows = np.flatnonzero(chosen)
    return {"traces": len(rows), "first_rows": rows[:_SHOWN].tolist()} if len(rows) else None


def _distinct(table: HeaderTable, name: str, counted: Array) -> list[int]:
    values = table.values(WORDS[name])
    return np.unique(values[counted] if len(values) > 1 else values).tolist()


def _delays(layout: FileLayout, table: HeaderTable, counts: Array, live: Array) -> Json:
    """Each distinct delay of the live traces in ms, rising, with the samples of the longest that has it."""
    if not live.any() or not (table.varies(WORDS["delay"]) or table.varies(WORDS["time_scalar"])):
        return {"delays": [[float(table_delays_ms(table, layout, slice(1))[0]), int(counts.max())]]}
    delays, firsts, groups, traces = np.unique(
        table_delays_ms(table, layout)[live], return_index=True, return_inverse=True, return_counts=True
    )
    longest = np.zeros(len(delays), np.int64)
    np.maximum.at(longest, groups, np.broadcast_to(counts, live.shape)[live])
    return {
        "delays": [list(pair) for pair in zip(delays.tolist(), longest.tolist(), strict=True)],
        "delay_traces": traces.tolist(),
        "delay_first_rows": np.flatnonzero(live)[firsts].tolist(),
    }


def _intervals(table: HeaderTable, counted: Array, sound: Array) -> list[float]:
    """The intervals that the trace headers give, the commonest first."""
    values = extension_column(table, "sample_interval")
    if values is None or not np.any(values >= 1e-6):
        values = table.values(WORDS["sample_interval"])
    given = values >= 1e-6
    if len(values) > 1:
        given &= sound & (counted if np.any(given & counted) else True)
    intervals, counts = np.unique(values[given], return_counts=True)
    return intervals[np.argsort(-counts, kind="stable")][:_SHOWN].tolist()
