"""Decides which moveout a job uses, and puts the decision into words."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from recon_core.conditioning.moveout import units
from recon_core.conditioning.moveout.correction import Moveout
from recon_core.conditioning.moveout.estimating import analyse
from recon_core.conditioning.moveout.field import VelocityField
from recon_core.conditioning.moveout.judging import Alignment, alignment, with_room
from recon_core.conditioning.moveout.locating import Footprint, placed_field, spread
from recon_core.conditioning.moveout.picks import Picks
from recon_core.conditioning.moveout.reading import read_picks
from recon_core.conditioning.moveout.sample import TraceSample
from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import Survey
from recon_core.geometry.keys import Keys
from recon_core.geometry.lattice import thin
from recon_core.segy import SegyFile
from recon_core.spec.moveout import AnyNmoSpec, NmoSpec
from recon_core.typing import Array, Json

_MOST_TIMES = 256
_REPORTED_TIMES, _REPORTED_SIDE = 40, 10
_FEWEST_TRACES, _FEWEST_SAMPLES = 8, 32
_BEYOND_CHANCE = 6.0  # standard deviations; picking the best path alone gives noise about 3
_LEAST_GAIN = 1.3
"""NMO must raise the correlation of neighbouring traces by this factor to be worth its stretch."""
_LEAST_ALIGNMENT = 0.25
"""With fewer than three axes, the methods follow dips themselves. Left to choose, NMO is then applied
only if reflections dominate, so that it brings the correlation to this."""


def find_moveout(
    nmo: AnyNmoSpec,
    velocities: Path | None,
    file: SegyFile,
    survey: Survey,
    read: Callable[[Array], Array] | None = None,
    *,
    quick: bool = False,
) -> Moveout:
    """The moveout that the spec's `nmo` asks for. `velocities` is the file that it names.

    `read` gives the samples of rows, if not as the file has them; only a bounded number are read.
    `quick` reads none: it raises the errors that a job would, and estimates nothing.
    """
    offsets = survey.grid.trace_offsets
    if nmo == "none":
        return _without("No NMO was applied, as asked.")
    if offsets is None:
        if nmo is None:
            return _without("No NMO was applied: the traces have no offsets.")
        raise ReconError(
            "NMO needs offsets, but the offset word (bytes 37-40) is 0 on every trace and the coordinates "
            "give none. Remove `nmo`, or supply a file with offsets."
        )
    given = _given(nmo, velocities, file, survey) if isinstance(nmo, NmoSpec) else None
    if given is None and (
        len(offsets) < _FEWEST_TRACES or file.sample_count < _FEWEST_SAMPLES or not np.ptp(thin(offsets))
    ):
        return _without("No NMO was applied: there are too few offsets or samples to estimate it from.")
    if quick:
        return given or Moveout()
    sample = TraceSample.of(survey, read or file.read_traces, file.sample_count)
    moveout = _checked(given, sample) if given else _estimated(sample, file, survey, asked=nmo == "auto")
    if moveout.velocity is None:
        return moveout
    report = moveout.report | {"applied": moveout.applied} | _described(moveout.velocity, file)
    return replace(with_room(moveout, sample), report=report)


def check_velocities(path: Path) -> Json:
    """What a velocity file holds. Raises `ReconError` if no job could read it."""
    try:
        return read_picks(path).describe()
    except NeedsInputError as error:  # a job can still name its columns
        return {"form": "columns", "summary": str(error)}


def _without(summary: str) -> Moveout:
    return Moveout(report={"source": "none", "applied": False, "summary": summary})


def _moveout(field: VelocityField, file: SegyFile) -> Moveout:
    return Moveout(field, file.sample_count, file.dt, file.start_ms / 1000, applied=True)


def _given(nmo: NmoSpec, path: Path | None, file: SegyFile, survey: Survey) -> Moveout:
    if nmo.file is None:
        times = np.array(nmo.times_ms, np.float64)
        picks, seconds = (
            Picks("function", np.zeros((len(times), 0)), [], times, np.array(nmo.velocities)),
            1e-3,
        )
    elif path is None:
        raise ReconError(
            "`nmo.file` is set, but no velocity file came with the job. Pass it as `Inputs.velocities`."
        )
    else:
        picks = read_picks(path, nmo.columns)
        seconds = units.seconds_per_unit(picks, nmo.time_unit, _record_seconds(file))
    scale, unit, warnings = units.velocity_scale(picks, nmo.velocity_unit, file.length_unit)
    times = np.unique(picks.times)
    if len(times) > _MOST_TIMES and nmo.file:
        times = np.linspace(
            times[0], max(min(times[-1], _record_seconds(file) / seconds), times[1]), _MOST_TIMES
        )
    field, keys, misplaced = placed_field(
        picks, times * seconds, scale * picks.functions(times), Keys(file), survey
    )
    count = len(picks.function_places)
    summary = f"NMO was applied with {f'{count:,} functions' if count > 1 else 'one function'}"
    summary += f"{f', placed by {keys}' if keys else ''}, read in {'s' if seconds == 1 else 'ms'} and {unit}."
    if not nmo.file and 0 < times[-1] * seconds < _record_seconds(file) / 100:
        warnings.append(
            f"`nmo.times_ms` ends at {times[-1]:g} ms. If those are seconds, multiply them by 1000."
        )
    report = {"source": "file" if nmo.file else "function", "summary": summary}
    return replace(_moveout(field, file), report=report, warnings=[*warnings, *misplaced])


def _record_seconds(file: SegyFile) -> float:
    return max(file.start_ms / 1000, 0) + file.sample_count * file.dt


def _checked(moveout: Moveout, sample: TraceSample) -> Moveout:
    """Velocities that were given are used, but not in silence if they do harm."""
    found, warnings = alignment(moveout, sample), moveout.warnings
    if found.before > max(_LEAST_GAIN * found.after, _BEYOND_CHANCE * found.by_chance):
        warnings = [
            *warnings,
            f"The velocities do harm: {_change(found)}. Check their unit, and that "
            'they belong to this survey. If the data are flat already, set `nmo` to "none".',
        ]
    return replace(moveout, report=moveout.report | _correlations(found), warnings=warnings)


def _estimated(sample: TraceSample, file: SegyFile, survey: Survey, asked: bool) -> Moveout:
    analysis = analyse(sample, file.dt, file.start_ms / 1000, units.METRES[file.length_unit or "m"])
    midpoints = survey.grid.trace_midpoints
    if midpoints is None or len(sample.sites) == 1:
        field = VelocityField.uniform(analysis.times, analysis.velocities.mean(axis=0))
    else:
        footprint = Footprint.around(thin(midpoints), survey)
        field = footprint.field(
            analysis.times, lambda points: spread(sample.sites, analysis.velocities, points)
        )
    moveout = _moveout(field, file)
    found = alignment(moveout, sample)
    if max(found.before, found.after) < _BEYOND_CHANCE * found.by_chance:
        moveout = _without("No NMO was applied: no hyperbolas were found in the data.")
        return replace(moveout, warnings=[moveout.report["summary"]] if asked else [])
    if analysis.flat or found.after <= found.before:
        return _without(
            "No NMO was applied: the data are flat already."
            if analysis.flat
            else "No NMO was applied: it does not align the traces better."
        )
    areal = int(np.count_nonzero(survey.grid.shapes.max(axis=0) > 1)) > 2
    helps = found.after >= _LEAST_GAIN * found.before and (areal or found.after >= _LEAST_ALIGNMENT)
    where = f" at {len(sample.sites)} places" if field.varies else ""
    outcome = "and NMO was applied" if asked or helps else "but NMO helps too little to be applied"
    summary = f"Velocities were estimated from the data{where}, {outcome}: {_change(found)}."
    report = {"source": "estimated", "summary": summary} | _correlations(found)
    return replace(moveout, applied=asked or helps, report=report)


def _change(found: Alignment) -> str:
    return f"the correlation of neighbouring traces goes from {found.before:.2f} to {found.after:.2f}"


def _correlations(found: Alignment) -> Json:
    return {"correlation_before": round(found.before, 3), "correlation_after": round(found.after, 3)}


def _described(field: VelocityField, file: SegyFile) -> Json:
    """The field for the report, on at most 10 by 10 midpoints; on a line, up to 50."""
    times = field.times
    if len(times) > _REPORTED_TIMES:
        times = np.linspace(times[0], times[-1], _REPORTED_TIMES)
    counts = field.velocities.shape[:2]
    side = _REPORTED_SIDE * (5 if min(counts) <= 2 else 1)
    rows, columns = (np.linspace(0, count - 1, min(count, side) if count > 2 else 1) for count in counts)
    points = field.origin + np.add.outer(field.row_step * rows, field.column_step * columns).ravel()
    functions = [
        {
            "x": round(point.real, 1) if field.varies else None,
            "y": round(point.imag, 1) if field.varies else None,
            "velocities": np.round(velocities.astype(float), 1).tolist(),
        }
        for point, velocities in zip(points.tolist(), field.at(points, times), strict=True)
    ]
    unit = f"{file.length_unit}/s" if file.length_unit else "offset units/s"
    return {"unit": unit, "times_ms": np.round(1000 * times, 3).tolist(), "functions": functions}
