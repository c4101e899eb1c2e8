"""Signing a browser in and out."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response

from api.access import CHALLENGE, WRONG_TOKEN, cookie_name, user_of
from api.bodies import json_body, json_request
from api.dependencies import CurrentUser, TheStore
from api.proxy import prefix
from api.schemas import Credentials, User
from worker.store import tokens

router = APIRouter(tags=["Session"])


@router.get("/session")
async def get_session(user: CurrentUser) -> User:
    """Who the token or cookie of this request belongs to."""
    return user


@router.post("/session", openapi_extra=json_request(Credentials) | {"security": []})
def sign_in(
    credentials: Annotated[Credentials, json_body(Credentials)],
    request: Request,
    response: Response,
    store: TheStore,
) -> User:
    """Exchange a token for an HttpOnly cookie, which does not contain the token."""
    token = tokens.token_of_secret(store.database, credentials.token.strip())
    if token is None:
        raise HTTPException(401, WRONG_TOKEN, CHALLENGE)
    response.set_cookie(
        cookie_name(store),
        tokens.sign_in(store.database, token),
        max_age=tokens.SESSION_SECONDS,
        path=prefix(request.scope) or "/",
        httponly=True,
        samesite="lax",  # a link to a job opens signed in; nothing changes state on GET
        secure=request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:"),
    )
    return user_of(token)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response, store: TheStore) -> None:
    """End this browser's session. The token stays valid."""
    tokens.sign_out(store.database, request.cookies.get(cookie_name(store), ""))
    response.delete_cookie(cookie_name(store), path=prefix(request.scope) or "/", httponly=True)
