"""Who may ask. The check comes before routing, so a new route is closed unless it is listed here."""

import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from api.problems import problem
from api.routes.pages import sign_in_response
from api.schemas import User
from worker.store import Store, tokens
from worker.store.tables import Owned, Token

CHALLENGE = {"WWW-Authenticate": "Bearer"}
WRONG_TOKEN = "That token is unknown or revoked. Ask for a new one, made with `seisrecon token create NAME`."

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_SIGNING_IN = {("GET", "/signin"), ("POST", "/api/v1/session")}
_ANYONE = User(name=tokens.OPEN_USER, admin=True, open=True)


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def cookie_name(store: Store) -> str:
    """Browsers share cookies between ports, so each service has a name of its own."""
    return f"seisrecon_{store.id[:8]}"


def user_of(token: Token) -> User:
    return User(name=token.name, admin=token.admin, open=False)


def require_owner(user: User, row: Owned) -> None:
    if not user.admin and user.name != row.owner:
        kind = row.noun()
        raise HTTPException(403, f"This {kind} belongs to {row.owner}. Ask them or an admin to change it.")


def _names_loopback(request: Request) -> bool:
    with suppress(ValueError):
        return is_loopback(urlsplit("//" + request.headers.get("host", "")).hostname or "")
    return False


def _comes_from_another_site(request: Request) -> bool:
    origin = request.headers.get("origin")
    if origin is None:
        return request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return origin.lower().partition("://")[2] != request.headers.get("host", "").lower()


class AccessControl:
    """Sets `request.state.user`, or refuses. `loopback` says that only this machine can connect."""

    def __init__(self, app: ASGIApp, store: Store, loopback: bool) -> None:
        self.app, self.store = app, store
        self._may_be_open = loopback

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = await run_in_threadpool(self._refusal, Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send)

    def _is_open(self) -> bool:
        """Tokens are never deleted, so a service that has closed stays closed."""
        if self._may_be_open and tokens.any_token_created(self.store.database):
            self._may_be_open = False
        return self._may_be_open

    def _refusal(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if request.method not in _SAFE_METHODS and _comes_from_another_site(request):
            return problem(
                403,
                "The request's Origin is not this service, so it may change nothing. Use the service's "
                "own pages; a proxy in front of it must pass the Host header on unchanged.",
            )
        if not _names_loopback(request) and self._is_open():
            return problem(
                403,
                "With no tokens, the service answers only to a Host of localhost or 127.0.0.1. To use "
                "another name, run `seisrecon token create NAME`.",
            )
        if path == "/healthz" or (request.method, path) in _SIGNING_IN:
            return None
        user = _ANYONE if self._is_open() else self._identify(request)
        if user is not None:
            request.state.user = user
            return None
        if "authorization" in request.headers:
            return problem(401, WRONG_TOKEN, headers=CHALLENGE)
        if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
            page = sign_in_response(request)
            page.headers.update(CHALLENGE)
            return page
        detail = "A token is needed. Send the header `Authorization: Bearer TOKEN`, or sign in at /signin."
        return problem(401, detail, headers=CHALLENGE)

    def _identify(self, request: Request) -> User | None:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            token = tokens.token_of_secret(self.store.database, secret.strip())
        else:
            token = tokens.token_of_cookie(
                self.store.database, request.cookies.get(cookie_name(self.store), "")
            )
        return None if token is None else user_of(token)
