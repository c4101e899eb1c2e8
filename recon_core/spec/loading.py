"""Spec files as people save them: any Unicode encoding, with or without a mark, any line ending."""

import json
from collections import Counter
from typing import Any

from recon_core.errors import SpecError
from recon_core.limits import MAX_SPEC_BYTES
from recon_core.typing import Json

_MAX_DEPTH = 32
_HINTS = {
    "\u201c\u201d\u2018\u2019'": 'Use straight double quotes (").',
    "`": "Remove the Markdown fence.",
    "/#": "JSON has no comments; remove it.",
    "}]": "Remove the comma before the bracket, or add the missing value.",
    "\u00a0": "Replace the non-breaking space by a plain one.",
}


def load_spec(data: bytes) -> Json:
    """The JSON object in `data`, not yet validated. Raises `SpecError`, with the line where it can."""
    if len(data) > MAX_SPEC_BYTES:
        raise _problem(f"The spec is larger than the limit of {MAX_SPEC_BYTES:,} bytes. Is it a job spec?")
    text = _decode(data)
    if not text.strip():
        raise _problem("The spec is empty. Write a JSON object; {} takes every default.")
    try:
        spec = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise _problem(_syntax_message(error)) from None
    except (RecursionError, ValueError):
        raise _problem("The spec is nested too deeply or holds a huge number. Simplify it.") from None
    if not isinstance(spec, dict):
        raise _problem('The spec must be a JSON object, such as {"method": {"name": "pocs"}}.')
    _check_values(spec, _MAX_DEPTH)
    return spec


def _problem(message: str) -> SpecError:
    return SpecError([("", message)])


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise _problem(
            f"The spec is not valid {encoding.removesuffix('-sig').upper()} text at line {line} "
            f"(byte 0x{error.object[error.start]:02x}). Save it as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")


def _syntax_message(error: json.JSONDecodeError) -> str:
    found = error.doc[error.pos : error.pos + 1]
    hint = next((hint for marks, hint in _HINTS.items() if found and found in marks), "Correct it there.")
    if "escape" in error.msg:
        hint = "In a path, write / or \\\\ for each backslash."
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"The spec is not valid JSON at line {error.lineno}, column {error.colno}: {cause}. {hint}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise _problem(f"The spec gives the key {key!r:.60} twice in one object. Keep one.")
    return dict(pairs)


def _check_values(value: Any, depth_left: int) -> None:
    """Refuse what JSON allows but no database or message could hold."""
    if depth_left == 0:
        raise _problem("The spec is nested too deeply. Simplify it.")
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_values(item, depth_left - 1)
    elif isinstance(value, str) and any(char == "\0" or "\ud800" <= char <= "\udfff" for char in value):
        raise _problem(f"The text {value!a:.60} holds a NUL or half a Unicode character. Remove it.")
