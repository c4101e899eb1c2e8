"""What the service keeps: a database and a data folder that belong together."""

import re
from dataclasses import dataclass
from typing import Self, TypeVar

from sqlalchemy import URL, event, select
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.orm import Session

from recon_core.errors import ReconError
from worker.errors import NotFoundError, is_disk_full
from worker.settings import Settings
from worker.store.database import Database
from worker.store.folder import DataFolder
from worker.store.tables import ID_PATTERN, Dataset, Identity, Job, Owned

Row = TypeVar("Row", bound=Owned)


@dataclass(frozen=True)
class Store:
    id: str
    settings: Settings
    folder: DataFolder
    database: Database

    @classmethod
    def open(cls, settings: Settings) -> Self:
        """Create or upgrade both parts. Any number of processes may do so at once."""
        folder = DataFolder(settings.data_dir)
        database = Database(settings.database_url or URL.create("sqlite", database=str(folder.database)))
        try:
            folder.read_id()
            folder.root.mkdir(parents=True, exist_ok=True)
            database.upgrade()
            identity = _pair(folder, database)
        except OSError as error:
            raise ReconError(
                f"The data folder {folder.root} cannot be used: {error.strerror}. "
                "Give --data-dir a folder that you can write to."
            ) from None

        @event.listens_for(database.engine, "handle_error")
        def make_room(context: ExceptionContext) -> None:
            if is_disk_full(context.original_exception):
                folder.release_reserve()

        return cls(identity, settings, folder, database)

    def get(self, table: type[Row], id: str) -> Row:
        """A snapshot of one row."""
        with self.database.read() as session:
            return fetch(session, table, id)

    def without_paths(self, message: str) -> str:
        """A message that is fit to show to users. A named folder goes by its name."""
        message = self.folder.without_paths(message)
        for name, folder in (*self.settings.import_dirs.items(), *self.settings.export_dirs.items()):
            message = message.replace(f"{folder}/", f"{name}/")
        return message


def find(session: Session, table: type[Row], id: str) -> Row | None:
    return session.scalar(select(table).where(table.id == id)) if re.fullmatch(ID_PATTERN, id) else None


def fetch(session: Session, table: type[Row], id: str) -> Row:
    row = find(session, table, id)
    if row is None:
        kind = table.noun()
        raise NotFoundError(f"No {kind} has that id. Check the id; the {kind} may have been deleted.")
    return row


def _pair(folder: DataFolder, database: Database) -> str:
    """Tie the folder to the database. With a wrong pair, the janitor would take every file for a leftover."""
    with database.read() as session:
        known = session.scalar(select(Identity.id))
    if known is not None and known == folder.read_id():
        return folder.create()
    with database.write() as session:
        identity = session.scalar(select(Identity))
        if identity is not None and identity.id == folder.read_id():
            return folder.create()
        has_rows = any(session.scalar(select(table.id).limit(1)) for table in (Dataset, Job))
        has_files = any(any(area.glob("*")) for area in (folder.datasets, folder.results))
        if has_rows or has_files:
            raise ReconError(
                f"The data folder {folder.root} and the database do not belong together. Every process "
                "needs the same --data-dir and SEISRECON_DATABASE_URL; restore both from one backup."
            )
        if identity is not None:
            session.delete(identity)
        created = folder.create()
        session.add(Identity(id=created))
        return created
