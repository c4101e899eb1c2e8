"""A dataset's traces as they are stored, by row, from whichever of its files hold them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from recon_core.errors import ReconError
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, FileLayout
from recon_core.segy.reading.index import Index, TracePlaces
from recon_core.segy.reading.members import open_member
from recon_core.segy.reading.traces import read_samples
from recon_core.typing import Array


class StoredTraces:
    """Rows may come in any order. Each file is opened once a call and read from front to back, with one
    read for each run of neighbours, so a gather across a shot-ordered survey costs only its own bytes."""

    def __init__(self, paths: Sequence[Path], index: Index) -> None:
        if len(paths) != len(index.members):
            raise ReconError(
                f"The index is of {len(index.members)} files, not {len(paths)}. Scan them again."
            )
        self._paths, self._index = paths, index

    def file_header(self, member: int = 0) -> bytes:
        """The textual and binary headers; empty for Seismic Unix."""
        layout = self._index.members[member].layout
        with open_member(self._paths[member], self._index.members[member]) as reader:
            return reader.read(layout.text_start, FILE_HEADER_BYTES if layout.kind == "segy" else 0)

    def extended_texts(self, limit: int | None) -> list[bytes]:
        """Those of the first file."""
        first = self._index.members[0]
        start = first.layout.text_start + FILE_HEADER_BYTES
        with open_member(self._paths[0], first) as reader:
            blocks = range(first.layout.extended_text_headers)[:limit]
            return [reader.read(start + block * TEXT_BYTES, TEXT_BYTES) for block in blocks]

    def extra_headers(self, rows: Array) -> Array:
        result = np.zeros((len(rows), self._index.layout.extra_headers, HEADER_BYTES), np.uint8)
        for reader, _, asked, places in self._by_file(rows):
            for count in np.unique(places.extra_headers[places.extra_headers > 0]).tolist():
                group = places.extra_headers == count
                raw = reader.read_spans(places.offsets[group] + HEADER_BYTES, count * HEADER_BYTES)
                result[asked[group], :count] = raw.reshape(-1, count, HEADER_BYTES)
        return result

    def samples(self, rows: Array, shifts: Array, width: int) -> Array:
        """(rows, width) of float32, each trace starting at its shift, with zeros where it has no sample."""
        traces = np.zeros((len(rows), width), np.float32)
        for reader, layout, asked, places in self._by_file(rows):
            for shift, count, group in _alike(shifts[asked], places.sample_counts):
                low, high = max(shift, 0), min(shift + count, width)
                if low < high:
                    offsets = places.sample_offsets[group] + (low - shift) * layout.sample_bytes
                    read_samples(reader, layout, offsets, traces[:, low:high], asked[group])
        return traces

    def _by_file(self, rows: Array) -> Iterator[tuple[ByteReader, FileLayout, Array, TracePlaces]]:
        """For each file that holds some of the rows: which of `rows` those are, and where they lie."""
        index, order = self._index, np.argsort(rows, kind="stable")
        bounds = np.searchsorted(rows[order], index.member_starts)
        for number in np.flatnonzero(np.diff(bounds)).tolist():
            member, asked = index.members[number], order[bounds[number] : bounds[number + 1]]
            if index.places:
                places = index.places.take(rows[asked])
            else:
                places = TracePlaces.even(member.layout, rows[asked] - index.member_starts[number])
            with open_member(self._paths[number], member) as reader:
                yield reader, member.layout, asked, places


def _alike(shifts: Array, counts: Array) -> Iterator[tuple[int, int, Array | slice]]:
    """Each pair of a shift and a sample count, with the traces that have it."""
    if (shifts == shifts[0]).all() and (counts == counts[0]).all():
        yield int(shifts[0]), int(counts[0]), slice(None)
        return
    for shift, count in np.unique(np.stack([shifts, counts], axis=1), axis=0).tolist():
        yield shift, count, (shifts == shift) & (counts == count)
