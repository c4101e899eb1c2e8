"""Applies the spec's `noise` to a file, as its traces are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from recon_core.conditioning.lines import TraceLines
from recon_core.conditioning.noise.fan import Fan
from recon_core.conditioning.noise.ground_roll import ground_roll_of
from recon_core.conditioning.noise.limits import limited, unmuted, within_fan
from recon_core.conditioning.noise.swell import swell_of
from recon_core.errors import NeedsInputError, ReconError
from recon_core.sampling.grid import Grid
from recon_core.segy import SegyFile
from recon_core.spec.noise import NoiseSpec
from recon_core.typing import Array, Json

GROUND_ROLL_VELOCITY = (0.0, 1200.0)
"""m/s. Reflections cross a spread no slower than sound in water, but in the shallowest surveys."""
_METRES_PER_FOOT = 0.3048
_LEAST_TRACES = 5
"""On a line, for anything to be usual along it."""
_PANEL_TRACES = 512
_PANEL_MARGIN = 48
_CACHED_SAMPLES = 1 << 24
_KINDS = {"random": "random noise", "swell": "swell and bursts", "ground_roll": "ground roll"}


@dataclass(frozen=True)
class NoiseFilter:
    """Swell and ground roll are found a *panel* at a time: a line, or a fixed stretch of a long one. So a
    trace comes out the same whoever reads it, with whichever others. Random noise is found by the solve."""

    spec: NoiseSpec
    file: SegyFile
    """With its noise still in."""
    lines: TraceLines
    places: Array
    """Per row: its place in `lines`, or -1."""

    @classmethod
    def along(cls, lines: TraceLines, spec: NoiseSpec, file: SegyFile) -> "NoiseFilter":
        """Raises `ReconError` if the headers cannot give what the spec needs, or its limits leave nothing."""
        places = np.full(file.trace_count, -1, np.int32)
        places[lines.rows] = np.arange(len(lines.rows))
        made = cls(spec, file, lines, places)
        made._check()
        return made

    @property
    def before_solve(self) -> bool:
        return self.spec.kind != "random"

    @property
    def velocity(self) -> list[float] | None:
        return self.spec.velocity or (list(GROUND_ROLL_VELOCITY) if self.spec.kind == "ground_roll" else None)

    @property
    def spacing(self) -> float | None:
        """In metres."""
        return self.spec.trace_spacing or (self.lines.spacing and self.lines.spacing * self._metres)

    @cached_property
    def changed(self) -> Array:
        """Per row, whether noise may be taken from it before the solve."""
        lengths = np.diff(self.lines.starts)
        reached = np.repeat(lengths >= _LEAST_TRACES, lengths) & self._within_offsets()
        return np.asarray(np.append(reached, False)[self.places])

    def removed(self, rows: Array) -> Array:
        """(rows, samples): the swell or ground roll that is taken from them."""
        noise = np.zeros((len(rows), self.file.sample_count), np.float32)
        chosen = np.flatnonzero(self.changed[rows])
        places = self.places[rows[chosen]]
        firsts = self._panel_starts(places)
        for first in np.unique(firsts).tolist():
            on_panel = firsts == first
            noise[chosen[on_panel]] = self._panel(first)[places[on_panel] - first]
        return noise

    def limit(self, rows: Array, noise: Array) -> Array:
        """The part of some live rows' `noise` that lies within the limits."""
        places = self.places[rows]
        if self.spec.velocity and self.spec.kind != "ground_roll":
            noise, lines = noise.copy(), self.lines.line_of(places)
            for line in np.unique(lines).tolist():
                on_line = np.flatnonzero(lines == line)
                on_line = on_line[np.argsort(places[on_line])]
                slots = self.lines.slots[places[on_line]]
                noise[on_line] = within_fan(noise[on_line], slots, self._fan, self.file.dt)
        offsets = None if self.lines.offsets is None else self.lines.offsets[places]
        return limited(noise, self.spec, self.file.dt, self.file.start_ms, offsets)

    def describe(self) -> Json:
        return {
            "kind": self.spec.kind,
            "velocity": self.velocity,
            "trace_spacing": self.spacing,
            "summary": self._summary(),
        }

    def warnings(self, grid: Grid) -> list[str]:
        lengths = np.diff(self.lines.starts)
        if self.before_solve and (alone := lengths[lengths < _LEAST_TRACES].sum()):
            return [f"{alone:,} traces keep their noise, as under {_LEAST_TRACES} lie on their line."]
        if not self.before_solve and (moved := len(grid.rows) - np.count_nonzero(grid.kept >= 0)):
            return [
                f"The limits in `noise` do not hold for {moved:,} traces that do not stand on a node. Set "
                '`geometry.positions` to "binned", or de-noise the gathers in a step of their own.'
            ]
        return []

    def arrays(self) -> dict[str, Array | None]:
        return {**self.lines.arrays(), "noise/places": self.places}

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array], spec: NoiseSpec, file: SegyFile) -> "NoiseFilter":
        return cls(spec, file, TraceLines.from_arrays(stored), stored["noise/places"])

    @property
    def _metres(self) -> float:
        return _METRES_PER_FOOT if self.file.length_unit == "ft" else 1.0

    @property
    def _fan(self) -> Fan:
        assert self.velocity
        assert self.spacing
        return Fan(self.velocity[0], self.velocity[1], self.spacing)

    @cached_property
    def _panel(self) -> Callable[[int], Array]:
        longest = min(int(np.diff(self.lines.starts).max()), _PANEL_TRACES)
        return lru_cache(max(2, _CACHED_SAMPLES // (longest * self.file.sample_count)))(self._find_panel)

    def _find_panel(self, first: int) -> Array:
        """The noise of the panel that starts at this place in `lines`."""
        lines, file = self.lines, self.file
        line = int(lines.line_of(np.array(first)))
        start = max(first - _PANEL_MARGIN, int(lines.starts[line]))
        read = slice(start, min(first + _PANEL_TRACES + _PANEL_MARGIN, int(lines.starts[line + 1])))
        rows, slots = lines.rows[read], lines.slots[read]
        traces = file.read_traces(rows)
        if self.spec.kind == "swell":
            noise = swell_of(traces, slots, file.dt)
        else:
            metres = None if lines.offsets is None else np.nan_to_num(lines.offsets[read]) * self._metres
            noise = ground_roll_of(traces, slots, self._fan, file.dt, file.start_ms / 1000, metres)
        return (self.limit(rows, noise) * unmuted(traces))[first - start :][:_PANEL_TRACES]

    def _panel_starts(self, places: Array) -> Array:
        within_line = places - self.lines.starts[self.lines.line_of(places)]
        return np.asarray(places - within_line % _PANEL_TRACES)

    def _within_offsets(self) -> Array:
        offsets, limits = self.lines.offsets, self.spec.offset
        if offsets is None or not limits:
            return np.ones(len(self.lines.rows), bool)
        return np.asarray((offsets >= limits[0]) & (offsets <= limits[1]))

    def _check(self) -> None:
        spec, file, offsets = self.spec, self.file, self.lines.offsets
        if self.velocity and not self.spacing:
            raise NeedsInputError(
                "Velocities in m/s need the distance between traces, but the headers have no offsets or "
                "coordinates that give it. Set `noise.trace_spacing`, in metres.",
                key="noise.trace_spacing",
            )
        if spec.offset and offsets is None:
            raise ReconError("`noise.offset` needs offsets, but the headers have none. Leave it out.")
        end_ms = file.start_ms + 1000 * file.dt * (file.sample_count - 1)
        spans = {"frequency_hz": (0, 0.5 / file.dt), "time_ms": (file.start_ms, end_ms)}
        for key, (first, last) in spans.items():
            if (limits := getattr(spec, key)) and (limits[0] >= last or limits[1] <= first):
                raise ReconError(
                    f"`noise.{key}` runs from {limits[0]:g} to {limits[1]:g}, but the data from {first:g} to "
                    f"{last:g}, so nothing would be removed. Change it."
                )
        if offsets is not None and not self._within_offsets().any():
            raise ReconError(
                f"No trace lies within `noise.offset`: the offsets run from {np.nanmin(offsets):g} to "
                f"{np.nanmax(offsets):g}. Change it."
            )

    def _summary(self) -> str:
        spec = self.spec
        limits = (
            (self.velocity, "m/s"),
            (spec.frequency_hz, "Hz"),
            (spec.time_ms, "ms"),
            (spec.offset, f"{self.file.length_unit or 'm'} offset"),
        )
        clauses = [f"{pair[0]:g}-{pair[1]:g} {unit}" for pair, unit in limits if pair]
        if spec.add_back:
            clauses.append(f"{spec.add_back:.0%} added back")
        return ", ".join([f"Removed {_KINDS[spec.kind]}", *clauses])
