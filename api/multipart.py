"""The `file` field of a multipart body, as a stream. Starlette's own parser would spool it to /tmp first."""

import re
from collections.abc import AsyncIterator

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from recon_core.errors import ReconError

FORM_BYTES = 64 * 1024  # allowed for all that is not the file

_REMEDY = "Send one file in the field `file`, as `curl -F file=@line.sgy` does."


class FilePart:
    """`name` is known once `chunks` has ended: the form's field `name`, or else the file's own."""

    def __init__(self, content_type: str) -> None:
        self._content_type = content_type
        self._headers, self._field = b"", b""
        self._name, self._file_name = b"", b""
        self._pending: list[bytes] = []
        self._files, self._complete = 0, False

    @property
    def name(self) -> str:
        return (self._name or re.split(rb"[/\\]", self._file_name)[-1]).decode(errors="replace")

    async def chunks(self, body: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
        other_bytes = 0
        try:
            parser = self._parser()
            async for chunk in body:
                parser.write(chunk)
                data, self._pending = b"".join(self._pending), []
                other_bytes += len(chunk) - len(data)
                if other_bytes > FORM_BYTES or self._files > 1:
                    raise ReconError(f"The form holds more than a file and a name. {_REMEDY}")
                yield data
        except FormParserError:
            raise ReconError(f"The body is not valid multipart data. {_REMEDY}") from None
        if not self._complete:
            raise ReconError(f"The multipart body ends before its last boundary. {_REMEDY}")
        if not self._files:
            raise ReconError(f"The form has no field `file`. {_REMEDY}")

    def _parser(self) -> MultipartParser:
        boundary = parse_options_header(self._content_type)[1].get(b"boundary")
        if not boundary:
            raise FormParserError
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
            self._file_name = options.get(b"filename", b"")

    def _add_data(self, data: bytes) -> None:
        if self._field == b"file":
            self._pending.append(data)
        elif self._field == b"name":
            self._name += data

    def _end(self) -> None:
        self._complete = True
