"""Uploads that arrive as .gz or .zip. What they claim of their size is checked, but never trusted."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, cast

from recon_core import segy
from recon_core.errors import ReconError
from worker.errors import TooLargeError
from worker.sources import MAX_FILES

BLOCK_BYTES = 1 << 20
_GZIP, _ZIP = b"\x1f\x8b\x08", (b"PK\x03\x04", b"PK\x05\x06")
_PEEK_BYTES = 64 << 20  # of a .gz, which tells its size only by being unpacked; a request can afford this


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def is_packed(path: Path) -> bool:
    """An SU file starts as a .gz does if its first trace is number 559,903, so the start must unpack too."""
    with path.open("rb") as file:
        start = file.read(1024)
    if start.startswith(_GZIP):
        with suppress(zlib.error):
            zlib.decompressobj(wbits=31).decompress(start)
            return True
    return start.startswith(_ZIP)


def check_unpacked_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"Unpacked, the upload has {size:,} bytes or more, and the limit is {limit:,}. Split the "
            "survey, or ask the operator about SEISRECON_MAX_UPLOAD_BYTES."
        )


def least_size(path: Path, name: str) -> int:
    """The bytes that an archive holds at least, as far as a quick look tells."""
    with reading(name):
        if _magic(path).startswith(_ZIP):
            with zipfile.ZipFile(path) as archive:
                return sum(member.file_size for member in _data_members(archive, name))
        size = 0
        with gzip.open(path) as file:
            while size < _PEEK_BYTES and (block := file.read(BLOCK_BYTES)):
                size += len(block)
        return size


def members(path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
    """The name and the content of each data file. A name is only ever a label, never a path."""
    if _magic(path).startswith(_ZIP):
        with zipfile.ZipFile(path) as archive:
            for member in _data_members(archive, name):
                with archive.open(member) as content:
                    yield member.filename, content
    else:
        with gzip.open(path) as unpacked:
            yield name.removesuffix(".gz"), cast(IO[bytes], unpacked)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Gives the errors of a damaged archive a plain message."""
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError):
        raise ReconError(
            f"{name} is damaged or cut short, so it cannot be unpacked. Pack it again."
        ) from None
    except NotImplementedError:
        raise ReconError(f"{name} uses a rare kind of compression. Pack it again with `zip`.") from None


def _data_members(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    """Without folders, notes and what macOS adds, in the order in which a folder's files are taken."""
    found = [
        member
        for member in archive.infolist()
        if not member.is_dir() and segy.is_data_name(PurePosixPath(member.filename).name)
    ]
    if not 0 < len(found) <= MAX_FILES:
        raise ReconError(
            f"{name} holds {len(found):,} data files. Pack 1 to {MAX_FILES:,} SEG-Y or SU files."
        )
    if any(member.flag_bits & 1 for member in found):
        raise ReconError(f"{name} has a password. Pack it again without one.")
    return sorted(found, key=lambda member: segy.natural_order(member.filename))
