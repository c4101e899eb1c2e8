"""Velocity picks from a SEG-Y volume: a trace of RMS velocities at each of some midpoints."""

from math import ceil
from pathlib import Path

import numpy as np

from recon_core.conditioning.moveout.picks import Picks
from recon_core.errors import ReconError
from recon_core.geometry.keys import Keys
from recon_core.segy import scan
from recon_core.typing import Array

_MOST_TRACES, _MOST_TIMES = 4096, 128  # a velocity field is smooth; no more are read


def read_volume(path: Path) -> Picks:
    try:
        file = scan(path, headers_only=True)
        dt_ms = 1000 * file.dt
    except ReconError as error:
        raise ReconError(f"The velocity file is neither text nor SEG-Y that can be read. {error}") from error
    keys, rows = Keys(file), np.flatnonzero(file.live)
    columns = {name: keys.values(name)[rows] for name in ("inline", "crossline", "cdp") if keys.is_set(name)}
    if keys.has_midpoints:
        midpoints = np.nan_to_num(keys.midpoints()[rows])
        columns |= {"x": midpoints.real, "y": midpoints.imag}
    places = np.array(list(columns.values())).reshape(len(columns), len(rows)).T
    chosen = _spread_over(places)
    if len(chosen) == 1 < len(rows) and np.ptp(file.read_traces(rows[[0, -1]]), axis=0).any():
        raise ReconError(
            "The velocity volume's traces differ, but their headers do not tell where each lies. Set its CDP "
            "numbers, its inline and crossline, or its CDP coordinates."
        )
    samples = np.unique(
        np.append(
            np.arange(0, file.sample_count, ceil(file.sample_count / _MOST_TIMES)), file.sample_count - 1
        )
    )
    velocities = np.nan_to_num(file.read_traces(rows[chosen])[:, samples], posinf=0, neginf=0).astype(
        np.float64
    )
    if (velocities < 0).mean() > 0.1:
        raise ReconError(
            "The velocity file is SEG-Y with negative samples, like seismic data. "
            "Give a volume of RMS velocities."
        )
    trace, sample = np.nonzero(velocities > 0)  # zeros pad a volume
    times = file.start_ms + dt_ms * samples[sample]
    return Picks("segy", places[chosen][trace], list(columns), times, velocities[trace, sample], "ms")


def _spread_over(places: Array) -> Array:
    """One trace from each cell of the finest lattice that gives few enough."""
    if not places.size:
        return np.arange(min(1, len(places)))
    scaled = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)
    cells = 16 * _MOST_TRACES
    while True:
        numbers = np.rint(scaled[:, :2] * cells) @ [cells + 1, 1][-scaled.shape[1] :]
        chosen = np.unique(numbers, return_index=True)[1]
        if len(chosen) <= _MOST_TRACES:
            return np.sort(chosen)
        cells //= 2
