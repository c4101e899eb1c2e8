"""Keeps the meaning of a spec whose coordinates are a geographic file's own, as all were in release 0.1."""

from recon_core.segy import SegyFile
from recon_core.segy.headers import COORDINATES
from recon_core.spec import JobSpec

_POSITION_KEYS = (*COORDINATES, "midpoint_x", "midpoint_y")
_LARGEST_ANGLE = 3_600_000
"""360 degrees as DDDMMSS, and more than in any other unit. A survey's own map lies around 5,000,000."""


def read_as_meant(spec: JobSpec, file: SegyFile) -> SegyFile:
    """The file, not projected if the positions in the spec can only be angles."""
    geometry = spec.geometry
    axes = [axis for axis in geometry.axes or () if axis.key in _POSITION_KEYS]
    positions = [end for axis in axes for end in (axis.start, axis.stop) if end is not None]
    positions += [end for each in spec.select if each.key in _POSITION_KEYS for end in (each.low, each.high)]
    positions += filter(None, geometry.origin or ())
    are_angles = positions and max(map(abs, positions)) <= _LARGEST_ANGLE
    if not are_angles or spec.read.coordinate_units or spec.read.map_centre or not file.geographic:
        return file
    return file.with_read(file.read.model_copy(update={"coordinate_units": "length", "map_centre": None}))
