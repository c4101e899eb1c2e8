"""The headers of a scanned dataset, as the values that they mean."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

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
from recon_core.segy.reading.coordinates import Geographic, find_geographic
from recon_core.segy.reading.corrections import Corrections
from recon_core.segy.reading.index import Index
from recon_core.segy.reading.members import Paths, path_list
from recon_core.segy.reading.states import TraceState
from recon_core.segy.reading.stored import StoredTraces
from recon_core.segy.reading.table import ALL, HeaderTable, Rows
from recon_core.segy.reading.values import column, varies
from recon_core.segy.text import readable
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array, Json

_SHOWN_EXTENDED_TEXTS = 8
_SAMPLED_TRACES = 1000
_FOOT_M = 0.3048
_LENGTH_WORDS = ("offset", *(name for name, word in WORDS.items() if word.scalar))
_LONGEST = 1e8
"""No length on Earth is this long, in metres or feet. The bits of a float, read as an integer, are."""


class DatasetHeaders:
    """The half of a `SegyFile` that reads no samples."""

    def __init__(self, paths: Paths, index: Index, read: ReadSpec, corrections: Corrections) -> None:
        self.paths, self.read, self._index, self._corrections = path_list(paths), read, index, corrections
        self._stored = StoredTraces(self.paths, index)
        self.layout: FileLayout = replace(
            index.layout, trace_dt_us=next(iter(index.facts["intervals_us"]), None)
        )
        self.trace_count = self.layout.trace_count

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
        as_float = isinstance(key, str) and key in _LENGTH_WORDS and key in self._float_words
        return column(self._table, key, self.read.coordinate_scalar, rows, as_float)

    def word(self, key: WordKey) -> Word:
        """The word that a key stands for in this dataset, with the type that it really has."""
        return word_of(key)._replace(type="float32") if key in self._float_words else word_of(key)

    @cached_property
    def _float_words(self) -> list[str]:
        """The offsets, heights and coordinates that are IEEE floats, against the standard."""
        if self._index.outdated:
            return []
        names = [name for name in _LENGTH_WORDS if self.layout.kind == "segy" or not name.startswith("cdp")]
        return [
            name for name in names if not self._index.table.is_zero(WORDS[name]) and self._holds_floats(name)
        ]

    def _holds_floats(self, name: str) -> bool:
        table, scalar = self._index.table, self.read.coordinate_scalar
        integers, floats = (
            np.abs(column(table, name, scalar, self._sampled_rows, kind)) for kind in (False, True)
        )
        used = integers > 0
        plausible = (integers > _LONGEST) & (floats > 1 / _LONGEST) & (floats < _LONGEST)
        return bool(used.any() and plausible[used].all())

    @cached_property
    def _sampled_rows(self) -> Array:
        """Live rows from all over the dataset, by golden-ratio strides so that no period is favoured."""
        shares = np.arange(4 * _SAMPLED_TRACES) * 0.6180339887498949 % 1
        rows = np.unique((shares * self.trace_count).astype(np.int64))
        rows = rows[self._index.states[rows] == TraceState.LIVE]
        return rows[:: 1 + len(rows) // _SAMPLED_TRACES]

    @property
    def _unit_warnings(self) -> list[str]:
        floats = (
            f"These header words hold IEEE floats in place of integers, and were read so: "
            f"{', '.join(self._float_words)}. New traces have floats there too."
        )
        return [*[floats] * bool(self._float_words), *self._coordinates[1]]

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
        points = ("source", "group") if self.layout.kind == "su" else ("source", "group", "cdp")
        return find_geographic(
            lambda name: self.column(name, self._sampled_rows, stored_units=True),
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
        live = self._index.states == TraceState.LIVE
        rows = np.flatnonzero(live) if scalar and self.varies(scalar) else slice(1)
        least = float(apply_scalar(1, np.unique(self.scalars(name, rows))).min(initial=np.inf))
        alike = COORDINATES if name in COORDINATES else [name]
        if floats := [
            self._table.word(self.word(each), self._sampled_rows)
            for each in alike
            if each in self._float_words
        ]:
            least *= float(np.spacing(np.abs(floats).max()))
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

    def _header_ranges(self) -> list[Json]:
        ranges = []
        for name, word in WORDS.items():
            values = self.column(name, ALL if self.varies(name) else slice(1), stored_units=True)
            if values.any():
                low, high = values.min().item(), values.max().item()
                ranges.append({"key": name, "byte": word.byte, "type": word.type, "min": low, "max": high})
        return ranges

    def _checked(self, rows: ArrayLike) -> Array:
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64).reshape(-1)
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < self.trace_count:
            raise IndexError(f"Rows {chosen.min()} to {chosen.max()} of a file of {self.trace_count} traces")
        return chosen
