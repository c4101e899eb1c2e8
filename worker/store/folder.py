"""The data folder: where each file lives, the folder's version, and its free space.

Paths are made from ids that the service chose, never from anything in a request.
"""

import fcntl
import json
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from recon_core.errors import ReconError
from recon_core.storage import atomic_write
from worker.store.tables import new_id

FORMAT = 1
RESERVE_BYTES = 2 << 20


class DataFolder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.marker = root / "seisrecon.json"
        self.database = root / "seisrecon.db"
        self.uploads = root / "uploads"
        self.datasets = root / "datasets"
        self.work = root / "work"
        self.results = root / "results"
        self.velocities = root / "velocities"
        self.cache = root / "cache"
        self.reserve = root / "reserve"

    @property
    def areas(self) -> tuple[Path, ...]:
        """The subfolders whose entries are named by id."""
        return self.uploads, self.datasets, self.work, self.results, self.velocities, self.cache

    def require_mounted(self) -> None:
        """A share that has dropped out looks like an empty folder, and must not be taken for lost work."""
        self.marker.stat()

    def read_id(self) -> str | None:
        """The folder's id, or None if it is new. A newer or foreign folder is refused, untouched."""
        if not self.marker.exists():
            taken = [area.name for area in self.areas if area.exists()]
            if taken and not self.marker.exists():  # again: another process may just have made both
                raise ReconError(
                    f"{self.root} holds {taken[0]!r} but no {self.marker.name}, so it is not a seisrecon "
                    "data folder. Give --data-dir a new or empty folder."
                )
            return None
        try:
            marker = json.loads(self.marker.read_bytes())
            if marker["version"] > FORMAT:
                raise ReconError(
                    f"The data folder {self.root} has version {marker['version']}, from a newer seisrecon; "
                    f"this one knows up to {FORMAT}. Nothing was changed. Upgrade seisrecon."
                )
            return str(marker["id"])
        except (ValueError, KeyError, TypeError):
            raise ReconError(f"{self.marker} is damaged. Restore it from a backup.") from None

    def create(self) -> str:
        """Make what is missing, and give the folder's id."""
        identity = self.read_id() or new_id()
        if not self.marker.exists():
            with atomic_write(self.marker) as temporary:
                temporary.write_text(json.dumps({"version": FORMAT, "id": identity}) + "\n")
        for area in self.areas:
            area.mkdir(exist_ok=True)
        return identity

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def room_bytes(self) -> int:
        """The free space that uploads and jobs may use."""
        return max(self.free_bytes() - RESERVE_BYTES, 0)

    def hold_reserve(self) -> None:
        """Set a little space aside, so that a full disk can still be recorded and cleared."""
        if not self.reserve.exists() and self.free_bytes() > 4 * RESERVE_BYTES:
            with suppress(OSError):
                self.reserve.write_bytes(os.urandom(RESERVE_BYTES))  # random, so no disk compresses it

    def release_reserve(self) -> None:
        self.reserve.unlink(missing_ok=True)

    def without_paths(self, message: str) -> str:
        """A message that is fit to show to users: this folder's paths are taken out."""
        return re.sub(re.escape(str(self.root)) + r"(/[\w./-]*\w)?", "the file", message)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def sync(*paths: Path) -> None:
    """Put files, or the entries of folders, on the disk itself."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def try_lock(file: IO[Any]) -> bool:
    """Take a file's lock unless it is held. It lasts until the file is closed or its holders die."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
