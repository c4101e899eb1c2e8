"""Write SEG-Y that carries on from an input: its text, its binary header, its raw trace headers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from recon_core.segy import binary
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import STANDARD_WORDS, SU_WORDS, WordKey, swap_order, word_of
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES
from recon_core.segy.lineage import has_our_notes
from recon_core.segy.reading.file import SegyFile
from recon_core.segy.reading.index import Member
from recon_core.segy.reading.parts import FileRun, ScannedRun, load_rows, merged_index
from recon_core.segy.reading.scanning import scan_rows
from recon_core.segy.samples import IEEE
from recon_core.segy.text import annotate, new_text, wrap
from recon_core.segy.writing.sink import FileHead, Sink, check_written, open_sink
from recon_core.segy.writing.traces import TraceWriter
from recon_core.storage import StoredArrays, atomic_write, save_arrays
from recon_core.typing import no_progress


class OutputFormat:
    """Big-endian SEG-Y on the time axis of `like`, to be written `whole` or in parts.

    A file is its `head` and then the bytes of each `part`. Parts can be written and scanned in any order
    and by any process.

    `keys` are words outside the standard's table that are known to hold numbers, such as line numbers at
    byte 221: from a little-endian input they are swapped as such. `ensembles`, if given, replaces what
    the binary header says of the traces' order.
    """

    def __init__(
        self,
        like: SegyFile,
        *,
        keys: Sequence[WordKey] = (),
        ensembles: binary.Ensembles | None = None,
        sample_format: int = IEEE,
    ) -> None:
        like.require_complete()
        self._like, layout = like, like.layout
        if layout.kind == "su":
            self.input_text = new_text(["Converted from Seismic Unix."])
            template = bytes(FILE_HEADER_BYTES - TEXT_BYTES)
        else:
            self.input_text = like.file_header[:TEXT_BYTES]
            template = binary.carried_binary(like.file_header, layout)
        self._head = FileHead(
            binary.set_ensembles(template, ensembles) if ensembles else template,
            like.sample_count,
            round(like.dt * 1e6, 9),
            like.extended_texts(),
            0 if like.read.extra_headers == "drop" else layout.extra_headers,
            sample_format,
        )
        empty = self._head.layout(0)
        self.data_start, self.trace_bytes, self.revision = empty.data_start, empty.stride, empty.revision
        named = [word_of(key) for key in keys if not isinstance(key, str)]
        table = SU_WORDS if layout.kind == "su" else STANDARD_WORDS
        self._swap = swap_order([*table, *like.free_words(), *like.flag_words, *named])

    def text(self, notes: Sequence[str]) -> bytes:
        """The input's textual header with the notes added."""
        return annotate(self.input_text, [wrap(notes), wrap([" ".join(notes)])]).text

    def head(self, notes: Sequence[str], trace_count: int) -> bytes:
        """The file's first `data_start` bytes."""
        return self.head_with(self.text(notes), trace_count)

    def head_with(self, text: bytes, trace_count: int) -> bytes:
        return self._head.to_bytes(text, trace_count)

    @contextmanager
    def whole(self, path: Path, text: bytes) -> Iterator[TraceWriter]:
        """Write a whole file, which appears only when it has been checked."""
        with open_sink(path, self._head, text) as sink:
            yield TraceWriter(sink, self._like, self._swap)

    @contextmanager
    def part(self, path: Path) -> Iterator[TraceWriter]:
        """Write a run of traces with no file header. It appears only when whole, and may be empty."""
        with atomic_write(path) as temporary, temporary.open("wb") as file:
            yield TraceWriter(Sink(file, self._head), self._like, self._swap)

    def check(self, path: Path, trace_count: int) -> None:
        """Raise unless a joined file is fit to publish."""
        check_written(path, self._head.layout(trace_count))

    def scan_part(self, part: Path, store: Path) -> None:
        """Store what the file's index needs of a part, while that is still in the page cache."""
        with ByteReader(part) as reader:
            count = reader.size // self.trace_bytes
            layout = replace(self._head.layout(count), data_start=0, data_end=reader.size)
            layout = replace(layout, dataset_bytes=self._like.layout.file_bytes)
            arrays = scan_rows(reader, layout, range(count), no_progress).arrays() if count else {}
        save_arrays(store, arrays, {"traces": count})

    def merge_scan(self, path: Path, stores: Sequence[Path]) -> SegyFile:
        """The joined file, from the stores of its parts in their order, with no pass over it."""
        scanned, count = [], 0
        for store in map(StoredArrays, stores):
            if traces := store.facts["traces"]:
                scanned.append(ScannedRun(FileRun(0, count, count + traces), load_rows(store, "big")))
                count += traces
        with ByteReader(path) as reader:
            member = Member("", self._head.layout(count), has_our_notes(reader.read(0, TEXT_BYTES)))
        return SegyFile(path, merged_index([member], [path], scanned, no_progress), self._like.read_of_output)


class SegyWriter:
    """A context manager that writes a whole file like another, with `notes` in its textual header."""

    def __init__(
        self, path: Path, like: SegyFile, notes: Sequence[str] = (), *, keys: Sequence[WordKey] = ()
    ) -> None:
        output = OutputFormat(like, keys=keys)
        self._writing = output.whole(Path(path), output.text(notes))

    def __enter__(self) -> TraceWriter:
        return self._writing.__enter__()

    def __exit__(self, *error: Any) -> None:
        self._writing.__exit__(*error)
