"""Files as responses, with range requests and a name that is safe to save under."""

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import IO, cast
from urllib.parse import quote
from zipfile import ZipFile, ZipInfo

from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from worker.store.search import caseless

_BLOCK_BYTES = 1 << 20


def safe_file_name(label: str, ending: str) -> str:
    """Letters, digits, dots and dashes of a user's label: no quote, separator or leading dot."""
    stem = re.sub(r"\.(sgy|segy|su)(\.gz)?$|\.zip$", "", label, flags=re.IGNORECASE)
    stem = re.sub(r"[^\w.-]+|\.{2,}", "_", stem).strip("._-")
    return (stem.encode()[:150].decode(errors="ignore") or "seisrecon") + ending


def distinct_stems(labels: Sequence[str]) -> list[str]:
    """A safe file name for each label, such that none replaces another on a disk that ignores case."""
    stems: dict[str, str] = {}
    for label in labels:
        stem = plain = safe_file_name(label, "")
        number = 1
        while caseless(stem) in stems:
            number += 1
            stem = f"{plain}-{number}"
        stems[caseless(stem)] = stem
    return list(stems.values())


def spreadsheet_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}


class ZipDownload(StreamingResponse):
    """Files of any size as one ZIP, made as it is sent. Samples hardly compress, so none is tried."""

    def __init__(self, contents: Iterable[tuple[str, Path | bytes]], name: str) -> None:
        super().__init__(_zipped(contents), media_type="application/zip", headers=attachment(name))


class _Pipe:
    """All that `ZipFile` needs of a file that cannot seek."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._parts.append(data)
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _zipped(contents: Iterable[tuple[str, Path | bytes]]) -> Iterator[bytes]:
    pipe = _Pipe()
    with ZipFile(cast(IO[bytes], pipe), "w") as archive:
        for name, content in contents:
            entry = ZipInfo(name, time.localtime()[:6])
            entry.external_attr = 0o644 << 16
            entry.file_size = len(content) if isinstance(content, bytes) else content.stat().st_size
            with (
                BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source,
                archive.open(entry, "w") as member,
            ):
                while block := source.read(_BLOCK_BYTES):
                    member.write(block)
                    yield pipe.drain()
    yield pipe.drain()


class Download(FileResponse):
    chunk_size = _BLOCK_BYTES

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, media_type="application/octet-stream", filename=name, stat_result=path.stat())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Starlette refuses a bad range in plain text; raise instead, for a problem document."""
        size = self.headers["content-length"]

        async def send_unless_refused(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] >= 400:
                detail = f"The Range does not fit the file's {size} bytes. Write it as bytes=FIRST-LAST."
                raise HTTPException(message["status"], detail, {"Content-Range": f"bytes */{size}"})
            await send(message)

        await super().__call__(scope, receive, send_unless_refused)
