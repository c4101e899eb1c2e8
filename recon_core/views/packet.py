"""The wire format of a picture: a JSON header and raw arrays that a browser uses without parsing."""

import json
from dataclasses import dataclass

import numpy as np

from recon_core.typing import Array, Json

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Packet:
    """On the wire: the header's length (uint32), the header, then each array that `arrays` lists there.

    All numbers are little-endian, and each part is padded to a multiple of four bytes.
    """

    header: Json
    arrays: dict[str, Array]

    def encode(self) -> bytes:
        listing = [
            {"name": name, "type": array.dtype.name, "shape": array.shape}
            for name, array in self.arrays.items()
        ]
        header = {"version": FORMAT_VERSION, **self.header, "arrays": listing}
        text = _padded(json.dumps(header, allow_nan=False).encode())
        parts = (array.astype(array.dtype.newbyteorder("<")).tobytes() for array in self.arrays.values())
        return b"".join([len(text).to_bytes(4, "little"), text, *map(_padded, parts)])

    @classmethod
    def decode(cls, data: bytes) -> "Packet":
        offset = 4 + int.from_bytes(data[:4], "little")
        header, arrays = json.loads(data[4:offset]), {}
        for entry in header.pop("arrays"):
            dtype = np.dtype(entry["type"]).newbyteorder("<")
            array = np.frombuffer(data, dtype, int(np.prod(entry["shape"])), offset)
            arrays[entry["name"]] = array.reshape(entry["shape"])
            offset += array.nbytes + -array.nbytes % 4
        return cls(header, arrays)


def _padded(data: bytes) -> bytes:
    return data + b" " * (-len(data) % 4)
