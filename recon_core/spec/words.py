"""The names of the trace header's words, by which a spec refers to them."""

from typing import Literal, NamedTuple

import numpy as np

ByteOrder = Literal["big", "little"]


class Word(NamedTuple):
    """A number in a header. Bytes count from 1, as in the standard."""

    byte: int
    type: str = "int32"
    scalar: str | None = None
    """The name of the word that scales this one."""

    @property
    def size(self) -> int:
        return np.dtype(self.type).itemsize

    @property
    def span(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.size)

    @property
    def place(self) -> str:
        return f"{self.byte}-{self.byte + self.size - 1}"

    def overlaps(self, other: "Word") -> bool:
        return self.span.start < other.span.stop and other.span.start < self.span.stop

    def dtype(self, byte_order: ByteOrder) -> np.dtype[np.generic]:
        return np.dtype(self.type).newbyteorder(">" if byte_order == "big" else "<")


WORDS: dict[str, Word] = {
    "line_sequence": Word(1),
    "file_sequence": Word(5),
    "field_record": Word(9),
    "channel": Word(13),
    "source_point": Word(17),
    "cdp": Word(21),
    "cdp_trace": Word(25),
    "trace_id": Word(29, "int16"),
    "vertical_sum": Word(31, "int16"),
    "fold": Word(33, "int16"),
    "offset": Word(37),
    "group_elevation": Word(41, scalar="elevation_scalar"),
    "source_elevation": Word(45, scalar="elevation_scalar"),
    "source_depth": Word(49, scalar="elevation_scalar"),
    "group_datum": Word(53, scalar="elevation_scalar"),
    "source_datum": Word(57, scalar="elevation_scalar"),
    "source_water_depth": Word(61, scalar="elevation_scalar"),
    "group_water_depth": Word(65, scalar="elevation_scalar"),
    "elevation_scalar": Word(69, "int16"),
    "coordinate_scalar": Word(71, "int16"),
    "source_x": Word(73, scalar="coordinate_scalar"),
    "source_y": Word(77, scalar="coordinate_scalar"),
    "group_x": Word(81, scalar="coordinate_scalar"),
    "group_y": Word(85, scalar="coordinate_scalar"),
    "coordinate_units": Word(89, "int16"),
    "source_static": Word(99, "int16"),
    "group_static": Word(101, "int16"),
    "total_static": Word(103, "int16"),
    "delay": Word(109, "int16"),
    "mute_start": Word(111, "int16"),
    "mute_end": Word(113, "int16"),
    "sample_count": Word(115, "uint16"),
    "sample_interval": Word(117, "uint16"),
    "cdp_x": Word(181, scalar="coordinate_scalar"),
    "cdp_y": Word(185, scalar="coordinate_scalar"),
    "inline": Word(189),
    "crossline": Word(193),
    "shot_point": Word(197),
    "shot_point_scalar": Word(201, "int16"),
    "time_scalar": Word(215, "int16"),
}
