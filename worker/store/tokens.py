"""Access tokens and browser sessions. Only their hashes are stored.

Each secret is 256 random bits, so a plain SHA-256 is as hard to reverse as a slow, salted hash.
"""

import hashlib
import re
import secrets
import time

from sqlalchemy import Select, delete, select

from recon_core.errors import ReconError
from worker.errors import ConflictError, NotFoundError
from worker.store.database import Database
from worker.store.tables import SignIn, Token

OPEN_USER = "local"
SESSION_SECONDS = 30 * 24 * 3600

_IN_FORCE: Select[Token] = select(Token).where(Token.revoked_at.is_(None))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_token(database: Database, name: str, *, admin: bool = False) -> tuple[str, Token]:
    """A new secret and its row. The first token of all is an admin's."""
    if not (name.isprintable() and re.fullmatch(r"\S(.{0,62}\S)?", name)) or name == OPEN_USER:
        raise ReconError(f"A token's name has 1 to 64 printable characters, and is not {OPEN_USER!r}.")
    secret = "sr_" + secrets.token_urlsafe(32)
    with database.write() as session:
        if session.scalar(_IN_FORCE.where(Token.name == name)):
            raise ConflictError(f"{name!r} already has a token. Revoke it first, or choose another name.")
        first = session.scalar(select(Token).limit(1)) is None
        token = Token(digest=_digest(secret), name=name, admin=admin or first)
        session.add(token)
    return secret, token


def revoke_token(database: Database, name: str) -> None:
    with database.write() as session:
        token = session.scalar(_IN_FORCE.where(Token.name == name)) if name.isprintable() else None
        if token is None:
            raise NotFoundError(f"{name!r} has no token. See the names with `seisrecon token list`.")
        token.revoked_at = time.time()


def list_tokens(database: Database) -> list[Token]:
    """The tokens in force, oldest first."""
    with database.read() as session:
        return list(session.scalars(_IN_FORCE.order_by(Token.created_at)))


def any_token_created(database: Database) -> bool:
    with database.read() as session:
        return session.scalar(select(Token.digest).limit(1)) is not None


def token_of_secret(database: Database, secret: str) -> Token | None:
    with database.read() as session:
        return session.scalar(_IN_FORCE.where(Token.digest == _digest(secret)))


def token_of_cookie(database: Database, cookie: str) -> Token | None:
    query = _IN_FORCE.join(SignIn).where(SignIn.digest == _digest(cookie), SignIn.expires_at > time.time())
    with database.read() as session:
        return session.scalar(query)


def sign_in(database: Database, token: Token) -> str:
    """The cookie of a new session. It ends at sign-out, at its expiry, or when the token is revoked."""
    cookie, now = secrets.token_urlsafe(32), time.time()
    with database.write() as session:
        session.execute(delete(SignIn).where(SignIn.expires_at < now))
        session.add(
            SignIn(digest=_digest(cookie), token_digest=token.digest, expires_at=now + SESSION_SECONDS)
        )
    return cookie


def sign_out(database: Database, cookie: str) -> None:
    with database.write() as session:
        session.execute(delete(SignIn).where(SignIn.digest == _digest(cookie)))
