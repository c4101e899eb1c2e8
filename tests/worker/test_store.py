import json
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from recon_core.errors import ReconError
from worker.janitor import remove_leftovers
from worker.settings import Settings
from worker.store import Store
from worker.store.folder import try_lock
from worker.store.tables import Base, Dataset, Upload, new_id


def open_store(folder, **settings):
    return Store.open(Settings(data_dir=folder, **settings))


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def add_dataset(store):
    with store.database.write() as session:
        session.add(dataset := Dataset(name="", owner="", size_bytes=1))
    (store.folder.datasets / dataset.id).mkdir()
    return store.folder.datasets / dataset.id


def test_the_migrations_build_the_tables(tmp_path):
    with open_store(tmp_path).database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_newer_folder_is_refused_untouched(tmp_path):
    (tmp_path / "seisrecon.json").write_text(json.dumps({"version": 2}))
    before = contents(tmp_path)
    with pytest.raises(ReconError, match="version 2, from a newer seisrecon"):
        open_store(tmp_path)
    assert contents(tmp_path) == before


def test_a_newer_schema_is_refused_untouched(tmp_path):
    open_store(tmp_path).database.engine.dispose()
    with closing(sqlite3.connect(tmp_path / "seisrecon.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    before = contents(tmp_path)
    with pytest.raises(ReconError, match="version 9999, from a newer seisrecon"):
        open_store(tmp_path)
    assert contents(tmp_path) == before


def test_someone_elses_folder_is_refused_untouched(tmp_path):
    (tmp_path / "results").mkdir()
    with pytest.raises(ReconError, match="not a seisrecon data folder"):
        open_store(tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / "results"]


def test_a_folder_and_a_database_belong_together(tmp_path):
    dataset = add_dataset(open_store(tmp_path / "first"))
    for folder, database in [("first", "empty.db"), ("second", "first/seisrecon.db")]:
        with pytest.raises(ReconError, match="do not belong together"):
            open_store(tmp_path / folder, database_url=f"sqlite:///{tmp_path / database}")
    assert dataset.exists()


def test_writers_lose_no_update(tmp_path):
    stores = [open_store(tmp_path) for _ in range(4)]
    add_dataset(stores[0])

    def count(store):
        for _ in range(10):
            with store.database.write() as session:
                session.get_one(Dataset, 1).size_bytes += 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, stores))
    with stores[0].database.read() as session:
        assert session.get_one(Dataset, 1).size_bytes == 41


def test_the_janitor_removes_leftovers_and_nothing_else(tmp_path):
    store = open_store(tmp_path)
    folder, dataset = store.folder, add_dataset(store)
    with store.database.write() as session:
        uploads = [Upload(name="", owner="", size_bytes=9, read={}, created_at=0) for _ in range(2)]
        session.add_all(uploads)
    resumed, abandoned = (folder.uploads / upload.id for upload in uploads)
    arriving = folder.uploads / new_id()
    kept = [dataset / "data", folder.results / "notes.txt", arriving, resumed]
    leftovers = [abandoned, dataset / "scan-1", *(area / new_id() for area in folder.areas)]
    for path in kept + leftovers:
        path.touch()
        os.utime(path, None if path == resumed else (0, 0))
    with arriving.open("ab") as file:
        assert try_lock(file)
        remove_leftovers(store)
    assert [path for path in kept + leftovers if path.exists()] == kept


def test_messages_lose_their_paths(tmp_path):
    folder = open_store(tmp_path).folder
    assert (
        folder.without_paths(f"Cannot read {folder.datasets / 'ab/data'}. Sorry.")
        == "Cannot read the file. Sorry."
    )
