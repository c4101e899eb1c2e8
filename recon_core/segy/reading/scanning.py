"""The chunked pass over a run of one file's traces: their headers into a table, their samples measured."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import EXTENSION_COUNT, EXTENSION_WORDS, HEADER_BYTES, get_number
from recon_core.segy.layout import FileLayout
from recon_core.segy.probing.framing import alike, has_extension, leads_on, trace_at, walk
from recon_core.segy.probing.probe import check_counts
from recon_core.segy.reading.faults import QuickLook, SampleMeasures
from recon_core.segy.reading.index import TracePlaces
from recon_core.segy.reading.table import HeaderTable
from recon_core.segy.reading.traces import BLOCK_BYTES, blocks, measure, quick_look
from recon_core.spec.words import WORDS, ByteOrder
from recon_core.typing import Array, Progress

_BATCH_TRACES, _BATCH_BYTES = 4096, 32 * 1024**2
_MAX_LENGTH_CHECKS = 64

Batch = tuple[Array, SampleMeasures]
"""Raw headers, and the measures of their samples."""


@dataclass(frozen=True)
class ScannedRows:
    """What the pass learns of a run of traces without knowing any others."""

    table: HeaderTable
    measures: SampleMeasures
    places: TracePlaces | None = None

    def arrays(self) -> dict[str, Array]:
        measures = self.measures
        arrays = {"rms": measures.rms, "calm_rms": measures.calm_rms, "peak": measures.peaks}
        arrays |= {"faults": measures.faults, **self.table.arrays()}
        return arrays | (self.places.arrays() if self.places else {})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], byte_order: ByteOrder) -> "ScannedRows":
        measures = SampleMeasures(arrays["rms"], arrays["calm_rms"], arrays["peak"], arrays["faults"])
        return cls(HeaderTable.from_arrays(arrays, byte_order), measures, TracePlaces.from_arrays(arrays))


def joined_measures(parts: Sequence[SampleMeasures]) -> SampleMeasures:
    return SampleMeasures(*map(np.concatenate, zip(*parts, strict=True)))


def scan_rows(
    reader: ByteReader, layout: FileLayout, rows: range, progress: Progress, headers_only: bool = False
) -> ScannedRows:
    """Where traces differ in length they can be found only from the first on, so all are scanned."""
    width, places = _header_width(reader, layout), None
    if layout.variable_length:
        places = _walk(reader, layout, progress)
        rows, batches = range(len(places.offsets)), _uneven(reader, layout, width, places)
    else:
        batches = (_even_headers if headers_only else _even)(reader, layout, width, rows)
    tables, measures, done = [], [], 0
    for headers, measured in batches:
        tables.append(HeaderTable.of(headers, layout.byte_order))
        measures.append(measured)
        done += len(headers)
        progress(done / len(rows))
    return ScannedRows(HeaderTable.joined(tables), joined_measures(measures), places)


def _header_width(reader: ByteReader, layout: FileLayout) -> int:
    extended = layout.extra_headers and has_extension(reader.read(layout.data_start, 2 * HEADER_BYTES))
    return 2 * HEADER_BYTES if extended else HEADER_BYTES


def _batches(layout: FileLayout, rows: range) -> Iterator[tuple[int, int]]:
    """The offset and the number of traces of each."""
    step = int(np.clip(_BATCH_BYTES // layout.stride, 1, _BATCH_TRACES))
    for start in rows[::step]:
        yield layout.data_start + start * layout.stride, min(step, rows.stop - start)


def _even(reader: ByteReader, layout: FileLayout, width: int, rows: range) -> Iterator[Batch]:
    buffer = np.empty((max(1, BLOCK_BYTES // layout.stride), layout.stride), np.uint8)
    for offset, count in _batches(layout, rows):
        headers, looks = np.empty((count, width), np.uint8), []
        for block in blocks(count, layout.stride):
            raw = buffer[: block.stop - block.start]
            reader.fill(raw.reshape(-1).data, offset + block.start * layout.stride)
            headers[block] = raw[:, :width]
            looks.append(quick_look(raw, layout.header_bytes, layout))
        quick = QuickLook(*map(np.concatenate, zip(*looks, strict=True)))
        starts = offset + layout.header_bytes + layout.stride * np.arange(count)
        yield headers, measure(reader, layout, quick, starts, layout.sample_count)


def _even_headers(reader: ByteReader, layout: FileLayout, width: int, rows: range) -> Iterator[Batch]:
    """Every trace counts as having samples."""
    for offset, count in _batches(layout, rows):
        headers = reader.read_strided(offset, count, layout.stride, width)
        yield headers, SampleMeasures.sound(np.ones(count), np.ones(count))


def _walk(reader: ByteReader, layout: FileLayout, progress: Progress) -> TracePlaces:
    offsets, counts, extras = array("q"), array("q"), array("B")
    for place in walk(reader, layout):
        check_counts(len(offsets) + 1, place.sample_count)
        if len(offsets) % _BATCH_TRACES == 0:
            progress(0.0)
        offsets.append(place.offset)
        counts.append(place.sample_count)
        extras.append(place.extra_headers)
    return TracePlaces(np.array(offsets), np.array(extras), np.array(counts, np.int32))


def _uneven(reader: ByteReader, layout: FileLayout, width: int, places: TracePlaces) -> Iterator[Batch]:
    longest = layout.header_bytes + int(places.sample_counts.max()) * layout.sample_bytes
    for block in blocks(len(places.offsets), longest // 8):
        some = places.take(block)
        measures = SampleMeasures.sound(np.zeros(len(some.offsets)), np.zeros(len(some.offsets)))
        for count in np.unique(some.sample_counts).tolist():
            group = some.sample_counts == count
            starts = some.sample_offsets[group]
            quick = quick_look(reader.read_spans(starts, count * layout.sample_bytes), 0, layout)
            for every, measured in zip(measures, measure(reader, layout, quick, starts, count), strict=True):
                every[group] = measured
        yield reader.read_spans(some.offsets, width), measures


def lengths_differ(reader: ByteReader, layout: FileLayout, rows: range, table: HeaderTable) -> bool:
    """Whether a trace that the probe did not see really has another length, not just a stale count."""
    end = layout.data_start + layout.trace_count * layout.stride
    first = reader.read(layout.data_start, table.first.nbytes)
    if end < layout.data_end and trace_at(reader, layout, end).end == layout.data_end:
        return alike(first[:HEADER_BYTES], reader.read(end, HEADER_BYTES))
    words = [WORDS["sample_count"]]
    if len(first) > HEADER_BYTES:
        extension = (EXTENSION_WORDS["sample_count"], EXTENSION_COUNT)
        words += [word._replace(byte=word.byte + HEADER_BYTES) for word in extension]
    for word in words:
        values, usual = table.values(word), get_number(first, word, layout.byte_order)
        for row in np.flatnonzero((values != usual) & (values != 0))[:_MAX_LENGTH_CHECKS].tolist():
            place = trace_at(reader, layout, layout.data_start + rows[row] * layout.stride)
            if place.end - place.offset != layout.stride and leads_on(reader, layout, place):
                return True
    return False
