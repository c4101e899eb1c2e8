"""Addresses that hold behind a proxy, which may speak HTTPS and put the service under a sub-path.

Pages and redirects use relative addresses, so they need to know neither. Only what has to be absolute
follows the header X-Forwarded-Prefix: a `Location` of something new, the cookie, the OpenAPI server.
"""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII)


def prefix(scope: Scope) -> str:
    """Such as "/seismic", or empty."""
    given = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return given if _PREFIX.fullmatch(given) else ""


def way_home(scope: Scope) -> str:
    """The relative address of the service's first page, from the one that was asked for."""
    return "../" * (scope["raw_path"].count(b"/") - 1) or "./"


def public_location(scope: Scope, location: str) -> str:
    """A route's Location is a path. A URL is the router's redirect, and has the scheme that we speak."""
    if location.startswith("/"):
        return prefix(scope) + location
    parts = urlsplit(location)
    return way_home(scope) + parts.path.lstrip("/") + (parts.query and f"?{parts.query}")
