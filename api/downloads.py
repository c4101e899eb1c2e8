"""Files as responses, with range requests and a name that is safe to save under."""

import re
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import FileResponse
from starlette.types import Message, Receive, Scope, Send


def safe_file_name(label: str, ending: str) -> str:
    """Letters, digits, dots and dashes of a user's label: no quote, separator or leading dot."""
    stem = re.sub(r"\.(sgy|segy|su)$", "", label, flags=re.IGNORECASE)
    stem = re.sub(r"[^\w.-]+|\.{2,}", "_", stem).strip("._-")
    return (stem.encode()[:150].decode(errors="ignore") or "seisrecon") + ending


class Download(FileResponse):
    chunk_size = 1 << 20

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
