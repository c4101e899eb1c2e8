"""Recovers the bin grid with which a file's line numbers were made from its midpoints."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from recon_core.geometry import thresholds
from recon_core.geometry.bins import BinGrid, Lines
from recon_core.geometry.detect.words import as_stored, number_words
from recon_core.geometry.keys import ALL, MIDPOINT_KEYS, Keys, Rows
from recon_core.geometry.lattice import SAMPLE, common_divisor, natural_step, roundest, thin
from recon_core.geometry.plane import MapFrame, grid_rotation, stations
from recon_core.spec.geometry import Key
from recon_core.typing import Array


def find_bins(keys: Keys) -> BinGrid | None:
    """The rectangular grid that gives the traces their line numbers or their CDP, if there is one.

    Lines that no header word numbers have the keys midpoint_x and midpoint_y; see `BinGrid.in_frame`.
    """
    if not keys.has_midpoints:
        return None
    midpoints = keys.midpoints()
    rows = np.flatnonzero(keys.live & np.isfinite(midpoints))
    if len(rows) < thresholds.FEWEST_BINNED_TRACES:
        return None
    pair = _line_words(keys, midpoints, thin(rows))
    midpoints, cdp = midpoints[rows], keys.word("cdp", rows).astype(np.float64)
    centres, quantum = _recorded_centres(keys, rows, midpoints), keys.quantum("source_x")
    if pair is not None:
        numbers = [keys.values(key, rows) for key in pair]
    elif keys.has_vectors:
        numbers = _lines_of_cdps(cdp, midpoints) if centres is None else _lines_of_centres(centres, quantum)
    else:
        numbers = []
    if not numbers or not all(np.ptp(column) for column in numbers):
        return None
    some = np.flatnonzero(np.isin(rows, keys.sampled, kind="table"))
    if (fitted := _fit(pair or MIDPOINT_KEYS, numbers, midpoints, centres, quantum, some)) is None:
        return None
    grid, own = fitted
    if len(rows) < thresholds.SPARSEST_GRID * grid.lines[0].count * grid.lines[1].count:
        return None  # the words are coordinates again, in whole units
    return replace(grid, cdp=_cdp_rule(cdp[own], _indices(grid, [column[own] for column in numbers])))


def _lines_of_centres(centres: Array, quantum: float) -> list[Array]:
    """Line numbers for bin centres that stand on a rectangular lattice."""
    points = stations(centres)
    if (rotation := grid_rotation(points, quantum)) is None:
        return []
    turn, numbers = MapFrame(rotation).direction, []
    for part in (np.real, np.imag):
        values = part((points - points[0]) / turn)
        if (step := natural_step(values, np.zeros(len(values), np.int32), quantum, 2)) is None:
            return []
        numbers.append(np.rint(part((centres - points[0]) / turn) / step))
    return numbers


def _lines_of_cdps(cdp: Array, midpoints: Array) -> list[Array]:
    """Line numbers for CDPs that count along one line after another, all of one length."""
    numbers, labels = np.unique(cdp, return_inverse=True)
    if (
        not thresholds.FEWEST_BINNED_TRACES <= len(numbers) < len(cdp)
        or not (follow := np.diff(numbers) == 1).any()
    ):
        return []
    means = (np.bincount(labels, midpoints.real) + 1j * np.bincount(labels, midpoints.imag)) / np.bincount(
        labels
    )
    moves = np.diff(means)[follow]
    if not (advance := complex(np.median(moves.real), np.median(moves.imag))):
        return []
    # Less its place along the line, a CDP number is the same throughout a line, and jumps by its length.
    along = ((means - means[0]) / advance).real
    jumps = np.diff(numbers - along)
    if not len(jumps := jumps[jumps > thresholds.FEWEST_LINES]):
        return []
    guess, start = round(float(np.median(jumps))), numbers[along.argmin()]
    options = [np.divmod(numbers - start, length) for length in range(max(guess - 2, 2), guess + 3)]
    best = min(options, key=lambda lines: np.median(np.abs(_plane(lines[0] + 1j * lines[1], means)[1])))
    return [column[labels] for column in best]


def _plane(places: Array, values: Array, some: Rows = ALL) -> tuple[Array, Array]:
    """The constant and the two slopes of `values` over complex `places`, and what that plane misses.

    It is fitted to `some` of them, and again without those that it misses by far: wrong headers.
    """
    sample, known_values = places[some], values[some]
    terms = np.column_stack([np.ones(len(sample)), sample.real, sample.imag])
    used = np.ones(len(sample), bool)
    for _ in range(2):
        known = terms[used]
        coefficients = np.linalg.lstsq(known.T @ known, known.T @ known_values[used], rcond=1e-14)[0]
        misses = known_values - terms @ coefficients
        used = np.abs(misses) <= thresholds.STRAY_MISS * np.median(np.abs(misses)) + 1e-6
    constant, along, across = coefficients
    return coefficients, values - (constant + along * places.real + across * places.imag)


def _line_words(keys: Keys, midpoints: Array, rows: Array) -> tuple[Key, Key] | None:
    """Two words that count evenly across the map, at right angles to each other."""
    places, gradients = midpoints[rows] - midpoints[rows].mean(), {}
    for key in (as_stored(keys, word) for word in number_words(keys)):
        values = np.nan_to_num(keys.word(key, rows).astype(np.float64))
        if increment := common_divisor(values, 1.0):
            coefficients, misses = _plane(places, values / increment)
            follows = np.mean(np.abs(misses) <= thresholds.OWN_BIN_FIRST_FIT) >= thresholds.IN_OWN_BIN
            if follows and np.ptp(values / increment - misses) >= 1:
                gradients[key] = complex(*coefficients[1:])
    for first, second in combinations(gradients, 2):
        turn = gradients[first] / gradients[second]
        if abs(turn.real) <= thresholds.BIN_SKEW * abs(turn):
            return first, second
    return None


def _recorded_centres(keys: Keys, rows: Array, midpoints: Array) -> Array | None:
    """The CDP coordinates, if they are those of the bins and not the traces' own midpoints again."""
    if not keys.has_vectors or not keys.has_point("cdp"):
        return None
    centres = keys.point("cdp")[rows]
    apart = np.abs(centres - midpoints) > 2 * keys.quantum("source_x")
    return centres if np.isfinite(centres).all() and apart.any() else None


def _indices(grid: BinGrid, numbers: list[Array]) -> list[Array]:
    return [(each - lines.first) / lines.increment for lines, each in zip(grid.lines, numbers, strict=True)]


def _fit(
    pair: tuple[Key, Key],
    numbers: list[Array],
    midpoints: Array,
    centres: Array | None,
    quantum: float,
    some: Array,
) -> tuple[BinGrid, Array] | None:
    """The grid, and which of the traces lie in the bin that their numbers name."""
    places = numbers[0] + 1j * numbers[1]
    places -= np.round(places.mean())
    coefficients, misses = _plane(places, midpoints, some)
    if centres is not None:
        of_centres, centre_misses = _plane(places, centres, some)
        slip = np.abs(of_centres[1:] - coefficients[1:]) / np.abs(coefficients[1:])
        if slip.max() <= thresholds.BIN_SKEW and np.median(abs(centre_misses)) < np.median(abs(misses)):
            coefficients, misses = of_centres, centre_misses
        else:
            centres = None
    scatter = max(float(np.median(np.abs(misses[some]))), quantum)
    increments = [common_divisor(column, 1.0) for column in numbers]
    advances = coefficients[1:] * increments
    if not (near := np.abs(misses) <= 2 * np.abs(advances).sum()).any():
        return None
    first, second = (
        Lines(key, float(column[near].min()), step, round(np.ptp(column[near]) / step) + 1, complex(advance))
        for key, column, step, advance in zip(pair, numbers, increments, advances, strict=True)
    )
    fitted = BinGrid(0j, (first, second))
    indices = _indices(fitted, numbers)
    points = midpoints if centres is None else centres

    def placed(grid: BinGrid, traces: Array) -> tuple[BinGrid, Array]:
        chosen = [index[traces] for index in indices]
        grid = _centred(grid, chosen, points[traces], near[traces])
        beyond = np.maximum(
            *(abs(a - b) for a, b in zip(grid.places(midpoints[traces]), chosen, strict=True))
        )
        return grid, beyond <= 0.5 + thresholds.BIN_EDGE

    # The traces nearest to their bins' edges decide between the roundings. Of equals, the roundest wins.
    telling = np.flatnonzero(
        near & (np.abs(misses) >= np.quantile(np.abs(misses[near]), max(0, 1 - SAMPLE / near.sum())))
    )
    slacks = sorted(
        product(scatter * np.array(thresholds.BIN_ROUNDINGS), repeat=2), key=lambda pair: -min(pair)
    )
    rounded = dict.fromkeys(_rounded(fitted, *pair) for pair in slacks)
    best = max(rounded, key=lambda grid: placed(grid, telling)[1].sum())
    grid, own = placed(best, np.arange(len(near)))
    return (grid, own) if own.mean() >= thresholds.IN_OWN_BIN else None


def _rounded(grid: BinGrid, turn_slack: float, width_slack: float) -> BinGrid:
    """Square, with the roundest direction and widths that move no corner by more than their slack."""
    longer, shorter = sorted(grid.lines, key=lambda lines: -lines.count * abs(lines.advance))
    half_length = abs(longer.advance) * longer.count / 2
    degrees = roundest(np.angle(longer.advance, deg=True), np.rad2deg(turn_slack / half_length) + 1e-9)
    along = complex(np.exp(1j * np.deg2rad(degrees)))
    across = along * (1j if (shorter.advance / along).imag > 0 else -1j)
    first, second = (
        replace(
            lines,
            advance=roundest(abs(lines.advance), 2 * width_slack / lines.count + 1e-9)
            * (along if lines is longer else across),
        )
        for lines in grid.lines
    )
    return replace(grid, lines=(first, second))


def _centred(grid: BinGrid, indices: list[Array], points: Array, near: Array) -> BinGrid:
    """Bins centred on the mean of their points, but moved as far as it takes to hold them all."""
    corner = 0j
    for lines, place, index in zip(grid.lines, grid.places(points), indices, strict=True):
        shifts = (place - index)[near]
        lowest, highest = shifts.max() - 0.5, shifts.min() + 0.5
        shift = float(shifts.mean())
        if lowest <= highest + 2 * thresholds.BIN_EDGE:
            shift = float(np.clip(shift, *sorted((lowest, highest))))
        corner += shift * lines.advance
    return replace(grid, corner=complex(round(corner.real, 3), round(corner.imag, 3)))


def _cdp_rule(cdp: Array, indices: list[Array]) -> tuple[float, float, float] | None:
    if not np.ptp(cdp):
        return None
    places = indices[0] + 1j * indices[1]
    first, down, across = np.rint(_plane(thin(places), thin(cdp))[0]).tolist()
    right = first + down * places.real + across * places.imag == cdp
    return (first, down, across) if right.mean() >= thresholds.IN_OWN_BIN else None
