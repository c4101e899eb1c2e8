"""The warnings about a scanned dataset: what was odd, what was done about it, and how to overrule that."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from recon_core.segy.reading.faults import WILD_RATIO
from recon_core.segy.reading.index import Index, Member
from recon_core.segy.reading.time_axis import TimeAxis
from recon_core.spec.read import ReadSpec
from recon_core.typing import Json

RowNamer = Callable[[int], str]
_NAMED_FILES, _MOST_FILE_WARNINGS = 3, 10

_NAMED_TRACES = {
    "null": "Traces that hold only a null value, such as 1e33 or -999.25, are treated as dead",
    "constant": "Traces that hold one constant value are treated as dead",
    "garbage": "Traces with nothing but impossibly large samples are treated as dead",
    "muted": "Runs of NaN or of a null value are read as mutes, and written as zeros",
    "wild": f"Wild samples, over {WILD_RATIO} times the rest of their trace and the usual peak, are replaced "
    "by interpolation in time, in the output too",
}


def dataset_warnings(index: Index, read: ReadSpec, axis: TimeAxis, name_row: RowNamer) -> list[str]:
    layout, facts = index.layout, index.facts
    warnings = [*_by_file(index.members), *_trace_warnings(facts, read, name_row)]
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
    if facts.get("weighting") and read.weighting is None:
        warnings.append(_weighting_warning(facts["weighting"]))
    return [*warnings, *_time_warnings(axis, name_row)]


def _listed(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _first_of(named: Sequence[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")


def _by_file(members: Sequence[Member]) -> list[str]:
    """Each warning once, with the files that it is about."""
    names = defaultdict(list)
    for member in members:
        for warning in _file_warnings(member):
            names[warning].append(member.name)
    if len(members) == 1:
        return list(names)
    warnings = [f"{_first_of(some[:_NAMED_FILES], len(some))}: {text}" for text, some in names.items()]
    if (more := len(warnings) - _MOST_FILE_WARNINGS) > 0:
        warnings[_MOST_FILE_WARNINGS:] = [
            f"Other files have {more:,} more warnings. Inspect each to see them."
        ]
    return warnings


def _file_warnings(member: Member) -> Iterator[str]:
    layout = member.layout
    yield from layout.warnings
    if member.left_over:
        yield (
            f"{member.left_over} bytes are left over after the last of {layout.trace_count} whole traces, "
            "and were ignored: a trailer, padding, or a trace that was cut off. If the file is incomplete, "
            "copy it again."
        )
    if trailer := layout.file_bytes - layout.data_end:
        yield f"A data trailer of {trailer} bytes follows the traces. The output leaves it out."


def _trace_warnings(facts: Json, read: ReadSpec, name_row: RowNamer) -> Iterator[str]:
    states = facts["states"]
    shortest, longest = facts["sample_counts"]
    if shortest != longest:
        yield f"Trace lengths vary from {shortest} to {longest} samples. Shorter ones were padded with zeros."
    if count := states["not_finite"]:
        yield f"Traces with NaN or infinite samples are treated as dead: {count} of them."
    for kind, text in _NAMED_TRACES.items():
        if (some := facts.get(kind)) and not (kind == "wild" and read.wild_samples == "keep"):
            named = _first_of([name_row(row) for row in some["first_rows"]], some["traces"])
            several = f"{some['traces']:,} traces, namely " if some["traces"] > 1 else ""
            remedy = ' If they are real, set `read.wild_samples` to "keep".' if kind == "wild" else ""
            yield f"{text}: {several}{named}.{remedy}"
    if count := states["no_coordinates"]:
        yield (
            f"Traces whose coordinates are all zero, far from the rest, are treated as dead: {count} of them."
        )
    if count := facts["garbled"]:
        yield (
            f"Trace headers whose sample count and interval both contradict the file's: {count} of them. "
            "Their delays were ignored, and their other words may be wrong too."
        )
    if not states["live"]:
        yield "The file has no live trace: each one is zero, flagged dead or auxiliary."


def _weighting_warning(weighting: Json) -> str:
    found = "The trace weighting factor N (bytes 169-170) varies from {lowest} to {highest}".format(
        **weighting
    )
    if weighting["believed"]:
        return (
            f"{found}. Samples were multiplied by 2^-N, and each output trace is stored under its own N. If "
            'those bytes hold something else, set `read.weighting` to "ignore".'
        )
    return (
        f"{found}, but 2^-N would give unbelievable amplitudes, so it was ignored. To use it, set "
        '`read.weighting` to "apply".'
    )


def _time_warnings(axis: TimeAxis, name_row: RowNamer) -> Iterator[str]:
    if strays := axis.strays:
        more = f", and so are those of {strays.traces - 1:,} more traces" if strays.traces > 1 else ""
        yield (
            f"The delay of {name_row(strays.first_row)}, {strays.first_delay_ms:g} ms, is far from all the "
            f"others{more}. The usual {axis.usual_ms:g} ms was taken in its place, and is in the output. If "
            'the delay is right, set `read.delays` to "follow".'
        )
    if axis.shifted:
        rounded = f" Delays between samples were rounded, by up to {axis.rounding_ms:.3g} ms."
        yield (
            f"The traces' delays vary from {axis.start_ms:g} to {axis.last_delay_ms:g} ms. They were padded "
            f"with zeros to one time axis of {axis.sample_count} samples from {axis.start_ms:g} ms."
            f"{rounded if axis.rounding_ms > 1e-6 else ''}"
        )


def _interval_warnings(stated: float | None, in_traces: list[float]) -> list[str]:
    used = stated or next(iter(in_traces), 0)
    if all(abs(interval - used) < 1 for interval in in_traces):
        return []
    binary = f"the binary header gives {stated:g} µs and " if stated else ""
    return [
        f"The sample intervals disagree: {binary}the trace headers give {_listed(in_traces)} µs. "
        f"{used:g} µs was used for every trace; if that is wrong, set `read.dt_us`."
    ]
