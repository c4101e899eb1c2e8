"""The one chunked pass over a file: its headers into a table, and the strength of every trace."""

from array import array
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recon_core.segy.headers import EXTENSION_COUNT, EXTENSION_WORDS, HEADER_BYTES
from recon_core.segy.layout import Layout
from recon_core.segy.probing.framing import alike, frame_at, has_extension, leads_on, walk
from recon_core.segy.probing.probe import check_counts
from recon_core.segy.reading.facts import gather_facts
from recon_core.segy.reading.index import HeaderTable, Index
from recon_core.segy.reading.states import classify
from recon_core.segy.reading.traces import BLOCK_BYTES, blocks, mean_squares
from recon_core.segy.source import Source
from recon_core.spec.words import WORDS
from recon_core.typing import Array, Progress

_BATCH_TRACES, _BATCH_BYTES = 4096, 32 * 1024**2
_MAX_LENGTH_CHECKS = 64

Batch = tuple[int, Array, Array]
"""The first row, the raw headers, and the mean squares."""


def build_index(source: Source, layout: Layout, progress: Progress, headers_only: bool = False) -> Index:
    arrays: dict[str, Array] = {}
    if layout.variable_length:
        arrays = _frames(source, layout, progress)
        layout = replace(layout, trace_count=len(arrays["offsets"]))
    table = _empty_table(source, layout)
    rms = np.empty(layout.trace_count, np.float32)
    width = table.first.nbytes
    if layout.variable_length:
        batches = _uneven(source, layout, width, arrays)
    else:
        batches = (_even_headers if headers_only else _even)(source, layout, width)
    for start, headers, squares in batches:
        table.add(start, headers)
        rms[start : start + len(headers)] = _root(squares)
        progress((start + len(headers)) / layout.trace_count)
    if not layout.variable_length and _lengths_differ(source, layout, table):
        uneven = replace(layout, variable_length=True, warnings=())
        if next(walk(source, uneven), None):
            return build_index(source, uneven, progress)
    arrays["state"] = classify(table, rms)
    arrays["rms"] = np.nan_to_num(rms, copy=False, nan=0, posinf=0)
    return Index(layout, table, arrays, gather_facts(layout, table, arrays))


def _root(squares: Array) -> Array:
    """The RMS, which must not round to 0 in float32 unless every sample is 0."""
    with np.errstate(invalid="ignore"):
        return np.where(squares > 0, np.maximum(np.sqrt(squares), np.finfo(np.float32).tiny), squares)


def _empty_table(source: Source, layout: Layout) -> HeaderTable:
    first = source.read(layout.data_start, 2 * HEADER_BYTES)
    if not (layout.extra_headers and has_extension(first)):
        first = first[:HEADER_BYTES]
    return HeaderTable(np.frombuffer(first, np.uint16), {}, layout.trace_count, layout.byte_order)


def _even(source: Source, layout: Layout, width: int) -> Iterator[Batch]:
    step = int(np.clip(_BATCH_BYTES // layout.stride, 1, _BATCH_TRACES))
    buffer = np.empty((max(1, BLOCK_BYTES // layout.stride), layout.stride), np.uint8)
    for start in range(0, layout.trace_count, step):
        count = min(step, layout.trace_count - start)
        headers, squares = np.empty((count, width), np.uint8), np.empty(count)
        for block in blocks(count, layout.stride):
            raw = buffer[: block.stop - block.start]
            source.fill(raw.reshape(-1).data, layout.data_start + (start + block.start) * layout.stride)
            headers[block] = raw[:, :width]
            squares[block] = mean_squares(raw, layout.header_bytes, layout)
        yield start, headers, squares


def _even_headers(source: Source, layout: Layout, width: int) -> Iterator[Batch]:
    """Every trace counts as having samples."""
    step = int(np.clip(_BATCH_BYTES // layout.stride, 1, _BATCH_TRACES))
    for start in range(0, layout.trace_count, step):
        count = min(step, layout.trace_count - start)
        offset = layout.data_start + start * layout.stride
        yield start, source.read_strided(offset, count, layout.stride, width), np.ones(count)


def _frames(source: Source, layout: Layout, progress: Progress) -> dict[str, Array]:
    offsets, counts, extras = array("q"), array("q"), array("B")
    for frame in walk(source, layout):
        check_counts(len(offsets) + 1, frame.sample_count)
        if len(offsets) % _BATCH_TRACES == 0:
            progress(0.0)
        offsets.append(frame.offset)
        counts.append(frame.sample_count)
        extras.append(frame.extra_headers)
    return {
        "offsets": np.array(offsets),
        "sample_counts": np.array(counts, np.int32),
        "extra_headers": np.array(extras),
    }


def _uneven(source: Source, layout: Layout, width: int, frames: dict[str, Array]) -> Iterator[Batch]:
    longest = layout.header_bytes + int(frames["sample_counts"].max()) * layout.sample_bytes
    for block in blocks(layout.trace_count, longest // 8):
        offsets, counts = frames["offsets"][block], frames["sample_counts"][block]
        starts = offsets + HEADER_BYTES * (1 + frames["extra_headers"][block].astype(np.int64))
        squares = np.empty(len(offsets))
        for count in np.unique(counts).tolist():
            raw = source.read_spans(starts[counts == count], count * layout.sample_bytes)
            squares[counts == count] = mean_squares(raw, 0, layout)
        yield block.start, source.read_spans(offsets, width), squares


def _lengths_differ(source: Source, layout: Layout, table: HeaderTable) -> bool:
    """Whether a trace that the probe did not see really has another length, not just a stale count."""
    end = layout.data_start + layout.trace_count * layout.stride
    if end < layout.data_end and frame_at(source, layout, end).end == layout.data_end:
        return alike(source.read(layout.data_start, HEADER_BYTES), source.read(end, HEADER_BYTES))
    words = [WORDS["sample_count"]]
    if table.first.nbytes > HEADER_BYTES:
        extension = (EXTENSION_WORDS["sample_count"], EXTENSION_COUNT)
        words += [word._replace(byte=word.byte + HEADER_BYTES) for word in extension]
    for word in words:
        values = table.values(word)
        for row in np.flatnonzero((values != values[0]) & (values != 0))[:_MAX_LENGTH_CHECKS].tolist():
            frame = frame_at(source, layout, layout.data_start + row * layout.stride)
            if frame.end - frame.offset != layout.stride and leads_on(source, layout, frame):
                return True
    return False
