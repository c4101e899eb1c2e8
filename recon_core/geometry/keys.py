"""The value of any geometry key on every trace: header words, and keys derived from the coordinates."""

from copy import copy
from functools import cached_property, partial

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import thresholds
from recon_core.geometry.channels import CHANNEL_KEYS, ChannelPlan, find_plan
from recon_core.geometry.lattice import SAMPLE, distinct, thin
from recon_core.geometry.plane import MapFrame, stations
from recon_core.segy import SegyFile
from recon_core.spec.geometry import DERIVED_KEYS, ByteKey, Key
from recon_core.spec.words import WORDS
from recon_core.typing import Array

Rows = Array | slice
ALL = slice(None)

POINTS = ("source", "group", "cdp")
COORDINATES = tuple(f"{point}_{part}" for point in POINTS for part in "xy")
DEPTHS = ("group_elevation", "source_elevation", "source_depth")
MIDPOINT_KEYS = ("midpoint_x", "midpoint_y")
FRAME_KEYS = ("midpoint_x", "midpoint_y", "offset_x", "offset_y", "signed_offset")
"""The keys that depend on the frame."""
OFFSET_KEYS = ("offset", "distance", "signed_offset", "offset_x", "offset_y")
_MEASURED_BYTES = (*range(37, 69), *range(73, 89))


def key_name(key: Key) -> str:
    return key if isinstance(key, str) else f"byte {key.byte}"


def key_names(keys: "list[Key]", joint: str = ", ") -> str:
    return joint.join(map(key_name, keys))


def is_length(key: Key) -> bool:
    return key in (*COORDINATES, *DEPTHS, *FRAME_KEYS, *OFFSET_KEYS)


def is_numbered(key: Key) -> bool:
    """Whether the key counts things, as a CDP number does, rather than measures them."""
    if isinstance(key, ByteKey):
        return key.type != "float32" and key.byte not in _MEASURED_BYTES
    return key != "azimuth" and not is_length(key)


def is_derived(key: Key) -> bool:
    return key in DERIVED_KEYS


def fixes_vector(keys: "list[Key]") -> bool:
    """Whether values of these keys say where the receiver lies from the source."""
    return {"offset_x", "offset_y"} <= set(keys) or {"distance", "azimuth"} <= set(keys)


def fixes_ends(keys: "list[Key]") -> bool:
    """Whether they say where both are."""
    return fixes_vector(keys) and set(MIDPOINT_KEYS) <= set(keys)


class Keys:
    """Reads keys from one file. Values are float64, and NaN on a trace whose coordinates are blank."""

    def __init__(self, file: SegyFile, frame: MapFrame | None = None, live: Array | None = None) -> None:
        self.file = file
        self.frame = frame or MapFrame()
        self.live = np.asarray(file.live) if live is None else live
        self._ranges: dict[Key, tuple[float, float]] = {}
        self._stations: dict[str, Array] = {}
        self._blanks: dict[str, Array] = {}

    def in_frame(self, frame: MapFrame) -> "Keys":
        """The same file in another frame, sharing what has been found out about it."""
        other = copy(self)
        other.frame = frame
        return other

    def word(self, key: Key, rows: Rows = ALL) -> Array:
        """A header word as the file has it, scaled, or a number that follows from the channel."""
        if key in CHANNEL_KEYS:
            return self.channel_plan.values(str(key), self.file.column("channel", rows))
        return self.file.column(key, rows)

    def word_range(self, key: Key) -> tuple[float, float]:
        """The lowest and highest value of a header word on the live traces."""
        if key not in self._ranges:
            values = self.word(key)[self.live] if self.file.varies(key) else self.word(key, slice(1))
            self._ranges[key] = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        return self._ranges[key]

    def is_set(self, *words: Key) -> bool:
        """Whether any of the words is in use. Seismic Unix keeps floats of its own from byte 181 on."""
        return any(self.word_range(word) != (0, 0) and not self._is_su_float(word) for word in words)

    def _is_su_float(self, key: Key) -> bool:
        if self.file.layout.kind != "su" or key not in ("cdp_x", "cdp_y", "inline", "crossline"):
            return False
        low, high = self.word_range(ByteKey(byte=WORDS[key].byte))
        return max(-low, high) >= (0x3A000000 if key in COORDINATES else 1 << 24)

    def has(self, key: Key) -> bool:
        """Whether the headers hold what the key is read or derived from."""
        if key in MIDPOINT_KEYS:
            return self.has_midpoints
        if key in COORDINATES:
            return self.has_point(str(key)[:-2])
        if key in CHANNEL_KEYS:
            return self.is_set("channel")
        if is_derived(key):
            return key == "trace" or self.has_vectors
        return self.is_set(key) or (key == "offset" and self.has_vectors)

    def has_point(self, point: str) -> bool:
        return self.is_set(f"{point}_x", f"{point}_y")

    @cached_property
    def has_vectors(self) -> bool:
        """Whether the coordinates say where the receiver lies from the source.

        A point that is zero throughout is either unset or the origin of a local survey; it is the
        origin only if the other point lies around it, at the distances that any offsets give.
        """
        source, group = self.has_point("source"), self.has_point("group")
        if source and group:
            return any(
                np.any(self.word(f"source_{part}")[self.live] != self.word(f"group_{part}")[self.live])
                for part in "xy"
            )
        point = "source" if source else "group"
        if not (source or group) or not self._origin_is_near(point):
            return False
        if not self.is_set("offset"):
            return not (source or self.has_point("cdp"))
        distances, offsets = np.abs(self.point(point)[self.live]), np.abs(self.word("offset")[self.live])
        return bool(
            np.median(np.abs(distances - offsets)) <= 1 + thresholds.ORIGIN_AGREEMENT * np.median(offsets)
        )

    @property
    def has_midpoints(self) -> bool:
        return any(map(self.has_point, POINTS))

    @cached_property
    def coordinate_scale(self) -> float | None:
        """Source-receiver distance over the offset word, if the two keep one ratio."""
        if not self.has_vectors or not self.is_set("offset"):
            return None
        rows = thin(np.flatnonzero(self.live))
        source, group = (
            self.word(f"{end}_x", rows) + 1j * self.word(f"{end}_y", rows) for end in ("source", "group")
        )
        distances, offsets = np.abs(group - source), np.abs(self.word("offset", rows).astype(float))
        if not distances.any() or not (usable := offsets > 0).any():
            return None
        ratio = float(np.median(distances[usable] / offsets[usable]))
        ratio = 1.0 if abs(ratio - 1) < thresholds.OFFSET_AGREEMENT else ratio
        slack = thresholds.OFFSET_AGREEMENT * distances + ratio + 2 * self.quantum("source_x")
        return (
            ratio
            if ratio and np.mean(np.abs(distances - ratio * offsets) <= slack) >= thresholds.MOST_TRACES
            else None
        )

    def point(self, name: str, rows: Rows = ALL) -> Array:
        """Map positions of "source", "group" or "cdp", as complex numbers."""
        x = self.word(f"{name}_x", rows)
        points = np.empty(len(x), np.complex128)
        points.real, points.imag = x, self.word(f"{name}_y", rows)
        points[self.blank(name)[rows]] = complex(np.nan, np.nan)
        return points

    def blank(self, name: str) -> Array:
        """The traces whose point is (0, 0) because nobody set it."""
        if name not in self._blanks:
            zero = np.zeros(len(self.live), bool)
            if self.has_point(name):
                zero = self.word(f"{name}_x") == 0
                zero[zero] = self.word(f"{name}_y", np.flatnonzero(zero)) == 0
                if (zero & self.live).any() and self._origin_is_near(name, self.live & ~zero):
                    zero[:] = False
            self._blanks[name] = zero
        return self._blanks[name]

    @cached_property
    def sampled(self) -> Array:
        """The live rows, or in a large file some of them, picked by their coordinates and not their order."""
        rows = np.flatnonzero(self.live)
        if len(rows) <= thresholds.MANY_TRACES:
            return rows
        mixed = sum(
            self.word(key) * np.sqrt(prime)
            for key, prime in zip(COORDINATES, (2, 3, 5, 7, 11, 13), strict=True)
            if self.is_set(key)
        )
        picked = np.flatnonzero(self.live & (mixed % 1 * len(rows) < thresholds.MANY_TRACES))
        return picked if len(picked) >= SAMPLE else rows

    def stations(self, name: str) -> Array:
        """The distinct points of the live traces: "source", "group", "cdp", "midpoint" or "vector"."""
        if name not in self._stations:
            self._stations[name] = self.stations_of(
                name, ALL if self.live.all() else np.flatnonzero(self.live)
            )
        return self._stations[name]

    def stations_of(self, name: str, rows: Rows) -> Array:
        readers = {"midpoint": self.midpoints, "vector": self.vectors}
        return stations(np.round(readers.get(name, partial(self.point, name))(rows), 6))

    def midpoints(self, rows: Rows = ALL) -> Array:
        if self.has_vectors:
            return (self.point("source", rows) + self.point("group", rows)) / 2
        for name in ("cdp", "group", "source"):
            if self.has_point(name):
                return self.point(name, rows)
        raise ReconError(
            "Midpoints need coordinates, but the source, group and CDP coordinates are 0 on every trace. "
            "Choose other keys in `geometry`."
        )

    def vectors(self, rows: Rows = ALL) -> Array:
        """From source to receiver, on the map."""
        if not self.has_vectors:
            raise ReconError(
                "Offset vectors and azimuths need source and receiver coordinates (bytes 73-88), but this "
                "file does not set them apart. Choose other keys in `geometry`, such as offset."
            )
        return self.point("group", rows) - self.point("source", rows)

    @cached_property
    def channel_plan(self) -> ChannelPlan:
        """Found from a few of the shots, by their receivers' positions or else their offsets."""
        if not self.file.varies("channel") or not (self.has_vectors or self.is_set("offset")):
            return ChannelPlan()
        shots = self.word("field_record" if self.file.varies("field_record") else "source_x")
        numbers = distinct(shots[self.live])
        few = thin(numbers, max(1, SAMPLE * len(numbers) // int(self.live.sum())))
        rows = np.flatnonzero(self.live & np.isin(shots, few))
        vectors = self.vectors(rows) if self.has_vectors else self.word("offset", rows) + 0j
        known = np.isfinite(vectors)
        return find_plan(shots[rows][known], self.word("channel", rows)[known], vectors[known])

    def values(self, key: Key, rows: Rows = ALL) -> Array:
        if key == "offset" and not self.is_set("offset") and self.has_vectors:
            key = "distance"
        if key in MIDPOINT_KEYS:
            turned = (self.midpoints(rows) - self.frame.origin) * self.frame.direction.conjugate()
            return np.ascontiguousarray(turned.real if key == "midpoint_x" else turned.imag)
        if key in (*OFFSET_KEYS, "azimuth") and key != "offset":
            return self._from_vectors(key, self.vectors(rows))
        values = self.word(key, rows).astype(np.float64, copy=False)
        if key in COORDINATES:
            values[self.blank(str(key)[:-2])[rows]] = np.nan
        values[np.abs(values) > 1e15] = np.nan
        return values

    def _from_vectors(self, key: Key, vectors: Array) -> Array:
        if key == "azimuth":
            return np.round(90 - np.angle(vectors, deg=True), 9) % 360
        turned = vectors * self.frame.direction.conjugate()
        if key in ("offset_x", "offset_y"):
            return np.ascontiguousarray(turned.real if key == "offset_x" else turned.imag)
        return np.abs(vectors) if key == "distance" else np.copysign(np.abs(vectors), turned.real)

    def _origin_is_near(self, name: str, rows: Array | None = None) -> bool:
        parts = [self.word(f"{name}_{part}")[self.live if rows is None else rows] for part in "xy"]
        widths, margin = thresholds.NEAR_ORIGIN
        distance = np.linalg.norm([max(part.min(), -part.max(), 0) for part in parts])
        return bool(distance <= widths * np.linalg.norm([np.ptp(part) for part in parts]) + margin)

    def quantum(self, key: Key) -> float:
        """The least difference that the headers can record in the key."""
        if isinstance(key, ByteKey):
            return 1e-3 if key.type == "float32" else 1.0
        if key == "azimuth":
            return 0.01
        if key in DEPTHS:
            return self.file.quantum(str(key))
        if not is_length(key) or (key == "offset" and self.is_set("offset")):
            return 1.0
        return self.file.quantum("source_x") / (2 if key.startswith("midpoint") else 1)

    def rounding(self, key: Key) -> float:
        """How far the rounding of header words can put a trace from where it was meant to be."""
        if is_numbered(key):
            return 0.0
        if key == "azimuth":
            return thresholds.AZIMUTH_ROUNDING
        if not is_derived(key) and (key != "offset" or self.is_set("offset")):
            return 0.501 * self.quantum(key)
        square = self.frame.rotation_deg % 90 == 0 and key in FRAME_KEYS[:4]
        return (1.001 if square else 1.5) * self.quantum(key)
