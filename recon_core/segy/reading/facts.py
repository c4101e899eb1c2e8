"""A small summary of a scanned file, and the warnings that follow from it."""

import numpy as np

from recon_core.segy.headers import COORDINATES, HEADER_BYTES, LEGAL_SCALARS
from recon_core.segy.layout import Layout
from recon_core.segy.reading.index import HeaderTable, Index
from recon_core.segy.reading.states import State
from recon_core.segy.reading.values import extension_column, garbled, table_delays_ms
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS
from recon_core.typing import Array, Json

_SHOWN = 5
_COMPONENT_IDS = range(11, 18)


def gather_facts(layout: Layout, table: HeaderTable, arrays: dict[str, Array]) -> Json:
    states = arrays["state"]
    live = states == State.LIVE
    counted = live if live.any() else np.ones_like(live)
    counts = arrays.get("sample_counts", np.array([layout.sample_count]))
    sound = ~garbled(table, layout)
    scalars = _distinct(table, "coordinate_scalar", counted & sound)
    has_coordinates = not all(table.is_zero(WORDS[name]) for name in COORDINATES)
    return {
        "states": {state.name.lower(): int(np.count_nonzero(states == state)) for state in State},
        "sample_counts": [int(counts.min()), int(counts.max())],
        "delays": _delays(layout, table, counts, live),
        "intervals_us": _intervals(table, counted, sound),
        "garbled": int(np.count_nonzero(~sound)),
        "illegal_scalars": [s for s in scalars if has_coordinates and s not in LEGAL_SCALARS][:_SHOWN],
        "components": [code for code in _distinct(table, "trace_id", counted) if code in _COMPONENT_IDS],
        "left_over": layout.data_end - _end_of_traces(layout, arrays),
    }


def _distinct(table: HeaderTable, name: str, counted: Array) -> list[int]:
    values = table.values(WORDS[name])
    return np.unique(values[counted] if len(values) > 1 else values).tolist()


def _delays(layout: Layout, table: HeaderTable, counts: Array, live: Array) -> list[list[float]]:
    """Each distinct delay of the live traces in ms, rising, with the samples of the longest that has it."""
    if not live.any() or not (table.varies(WORDS["delay"]) or table.varies(WORDS["time_scalar"])):
        return [[float(table_delays_ms(table, layout, slice(1))[0]), int(counts.max())]]
    delays, groups = np.unique(table_delays_ms(table, layout)[live], return_inverse=True)
    longest = np.zeros(len(delays), np.int64)
    np.maximum.at(longest, groups, np.broadcast_to(counts, live.shape)[live])
    return [list(pair) for pair in zip(delays.tolist(), longest.tolist(), strict=True)]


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


def _end_of_traces(layout: Layout, arrays: dict[str, Array]) -> int:
    if not layout.variable_length:
        return layout.data_start + layout.trace_count * layout.stride
    offset, extra, count = (int(arrays[name][-1]) for name in ("offsets", "extra_headers", "sample_counts"))
    return offset + HEADER_BYTES * (1 + extra) + count * layout.sample_bytes


def file_warnings(index: Index, read: ReadSpec) -> list[str]:
    layout, facts = index.layout, index.facts
    warnings = [*layout.warnings, *_size_warnings(layout, facts), *_trace_warnings(facts)]
    if read.dt_us is None:
        warnings += _interval_warnings(layout.binary_dt_us, facts["intervals_us"])
    if facts["illegal_scalars"] and read.coordinate_scalar is None:
        warnings.append(
            f"The coordinate scalar is {_listed(facts['illegal_scalars'])}, which is not a power of ten "
            "up to 10000. It was applied as it stands; if positions look wrong, set `read.coordinate_scalar`."
        )
    if layout.extra_headers and read.extra_headers is None:
        warnings.append(
            "The traces have revision 2 extra headers, and the output keeps them. For a program that "
            'cannot read those, such as segyio 1.9, set `read.extra_headers` to "drop".'
        )
    return warnings


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _size_warnings(layout: Layout, facts: Json) -> list[str]:
    warnings = []
    if left_over := facts["left_over"]:
        warnings.append(
            f"{left_over} bytes are left over after the last of {layout.trace_count} whole traces, and "
            "were ignored: a trailer, padding, or a trace that was cut off. If the file is incomplete, "
            "copy it again."
        )
    if trailer := layout.file_bytes - layout.data_end:
        warnings.append(f"A data trailer of {trailer} bytes follows the traces. The output leaves it out.")
    shortest, longest = facts["sample_counts"]
    if shortest != longest:
        warnings.append(
            f"Trace lengths vary from {shortest} to {longest} samples. Shorter ones were padded with zeros."
        )
    return warnings


def _trace_warnings(facts: Json) -> list[str]:
    states, warnings = facts["states"], []
    if count := states["not_finite"]:
        warnings.append(f"Traces with NaN or infinite samples are treated as dead: {count} of them.")
    if count := states["no_coordinates"]:
        warnings.append(
            f"Traces whose coordinates are all zero, far from the rest, are treated as dead: {count} of them."
        )
    if count := facts["garbled"]:
        warnings.append(
            f"Trace headers whose sample count and interval both contradict the file's: {count} of them. "
            "Their delays were ignored, and their other words may be wrong too."
        )
    if not states["live"]:
        warnings.append("The file has no live trace: each one is zero, flagged dead or auxiliary.")
    if len(facts["components"]) > 1:
        warnings.append(
            f"The file mixes sensor components (trace codes {_listed(facts['components'])}). To keep them "
            "apart, add `trace_id` to `geometry.gather_by`."
        )
    return warnings


def _interval_warnings(stated: float | None, in_traces: list[float]) -> list[str]:
    used = stated or next(iter(in_traces), 0)
    if all(abs(interval - used) < 1 for interval in in_traces):
        return []
    binary = f"the binary header gives {stated:g} µs and " if stated else ""
    return [
        f"The sample intervals disagree: {binary}the trace headers give {_listed(in_traces)} µs. "
        f"{used:g} µs was used for every trace; if that is wrong, set `read.dt_us`."
    ]
