"""Chooses bins for the axes whose values show no spacing, or one that would be nearly all holes."""

from collections.abc import Sequence

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.keys import OFFSET_KEYS, Keys, is_length, key_name
from recon_core.geometry.lattice import (
    Lattice,
    number_groups,
    periodic_step,
    phase_of,
    roundest,
    spacings,
    thin,
    tidy,
)
from recon_core.geometry.placing import Placement
from recon_core.spec.geometry import AxisSpec, Key
from recon_core.typing import Array


def bin_the_rest(
    keys: Keys, placement: Placement, axes: Sequence[AxisSpec], found: list[Lattice | None]
) -> tuple[list[Lattice], list[str]]:
    """A lattice for every axis, given those that were `found`, and a note on each that is new."""
    columns, fold = placement.columns, int(np.bincount(placement.gathers).max())
    sizes = [
        np.ptp(column) / each.step + 1 if each else 1.0 for column, each in zip(columns, found, strict=True)
    ]
    sparse = len(axes) > 1 and fold < thresholds.SPARSEST_OFFSETS * np.prod(sizes)
    loose = [
        index
        for index, axis in enumerate(axes)
        if found[index] is None or (sparse and axis.step is None and axis.key in OFFSET_KEYS)
    ]
    settled = {index: each for index, each in enumerate(found) if each and index not in loose}
    names, notes = [axis.key for axis in axes], []
    for index in loose:
        if tile := _tile_width(keys, names[index]):
            settled[index] = _tiles(columns[index], tile, found[index])
            notes.append(f"{key_name(names[index])} is in tiles of {tile:g}, twice a line interval.")
    if loose := [index for index in loose if index not in settled]:
        places = [np.rint((columns[index] - each.phase) / each.step) for index, each in settled.items()]
        cells = number_groups([placement.gathers, *places], len(placement.rows))
        widths = _bin_widths(
            keys, [names[index] for index in loose], [columns[index] for index in loose], cells
        )
        for index, width in zip(loose, widths, strict=True):
            natural, key, values = found[index], names[index], columns[index]
            if "azimuth" in names and key in ("offset", "distance", "azimuth"):
                settled[index] = _sectors(width) if key == "azimuth" else _offset_classes(width)
            elif natural is None:
                settled[index] = _free_bins(values, width)
            else:
                gaps = spacings(values, cells, natural.step / 2)
                settled[index] = _tiles(values, float(np.median(gaps)) if len(gaps) else width, natural)
            if natural is None or settled[index].step > natural.step:
                why = "shows no regular spacing" if natural is None else "is sampled sparsely"
                notes.append(f"{key_name(key)} {why}, so it is put in bins of {settled[index].step:g}.")
    return [settled[index] for index in range(len(axes))], notes


def _tile_width(keys: Keys, key: Key) -> float | None:
    """In a bin, an offset vector's part repeats at twice the interval of the lines that it crosses."""
    if key not in ("offset_x", "offset_y"):
        return None
    periods = []
    for point in ("source", "group"):
        turned = thin(keys.stations(point)) / keys.frame.direction
        part = turned.real if key == "offset_x" else turned.imag
        periods.append(periodic_step(part, thresholds.FINEST_STATION_INTERVAL, np.inf) or np.nan)
    fine, coarse = np.sort(periods)
    return 2 * float(coarse) if coarse >= thresholds.LINES_APART * fine else None


def _tiles(values: Array, width: float, natural: Lattice | None) -> Lattice:
    """As few bins as hold the values, centred on them, with no node of `natural` on the edge between two."""
    low, high = float(values.min()), float(values.max())
    if natural is None:
        count = np.floor((high - low) / width) + 1
        centre = roundest((low + high) / 2, 0.499 * (count * width - (high - low)))
        return Lattice(width, tidy(centre - width * (count - 1) / 2))
    if (multiple := round(width / natural.step)) <= 1:
        return natural
    first, last = np.rint((np.array([low, high]) - natural.phase) / natural.step)
    spare = -(last - first + 1) % multiple
    centre = natural.phase + natural.step * (first - spare // 2 + (multiple - 1) / 2)
    return Lattice(tidy(multiple * natural.step), roundest(centre, thresholds.TILE_ROUNDING * natural.step))


def _bin_widths(keys: Keys, names: list[Key], columns: list[Array], cells: Array) -> list[float]:
    """Widths at which the fullest cells of the other axes have about as many bins as traces."""
    if len(names) == 1 and len(gaps := spacings(columns[0], cells, 2 * keys.rounding(names[0]))):
        widths = [max(float(np.median(gaps)), thresholds.NARROWEST_BIN * float(np.mean(gaps)))]
    else:
        fold = float(np.quantile(np.bincount(cells), thresholds.FULL_FOLD))
        spans = np.array([max(float(np.ptp(column)), 1e-9) for column in columns])
        widths = list(spans / max(fold ** (1 / len(names)), 1.0))
        if len(names) == 2 and all(map(is_length, names)):
            widths = [max(float(np.sqrt(np.prod(widths))), spans.max() / fold)] * 2
    return [max(width, keys.quantum(name)) for width, name in zip(widths, names, strict=True)]


def _sectors(width: float) -> Lattice:
    return Lattice(min(thresholds.AZIMUTH_SECTORS, key=lambda step: abs(step - width)), 0.0)


def _offset_classes(width: float) -> Lattice:
    """From 0 to a step, from one step to two, and so on."""
    step = roundest(width, thresholds.FREE_ROUNDING * width)
    return Lattice(step, step / 2)


def _free_bins(values: Array, width: float) -> Lattice:
    """At the values' own spacing if they keep to it at all, and else at round numbers near it."""
    step = roundest(width, thresholds.STEP_ROUNDING * width)
    phase, coherence = phase_of(values, step)
    if coherence < thresholds.LOOSE_CLUSTERS:
        step = roundest(width, thresholds.FREE_ROUNDING * width)
        phase = roundest(float(values.min()), step / 4)
    return Lattice(step, phase)
