"""What the report shows of `iddd`: the dip spectrum, the picks and the mask of a window's strongest frame."""

from collections.abc import Mapping
from itertools import count, takewhile

import numpy as np
from scipy import fft, ndimage

from recon_core.methods import figures
from recon_core.methods.iddd.fit import dip_mask
from recon_core.methods.iddd.gather import Gather, Search
from recon_core.typing import Array, Json

_MOST_POINTS = 2000
_MOST_CELLS = 160
_DIP = "samples per trace"


def describe(gather: Gather, search: Search, axes: list[int]) -> tuple[list[Json], dict[str, float]]:
    """The figures, and the picks as tallies for `picks_from`. `axes` are those of the job, from 0."""
    frame = int((gather.energy * gather.fitted).sum(axis=1).argmax())
    dips, heights = search.dips[frame], search.heights[frame]
    names = [f"Dip along axis {axis + 1} ({_DIP})" for axis in axes]
    when = "" if gather.frames.whole else f" around {frame * gather.frames.hop * gather.dt * 1000:g} ms"
    rows = np.column_stack([dips, heights]).round(3).tolist()
    drawn = [
        _spectrum(search, frame, names, f"Dip spectrum of one window{when}"),
        figures.table("picks", "Dips picked", [*names, "Share of the highest peak"], rows),
        _mask(gather, dips, float(search.centres[frame]), axes),
    ]
    tallies = {
        f"pick {pick} {column}": value for pick, row in enumerate(rows) for column, value in enumerate(row)
    }
    return drawn, tallies


def picks_from(tallies: Mapping[str, float]) -> list[Json]:
    """The described window's picks: `dip` has a number for each axis that was searched."""
    rows = (
        [tallies[key] for column in range(3) if (key := f"pick {pick} {column}") in tallies]
        for pick in count()
    )
    return [{"dip": row[:-1], "height": row[-1]} for row in takewhile(len, rows)]


def _reduced(values: Array, axes: list[Array], most: int) -> tuple[Array, list[Array]]:
    """At most `most` cells along each axis, each the highest of those that it stands for."""
    steps = [-(-size // most) for size in values.shape]
    kept = tuple(slice(step // 2, None, step) for step in steps)
    return ndimage.maximum_filter(values, steps)[kept], [
        axis[part] for axis, part in zip(axes, kept, strict=True)
    ]


def _spectrum(search: Search, frame: int, names: list[str], title: str) -> Json:
    values = search.spectrum[..., frame][(slice(1, -1),) * len(names)]
    values = values / max(values.max(), 1e-30)
    scans = [scan[1:-1] for scan in search.scans]
    if len(names) == 1:
        values, (dips,) = _reduced(values, scans, _MOST_POINTS)
        labels = names[0], "Summed magnitude"
        return figures.curve("dip_spectrum", title, dips, values, labels, search.dips[frame][:, 0])
    values, (rows, columns) = _reduced(values, scans, _MOST_CELLS)
    return figures.image("dip_spectrum", title, columns, rows, values, (names[1], names[0]))


def _mask(gather: Gather, dips: Array, centre: float, axes: list[int]) -> Json:
    """Against frequency on one axis; on two, at the frame's mean frequency."""
    shape, settings = gather.live.shape, gather.settings
    band = gather.frames.band(gather.dt, settings.fmin_hz, settings.fmax_hz)
    frequencies = gather.frequencies[band] if len(shape) == 1 else np.array([centre])
    mask = fft.fftshift(
        dip_mask(dips, frequencies, shape, settings.width, settings.dip_limits), range(len(shape))
    )
    wavenumbers = [fft.fftshift(fft.fftfreq(length)) for length in mask.shape[:-1]]
    names = [f"Wavenumber along axis {axis + 1} (cycles per trace)" for axis in axes]
    if len(shape) == 1:
        values, (rows, columns) = _reduced(mask.T, [frequencies / gather.dt, *wavenumbers], _MOST_CELLS)
        return figures.image("mask", "The f-k mask", columns, rows, values, (names[0], "Frequency (Hz)"))
    values, (rows, columns) = _reduced(mask[..., 0], wavenumbers, _MOST_CELLS)
    title = f"The mask at {centre / gather.dt:.3g} Hz"
    return figures.image("mask", title, columns, rows, values, (names[1], names[0]))
