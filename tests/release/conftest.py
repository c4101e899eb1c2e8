"""The first release's data folder, served by today's code from SQLite and from PostgreSQL."""

import json
import tarfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, text

from tests.server_fixtures import free_port, postgres
from tests.service_fixtures import Service


def move_to_postgres(file, url):
    """Give an empty database the released schema and the rows of the SQLite file, and delete that."""
    source = create_engine(f"sqlite:///{file}")
    target = create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with source.connect() as old, target.begin() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", "worker.store:migrations")
        command.upgrade(config, "0001")
        schema = MetaData()
        schema.reflect(new, only=lambda name, _: name != "alembic_version")
        for table in schema.sorted_tables:
            if rows := old.execute(table.select()).mappings().all():
                new.execute(table.insert(), rows)
            if "serial" in table.columns:
                sequence = f"pg_get_serial_sequence('{table.name}', 'serial')"
                new.execute(text(f"SELECT setval({sequence}, max(serial)) FROM {table.name}"))
    source.dispose()
    target.dispose()
    file.unlink()


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def released(request, tmp_path_factory):
    """The service, with the `ids` of what the release stored and its `answers` to GET requests."""
    folder, settings = tmp_path_factory.mktemp("release"), {}
    with tarfile.open(Path(__file__).with_name("first-release.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    contents = json.loads((folder / "contents.json").read_text())
    for upload in (folder / "data/uploads").iterdir():
        upload.touch()  # else it has been abandoned for too long
    with ExitStack() as running:
        if request.param == "postgresql":
            settings["database_url"] = running.enter_context(postgres(free_port(), "old", "secret", "old"))
            move_to_postgres(folder / "data/seisrecon.db", settings["database_url"])
        service = running.enter_context(Service(folder, **settings))
        service.use_token(contents["token"])
        service.ids = contents["ids"]
        service.answers = {
            question: (folder / "answers" / str(number)).read_bytes()
            for number, question in enumerate(contents["questions"])
        }
        yield service
