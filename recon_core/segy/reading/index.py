"""What one pass learns of a dataset, kept so that no later step reads its headers again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.layout import FileLayout
from recon_core.segy.reading.table import HeaderTable
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json

INDEX_NAME = "segy-index.arrays"
RELEASED_INDEX_NAME = "segy-index.bin"
_RELEASED_ALIGNMENT = 8


@dataclass(frozen=True)
class Member:
    """One file of a dataset."""

    name: str
    """What messages call it; empty if it is the only one."""
    layout: FileLayout
    has_our_notes: bool = False
    """Whether its textual header says that seisrecon wrote it."""
    left_over: int = 0
    """Bytes after its last whole trace."""

    def to_json(self) -> Json:
        return {
            "name": self.name,
            "layout": self.layout.to_json(),
            "has_our_notes": self.has_our_notes,
            "left_over": self.left_over,
        }

    @classmethod
    def from_json(cls, stored: Json) -> "Member":
        layout = FileLayout.from_json(stored["layout"])
        return cls(stored["name"], layout, stored["has_our_notes"], stored["left_over"])


@dataclass(frozen=True)
class TracePlaces:
    """Where traces lie in their files. Only traces that differ in length need them stored."""

    offsets: Array
    extra_headers: Array
    sample_counts: Array

    @classmethod
    def even(cls, layout: FileLayout, numbers: Array) -> "TracePlaces":
        """Of the traces with these numbers, from 0, in a file whose traces have one length."""
        return cls(
            layout.data_start + numbers * layout.stride,
            np.full(len(numbers), layout.extra_headers, np.uint8),
            np.full(len(numbers), layout.sample_count, np.int32),
        )

    @classmethod
    def joined(cls, parts: Sequence["TracePlaces"]) -> "TracePlaces":
        return cls(
            np.concatenate([part.offsets for part in parts]),
            np.concatenate([part.extra_headers for part in parts]),
            np.concatenate([part.sample_counts for part in parts]),
        )

    def take(self, rows: Array | slice) -> "TracePlaces":
        return TracePlaces(self.offsets[rows], self.extra_headers[rows], self.sample_counts[rows])

    @property
    def sample_offsets(self) -> Array:
        return self.offsets + HEADER_BYTES * (1 + self.extra_headers.astype(np.int64))

    def arrays(self) -> dict[str, Array]:
        return {
            "offsets": self.offsets,
            "extra_headers": self.extra_headers,
            "sample_counts": self.sample_counts,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "TracePlaces | None":
        if "offsets" not in arrays:
            return None
        return cls(arrays["offsets"], arrays["extra_headers"], arrays["sample_counts"])


def whole_layout(members: Sequence[Member]) -> FileLayout:
    """The first file's layout, with the counts of all."""
    layouts = [member.layout for member in members]
    return replace(
        layouts[0],
        trace_count=sum(layout.trace_count for layout in layouts),
        file_bytes=sum(layout.file_bytes for layout in layouts),
        variable_length=any(layout.variable_length for layout in layouts),
    )


@dataclass(frozen=True)
class Index:
    members: Sequence[Member]
    table: HeaderTable
    states: Array
    """A `TraceState` per row."""
    rms: Array
    repairs: Array | None
    """A `Repair` per row; None if no trace needs one."""
    places: TracePlaces | None
    facts: Json
    """Counts and ranges from which warnings and the time axis follow, whatever the overrides."""
    outdated: bool = False
    """Made by release 0.1, which knew no units, null values or wild samples. It is read as it was then."""

    @cached_property
    def layout(self) -> FileLayout:
        return whole_layout(self.members)

    @cached_property
    def member_starts(self) -> Array:
        """(members + 1,): the first row of each."""
        return np.cumsum([0, *(member.layout.trace_count for member in self.members)])

    def save(self, folder: Path) -> None:
        arrays = {"state": self.states, "rms": self.rms, "repair": self.repairs, **self.table.arrays()}
        members = [member.to_json() for member in self.members]
        save_arrays(
            folder / INDEX_NAME,
            arrays | (self.places.arrays() if self.places else {}),
            {"files": members, "facts": self.facts, "outdated": self.outdated},
        )

    @classmethod
    def load(cls, folder: Path) -> "Index":
        """Map a saved index, so that a reader pays only for the columns that it touches."""
        if not (folder / INDEX_NAME).exists():
            return _load_released(folder / RELEASED_INDEX_NAME)
        stored = StoredArrays(folder / INDEX_NAME)
        members = [Member.from_json(each) for each in stored.facts["files"]]
        return cls(
            members,
            HeaderTable.from_arrays(stored, members[0].layout.byte_order),
            stored["state"],
            stored["rms"],
            stored.get("repair"),
            TracePlaces.from_arrays(stored),
            stored.facts["facts"],
            stored.facts["outdated"],
        )


def _load_released(path: Path) -> Index:
    """Release 0.1's index: the length of a JSON document, the document, then the arrays that it lists."""
    mapped = np.asarray(np.memmap(path, np.uint8, "r"))
    offset = _RELEASED_ALIGNMENT + int.from_bytes(mapped[:_RELEASED_ALIGNMENT].tobytes(), "little")
    document = json.loads(mapped[_RELEASED_ALIGNMENT:offset].tobytes())
    layout, facts = FileLayout.from_json(document["layout"]), document["facts"]
    arrays, starts = {}, {}
    for name, dtype in document["arrays"].items():
        starts[name] = offset = offset + -offset % _RELEASED_ALIGNMENT
        arrays[name] = np.frombuffer(mapped, dtype, layout.trace_count, offset)
        offset += arrays[name].nbytes
    pairs = [name for name in arrays if name.isdecimal()]  # the header columns, which come last
    column_bytes = 2 * layout.trace_count + -2 * layout.trace_count % _RELEASED_ALIGNMENT
    start = starts[pairs[0]] if pairs else 0
    columns: Array = np.ndarray((len(pairs), layout.trace_count), np.uint16, mapped, start, (column_bytes, 2))
    first = np.frombuffer(bytes.fromhex(document["first_header"]), np.uint16)
    return Index(
        [Member("", layout, has_our_notes=True, left_over=facts["left_over"])],
        HeaderTable(first, np.array(pairs, np.int64), columns, layout.byte_order),
        arrays["state"],
        arrays["rms"],
        None,
        TracePlaces.from_arrays(arrays),
        facts,
        outdated=True,
    )
