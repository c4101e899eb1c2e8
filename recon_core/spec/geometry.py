"""The spec's `geometry` and `select` parts."""

from typing import Literal

from recon_core.spec.base import Model


class ByteKey(Model):
    """A header word named by its place."""

    byte: int
    type: Literal["int16", "int32", "uint16", "uint32", "float32"] = "int32"


Key = str | ByteKey


class AxisSpec(Model):
    key: Key
    start: float | None = None
    stop: float | None = None
    step: float | None = None
    densify: int = 1


class RangeSpec(Model):
    """The traces whose `key` lies from `low` to `high`, both included."""

    key: Key
    low: float
    high: float


class GeometrySpec(Model):
    gather_by: list[Key] | None = None
    axes: list[AxisSpec] | None = None
    positions: Literal["true", "binned"] | None = None
