"""Datasets of many files, chains, batches, presets, velocity files, exports, tags and caseless search."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from worker.store.search import search_text

revision = "0002"
down_revision = "0001"

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _add_tables()
    _add_columns()
    _index_steps()
    op.execute(
        "INSERT INTO dataset_files (dataset_id, position, name, path, size_bytes, packed) "
        "SELECT id, 0, name, 'data', size_bytes, FALSE FROM datasets"
    )
    _fill_search_text("datasets", "name, id, owner")
    _fill_search_text("jobs", "name, id, owner, notes, dataset_name, method")
    _plan_unfinished_jobs_again()


def _required(name: str, kind: Any, default: Any = None) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _create_owned(table: str, *columns: Any) -> None:
    op.create_table(
        table,
        sa.Column("serial", INTEGER, primary_key=True),
        sa.Column("id", sa.Text(), nullable=False, unique=True),
        _required("owner", sa.Text()),
        _required("created_at", sa.Double()),
        *columns,
    )


def _add_tables() -> None:
    op.create_table(
        "dataset_files",
        sa.Column(
            "dataset_id", sa.Text(), sa.ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("position", INTEGER, primary_key=True),
        _required("name", sa.Text()),
        _required("path", sa.Text()),
        _required("size_bytes", INTEGER),
        sa.Column("modified_ns", INTEGER),
        _required("packed", sa.Boolean()),
    )
    listed = {
        "velocity_files": [_required("size_bytes", INTEGER), _required("description", sa.JSON())],
        "presets": [_required("notes", sa.Text()), _required("steps", sa.JSON())],
        "batches": [_required("steps", sa.JSON()), sa.Column("served_at", sa.Double())],
    }
    for table, columns in listed.items():
        _create_owned(table, _required("name", sa.Text()), _required("search_text", sa.Text()), *columns)
    _create_owned(
        "exports",
        sa.Column(
            "job_id", sa.Text(), sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False, index=True
        ),
        _required("file", sa.Text()),
        _required("path", sa.Text()),
        sa.Column("status", sa.Text(), nullable=False, index=True),
        _required("progress", sa.Double()),
        sa.Column("error", sa.Text()),
    )


def _add_columns() -> None:
    """In place: for SQLite to rebuild `jobs` or `datasets` would delete the rows that refer to them."""
    added = {
        "datasets": [
            _required("search_text", sa.Text(), ""),
            _required("source", sa.Text(), "upload"),
            _required("file_count", INTEGER, "1"),
            sa.Column("fault", sa.Text()),
            sa.Column("job_id", sa.Text()),
            _required("lineage", sa.JSON(), "[]"),
            _required("listed", sa.Boolean(), sa.true()),
            _required("scan_parts", INTEGER, "0"),
            _required("scan_parts_done", INTEGER, "0"),
            sa.Column("served_at", sa.Double()),
        ],
        "jobs": [
            _required("search_text", sa.Text(), ""),
            _required("tags", sa.JSON(), "[]"),
            _required("earlier", sa.JSON(), "[]"),
            sa.Column("chain_id", sa.Text()),
            sa.Column("batch_id", sa.Text()),
            sa.Column("velocities_id", sa.Text()),
            _required("first_open_tile", INTEGER, "0"),
            _required("disk_bytes", INTEGER, "0"),
        ],
        "uploads": [_required("joined", sa.Boolean(), sa.false())],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    op.create_index("ix_datasets_status", "datasets", ["status"])
    op.create_index("ix_datasets_job_id", "datasets", ["job_id"], unique=True)
    op.create_index("ix_jobs_chain_id", "jobs", ["chain_id"])
    op.create_index("ix_jobs_batch_id", "jobs", ["batch_id"])


def _index_steps() -> None:
    op.drop_index("ix_steps_job_id", "steps")
    op.drop_index("ix_steps_lease", "steps")
    with op.batch_alter_table("steps") as steps:
        steps.add_column(sa.Column("export_id", sa.Text()))
        steps.add_column(_required("tile_count", INTEGER, "1"))
        steps.add_column(_required("needs_tiles", INTEGER, "0"))
        steps.add_column(_required("not_before", sa.Double(), "0"))
        steps.create_foreign_key("fk_steps_export", "exports", ["export_id"], ["id"], ondelete="CASCADE")
    op.create_index("ix_steps_of_job", "steps", ["job_id", "serial"])
    op.create_index("ix_steps_of_dataset", "steps", ["dataset_id", "serial"])
    op.create_index("ix_steps_of_export", "steps", ["export_id", "serial"])
    held = sa.text("lease IS NOT NULL")
    op.create_index("ix_steps_held", "steps", ["lease"], sqlite_where=held, postgresql_where=held)


def _fill_search_text(table: str, columns: str) -> None:
    connection = op.get_bind()
    for serial, *texts in connection.execute(sa.text(f"SELECT serial, {columns} FROM {table}")).all():
        change = sa.text(f"UPDATE {table} SET search_text = :text WHERE serial = :serial")
        connection.execute(change, {"text": search_text(texts), "serial": serial})


def _plan_unfinished_jobs_again() -> None:
    """The plans and tiles of the first release mean nothing to this one."""
    unfinished = "status IN ('queued', 'running')"
    op.execute("DELETE FROM steps WHERE job_id IS NOT NULL")
    op.execute(
        "UPDATE jobs SET status = 'queued', stage = 'waiting', progress = 0, tiles = 0, tiles_done = 0, "
        f"cost_done = 0 WHERE {unfinished}"
    )
    op.execute(
        "INSERT INTO steps (kind, job_id, cost, created_at, attempts, progress) "
        f"SELECT 'plan', id, 0, created_at, 0, 0 FROM jobs WHERE {unfinished} ORDER BY serial"
    )
