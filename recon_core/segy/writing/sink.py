"""The bytes of an output file: big-endian, IEEE floats, one trace length, checked before it is published."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedWriter
from pathlib import Path

import numpy as np
import segyio

from recon_core.errors import ReconError
from recon_core.segy.binary import output_binary, short_word
from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.layout import TEXT_BYTES
from recon_core.segy.reading.traces import blocks
from recon_core.spec.words import WORDS
from recon_core.storage import atomic_write
from recon_core.typing import Array

_COUNT_AND_INTERVAL = slice(WORDS["sample_count"].span.start, WORDS["sample_interval"].span.stop)


@dataclass(frozen=True)
class FileHead:
    """What an output file says before its traces."""

    text: bytes
    binary: bytes
    """Big-endian. Its counts, format, interval and revision are replaced."""
    sample_count: int
    dt_us: float
    extended_texts: Sequence[bytes] = ()
    extra_headers: int = 0

    def true_binary(self, traces: int) -> bytes:
        texts = len(self.extended_texts)
        return output_binary(self.binary, self.sample_count, self.dt_us, texts, self.extra_headers, traces)

    def binary_for_segyio(self, traces: int) -> bytes:
        """segyio 1.9 knows no extra trace headers, so for its check they are declared as samples."""
        words = self.sample_count + self.extra_headers * HEADER_BYTES // 4
        return output_binary(self.binary, words, self.dt_us, len(self.extended_texts), 0, traces)


class Sink:
    """Appends traces, and remembers the last one for the check."""

    def __init__(self, file: BufferedWriter, head: FileHead) -> None:
        self._file, self._head = file, head
        self.trace_count = 0
        self.last_trace = np.empty(0, np.float32)

    def append(self, headers: Array, samples: Array) -> None:
        """Write big-endian headers, the extra ones included, with the true count and interval."""
        head = self._head
        width = HEADER_BYTES * (1 + head.extra_headers)
        if headers.shape != (len(samples), width) or samples.shape[1:] != (head.sample_count,):
            raise ValueError(f"Headers {headers.shape} and samples {samples.shape} do not fit the file")
        stride = width + 4 * head.sample_count
        for block in blocks(len(samples), stride):
            raw = np.empty((block.stop - block.start, stride), np.uint8)
            raw[:, :width] = headers[block]
            raw[:, width:].view(">f4")[:] = samples[block]
            raw[:, _COUNT_AND_INTERVAL].view(">u2")[:] = short_word(head.sample_count), short_word(head.dt_us)
            self._file.write(raw.data)
        if len(samples):
            self.trace_count += len(samples)
            self.last_trace = samples[-1].astype(np.float32)


@contextmanager
def open_sink(path: Path, head: FileHead) -> Iterator[Sink]:
    """`path` appears only if the block ends well and segyio reads back what was written."""
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        file.writelines([head.text, head.true_binary(0), *head.extended_texts])
        sink = Sink(file, head)
        yield sink
        if not sink.trace_count:
            raise ReconError("There is no trace to write. Check the geometry and the selection.")
        file.seek(TEXT_BYTES)
        file.write(head.binary_for_segyio(sink.trace_count))
        file.flush()
        _check_with_segyio(temporary, sink, head)
        file.seek(TEXT_BYTES)
        file.write(head.true_binary(sink.trace_count))


def _check_with_segyio(path: Path, sink: Sink, head: FileHead) -> None:
    with segyio.open(path, ignore_geometry=True) as file:
        count, last = (
            file.tracecount,
            file.trace[file.tracecount - 1][head.extra_headers * HEADER_BYTES // 4 :],
        )
    if count != sink.trace_count or not np.array_equal(last, sink.last_trace, equal_nan=True):
        raise RuntimeError(f"segyio does not read back the {sink.trace_count} traces that were written")
