"""Files that become visible only when whole."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a temporary path beside `path`; on success flush it to disk and rename it to `path`.

    On failure the temporary file is removed and `path` is left as it was. Each writer has a name of
    its own, so of two that run at once the last to finish wins, whole. The name starts with
    ".partial-" and keeps the suffix, to which `numpy.save` would otherwise add one.
    """
    temporary = path.with_name(f".partial-{secrets.token_hex(8)}{path.suffix[:16]}")
    try:
        yield temporary
        _flush(temporary)
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    with suppress(OSError):  # some network and Windows file systems cannot flush a folder
        _flush(path.parent)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
