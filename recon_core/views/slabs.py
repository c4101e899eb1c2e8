"""One sample of many traces costs a pass over the file, so the times next to it are read and kept too.

The next few time slices, and the other panels of this one, then need no pass of their own.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from threading import Lock

from recon_core.segy import SegyFile
from recon_core.typing import Array

LEAST_ROWS = 20_000
"""Fewer traces are read afresh each time."""
_MOST_TIMES, _MOST_VALUES, _KEPT_SLABS = 16, 8_000_000, 4


@dataclass
class _Slab:
    lock: Lock = field(default_factory=Lock)
    values: Array | None = None


_lookup = Lock()


@lru_cache(maxsize=_KEPT_SLABS)
def _slab(key: Hashable) -> _Slab:
    return _Slab()


def read_traces(file: SegyFile, rows: Array, samples: slice) -> Array:
    """What `file.read_traces` gives."""
    if samples.stop - samples.start > 1 or len(rows) < LEAST_ROWS:
        return file.read_traces(rows, samples)
    width = max(min(_MOST_TIMES, _MOST_VALUES // len(rows)), 1)
    first, stat = samples.start - samples.start % width, file.path.stat()
    with _lookup:
        slab = _slab((file.path, stat.st_mtime_ns, file.read, first, blake2b(rows.tobytes()).digest()))
    with slab.lock:
        if slab.values is None:
            slab.values = file.read_traces(rows, slice(first, first + width))
    return slab.values[:, [samples.start - first]]
