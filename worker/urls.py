"""The URLs of the broker and the database, made safe to hand to their libraries."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

_WITH_ACCOUNT = re.compile(
    r"(?P<scheme>[\w+]+://)(?P<user>[^:/?]*):(?P<password>.*?)@"
    r"(?P<server>[\w.:,%\[\]-]*(/[^@?]*)?(\?\w+=.*)?)",
    re.DOTALL,
)
_WITHOUT_PASSWORD = re.compile(r"[\w+]+://([^:/]*@)?[\w.-]+:\d+/[^@?]*\?\w+=.*")  # any @ is in its query


def with_escaped_password(url: str) -> str:
    """Libraries end a password at a `/`, `@` or `#`, and quote the rest of it as a bad host or port."""
    parts = _WITH_ACCOUNT.fullmatch(url)
    if parts is None or _WITHOUT_PASSWORD.fullmatch(url):
        return url
    password = quote(re.sub(r"%(?![0-9a-fA-F]{2})", "%25", parts["password"]), safe="%")
    return f"{parts['scheme']}{parts['user']}:{password}@{parts['server']}"


def with_certificate_check(url: str, authority: Path | None) -> str:
    """Unless its URL asks for it, kombu checks neither a `rediss://` server's certificate nor its name."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query)) | {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}
    if authority is not None:
        options["ssl_ca_certs"] = str(authority)
    return parts._replace(query=urlencode(options)).geturl()
