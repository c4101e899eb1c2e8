"""Named arrays in one file, of which any part can be read alone (which .npz does not allow)."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from recon_core.storage import atomic_write
from recon_core.typing import Array, Json

_ALIGNMENT = 64


def write_archive(path: Path, meta: Json, arrays: Mapping[str, Array]) -> None:
    """One line of JSON, then the arrays' bytes. The file appears only when whole."""
    layout, offset = {}, 0
    for name, array in arrays.items():
        layout[name] = (array.dtype.str, array.shape, offset)
        offset += _aligned(array.nbytes)
    header = json.dumps({"meta": meta, "arrays": layout}).encode()
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        file.write(header.ljust(_aligned(len(header) + 1) - 1) + b"\n")
        for array in arrays.values():
            file.write(np.ascontiguousarray(array).reshape(-1).data)
            file.write(bytes(_aligned(array.nbytes) - array.nbytes))


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


class Archive(Mapping[str, Array]):
    """Each look-up maps the array anew, so that its pages leave memory when the caller is done."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            header = file.readline()
        content = json.loads(header)
        self.path = path
        self.meta: Json = content["meta"]
        self._layout: Json = content["arrays"]
        self._start = len(header)

    def __getitem__(self, name: str) -> Array:
        dtype, shape, offset = self._layout[name]
        if 0 in shape:
            return np.zeros(shape, dtype)
        return np.asarray(np.memmap(self.path, dtype, "r", self._start + offset, tuple(shape)))

    def __contains__(self, name: object) -> bool:
        return name in self._layout

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout)

    def __len__(self) -> int:
        return len(self._layout)
