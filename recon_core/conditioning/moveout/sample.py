"""A bounded sample of a survey's traces, from which moveout is estimated and judged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from recon_core.conditioning.moveout.locating import Footprint
from recon_core.geometry import Survey
from recon_core.geometry.lattice import thin
from recon_core.sampling.grid import Grid, Places
from recon_core.typing import Array

_MOST_SAMPLES = 2**21
_TRACES_PER_SITE = 320
_GROUP_TRACES = 24  # in 3-D a few bins, across which a dip smears the stack little
_BATCH = 2**20
_LEVELLING_PERIODS = 6
_QUIET_POWER = 0.05  # of a trace's mean; levelling raises nothing quieter to full strength


@dataclass(frozen=True)
class TraceSample:
    """The traces around a few *sites* that are spread over the survey, in *groups* of close midpoints."""

    traces: Array
    """(traces, samples), group after group, each scaled to unit RMS."""
    places: Places
    group_starts: Array
    """(groups + 1,)."""
    group_sites: Array
    """(groups,), rising."""
    sites: Array
    """(sites,): their midpoints."""
    period: float
    """The dominant one, in samples."""

    @classmethod
    def of(cls, survey: Survey, read: Callable[[Array], Array], samples: int) -> "TraceSample":
        grid, midpoints = survey.grid, _midpoints(survey.grid)
        count = max(1, min(_MOST_SAMPLES // samples, len(midpoints)) // _TRACES_PER_SITE)
        members = _around(
            midpoints,
            _sites(thin(midpoints), survey, count),
            max(_TRACES_PER_SITE, _MOST_SAMPLES // samples // count),
        )
        groups = [_groups(own, midpoints) for own in members]
        chosen = np.concatenate([group for own in groups for group in own])
        traces, places = np.nan_to_num(read(np.asarray(grid.rows[chosen]))), grid.trace_places(chosen)
        assert places is not None
        traces = traces / np.maximum(np.abs(traces).max(axis=1, keepdims=True), np.finfo(np.float32).tiny)
        traces -= traces.mean(axis=1, keepdims=True) * (traces != 0)
        traces /= np.maximum(traces.std(axis=1, keepdims=True), np.float32(1e-6))
        slope = np.sqrt(np.mean(np.diff(traces, axis=1) ** 2)) if samples > 1 else 1.0
        return cls(
            traces=traces,
            places=places,
            group_starts=np.cumsum([0, *(len(group) for own in groups for group in own)]),
            group_sites=np.repeat(np.arange(len(groups)), [len(own) for own in groups]),
            sites=np.array([midpoints[own].mean() for own in members]),
            period=float(np.clip(2 * np.pi / max(slope, 1e-3), 4, max(4, samples / 8))),
        )

    def levelled(self) -> Array:
        """The traces with loud and quiet times evened out, so that no burst decides alone."""
        local_power = ndimage.uniform_filter1d(
            self.traces**2, round(_LEVELLING_PERIODS * self.period), axis=1
        )
        return self.traces / np.sqrt(np.maximum(local_power, 0) + np.float32(_QUIET_POWER))


def _midpoints(grid: Grid) -> Array:
    """Without any, each gather counts as one midpoint."""
    if grid.trace_midpoints is not None:
        return grid.trace_midpoints
    return np.repeat(np.arange(len(grid.shapes)), np.diff(grid.trace_starts)) + 0j


def _sites(midpoints: Array, survey: Survey, count: int) -> Array:
    """The midpoint nearest to the centre of each of about `count` cells."""
    footprint = Footprint.around(midpoints, survey)
    rows, columns = footprint.counts(count)
    across = (np.arange(rows) + 0.5) * footprint.width / rows
    along = (np.arange(columns) + 0.5) * footprint.length / columns
    centres = footprint.corner + footprint.direction * np.add.outer(1j * across, along).ravel()
    return np.unique([midpoints[np.abs(midpoints - centre).argmin()] for centre in centres])


def _around(midpoints: Array, sites: Array, count: int) -> list[Array]:
    """For each site, the nearest `count` of the traces that are nearer to it than to any other."""
    tree = KDTree(np.column_stack([sites.real, sites.imag]))
    traces: Array = np.zeros(0, np.int64)
    owners: Array = np.zeros(0, np.int64)
    distances: Array = np.zeros(0)
    for first in range(0, len(midpoints), _BATCH):
        batch = np.asarray(midpoints[first : first + _BATCH])
        found = tree.query(np.column_stack([batch.real, batch.imag]))
        traces = np.append(traces, first + np.arange(len(batch)))
        distances, owners = np.append(distances, found[0]), np.append(owners, found[1])
        order = np.lexsort((_shuffled(traces), distances, owners))
        ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
        traces, distances, owners = (values[order[ranks < count]] for values in (traces, distances, owners))
    return np.split(traces, 1 + np.flatnonzero(np.diff(owners)))


def _groups(traces: Array, midpoints: Array) -> list[Array]:
    """Halve the traces across their longer side until few are left. One midpoint's are dealt out evenly."""
    if len(traces) <= _GROUP_TRACES * 4 // 3:
        return [traces]
    points = midpoints[traces]
    along = points.real if np.ptp(points.real) >= np.ptp(points.imag) else points.imag
    halves = np.array_split(traces[np.lexsort((_shuffled(traces), along))], 2)
    return [group for half in halves for group in _groups(half, midpoints)]


def _shuffled(numbers: Array) -> Array:
    return numbers * 0.6180339887498949 % 1
