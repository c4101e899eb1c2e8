"""Where one trace ends and the next begins, judged by whether the bytes there look like a header."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import EXTENSION_COUNT, EXTENSION_NAME, EXTENSION_WORDS, HEADER_BYTES, get_number
from recon_core.segy.layout import FileLayout
from recon_core.segy.text import ASCII, EBCDIC
from recon_core.spec.words import WORDS
from recon_core.typing import Array

_COUNT, _INTERVAL = WORDS["sample_count"], WORDS["sample_interval"]
_EXTENSION_NAMES = (EXTENSION_NAME.encode(ASCII), EXTENSION_NAME.encode(EBCDIC))
_MAX_FOREIGN_TRACES = 20_000


class TracePlace(NamedTuple):
    """One trace's place in the file."""

    offset: int
    extra_headers: int
    sample_count: int
    end: int


def has_extension(headers: bytes) -> bool:
    """Whether a trace's second header is the standard's first extension."""
    return headers[2 * HEADER_BYTES - 8 : 2 * HEADER_BYTES] in _EXTENSION_NAMES


def own_count(headers: bytes, layout: FileLayout) -> int:
    """The number of samples that a trace's own headers give; 0 if they give none."""
    if layout.extra_headers and has_extension(headers):
        count = get_number(headers[HEADER_BYTES:], EXTENSION_WORDS["sample_count"], layout.byte_order)
        if count:
            return count
    return get_number(headers, _COUNT, layout.byte_order)


def is_filler(header: bytes) -> bool:
    """Whether the bytes are text or padding: no zero among them, and little variety."""
    return 0 not in header and len(set(header)) < 100


def alike(first: bytes, other: bytes) -> bool:
    """Whether two headers share a sample count or an interval, or fill much the same bytes."""
    if len(other) < HEADER_BYTES:
        return False
    if any(any(first[word.span]) and first[word.span] == other[word.span] for word in (_COUNT, _INTERVAL)):
        return True
    used, used_too = used_pairs(first), used_pairs(other)
    return bool(is_sparse(first) and 2 * np.sum(used & used_too) >= np.sum(used | used_too))


def is_sparse(header: bytes) -> bool:
    """Whether most of the bytes are unused, as in a header and unlike in samples."""
    return bool(used_pairs(header).mean() < 0.45)


def used_pairs(header: bytes) -> Array:
    """For each pair of bytes, whether it is other than zero."""
    return np.frombuffer(header, np.uint16, HEADER_BYTES // 2) != 0


def trace_at(reader: ByteReader, layout: FileLayout, offset: int) -> TracePlace:
    """The trace at `offset`, by its own counts, unless only the file's count leads to another header."""
    headers = reader.read(offset, min(layout.header_bytes, 2 * HEADER_BYTES))
    extra = layout.extra_headers
    if extra and has_extension(headers):
        extra = min(extra, get_number(headers[HEADER_BYTES:], EXTENSION_COUNT, layout.byte_order)) or extra
    count = own_count(headers, layout) or layout.sample_count
    own = TracePlace(offset, extra, count, offset + HEADER_BYTES * (1 + extra) + count * layout.sample_bytes)
    usual = TracePlace(offset, layout.extra_headers, layout.sample_count, offset + layout.stride)
    if own == usual or len(headers) < HEADER_BYTES:
        return usual
    return usual if not leads_on(reader, layout, own) and leads_on(reader, layout, usual) else own


def leads_on(reader: ByteReader, layout: FileLayout, trace: TracePlace) -> bool:
    """Whether the data end with this trace, or a header like its own follows."""
    header = reader.read(trace.offset, HEADER_BYTES)
    return trace.end == layout.data_end or alike(header, reader.read(trace.end, HEADER_BYTES))


def walk(reader: ByteReader, layout: FileLayout) -> Iterator[TracePlace]:
    """Every whole trace of a file whose traces differ in length, up to whatever is not a trace."""
    first = reader.read(layout.data_start, HEADER_BYTES)
    padded = not any(reader.read(layout.data_end - HEADER_BYTES, HEADER_BYTES))
    trace = trace_at(reader, layout, layout.data_start)
    while trace.end <= layout.data_end:
        yield trace
        ragged = (layout.data_end - trace.end) % layout.stride > 0
        if _is_foreign(first, reader.read(trace.end, HEADER_BYTES), blank_too=padded and ragged):
            return
        trace = trace_at(reader, layout, trace.end)


def whole_traces(reader: ByteReader, layout: FileLayout) -> int:
    """How many traces of equal length there are, without a trailer or padding long enough to pass as one."""
    count, left_over = divmod(layout.data_end - layout.data_start, layout.stride)
    first = reader.read(layout.data_start, HEADER_BYTES)
    for kept in range(count, max(0, count - _MAX_FOREIGN_TRACES), -1):
        header = reader.read(layout.data_start + (kept - 1) * layout.stride, HEADER_BYTES)
        if not _is_foreign(first, header, blank_too=left_over > 0):
            return kept if left_over or any(first[_COUNT.span] + first[_INTERVAL.span]) else count
    return count


def _is_foreign(first: bytes, header: bytes, blank_too: bool) -> bool:
    if alike(first, header):
        return False
    if not any(header):
        return blank_too
    return header.count(0) < min(0.2 * HEADER_BYTES, first.count(0) / 2)
