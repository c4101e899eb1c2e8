"""`seisrecon token`: create, list and revoke access tokens. A running service notices at once."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.service import DataDir, load_settings
from recon_core.errors import ReconError

if TYPE_CHECKING:
    from worker.store.database import Database

app = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The person or system. Jobs record it as their owner.")]


def _database(data_dir: Path | None, *, create: bool = False) -> "Database":
    """With a database URL, tokens can be managed from a host that has no data folder."""
    settings = load_settings(data_dir)
    from worker.store import Store
    from worker.store.database import Database
    from worker.store.folder import DataFolder

    if settings.database_url is not None:
        database = Database(settings.database_url)
        database.upgrade()
        return database
    if DataFolder(settings.data_dir).read_id() is None:
        if not create:
            raise ReconError(
                f"There is no data folder at {settings.data_dir}. Give the service's --data-dir."
            )
        print(f"Starting a new data folder at {settings.data_dir}.", file=sys.stderr)
    return Store.open(settings).database


@app.command()
def create(
    name: Name,
    admin: Annotated[
        bool, typer.Option("--admin", help="May cancel and delete anyone's work. The first token always may.")
    ] = False,
    data_dir: DataDir = None,
) -> None:
    """Print a new token, once. From the first token on, every request needs one."""
    database = _database(data_dir, create=True)
    from worker.store.tokens import create_token

    secret, token = create_token(database, name, admin=admin)
    role = "an admin" if token.admin else "a member"
    print(f"The token of {name}, {role}. Keep it now: it cannot be shown again.", file=sys.stderr)
    print(secret)


@app.command("list")
def list_(data_dir: DataDir = None) -> None:
    """Print the name, role and creation time of each token in force."""
    database = _database(data_dir)
    from worker.store.tokens import list_tokens

    for token in list_tokens(database):
        created = time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(token.created_at))
        print(token.name, "admin" if token.admin else "member", created, sep="\t")


@app.command()
def revoke(name: Name, data_dir: DataDir = None) -> None:
    """End a token and the browser sessions that it started."""
    database = _database(data_dir)
    from worker.store.tokens import revoke_token

    revoke_token(database, name)
    print(f"The token of {name} is revoked.", file=sys.stderr)
