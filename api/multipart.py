"""The `file` fields of a multipart body, as streams. Starlette's parser would spool them to /tmp first."""

import re
from collections import deque
from collections.abc import AsyncIterator

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from recon_core.errors import ReconError

FORM_BYTES = 64 * 1024  # allowed for all that is not a file
MAX_FILES = 200  # each stays open until the body ends

_REMEDY = "Send each file in a field `file`, as `curl -F file=@line.sgy` does."


class Form:
    """Call `next_file`, then read its `chunks`. `name` is the field of that name, once all have been read."""

    def __init__(self, content_type: str, body: AsyncIterator[bytes]) -> None:
        self._content_type, self._body = content_type, body
        self._headers, self._field, self._name = b"", b"", b""
        self._pending: deque[str | bytes] = deque()  # the name of a file, then its content
        self._files, self._other_bytes, self._complete = 0, 0, False
        self._multipart = self._parser()

    @property
    def name(self) -> str:
        return self._name.decode(errors="replace")

    async def next_file(self) -> str | None:
        if await self._has_more():
            return str(self._pending.popleft())
        if not self._complete:
            raise ReconError(f"The multipart body ends before its last boundary. {_REMEDY}")
        if not self._files:
            raise ReconError(f"The form has no field `file`. {_REMEDY}")
        return None

    async def chunks(self) -> AsyncIterator[bytes]:
        while await self._has_more() and isinstance(data := self._pending[0], bytes):
            self._pending.popleft()
            yield data

    async def _has_more(self) -> bool:
        while not self._pending and (chunk := await anext(self._body, None)) is not None:
            try:
                self._multipart.write(chunk)
            except FormParserError:
                raise ReconError(f"The body is not valid multipart data. {_REMEDY}") from None
            self._other_bytes += len(chunk) - sum(
                len(data) for data in self._pending if isinstance(data, bytes)
            )
            if self._files > MAX_FILES:
                raise ReconError(f"The form holds more than {MAX_FILES} files. Send them as one .zip.")
            if self._other_bytes > FORM_BYTES:
                raise ReconError(f"The form holds more than files and a name. {_REMEDY}")
        return bool(self._pending)

    def _parser(self) -> MultipartParser:
        boundary = parse_options_header(self._content_type)[1].get(b"boundary")
        if not boundary:
            raise ReconError(f"The multipart body's Content-Type has no boundary. {_REMEDY}")
        return MultipartParser(
            boundary,
            {
                "on_header_begin": lambda: self._add_header(b"\n"),
                "on_header_field": lambda data, start, end: self._add_header(data[start:end].lower()),
                "on_header_value": lambda data, start, end: self._add_header(data[start:end]),
                "on_headers_finished": self._begin_data,
                "on_part_data": lambda data, start, end: self._add_data(data[start:end]),
                "on_end": self._end,
            },
        )

    def _add_header(self, text: bytes) -> None:
        self._headers += text

    def _begin_data(self) -> None:
        disposition = re.search(rb"\ncontent-disposition(.*)", self._headers)
        options = parse_options_header(disposition[1] if disposition else None)[1]
        self._headers, self._field = b"", options.get(b"name", b"")
        if self._field == b"file":
            self._files += 1
            self._pending.append(
                re.split(rb"[/\\]", options.get(b"filename", b""))[-1].decode(errors="replace")
            )

    def _add_data(self, data: bytes) -> None:
        if self._field == b"file":
            self._pending.append(data)
        elif self._field == b"name":
            self._name += data

    def _end(self) -> None:
        self._complete = True
