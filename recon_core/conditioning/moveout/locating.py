"""Finds where on a survey each velocity function lies, and spreads the functions over it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations
from math import ceil, prod

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from recon_core.conditioning.moveout.field import VelocityField
from recon_core.conditioning.moveout.picks import Picks
from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import Survey
from recon_core.geometry.keys import Keys
from recon_core.geometry.lattice import thin
from recon_core.geometry.plane import covers_area, principal_direction
from recon_core.typing import Array

_KEY_SETS = (("inline", "crossline"), ("x", "y"), ("cdp",), ("crossline",), ("inline",), ("x",), ("y",))
"""What can place a function, best first."""
_TRACES_LOOKED_AT = 100_000
_LATTICE_POINTS, _LONGEST_SIDE = 4096, 512
_CLEARLY_BETTER = 1.25
_LEAST_COVER = 0.5


@dataclass(frozen=True)
class Footprint:
    """The rectangle, along the survey's own axes, that holds its midpoints."""

    corner: complex
    direction: complex
    length: float
    width: float

    @classmethod
    def around(cls, midpoints: Array, survey: Survey) -> "Footprint":
        direction = survey.frame.direction if survey.frame.rotation_deg else 1 + 0j
        if np.ptp(midpoints.real) + np.ptp(midpoints.imag) and not covers_area(np.unique(midpoints), 0):
            direction = principal_direction(midpoints)
        turned = midpoints / direction
        corner = complex(turned.real.min(), turned.imag.min()) * direction
        return cls(corner, direction, float(np.ptp(turned.real)), float(np.ptp(turned.imag)))

    def counts(self, cells: int) -> tuple[int, int]:
        """The rows and columns of about so many square cells."""
        side = max(
            np.sqrt(self.length * self.width / cells),
            max(self.length, self.width) / min(cells, _LONGEST_SIDE),
            1e-9,
        )
        return max(1, ceil(self.width / side - 0.5)), max(1, ceil(self.length / side - 0.5))

    def field(self, times: Array, functions_at: Callable[[Array], Array]) -> VelocityField:
        """The field whose lattice covers the rectangle, from a map of midpoints to (midpoints, times)."""
        rows, columns = self.counts(_LATTICE_POINTS)
        column_step = self.direction * (self.length / columns or 1)
        row_step = 1j * self.direction * (self.width / rows or 1)
        points = self.corner + np.add.outer(
            row_step * np.arange(rows + 1), column_step * np.arange(columns + 1)
        )
        velocities = functions_at(points.ravel()).reshape(*points.shape, len(times))
        return VelocityField(times, velocities.astype(np.float32), self.corner, column_step, row_step)


def spread(places: Array, functions: Array, wanted: Array) -> Array:
    """Functions at complex places, interpolated to others: linearly between them, and level beyond."""
    places, numbers = np.unique(places, return_inverse=True)
    totals = np.zeros((len(places), functions.shape[1]))
    np.add.at(totals, numbers, functions)
    functions = totals / np.bincount(numbers)[:, None]
    places, wanted = places - places.mean(), wanted - places.mean()
    direction = principal_direction(places)
    along, across = (places / direction).real, (places / direction).imag
    if not (covers_area(places, 0) if len(places) > 12 else across.std() > 0.1 * along.std()):
        order = np.argsort(along)
        return np.column_stack(
            [np.interp((wanted / direction).real, along[order], at_time[order]) for at_time in functions.T]
        )
    values = LinearNDInterpolator(_pairs(places), functions)(_pairs(wanted))
    outside = np.isnan(values[:, 0])
    known, known_values = np.concatenate([places, wanted[~outside]]), np.vstack([functions, values[~outside]])
    values[outside] = known_values[KDTree(_pairs(known)).query(_pairs(wanted[outside]))[1]]
    return values


def placed_field(
    picks: Picks, times: Array, functions: Array, keys: Keys, survey: Survey
) -> tuple[VelocityField, str, list[str]]:
    """The field over the survey, the keys that placed it, and warnings."""
    grid = survey.grid
    if not np.ptp(functions, axis=0).any():
        return VelocityField.uniform(times, functions[0]), "", []
    if grid.trace_midpoints is None:
        raise ReconError(
            "The velocities vary from place to place, but the data have no CDP numbers, line numbers or "
            "coordinates. Give one function for the whole file."
        )
    traces = thin(np.arange(len(grid.rows)), _TRACES_LOOKED_AT)
    midpoints, rows = np.asarray(grid.trace_midpoints[traces]), np.asarray(grid.rows[traces])
    recorded = {
        name: keys.word(name, rows).astype(np.float64)
        for name in ("inline", "crossline", "cdp")
        if keys.is_set(name)
    }
    if keys.has_midpoints:
        recorded |= {"x": midpoints.real, "y": midpoints.imag}
    chosen = _choose_keys(picks, recorded)
    picked, names = picks.function_places[:, list(chosen.values())], list(chosen)
    warnings = [
        f"The velocity file covers {name} {_span(values)}, but the data {_span(recorded[name])}. Beyond its "
        "edge the nearest function was used."
        for name, values in zip(names, picked.T, strict=True)
        if np.ptp(values) > 0 and _shared(values, recorded[name]) < _LEAST_COVER * np.ptp(recorded[name])
    ]
    footprint = Footprint.around(midpoints, survey)
    if names == ["cdp"] and covers_area(np.unique(thin(midpoints)), 0):
        places, known = _cdp_places(picked[:, 0], keys, survey)
        field = footprint.field(times, lambda points: spread(places[known], functions[known], points))
    else:
        to_keys = _keys_at(midpoints, np.column_stack([recorded[name] for name in names]))
        parts = [1, 1j][: len(names)]
        field = footprint.field(
            times, lambda points: spread(picked @ parts + 0j, functions, to_keys(points) @ parts + 0j)
        )
    return field, " and ".join(names), warnings


def _choose_keys(picks: Picks, recorded: dict[str, Array]) -> dict[str, int]:
    """The column of each key that places the functions: by its name, or else by the range of its values."""
    places = picks.function_places
    usable = [names for names in _KEY_SETS if all(name in recorded for name in names)]
    scored = [
        (
            prod(
                _likeness(places[:, column], recorded[name])
                for name, column in zip(names, columns, strict=True)
            )
            ** (1 / len(names)),
            names,
            columns,
        )
        for names in usable
        for columns in permutations(range(places.shape[1]), len(names))
        if all(picks.place_names[column] in (None, name) for name, column in zip(names, columns, strict=True))
        and 2 * len(np.unique(places[:, list(columns)], axis=0)) > len(places)
    ]
    scored = [entry for entry in scored if entry[0] > 0]
    if not scored:
        given = ", ".join(
            f"{name or 'a column'} {_span(values)}"
            for name, values in zip(picks.place_names, places.T, strict=True)
        )
        held = ", ".join(f"{name} {_span(values)}" for name, values in recorded.items())
        raise NeedsInputError(
            f"The velocity functions do not lie on this survey. They have {given}; the data have {held}. "
            "Give this survey's velocities, or name the columns in `nmo.columns`.",
            key="nmo.columns",
        )
    if None in picks.place_names:
        best = max(score for score, _, _ in scored)
        scored = [entry for entry in scored if entry[0] * _CLEARLY_BETTER >= best]
    _, names, columns = scored[0]
    # By convention a card gives its inline first, and a lone number is a CDP. A table promises nothing.
    if picks.form == "columns" and any(other[1] == names for other in scored[1:]):
        raise NeedsInputError(
            f"The velocity file has no header, and more than one of its columns could be the {names[0]}. "
            f"Name "
            f"them in `nmo.columns`, for example {[*names, 'time', 'velocity']}.".replace("'", '"'),
            key="nmo.columns",
        )
    return dict(zip(names, columns, strict=True))


def _shared(picked: Array, recorded: Array) -> float:
    """The length of the range that both cover; negative for a gap."""
    return float(min(picked.max(), recorded.max()) - max(picked.min(), recorded.min()))


def _likeness(picked: Array, recorded: Array) -> float:
    """From 0 for ranges that lie apart, to 1 for equal ones."""
    slack = 1 + 0.1 * max(np.ptp(picked), np.ptp(recorded))
    return max(0.0, _shared(picked, recorded) + slack) / (np.ptp(np.concatenate([picked, recorded])) + slack)


def _keys_at(midpoints: Array, values: Array) -> Callable[[Array], Array]:
    """From midpoints to (midpoints, keys): a plane, corrected by the nearest trace on a crooked line."""
    centre = midpoints.mean()
    slopes = np.linalg.lstsq(_pairs(midpoints - centre), values - values.mean(axis=0), rcond=1e-3)[0]

    def plane(points: Array) -> Array:
        return values.mean(axis=0) + _pairs(points - centre) @ slopes

    departures = values - plane(midpoints)
    if np.quantile(np.abs(departures), 0.99) <= 1:
        return plane
    tree = KDTree(_pairs(midpoints))
    return lambda points: plane(points) + departures[tree.query(_pairs(points))[1]]


def _cdp_places(cdps: Array, keys: Keys, survey: Survey) -> tuple[Array, Array]:
    """In 3-D, the mean midpoint of each CDP's traces, and whether it has any."""
    grid = survey.grid
    assert grid.trace_midpoints is not None
    distinct, numbers = np.unique(cdps, return_inverse=True)
    recorded = keys.word("cdp", np.asarray(grid.rows))
    traces = np.flatnonzero(np.isin(recorded, distinct))
    if not len(traces):
        raise ReconError(
            "No trace has the CDP number of any velocity function. Place them by inline and crossline, "
            "or by x and y."
        )
    which, sums = np.searchsorted(distinct, recorded[traces]), np.zeros(len(distinct), complex)
    np.add.at(sums, which, grid.trace_midpoints[traces])
    folds = np.bincount(which, minlength=len(distinct))
    return (sums / np.maximum(folds, 1))[numbers], folds[numbers] > 0


def _pairs(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def _span(values: Array) -> str:
    return f"{values.min():.10g} to {values.max():.10g}"
