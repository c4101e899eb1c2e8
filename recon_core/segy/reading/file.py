"""A scanned dataset: its headers by column, its traces by row."""

from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from recon_core.errors import NeedsInputError, ReconError
from recon_core.segy.headers import (
    WEIGHTING,
)
from recon_core.segy.lineage import History
from recon_core.segy.probing.probe import DETECT
from recon_core.segy.reading.columns import DatasetHeaders
from recon_core.segy.reading.corrections import Corrections
from recon_core.segy.reading.faults import Repair, mended
from recon_core.segy.reading.index import Index
from recon_core.segy.reading.members import Paths
from recon_core.segy.reading.notices import dataset_warnings
from recon_core.segy.reading.provenance import Provenance
from recon_core.segy.reading.states import NOT_DATA, TraceState
from recon_core.segy.reading.table import ALL, Rows
from recon_core.segy.reading.time_axis import time_axis
from recon_core.segy.reading.values import table_delays_ms
from recon_core.segy.reading.weighting import weights
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import Word
from recon_core.typing import Array, Json

_NAMING_WORDS = (("field_record", "channel"), ("inline", "crossline"), ("cdp",), ("channel",))
_UNCORRECTED = Corrections()


class SegyFile(DatasetHeaders):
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
        super().__init__(paths, index, read, corrections)
        self.path = self.paths[0]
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
        return Provenance(self._index, self._stored)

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
        history, corrections = self.provenance.history_at(ALL), self._corrections
        for rows, bit in (
            (self._repairs(ALL) & Repair.WILD > 0, History.EDITED),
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
        return self.provenance.history_at(ALL) & (History.ESTIMATED | History.DENOISED) > 0

    def name_row(self, row: int) -> str:
        """As in "trace 12 of 0007.sgy (field_record 7, channel 12)", counted from 1 within its file."""
        number = int(np.searchsorted(self._index.member_starts, row, side="right")) - 1
        name, trace = self._index.members[number].name, row - self._index.member_starts[number] + 1
        keys = next((keys for keys in _NAMING_WORDS if all(map(self.varies, keys))), ())
        words = ", ".join(f"{key} {self.column(key, slice(row, row + 1))[0]}" for key in keys)
        return f"trace {trace}{f' of {name}' if name else ''}{f' ({words})' if words else ''}"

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
        repairs = self._repairs(rows)
        if (faulty := repairs > 0).any():
            whole = self._stored.samples(rows[faulty], shifts[faulty], self._axis.sample_count)
            whole = mended(whole, repairs[faulty], self._index.facts["wild_above"])
            traces[faulty] = whole[:, samples.start : samples.stop]
        if self.weighted:
            with np.errstate(over="ignore", under="ignore"):
                traces *= self.weights(rows)[:, None]
        return traces

    def _repairs(self, rows: Rows) -> Array:
        if self._index.repairs is None:
            return np.zeros(self._index.table.count(rows), np.uint8)
        allowed = Repair.MUTE if self.read.wild_samples == "keep" else Repair.MUTE | Repair.WILD
        return self._index.repairs[rows] & np.uint8(allowed)

    def _shifts(self, rows: Array) -> Array:
        """Only live traces are moved: an auxiliary one keeps its own delay."""
        if not self._axis.shifted:
            return np.zeros(len(rows), np.int64)
        delays = table_delays_ms(self._index.table, self._index.layout, rows)
        return self._axis.shifts(
            np.where(self._index.states[rows] == TraceState.LIVE, delays, self._axis.start_ms)
        )

    # For people

    @cached_property
    def warnings(self) -> list[str]:
        return [*dataset_warnings(self._index, self.read, self._axis, self.name_row), *self._unit_warnings]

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
