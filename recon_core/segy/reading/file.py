"""A scanned dataset: its headers by column, its traces by row."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from recon_core.errors import NeedsInputError, ReconError
from recon_core.segy import binary
from recon_core.segy.headers import (
    COORDINATES,
    DEAD_IDS,
    HEADER_BYTES,
    STANDARD_WORDS,
    UNASSIGNED_WORDS,
    WEIGHTING,
    WordKey,
    apply_scalar,
    get_number,
    word_of,
)
from recon_core.segy.layout import TEXT_BYTES, FileLayout
from recon_core.segy.lineage import History
from recon_core.segy.probing.probe import DETECT
from recon_core.segy.reading.coordinates import Geographic, find_geographic
from recon_core.segy.reading.corrections import Corrections
from recon_core.segy.reading.faults import Repair, mended
from recon_core.segy.reading.index import Index
from recon_core.segy.reading.members import Paths, path_list
from recon_core.segy.reading.notices import dataset_warnings
from recon_core.segy.reading.provenance import Provenance
from recon_core.segy.reading.states import NOT_DATA, TraceState
from recon_core.segy.reading.stored import StoredTraces
from recon_core.segy.reading.table import ALL, HeaderTable, Rows
from recon_core.segy.reading.time_axis import time_axis
from recon_core.segy.reading.values import column, table_delays_ms, varies
from recon_core.segy.reading.weighting import weights
from recon_core.segy.text import readable
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array, Json

_SHOWN_EXTENDED_TEXTS = 8
_SAMPLED_POINTS = 1000
_FOOT_M = 0.3048
_NAMING_WORDS = (("field_record", "channel"), ("inline", "crossline"), ("cdp",), ("channel",))
_UNCORRECTED = Corrections()


class SegyFile:
    """One or more SEG-Y or Seismic Unix files with their index.

    A *row* is a trace's place in the dataset, from 0 and on through the files in their order. It holds no
    open handle and never changes, so threads may share it.
    """

    def __init__(
        self, paths: Paths, index: Index, read: ReadSpec = DETECT, corrections: Corrections = _UNCORRECTED
    ) -> None:
        if _changes_layout(index, read):
            raise ReconError(
                "`read.byte_order`, `read.sample_format` or `read.sample_count` has changed. "
                "Scan the file again."
            )
        self.paths, self.read, self._index, self._corrections = path_list(paths), read, index, corrections
        self.path = self.paths[0]
        self._stored = StoredTraces(self.paths, index)
        self.layout: FileLayout = replace(
            index.layout, trace_dt_us=next(iter(index.facts["intervals_us"]), None)
        )
        self.trace_count = self.layout.trace_count
        self.dt_us = read.dt_us or self.layout.dt_us
        """None until it is known."""
        self._axis = time_axis(index.facts, self.dt_us, read)
        self._shown = self._axis.samples_within(read.time_ms)
        self.sample_count = len(self._shown)
        self.start_ms = self._axis.start_ms + self._shown.start * (self.dt_us or 0) / 1000
        believed = bool((index.facts.get("weighting") or {}).get("believed"))
        self.weighted = read.weighting == "apply" if read.weighting else believed
        """Whether samples are read times 2^-N, with N from bytes 169-170."""

    @classmethod
    def open(cls, paths: Paths, folder: Path, read: ReadSpec = DETECT) -> "SegyFile":
        """A dataset whose index was saved in `folder`, under overrides that need no new scan."""
        return cls(paths, Index.load(folder), read)

    def save_index(self, folder: Path) -> None:
        self._index.save(folder)

    def with_read(self, read: ReadSpec) -> "SegyFile":
        """The same dataset under other overrides that need no new scan."""
        return SegyFile(self.paths, self._index, read, self._corrections)

    def corrected(self, corrections: Corrections) -> "SegyFile":
        """The dataset as it is after the corrections, which take the place of any that it had."""
        return SegyFile(self.paths, self._index, self.read, corrections)

    def as_companion_of(self, dataset: "SegyFile") -> "SegyFile":
        """This file as a reference, a target or training data. Where it has no overrides of its own it
        takes the dataset's coordinates, time range and weighting; its interval too, if none conflicts."""
        follows = self.dt_us in (None, dataset.layout.dt_us)
        taken = dataset.read_of_output.model_dump(exclude={"delays"}) | {
            "dt_us": dataset.dt_us if follows else None,
            "time_ms": dataset.read.time_ms,
        }
        return self.with_read(ReadSpec.parse(taken | self.read.model_dump(exclude_none=True)))

    @property
    def read_of_output(self) -> ReadSpec:
        """The overrides under which a file written from this one has the same coordinates and amplitudes."""
        centre = self.geographic.map.centre if self.geographic else None
        return ReadSpec(
            coordinate_scalar=self.read.coordinate_scalar,
            coordinate_units=self.read.coordinate_units,
            map_centre=None if centre is None else [centre.real, centre.imag],
            weighting="apply" if self.weighted else self.read.weighting,
        )

    @property
    def dt(self) -> float:
        """The sample interval in seconds. Raises `NeedsInputError` while it is unknown."""
        if self.dt_us is None:
            headers = "Both headers give" if self.layout.kind == "segy" else "The trace headers give"
            raise NeedsInputError(
                f"{headers} a sample interval of 0. Set `read.dt_us`, for example 2000 for 2 ms.",
                key="read.dt_us",
            )
        return self.dt_us / 1e6

    def require_complete(self) -> None:
        """Raise `NeedsInputError` if the file leaves out something that a job needs."""
        _ = self.dt

    # What each trace is

    @cached_property
    def live(self) -> Array:
        return self.is_live(ALL)

    def is_live(self, rows: Rows) -> Array:
        live, killed = self._index.states[rows] == TraceState.LIVE, self._corrections.killed
        return live if killed is None else live & ~killed[rows]

    @cached_property
    def auxiliary(self) -> Array:
        return self._index.states == TraceState.AUXILIARY

    def is_void(self, rows: Rows) -> Array:
        """Per row: dead, with samples that are not zero and must not reach the next program."""
        void, killed = np.isin(self._index.states[rows], NOT_DATA), self._corrections.killed
        return void if killed is None else void | killed[rows]

    @cached_property
    def rms(self) -> Array:
        """Per row, over its own samples and before any corrections; 0 if they are not data."""
        return self._index.rms * self.weights(ALL) if self.weighted else self._index.rms

    def weights(self, rows: Rows) -> Array:
        return weights(self._table.word(WEIGHTING, rows))

    @cached_property
    def provenance(self) -> Provenance:
        """What earlier jobs of ours did to this dataset."""
        return Provenance.of(self._index, self._stored)

    @property
    def lineage(self) -> list[str]:
        """The earlier steps, in words."""
        return ["; ".join(step) for step in self.provenance.steps]

    @property
    def flag_words(self) -> list[Word]:
        """The header words that hold our own flags."""
        return self.provenance.words.words

    @cached_property
    def history(self) -> Array:
        """A `History` per row, as uint8: what earlier jobs did, and what is done as it is read."""
        history, repairs, corrections = self.provenance.history.copy(), self._index.repairs, self._corrections
        for rows, bit in (
            (None if repairs is None else repairs & Repair.WILD > 0, History.EDITED),
            (corrections.killed, History.EDITED),
            (corrections.edited, History.EDITED),
            (corrections.adjusted, History.CORRECTED),
            (corrections.denoised, History.DENOISED),
        ):
            if rows is not None:
                history[rows] |= np.uint8(bit)
        return history

    @cached_property
    def estimated(self) -> Array:
        """Per row: an earlier job made or de-noised it, so it can never serve as the truth."""
        return self.provenance.history & (History.ESTIMATED | History.DENOISED) > 0

    def name_row(self, row: int) -> str:
        """As in "trace 12 of 0007.sgy (field_record 7, channel 12)", counted from 1 within its file."""
        number = int(np.searchsorted(self._index.member_starts, row, side="right")) - 1
        name, trace = self._index.members[number].name, row - self._index.member_starts[number] + 1
        keys = next((keys for keys in _NAMING_WORDS if all(map(self.varies, keys))), ())
        words = ", ".join(f"{key} {self.column(key, slice(row, row + 1))[0]}" for key in keys)
        return f"trace {trace}{f' of {name}' if name else ''}{f' ({words})' if words else ''}"

    # File headers, which are those of the first file

    @cached_property
    def file_header(self) -> bytes:
        """The textual and binary headers as stored; empty for Seismic Unix."""
        return self._stored.file_header()

    def extended_texts(self, limit: int | None = None) -> list[bytes]:
        """The extended textual headers as stored."""
        return self._stored.extended_texts(limit)

    @cached_property
    def text_header(self) -> str:
        """The textual header and the first extended ones, as lines of printable text."""
        blocks = [self.file_header[:TEXT_BYTES], *self.extended_texts(_SHOWN_EXTENDED_TEXTS)]
        return "\n\n".join(filter(None, map(readable, blocks)))

    @property
    def length_unit(self) -> str | None:
        """ "m" or "ft", if the binary header says."""
        code = get_number(self.file_header, binary.MEASUREMENT_SYSTEM, self.layout.byte_order)
        return {1: "m", 2: "ft"}.get(code)

    # Trace headers

    @cached_property
    def _table(self) -> HeaderTable:
        table, corrections = self._index.table, self._corrections
        for name, values in corrections.words.items():
            table = table.patched(word_of(name), values)
        if corrections.killed is not None and corrections.killed.any():
            codes = np.where(corrections.killed, DEAD_IDS[0], table.word(WORDS["trace_id"]))
            table = table.patched(WORDS["trace_id"], codes)
        return table

    def column(self, key: WordKey, rows: Rows = ALL, *, stored_units: bool = False) -> Array:
        """A header word of each row, from the index. "trace" is the row itself, counted from 1.

        Named coordinates and elevations are scaled, in float64, and geographic coordinates become lengths
        unless `stored_units` is set. A word given by its place is as stored.
        """
        if key == "trace":
            return 1 + (
                np.arange(*rows.indices(self.trace_count)) if isinstance(rows, slice) else self._checked(rows)
            )
        if not stored_units and (geographic := self._geographic_for(key)):
            point, part = str(key).split("_")
            x, y = (self.column(f"{point}_{each}", rows, stored_units=True) for each in "xy")
            points = geographic.to_map(x + 1j * y)
            return np.ascontiguousarray(points.real if part == "x" else points.imag)
        return column(self._table, key, self.read.coordinate_scalar, rows)

    @property
    def geographic(self) -> Geographic | None:
        """How longitudes and latitudes become lengths; None if the coordinates are lengths already."""
        return self._coordinates[0]

    def _geographic_for(self, key: WordKey) -> Geographic | None:
        found = self.geographic if key in COORDINATES else None
        return found if found and str(key).split("_")[0] in found.points else None

    @cached_property
    def _coordinates(self) -> tuple[Geographic | None, list[str]]:
        if self._index.outdated and not self.read.coordinate_units:
            return None, []
        rows = np.flatnonzero(self._index.states == TraceState.LIVE)
        rows = rows[:: 1 + len(rows) // _SAMPLED_POINTS]
        points = ("source", "group") if self.layout.kind == "su" else ("source", "group", "cdp")
        return find_geographic(
            lambda name: self.column(name, rows, stored_units=True),
            points,
            self.read,
            lambda: _FOOT_M if self.length_unit == "ft" else 1.0,
        )

    def in_stored_units(self, point: str, points: Array, rows: Rows) -> Array:
        """Map positions of "source", "group" or "cdp", as complex numbers, in the units of the file and
        to the precision of these rows' headers."""
        geographic = self._geographic_for(f"{point}_x")
        return (
            geographic.from_map(points, apply_scalar(1, self.scalars("cdp_x", rows)))
            if geographic
            else points
        )

    def scalars(self, name: str, rows: Rows = ALL) -> Array:
        """The scalar in effect for a named word, override included, to give to `headers.remove_scalar`."""
        scalar = word_of(name).scalar
        if scalar == "coordinate_scalar" and self.read.coordinate_scalar is not None:
            return np.full(self._table.count(rows), self.read.coordinate_scalar, np.float64)
        return self.column(scalar, rows).astype(np.float64) if scalar else np.ones(self._table.count(rows))

    def quantum(self, name: str) -> float:
        """The least difference that the live traces' headers can record in a named word's `column`."""
        scalar = word_of(name).scalar
        rows = np.flatnonzero(self.live) if scalar and self.varies(scalar) else slice(1)
        least = float(apply_scalar(1, np.unique(self.scalars(name, rows))).min(initial=np.inf))
        projected = self.geographic if name in COORDINATES else None
        return least * projected.unit_length if projected else least

    def varies(self, key: WordKey) -> bool:
        """False if the word is the same on every trace: a quick test that reads no column."""
        if self._geographic_for(key):
            return any(varies(self._table, f"{str(key)[:-1]}{part}") for part in "xy")
        return key == "trace" or varies(self._table, key)

    def free_words(self) -> list[Word]:
        """The words that are zero on every trace and that have no name here, from the last byte down."""
        taken = {word.byte for word in (*WORDS.values(), WEIGHTING)}
        words = sorted(STANDARD_WORDS + UNASSIGNED_WORDS, key=lambda word: -word.byte)
        return [word for word in words if word.byte not in taken and self._table.is_zero(word)]

    def read_headers(self, rows: ArrayLike) -> Array:
        """(rows, 240) of uint8, as stored."""
        return self._table.raw(slice(0, HEADER_BYTES), self._checked(rows))

    def read_extra_headers(self, rows: ArrayLike) -> Array:
        """(rows, extra headers, 240) of uint8, as stored; zeros where a trace has fewer."""
        return self._stored.extra_headers(self._checked(rows))

    # Samples

    def read_traces(self, rows: ArrayLike, samples: slice = ALL) -> Array:
        """(rows, samples) of float32 on the one time axis. Dead traces come as stored, NaNs too."""
        chosen, wanted = self._checked(rows), self._shown[samples]
        if not wanted or not len(chosen):
            return np.zeros((len(chosen), len(wanted)), np.float32)
        if apply := self._corrections.apply:
            traces, live = self._uncorrected(chosen, self._shown), self.is_live(chosen)
            if live.any():
                traces[live] = apply(chosen[live], traces[live])
            return np.ascontiguousarray(traces[:, samples])
        first, last = sorted((wanted[0], wanted[-1]))
        return np.ascontiguousarray(self._uncorrected(chosen, range(first, last + 1))[:, :: wanted.step])

    def _uncorrected(self, rows: Array, samples: range) -> Array:
        shifts = self._shifts(rows)
        traces = self._stored.samples(rows, shifts - samples.start, len(samples))
        if self._index.repairs is not None and (faulty := self._index.repairs[rows] > 0).any():
            whole = self._stored.samples(rows[faulty], shifts[faulty], self._axis.sample_count)
            whole = mended(whole, self._index.repairs[rows[faulty]], self._index.facts["wild_above"])
            traces[faulty] = whole[:, samples.start : samples.stop]
        if self.weighted:
            with np.errstate(over="ignore", under="ignore"):
                traces *= self.weights(rows)[:, None]
        return traces

    def _shifts(self, rows: Array) -> Array:
        """Only live traces are moved: an auxiliary one keeps its own delay."""
        if not self._axis.shifted:
            return np.zeros(len(rows), np.int64)
        delays = table_delays_ms(self._index.table, self._index.layout, rows)
        return self._axis.shifts(
            np.where(self._index.states[rows] == TraceState.LIVE, delays, self._axis.start_ms)
        )

    def _checked(self, rows: ArrayLike) -> Array:
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64).reshape(-1)
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < self.trace_count:
            raise IndexError(f"Rows {chosen.min()} to {chosen.max()} of a file of {self.trace_count} traces")
        return chosen

    # For people

    @cached_property
    def warnings(self) -> list[str]:
        return [*dataset_warnings(self._index, self.read, self._axis, self.name_row), *self._coordinates[1]]

    def describe(self) -> Json:
        """The layout, the counts, the range of each named word that is not always zero, and the warnings."""
        facts = self._index.facts
        states = facts["states"] | {
            kind: facts[kind]["traces"] for kind in ("null", "constant", "garbage") if facts.get(kind)
        }
        live, auxiliary = states.pop("live"), states.pop("auxiliary")
        return {
            "layout": self.layout.describe(),
            "files": len(self.paths),
            "trace_count": self.trace_count,
            "sample_count": self.sample_count,
            "dt_us": self.dt_us,
            "start_ms": self.start_ms,
            "length_unit": self.length_unit,
            "coordinate_units": self.geographic.units if self.geographic else "length",
            "counts": {"live": live, "dead": sum(states.values()), "auxiliary": auxiliary},
            "dead_by_cause": states,
            "estimated_earlier": int(np.count_nonzero(self.estimated)),
            "lineage": self.lineage,
            "headers": self._header_ranges(),
            "warnings": self.warnings,
        }

    def _header_ranges(self) -> list[Json]:
        ranges = []
        for name, word in WORDS.items():
            values = self.column(name, ALL if self.varies(name) else slice(1), stored_units=True)
            if values.any():
                low, high = values.min().item(), values.max().item()
                ranges.append({"key": name, "byte": word.byte, "type": word.type, "min": low, "max": high})
        return ranges


def layout_key(read: ReadSpec) -> str:
    """A name for the overrides that need a scan of their own."""
    count = f"-{read.sample_count}" if read.sample_count else ""
    return f"{read.byte_order or 'auto'}-{read.sample_format or 'auto'}{count}"


def needs_rescan(folder: Path, read: ReadSpec) -> bool:
    """Whether `read` gives another byte order, sample format or count than the index in `folder` has."""
    return _changes_layout(Index.load(folder), read)


def index_is_outdated(folder: Path) -> bool:
    """Whether a new scan would know more. The index still opens, and reads the file as it did before."""
    return Index.load(folder).outdated


def _changes_layout(index: Index, read: ReadSpec) -> bool:
    return any(
        read.byte_order not in (None, layout.byte_order)
        or read.sample_format not in (None, layout.sample_format)
        or read.sample_count not in (None, None if layout.variable_length else layout.sample_count)
        for layout in (member.layout for member in index.members)
    )
