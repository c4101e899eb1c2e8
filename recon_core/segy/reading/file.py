"""A scanned file: its headers by column, its traces by row."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from recon_core.errors import NeedsInputError, ReconError
from recon_core.segy import binary
from recon_core.segy.headers import (
    HEADER_BYTES,
    STANDARD_WORDS,
    UNASSIGNED_WORDS,
    WordKey,
    get_number,
    word_of,
)
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, Layout
from recon_core.segy.probing.probe import DETECT, probe
from recon_core.segy.reading.facts import file_warnings
from recon_core.segy.reading.index import ALL, Index, Rows
from recon_core.segy.reading.scanning import build_index
from recon_core.segy.reading.states import State
from recon_core.segy.reading.time_axis import time_axis
from recon_core.segy.reading.traces import read_samples
from recon_core.segy.reading.values import column, table_delays_ms, varies
from recon_core.segy.source import Source
from recon_core.segy.text import readable
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array, Json, Progress, no_progress

_SHOWN_EXTENDED_TEXTS = 8


class SegyFile:
    """A SEG-Y or Seismic Unix file with its index. A *row* is a trace's place in the file, from 0.

    It holds no open handle and never changes, so threads may share it.
    """

    def __init__(self, path: Path, index: Index, read: ReadSpec = DETECT) -> None:
        if _changes_layout(index.layout, read):
            raise ReconError("`read.byte_order` or `read.sample_format` has changed. Scan the file again.")
        self.path, self.read, self._index = path, read, index
        self.layout: Layout = replace(index.layout, trace_dt_us=next(iter(index.facts["intervals_us"]), None))
        self.trace_count = self.layout.trace_count
        self.dt_us = read.dt_us or self.layout.dt_us
        """None until it is known."""
        self._axis = time_axis(index.facts, self.dt_us)
        self.sample_count, self.start_ms = self._axis.sample_count, self._axis.start_ms
        self.rms: Array = index.arrays["rms"]
        """Per row, over its own samples; 0 if one of them is not finite."""
        self.warnings = [*file_warnings(index, read), *self._axis.warnings]

    @classmethod
    def open(cls, path: str | PathLike[str], folder: Path, read: ReadSpec = DETECT) -> "SegyFile":
        """A file whose index was saved in `folder`, under overrides that need no new scan."""
        return cls(Path(path), Index.load(folder), read)

    def with_read(self, read: ReadSpec) -> "SegyFile":
        """The same file under other overrides that need no new scan."""
        return SegyFile(self.path, self._index, read)

    def as_companion_of(self, dataset: "SegyFile") -> "SegyFile":
        """This file as a reference or as training data. Where it has no overrides of its own it takes
        the dataset's coordinate scalar, and its interval too unless the file states another."""
        follows = self.dt_us in (None, dataset.layout.dt_us)
        taken = {
            "coordinate_scalar": dataset.read.coordinate_scalar,
            "dt_us": dataset.dt_us if follows else None,
        }
        return self.with_read(ReadSpec.parse(taken | self.read.model_dump(exclude_none=True)))

    def save_index(self, folder: Path) -> None:
        self._index.save(folder)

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

    @cached_property
    def live(self) -> Array:
        return self._index.arrays["state"] == State.LIVE

    @cached_property
    def auxiliary(self) -> Array:
        return self._index.arrays["state"] == State.AUXILIARY

    @cached_property
    def file_header(self) -> bytes:
        """The textual and binary headers as stored; empty for Seismic Unix."""
        with Source(self.path) as source:
            return source.read(self.layout.text_start, FILE_HEADER_BYTES if self.layout.kind == "segy" else 0)

    def extended_texts(self, limit: int | None = None) -> list[bytes]:
        """The extended textual headers as stored."""
        start = self.layout.text_start + FILE_HEADER_BYTES
        with Source(self.path) as source:
            blocks = range(self.layout.extended_text_headers)[:limit]
            return [source.read(start + block * TEXT_BYTES, TEXT_BYTES) for block in blocks]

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

    def column(self, key: WordKey, rows: Rows = ALL) -> Array:
        """A header word of each row, from the index. "trace" is the row itself, counted from 1.

        Named coordinates and elevations are scaled, in float64. A word given by its place is not.
        """
        if key == "trace":
            return np.arange(1, self.trace_count + 1)[rows]
        return column(self._index.table, key, self.read.coordinate_scalar, rows)

    def scalars(self, name: str, rows: Rows = ALL) -> Array:
        """The scalar in effect for a named word, override included, to give to `headers.remove_scalar`."""
        scalar = word_of(name).scalar
        stored = self.column(scalar or "trace", rows).astype(np.float64)
        if scalar == "coordinate_scalar" and self.read.coordinate_scalar is not None:
            return np.full_like(stored, self.read.coordinate_scalar)
        return stored if scalar else np.ones_like(stored)

    def varies(self, key: WordKey) -> bool:
        """False if the word is the same on every trace: a quick test that reads no column."""
        return key == "trace" or varies(self._index.table, key)

    def free_words(self) -> list[Word]:
        """The words that are zero on every trace and that have no name here, from the last byte down."""
        named = {word.byte for word in WORDS.values()}
        words = sorted(STANDARD_WORDS + UNASSIGNED_WORDS, key=lambda word: -word.byte)
        return [word for word in words if word.byte not in named and self._index.table.is_zero(word)]

    def read_headers(self, rows: ArrayLike) -> Array:
        """(rows, 240) of uint8, as stored."""
        return self._index.table.raw(slice(0, HEADER_BYTES), self._checked(rows))

    def read_extra_headers(self, rows: ArrayLike) -> Array:
        """(rows, extra headers, 240) of uint8, as stored; zeros where a trace has fewer."""
        offsets, extras, _ = self._frames(self._checked(rows))
        result = np.zeros((len(offsets), self.layout.extra_headers, HEADER_BYTES), np.uint8)
        with Source(self.path) as source:
            for count in np.unique(extras[extras > 0]).tolist():
                raw = source.read_spans(offsets[extras == count] + HEADER_BYTES, count * HEADER_BYTES)
                result[extras == count, :count] = raw.reshape(-1, count, HEADER_BYTES)
        return result

    def read_traces(self, rows: ArrayLike, samples: slice = ALL) -> Array:
        """(rows, samples) of float32 on the file's one time axis. Dead traces come as stored, NaNs too."""
        chosen = self._checked(rows)
        wanted = range(self.sample_count)[samples]
        if not wanted or not len(chosen):
            return np.zeros((len(chosen), len(wanted)), np.float32)
        first, last = sorted((wanted[0], wanted[-1]))
        offsets, extras, counts = self._frames(chosen)
        starts = offsets + HEADER_BYTES * (1 + extras)
        with Source(self.path) as source:
            if self.layout.variable_length or self._axis.shifted:
                traces = self._read_padded(
                    source, starts, counts, self._shifts(chosen) - first, last + 1 - first
                )
            else:
                traces = read_samples(
                    source, self.layout, starts + first * self.layout.sample_bytes, last + 1 - first
                )
        return np.ascontiguousarray(traces[:, :: wanted.step])

    def _read_padded(self, source: Source, starts: Array, counts: Array, shifts: Array, width: int) -> Array:
        traces = np.zeros((len(starts), width), np.float32)
        for shift, count in np.unique(np.stack([shifts, counts], axis=1), axis=0).tolist():
            low, high = max(shift, 0), min(shift + count, width)
            if low < high:
                group = (shifts == shift) & (counts == count)
                offsets = starts[group] + (low - shift) * self.layout.sample_bytes
                traces[group, low:high] = read_samples(source, self.layout, offsets, high - low)
        return traces

    def _shifts(self, rows: Array) -> Array:
        """Only live traces are moved: an auxiliary one keeps its own delay."""
        delays = table_delays_ms(self._index.table, self._index.layout, rows)
        return self._axis.shifts(
            np.where(self._index.arrays["state"][rows] == State.LIVE, delays, self.start_ms)
        )

    def _frames(self, rows: Array) -> list[Array]:
        """The offset, the number of extra headers and the number of samples of each row."""
        layout = self.layout
        if layout.variable_length:
            names = ("offsets", "extra_headers", "sample_counts")
            return [self._index.arrays[name][rows].astype(np.int64) for name in names]
        offsets = layout.data_start + rows * layout.stride
        return [offsets, np.full(len(rows), layout.extra_headers), np.full(len(rows), layout.sample_count)]

    def _checked(self, rows: ArrayLike) -> Array:
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64).reshape(-1)
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < self.trace_count:
            raise IndexError(f"Rows {chosen.min()} to {chosen.max()} of a file of {self.trace_count} traces")
        return chosen

    def describe(self) -> Json:
        """The layout, the counts, the range of each named word that is not always zero, and the warnings."""
        states = dict(self._index.facts["states"])
        live, auxiliary = states.pop("live"), states.pop("auxiliary")
        return {
            "layout": self.layout.describe(),
            "trace_count": self.trace_count,
            "sample_count": self.sample_count,
            "dt_us": self.dt_us,
            "start_ms": self.start_ms,
            "length_unit": self.length_unit,
            "counts": {"live": live, "dead": sum(states.values()), "auxiliary": auxiliary},
            "dead_by_cause": states,
            "headers": self._header_ranges(),
            "warnings": self.warnings,
        }

    def _header_ranges(self) -> list[Json]:
        ranges = []
        for name, word in WORDS.items():
            values = self.column(name, ALL if self.varies(name) else slice(1))
            if values.any():
                low, high = values.min().item(), values.max().item()
                ranges.append({"key": name, "byte": word.byte, "type": word.type, "min": low, "max": high})
        return ranges


def scan(
    path: str | PathLike[str],
    read: ReadSpec = DETECT,
    progress: Progress = no_progress,
    *,
    headers_only: bool = False,
) -> SegyFile:
    """Index a file in one chunked pass. An unknown interval is no error until `dt` is asked for.

    `headers_only` is for a quick look, not for a job: it finds no trace dead by its samples.
    """
    layout = probe(path, read)
    with Source(Path(path)) as source:
        return SegyFile(Path(path), build_index(source, layout, progress, headers_only), read)


def needs_rescan(folder: Path, read: ReadSpec) -> bool:
    """Whether `read` gives another byte order or sample format than the index in `folder` was made with."""
    return _changes_layout(Index.load(folder).layout, read)


def _changes_layout(layout: Layout, read: ReadSpec) -> bool:
    orders, formats = (None, layout.byte_order), (None, layout.sample_format)
    return read.byte_order not in orders or read.sample_format not in formats
