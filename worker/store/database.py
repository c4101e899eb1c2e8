"""Transactions on SQLite or PostgreSQL, and the schema's version.

Writers run one at a time on both, so that what a writer reads is still true when it commits. Every
write is a few rows, and no long work happens inside one.
"""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import to_json
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from recon_core.errors import ReconError
from worker.errors import ServiceError, summary

_WRITER_LOCK = 0x5E15_2EC0  # any number, as long as all processes agree


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `Database` says when and how a transaction begins
    for pragma in ("synchronous = FULL", "foreign_keys = ON", "wal_autocheckpoint = 256"):
        connection.execute(f"PRAGMA {pragma}")


def _to_json(value: object) -> str:
    return to_json(value, inf_nan_mode="null").decode()  # PostgreSQL refuses NaN


def _create_engine(url: URL) -> Engine:
    if url.get_backend_name() == "sqlite":
        engine = create_engine(
            url, json_serializer=_to_json, connect_args={"timeout": 30}, pool_size=8, max_overflow=-1
        )
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    # The timeouts keep a host that has vanished from blocking this one.
    timeouts = {"connect_timeout": 5, "tcp_user_timeout": 10_000}
    return create_engine(
        url,
        json_serializer=_to_json,
        connect_args=timeouts,
        pool_pre_ping=True,
        # At a stricter level, a writer that waited for the lock would read the rows from before its wait.
        isolation_level="READ COMMITTED",
    )


class Database:
    def __init__(self, url: str | URL) -> None:
        try:
            self.engine = _create_engine(make_url(url))
        except (ArgumentError, ValueError):
            raise ReconError(
                "SEISRECON_DATABASE_URL cannot be read. Write it as postgresql://user:password@host/name."
            ) from None
        self._sqlite = self.engine.dialect.name == "sqlite"
        self._writer = threading.Lock()  # threads queue here rather than in SQLite's sleeping retries

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A session that waits for no writer. Its objects stay readable afterwards."""
        with Session(self.engine, autoflush=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction, committed unless the block raises."""
        with self._writer, Session(self.engine, expire_on_commit=False) as session, session.begin():
            if self._sqlite:
                session.execute(text("BEGIN IMMEDIATE"))
            else:  # with a time limit, so that a frozen process does not hold everyone up
                limit = "set_config('idle_in_transaction_session_timeout', '10s', true)"
                session.execute(text(f"SELECT {limit}, pg_advisory_xact_lock({_WRITER_LOCK})"))
            yield session

    def now(self, session: Session) -> float:
        """The time by the one clock that all hosts share."""
        if self._sqlite:
            return time.time()
        return float(session.execute(text("SELECT extract(epoch FROM clock_timestamp())")).scalar_one())

    def upgrade(self) -> None:
        """Bring the schema up to date. One from a newer release is refused before any write."""
        config = Config()
        config.set_main_option("script_location", "worker.store:migrations")
        scripts = ScriptDirectory.from_config(config)
        try:
            with self.engine.connect() as connection:
                if _revision(connection, scripts) == scripts.get_current_head():
                    return
            if self._sqlite:
                _start_write_ahead_log(Path(self.engine.url.database or ""))
            with self.write() as session:
                config.attributes["connection"] = session.connection()
                command.upgrade(config, "head")
        except DBAPIError as error:
            where = self.engine.url.set(query={}).render_as_string(hide_password=True)
            cause = summary(error.orig or error)
            raise ServiceError(
                f"The database {where} cannot be used: {cause}. Check it and SEISRECON_DATABASE_URL."
            ) from None
        finally:
            self.engine.dispose()  # a refused SQLite file is left with no open log beside it


def _revision(connection: Connection, scripts: ScriptDirectory) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise ReconError(
            f"The database has schema version {revision}, from a newer seisrecon; this one knows up to "
            f"{scripts.get_current_head()}. Nothing was changed. Upgrade seisrecon, or restore a backup."
        )
    return revision


def _start_write_ahead_log(path: Path) -> None:
    """Let readers and the writer work at once. SQLite does not wait for this lock, so we do."""
    with closing(sqlite3.connect(path)) as connection:
        for _ in range(100):
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError:
                time.sleep(0.05)
