"""Every layout that a file's headers could mean. `probing` weighs them against the file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from recon_core.limits import MAX_EXTENDED_TEXT_HEADERS, MAX_EXTRA_TRACE_HEADERS, MAX_SAMPLES
from recon_core.segy import binary
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES, get_number
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, FileLayout
from recon_core.segy.probing.framing import is_filler, own_count, used_pairs
from recon_core.segy.samples import FORMATS, IEEE
from recon_core.segy.text import ends_text, is_text, opens_stanza
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import ByteOrder

TAPE_LABEL_BYTES = 128
_WRAP = binary.MAX_SHORT + 1
_FORMAT_OF_EACH_SIZE = (IEEE, 3, 8, 6, 7)


class LayoutCandidate(NamedTuple):
    layout: FileLayout
    guessed_format: bool = False
    """Only the size of its samples is meant; the header's code is missing or is set aside."""
    wrapped: bool = False
    """Its sample count is the headers' with the overflow of their 16 bits put back."""


def byte_orders(read: ReadSpec) -> list[ByteOrder]:
    return [read.byte_order] if read.byte_order else ["big", "little"]


def text_start(reader: ByteReader) -> int:
    """Past the tape label, if there is one."""
    return TAPE_LABEL_BYTES if reader.read(4, 4) in (b"SY1.", b"SY2.") else 0


def has_text(head: bytes) -> bool:
    return is_text(head[:TEXT_BYTES].replace(b"\0", b""))


def could_be_segy(head: bytes) -> bool:
    """Text, or else a binary header with unused words: an array of small numbers has neither."""
    return len(head) == FILE_HEADER_BYTES and (has_text(head) or used_pairs(head[TEXT_BYTES:]).mean() <= 0.9)


def su_candidates(reader: ByteReader, read: ReadSpec) -> Iterator[LayoutCandidate]:
    first = reader.read(0, HEADER_BYTES)
    if len(first) < HEADER_BYTES or used_pairs(first).mean() > 0.9 or first[:-8] == first[8:]:
        return
    for order in byte_orders(read):
        layout = FileLayout("su", order, read.sample_format or IEEE, 0, reader.size, 0, reader.size)
        if read.sample_count:
            yield LayoutCandidate(replace(layout, sample_count=read.sample_count, count_is_given=True))
        elif count := own_count(first, layout):
            yield LayoutCandidate(replace(layout, sample_count=count))
            yield from _unwrapped(layout, [count])


def _unwrapped(layout: FileLayout, counts: Iterable[int]) -> Iterator[LayoutCandidate]:
    longest = min(MAX_SAMPLES, (layout.data_end - layout.data_start) // layout.sample_bytes)
    for short in dict.fromkeys(count for count in counts if count < _WRAP):
        for count in range(short + _WRAP, longest + 1, _WRAP):
            yield LayoutCandidate(replace(layout, sample_count=count), wrapped=True)


def segy_candidates(reader: ByteReader, head: bytes, read: ReadSpec) -> Iterator[LayoutCandidate]:
    """The likelier first. A sample count of 0 stands for one that neither header gives rightly."""
    orders, revision, start = byte_orders(read), binary.revision_of(head), text_start(reader)
    coded = [order for order in orders if get_number(head, binary.SAMPLE_FORMAT, order) in FORMATS]
    for order in coded or orders:
        base = FileLayout("segy", order, IEEE, 0, reader.size, 0, 0, revision=revision, text_start=start)
        base = replace(base, data_end=_data_end(reader, head, base))
        places = product(_data_starts(reader, head, base), _extra_header_counts(head, base))
        for data_start, extra in places:
            layout = replace(base, data_start=data_start, extra_headers=extra)
            first = reader.read(data_start, 2 * HEADER_BYTES)
            if len(first) < HEADER_BYTES or is_filler(first[:HEADER_BYTES]):
                continue
            declared = [stated_count(head, layout), own_count(first, layout)]
            counts = [read.sample_count] if read.sample_count else list(dict.fromkeys([*declared, 0]))
            for code, guessed in _formats(head, order, read):
                layout = replace(layout, sample_format=code, count_is_given=bool(read.sample_count))
                yield from (LayoutCandidate(replace(layout, sample_count=count), guessed) for count in counts)
                yield from () if guessed or read.sample_count else _unwrapped(layout, declared)


def stated_count(head: bytes, layout: FileLayout) -> int:
    """The binary header's samples per trace."""
    short = get_number(head, binary.SAMPLE_COUNT, layout.byte_order)
    long = get_number(head, binary.LONG_SAMPLE_COUNT, layout.byte_order)
    return long if long > 0 and (layout.revision >= 2 or short in (0, long & 0xFFFF)) else short


def _formats(head: bytes, order: ByteOrder, read: ReadSpec) -> list[tuple[int, bool]]:
    if read.sample_format:
        return [(read.sample_format, False)]
    code = get_number(head, binary.SAMPLE_FORMAT, order)
    size = FORMATS[code].size if code in FORMATS else None
    others = [(other, True) for other in _FORMAT_OF_EACH_SIZE if FORMATS[other].size != size]
    return [(code, False), *others] if size else others


def _data_starts(reader: ByteReader, head: bytes, layout: FileLayout) -> list[int]:
    """By revision 2's offset, by the count of extended headers, by the text that is there, and at once."""
    first = layout.text_start + FILE_HEADER_BYTES
    count = get_number(head, binary.EXTENDED_TEXT_COUNT, layout.byte_order)
    starts = []
    if layout.revision >= 2:
        starts.append(get_number(head, binary.FIRST_TRACE, layout.byte_order))
    found = _count_extended_texts(reader, first, until_end=count == -1)
    stated = [first + count * TEXT_BYTES] if count > 0 else []
    by_text = [first + found * TEXT_BYTES, first]
    blank = not any(reader.read(first, TEXT_BYTES))
    starts += stated + by_text if blank or found >= count else by_text + stated
    last = min(reader.size, first + MAX_EXTENDED_TEXT_HEADERS * TEXT_BYTES)
    return [start for start in dict.fromkeys(starts) if first <= start <= last]


def _count_extended_texts(reader: ByteReader, first: int, until_end: bool) -> int:
    """Up to the end stanza, or else as far as the blocks look like text."""
    texts = 0
    for count in range(min(MAX_EXTENDED_TEXT_HEADERS, (reader.size - first) // TEXT_BYTES)):
        block = reader.read(first + count * TEXT_BYTES, TEXT_BYTES)
        if ends_text(block):
            return count + 1
        if texts == count and (is_text(block) or opens_stanza(block)):
            texts += 1
        elif not until_end:
            break
    return texts


def _data_end(reader: ByteReader, head: bytes, layout: FileLayout) -> int:
    trailers = get_number(head, binary.TRAILER_COUNT, layout.byte_order) if layout.revision >= 2 else 0
    end = reader.size - max(0, trailers) * TEXT_BYTES
    return end if end > FILE_HEADER_BYTES + HEADER_BYTES else reader.size


def _extra_header_counts(head: bytes, layout: FileLayout) -> list[int]:
    """Revision 2.0 gives the count four bytes and 2.1 two; files of either number use both."""
    words = (binary.EXTRA_HEADERS_2_0, binary.EXTRA_HEADERS_2_1) if layout.revision >= 2 else ()
    counts = [get_number(head, word, layout.byte_order) for word in words]
    return [count for count in dict.fromkeys([*counts, 0]) if count <= MAX_EXTRA_TRACE_HEADERS]
