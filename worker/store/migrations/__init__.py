"""Alembic migrations. `Database.upgrade` applies them at every start."""
