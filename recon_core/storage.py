"""Files that become visible only when whole, and the one store of arrays on disk.

A store is one file: a line of JSON, then the bytes of each array. Any part of an array can be read
alone, which .npz does not allow. Release 0.1 stored a folder of .npy files instead; those open too.
"""

import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from recon_core.errors import ReconError
from recon_core.typing import Array, Json

_FORMAT = 2
_ALIGNMENT = 64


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


def move_whole(source: Path, path: Path) -> None:
    """Move a file, to another disk too, so that it appears at `path` only when whole."""
    with atomic_write(path) as temporary:
        shutil.move(source, temporary)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def save_arrays(path: Path, arrays: Mapping[str, Array | None], facts: Json | None = None) -> None:
    """Store the arrays that are not None, and `facts` beside them. The file appears only when whole."""
    given = {name: array for name, array in arrays.items() if array is not None}
    layout, offset = {}, 0
    for name, array in given.items():
        layout[name] = (array.dtype.str, array.shape, offset)
        offset += _aligned(array.nbytes)
    header = json.dumps({"format": _FORMAT, "facts": facts or {}, "arrays": layout}).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        file.write(header.ljust(_aligned(len(header) + 1) - 1) + b"\n")
        for array in given.values():
            file.write(np.ascontiguousarray(array).reshape(-1).data)
            file.write(bytes(_aligned(array.nbytes) - array.nbytes))


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


class StoredArrays(Mapping[str, Array]):
    """The arrays of `save_arrays` by name, read-only, and its `facts`.

    Each look-up maps the array anew, so that a reader pays only for what it touches, and the pages
    leave memory when it is done. In a folder of release 0.1, grid/rows.npy has the name "grid/rows".
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.facts: Json = {}
        self._places: dict[str, Path | tuple[str, tuple[int, ...], int]] = {}
        if path.is_dir():
            self._open_folder()
        else:
            self._open_file()

    def _open_file(self) -> None:
        with self.path.open("rb") as file:
            header = file.readline()
        content = json.loads(header)
        if content.get("format") != _FORMAT:
            raise ReconError(
                f"{self.path.name} was stored by another release of seisrecon, in format "
                f"{content.get('format')}, and this one reads {_FORMAT}. Upgrade, or run the job again."
            )
        self.facts = content["facts"]
        for name, (dtype, shape, offset) in content["arrays"].items():
            self._places[name] = (dtype, tuple(shape), len(header) + offset)

    def _open_folder(self) -> None:
        if (facts := self.path / "facts.json").exists():
            self.facts = json.loads(facts.read_bytes())
            del self.facts["format"]
        for file in self.path.rglob("*.npy"):
            self._places[file.relative_to(self.path).with_suffix("").as_posix()] = file

    def __getitem__(self, name: str) -> Array:
        place = self._places[name]
        if isinstance(place, Path):
            return np.asarray(np.load(place, mmap_mode="r"))
        dtype, shape, offset = place
        if 0 in shape:
            return np.zeros(shape, dtype)
        return np.asarray(np.memmap(self.path, dtype, "r", offset, shape))

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
