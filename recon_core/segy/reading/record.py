"""A whole file as one array, for use from Python."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from recon_core.errors import ReconError
from recon_core.limits import MAX_MEMORY_BYTES
from recon_core.segy.probing.probe import probe
from recon_core.segy.reading.parts import scan
from recon_core.spec.read import ReadSpec
from recon_core.typing import Array


@dataclass(frozen=True)
class Record:
    """A whole file in memory."""

    traces: Array
    """(traces, samples) of float32, in file order."""
    dt: float
    """The sample interval in seconds."""
    warnings: list[str]
    live: Array
    """Per trace: False for dead and auxiliary traces."""
    start_ms: float
    text_header: str


def read_segy(path: str | PathLike[str], **read: Any) -> Record:
    """Read a SEG-Y or Seismic Unix file whole. The keywords are the keys of the spec's `read`.

    record = read_segy("line.sgy", dt_us=2000)
    result = reconstruct(record.traces, record.live, dt=record.dt)
    """
    overrides = ReadSpec.parse(read)
    layout = probe(path, overrides)
    _check_memory(layout.trace_count, layout.sample_count)
    file = scan(path, overrides)
    file.require_complete()
    _check_memory(file.trace_count, file.sample_count)
    traces = file.read_traces(np.arange(file.trace_count))
    return Record(traces, file.dt, file.warnings, file.live, file.start_ms, file.text_header)


def _check_memory(traces: int, samples: int) -> None:
    if 4 * traces * samples > MAX_MEMORY_BYTES:
        raise ReconError(
            f"{traces:,} traces of {samples:,} samples are above the limit of {MAX_MEMORY_BYTES:,} bytes for "
            "one array. Use `seisrecon run` or the service, which work a tile at a time."
        )
