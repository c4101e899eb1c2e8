"""Bytes of an input file, by position."""

import mmap
import stat
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np

from recon_core.errors import ReconError
from recon_core.typing import Array


class ByteReader:
    """An open file, for one thread. It is read, not mapped, so that resident memory stays flat."""

    def __init__(self, path: Path) -> None:
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise ReconError("The path is a folder, a pipe or a device. Give a SEG-Y or SU file.")
            self._file = path.open("rb", buffering=0)
        except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
            raise ReconError(f"The file cannot be opened: {error.strerror}. Check its path.") from error
        self.size = status.st_size

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self._file.close()

    def read(self, offset: int, size: int) -> bytes:
        """Fewer than `size` bytes at the end of the file."""
        if not 0 <= offset < self.size:
            return b""
        self._file.seek(offset)
        return self._file.read(size)

    def fill(self, buffer: memoryview, offset: int) -> None:
        self._file.seek(offset)
        while buffer.nbytes:
            count = self._file.readinto(buffer)
            if not count:
                raise ReconError("The file has become shorter since it was scanned. Load it again.")
            buffer = buffer[count:]

    def read_spans(self, offsets: Array, size: int) -> Array:
        """(offsets, size) of uint8, with one read for each run of spans that touch."""
        spans = np.empty((len(offsets), size), np.uint8)
        if spans.size:
            buffer = spans.reshape(-1).data
            starts = np.flatnonzero(np.diff(offsets, prepend=offsets[0]) != size)
            bounds = [*(starts * size).tolist(), spans.size]
            for run, offset in enumerate(offsets[starts].tolist()):
                self.fill(buffer[bounds[run] : bounds[run + 1]], offset)
        return spans

    def read_strided(self, offset: int, count: int, stride: int, size: int) -> Array:
        """(count, size) of uint8, from evenly spaced places, through a map that lasts only for the call."""
        skip = offset % mmap.ALLOCATIONGRANULARITY
        length = skip + count * stride
        with mmap.mmap(self._file.fileno(), length, offset=offset - skip, access=mmap.ACCESS_READ) as mapped:
            return np.frombuffer(mapped, np.uint8, offset=skip).reshape(count, stride)[:, :size].copy()
