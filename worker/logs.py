"""Structured logs: one JSON object a line on stderr, or plain lines on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from recon_core.typing import Json

_NOISY = ("alembic", "asyncio", "celery", "kombu", "numba", "python_multipart", "uvicorn")
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "data"}


def _extras(record: logging.LogRecord) -> Json:
    """What the caller passed as `extra`, such as job_id."""
    return {key: value for key, value in vars(record).items() if key not in _STANDARD and value is not None}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **_extras(record),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class TerminalFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = "".join(f" {key}={value!r}" for key, value in _extras(record).items())
        return f"{self.formatTime(record, '%H:%M:%S')} {record.levelname.lower():7} {record.message}{fields}"


def configure_logs(level: str) -> None:
    """Send all of this process's logs to stderr. Libraries speak only of trouble."""
    handler = logging.StreamHandler()
    handler.setFormatter(TerminalFormatter() if sys.stderr.isatty() else JsonFormatter())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # a log on a full disk must not add noise of its own
    for name in _NOISY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
