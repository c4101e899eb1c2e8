"""The bytes of an output file: big-endian, floats, one trace length, checked before it is published."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import BufferedWriter
from pathlib import Path

import numpy as np
import segyio

from recon_core.errors import ReconError
from recon_core.segy.binary import output_binary, output_revision, short_word
from recon_core.segy.byte_reader import ByteReader
from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, FileLayout
from recon_core.segy.probing.probe import probe
from recon_core.segy.reading.traces import blocks
from recon_core.segy.samples import IBM, IEEE, decode, encode_ibm
from recon_core.spec.words import WORDS
from recon_core.storage import atomic_write
from recon_core.typing import Array

_COUNT_AND_INTERVAL = slice(WORDS["sample_count"].span.start, WORDS["sample_interval"].span.stop)


@dataclass(frozen=True)
class FileHead:
    """What an output file says before its traces, but for its text and their number."""

    binary: bytes
    """Big-endian. Its counts, format, interval and revision are replaced."""
    sample_count: int
    dt_us: float
    extended_texts: Sequence[bytes] = ()
    extra_headers: int = 0
    sample_format: int = IEEE

    def layout(self, traces: int) -> FileLayout:
        start = FILE_HEADER_BYTES + len(self.extended_texts) * TEXT_BYTES
        empty = FileLayout(
            "segy",
            "big",
            self.sample_format,
            self.sample_count,
            file_bytes=start,
            data_start=start,
            data_end=start,
            revision=output_revision(self.binary, self.sample_count, self.dt_us, self.extra_headers),
            extra_headers=self.extra_headers,
            binary_dt_us=self.dt_us,
        )
        end = start + traces * empty.stride
        return replace(empty, trace_count=traces, file_bytes=end, data_end=end)

    def to_bytes(self, text: bytes, traces: int) -> bytes:
        return b"".join([text, output_binary(self.binary, self.layout(traces)), *self.extended_texts])


class Sink:
    """Appends traces to an open file."""

    def __init__(self, file: BufferedWriter, head: FileHead) -> None:
        self._file, self.head = file, head
        self.trace_count = 0

    def append(self, headers: Array, samples: Array) -> None:
        """Write big-endian headers, the extra ones included, with the true count and interval."""
        head = self.head
        width = HEADER_BYTES * (1 + head.extra_headers)
        if headers.shape != (len(samples), width) or samples.shape[1:] != (head.sample_count,):
            raise ValueError(f"Headers {headers.shape} and samples {samples.shape} do not fit the file")
        stride = width + 4 * head.sample_count
        for block in blocks(len(samples), stride):
            raw = np.empty((block.stop - block.start, stride), np.uint8)
            raw[:, :width] = headers[block]
            if head.sample_format == IBM:
                raw[:, width:].view(">u4")[:] = encode_ibm(samples[block].astype(np.float32, copy=False))
            else:
                raw[:, width:].view(">f4")[:] = samples[block]
            raw[:, _COUNT_AND_INTERVAL].view(">u2")[:] = short_word(head.sample_count), short_word(head.dt_us)
            self._file.write(raw.data)
        self.trace_count += len(samples)


@contextmanager
def open_sink(path: Path, head: FileHead, text: bytes) -> Iterator[Sink]:
    """`path` appears only if the block ends well and the file passes `check_written`."""
    with atomic_write(path) as temporary:
        with temporary.open("wb") as file:
            file.write(head.to_bytes(text, 0))
            sink = Sink(file, head)
            yield sink
            file.seek(0)
            file.write(head.to_bytes(text, sink.trace_count))
        check_written(temporary, head.layout(sink.trace_count))


def check_written(path: Path, layout: FileLayout) -> None:
    """Raise unless the file has the size that it should, and another reader finds its last trace."""
    if not layout.trace_count:
        raise ReconError("There is no trace to write. Check the geometry, the selection and `output.traces`.")
    with ByteReader(path) as reader:
        if reader.size != layout.file_bytes:
            raise RuntimeError(
                f"{layout.trace_count} traces take {layout.file_bytes} bytes, not {reader.size}"
            )
        raw = reader.read_spans(
            np.array([layout.data_end - 4 * layout.sample_count]), 4 * layout.sample_count
        )
    if layout.extra_headers:  # which segyio 1.9 does not know
        found = probe(path)
        if (found.trace_count, found.stride) != (layout.trace_count, layout.stride):
            raise RuntimeError(f"The {layout.trace_count} traces that were written are not found again")
        return
    with segyio.open(path, ignore_geometry=True) as file:
        count, last = file.tracecount, file.trace[file.tracecount - 1]
    written = decode(raw, layout.sample_format, "big")[0]
    tiny = float(np.finfo(np.float32).tiny)  # below which segyio reads an IBM float as 0
    if count != layout.trace_count or not np.allclose(last, written, rtol=0, atol=tiny, equal_nan=True):
        raise RuntimeError(f"segyio does not read back the {layout.trace_count} traces that were written")
