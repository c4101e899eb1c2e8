"""Keeps the meaning of a spec whose coordinates are a geographic file's own, as all were in release 0.1."""

import numpy as np

from recon_core.segy import SegyFile
from recon_core.segy.headers import COORDINATES
from recon_core.spec import JobSpec

_POSITION_KEYS = (*COORDINATES, "midpoint_x", "midpoint_y")
_LARGEST_ANGLE = 3_600_000
"""360 degrees as DDDMMSS, and more than in any other unit. A survey's own map lies around 5,000,000."""
_SAMPLED_ROWS = 2000


def read_as_meant(spec: JobSpec, file: SegyFile) -> SegyFile:
    """The file, not projected if the positions in the spec are its stored angles."""
    if spec.read.coordinate_units or spec.read.map_centre or not file.geographic:
        return file
    if not _gives_angles(spec, file):
        return file
    return file.with_read(file.read.model_copy(update={"coordinate_units": "length", "map_centre": None}))


def _gives_angles(spec: JobSpec, file: SegyFile) -> bool:
    """An origin tells by its size. Else some end of a range must lie near the stored coordinates."""
    if any(origin := spec.geometry.origin or ()):
        return max(map(abs, origin)) <= _LARGEST_ANGLE
    ranges = [(axis.key, axis.start, axis.stop) for axis in spec.geometry.axes or ()]
    ranges += [(limits.key, limits.low, limits.high) for limits in spec.select]
    ends = np.array(
        [end for key, *pair in ranges if key in _POSITION_KEYS for end in pair if end is not None]
    )
    rows = slice(None, None, 1 + file.trace_count // _SAMPLED_ROWS)
    for word in COORDINATES:
        stored = file.column(word, rows, stored_units=True)
        stored = stored[stored != 0]
        if len(stored) and (np.abs(ends - np.median(stored)) <= 2 * np.ptp(stored)).any():
            return True
    return False
