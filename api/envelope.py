"""What surrounds every request: security headers, a cap on bodies, a log line, metrics, a last resort."""

import logging
import re
import secrets
import time

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.metrics import Metrics
from api.problems import unexpected
from api.proxy import public_location
from recon_core.limits import MAX_SPEC_BYTES

_HEADERS = {  # defaults: a route may set its own
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "private, no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_FILE_BODIES = re.compile(r"POST /api/v1/(datasets|velocities)|PATCH /api/v1/uploads/[^/]+")
_JOB_PATH = re.compile(r"(?:/api/v1)?/jobs/([0-9a-f]{16})")

log = logging.getLogger("api.requests")


class Envelope:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self.metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request_id, started, status = secrets.token_hex(8), time.perf_counter(), 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in (_HEADERS | {"X-Request-Id": request_id}).items():
                    headers.setdefault(name, value)
                if "location" in headers:
                    headers["location"] = public_location(scope, headers["location"])
            await send(message)

        takes_file = _FILE_BODIES.fullmatch(f"{scope['method']} {scope['path']}")
        try:
            await self.app(scope, receive if takes_file else _capped(receive), send_with_headers)
        except Exception as error:
            log.exception("Request failed", extra={"request_id": request_id})
            if not status:
                await unexpected(error)(scope, receive, send_with_headers)
        return self._note(scope, request_id, status, time.perf_counter() - started)

    def _note(self, scope: Scope, request_id: str, status: int, seconds: float) -> None:
        self.metrics.observe(scope["method"], getattr(scope.get("route"), "name", "none"), status, seconds)
        user, job = scope.get("state", {}).get("user"), _JOB_PATH.match(scope["path"])
        fields = {
            "request_id": request_id,
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": status,
            "seconds": round(seconds, 4),
            "user": user and user.name,
            "job_id": job and job[1],
        }
        routine = scope["method"] in ("GET", "HEAD") and status < 400  # polling would drown the rest
        log.log(logging.DEBUG if routine else logging.INFO, "Request", extra=fields)


def _capped(receive: Receive) -> Receive:
    received = 0

    async def receive_counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > MAX_SPEC_BYTES:
            detail = f"The body is over the limit of {MAX_SPEC_BYTES:,} bytes. Send data to /api/v1/datasets."
            raise HTTPException(413, detail)
        return message

    return receive_counting
