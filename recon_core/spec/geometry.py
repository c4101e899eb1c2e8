"""The spec's `geometry` and `select` parts."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from recon_core.spec.base import FileName, Model, unit, unknown
from recon_core.spec.words import WORDS

DERIVED_KEYS = (
    "trace",
    "midpoint_x",
    "midpoint_y",
    "offset_x",
    "offset_y",
    "distance",
    "signed_offset",
    "azimuth",
    "component",
    "cable",
    "cable_channel",
)
"""The keys that are computed, not read from one header word."""

_KEY_HELP = (
    "A header word such as inline, crossline, cdp, channel, field_record, offset or group_x; trace for "
    "file order; a key derived from the coordinates (midpoint_x, midpoint_y, offset_x, offset_y, "
    "distance, signed_offset, azimuth) or from the order of the channels (component, cable, "
    'cable_channel); or any word by its place, as {"byte": 221, "type": "int32"}.'
)
_KEY_UNIT = unit("the key's unit")

Value = Annotated[float, Field(ge=-1e15, le=1e15)]


class ByteKey(Model):
    """A header word named by its place."""

    byte: int = Field(
        ge=1,
        le=239,
        title="Byte",
        description="The word's first byte in the trace header, counted from 1 as in the SEG-Y standard.",
    )
    type: Literal["int16", "int32", "uint16", "uint32", "float32"] = Field(
        "int32", title="Type", description="How the word is stored."
    )

    @property
    def size(self) -> int:
        return 2 if self.type.endswith("16") else 4

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.byte + self.size > 241:
            raise ValueError(f"A word of type {self.type} at byte {self.byte} ends beyond byte 240.")
        return self


def key_names() -> list[str]:
    """Every name that a key can have."""
    return list(dict.fromkeys([*WORDS, *DERIVED_KEYS]))


def _check_key(given: Any) -> Any:
    if isinstance(given, dict | ByteKey):
        return ByteKey.model_validate(given)
    if not isinstance(given, str):
        raise ValueError(f'It is {given!r:.60}. Give a name such as "cdp", or a place: {{"byte": 221}}.')
    if (name := given.strip().lower()) not in key_names():
        raise ValueError(unknown("header key", given, key_names()))
    return name


def _list_names(schema: dict[str, Any]) -> None:
    schema["examples"] = key_names()


Key = Annotated[Annotated[str, Field(json_schema_extra=_list_names)] | ByteKey, BeforeValidator(_check_key)]


class AxisSpec(Model):
    """One spatial axis of the output grid. What is left out is found from the headers."""

    key: Key = Field(title="Key", description=_KEY_HELP)
    start: Value | None = Field(
        None,
        title="Start",
        description="The key's value at the first node. Beyond the data, it asks for extrapolation.",
        json_schema_extra=_KEY_UNIT,
    )
    stop: Value | None = Field(
        None,
        title="Stop",
        description="The key's value at the last node. Beyond the data, it asks for extrapolation.",
        json_schema_extra=_KEY_UNIT,
    )
    step: Value | None = Field(
        None,
        title="Step",
        description="The spacing of the nodes, before densify. Negative for an axis that runs downward.",
        json_schema_extra=_KEY_UNIT,
    )
    densify: int = Field(1, ge=1, le=64, title="Densify", description="Divides the step: 2 halves it.")
    extent: Literal["common", "gather"] | None = Field(
        None,
        title="Extent",
        description='With gathers: "common" runs each from start to stop, "gather" from its own first '
        "trace to its own last. By default common, unless the gathers' ranges differ by design.",
    )
    staggered: bool | None = Field(
        None,
        title="Staggered",
        description="With gathers: each has its nodes on its own traces, as odd and even CMPs do, instead "
        "of at whole steps from start.",
    )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.step is not None and abs(self.step) < 1e-9:
            raise ValueError("step cannot be 0. Give the spacing of the nodes, or leave it out.")
        if self.start is None or self.stop is None or self.step is None:
            return self
        if (self.stop - self.start) * self.step < 0:
            raise ValueError(
                f"A step of {self.step:g} does not lead from {self.start:g} to {self.stop:g}. "
                "Swap start and stop, or change the step's sign."
            )
        return self


class RangeSpec(Model):
    """The traces whose `key` lies from `low` to `high`, both included."""

    key: Key = Field(title="Key", description=_KEY_HELP)
    low: Value = Field(title="From", description="The lowest value selected.", json_schema_extra=_KEY_UNIT)
    high: Value = Field(title="To", description="The highest value selected.", json_schema_extra=_KEY_UNIT)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high < self.low:
            raise ValueError(f"high ({self.high:g}) is below low ({self.low:g}). Swap them.")
        return self


class AddLinesSpec(Model):
    """New acquisition lines between the recorded ones of an orthogonal 3-D survey."""

    source: int = Field(
        0,
        ge=0,
        le=15,
        title="Source lines",
        description="How many to add between each two: 1 halves the source line interval.",
    )
    receiver: int = Field(
        0,
        ge=0,
        le=15,
        title="Receiver lines",
        description="How many to add between each two: 1 halves the receiver line interval.",
    )

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if not self.source and not self.receiver:
            raise ValueError("No line is asked for. Set source or receiver to 1 or more.")
        return self


class GeometrySpec(Model):
    """How header values place traces on the output grid. What is left out is proposed from the headers."""

    gather_by: list[Key] | None = Field(
        None,
        max_length=4,
        title="Gathers",
        description="Keys whose values split the file into gathers that are processed apart.",
    )
    axes: list[AxisSpec] | None = Field(
        None,
        min_length=1,
        max_length=4,
        title="Axes",
        description="One to four spatial axes, slowest first, as the output is sorted.",
    )
    positions: Literal["true", "binned"] | None = Field(
        None,
        title="Positions",
        description='"true": a trace recorded off its node is moved onto it by the solve, and counts as '
        'reconstructed. "binned": it keeps its values. By default true where the method can use it.',
    )
    outline: Literal["survey", "box"] = Field(
        "survey",
        title="Outline",
        description='"survey" fills the holes of a ragged survey but not its outside; "box" fills both.',
    )
    max_distance: int | None = Field(
        None,
        ge=0,
        le=1_000_000_000,
        title="Farthest new trace",
        description="A node stays unfilled unless a live trace lies within this many steps of it, counted "
        "before densify. By default 24, or as far as start and stop reach beyond the data.",
        json_schema_extra=unit("steps"),
    )
    duplicates: Literal["omit", "append"] | None = Field(
        None,
        title="Duplicates",
        description="Where live traces share a node, all enter the solve and the nearest stands on it. "
        "The others are counted, and left out of the output or written after the grid. By default left "
        "out on given axes, and on proposed ones only if the solve moves them like the rest.",
    )
    outside: Literal["omit", "append"] | None = Field(
        None,
        title="Traces off the grid",
        description="Traces beyond start and stop, or with no position, are counted, and left out of the "
        "output or written after the grid. By default left out only if start or stop is given.",
    )
    rotation_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        title="Rotation",
        description="The direction of x in midpoint_x and offset_x, anticlockwise from the map's x. By "
        "default that of the bins or the receiver lines, or 0 if a start or stop is in map coordinates.",
        json_schema_extra=unit("degrees"),
    )
    origin: list[Value] | None = Field(
        None,
        min_length=2,
        max_length=2,
        title="Origin",
        description="The map position, x and y, at which midpoint_x and midpoint_y are 0.",
        json_schema_extra=unit("m or ft"),
    )
    reciprocity: bool | None = Field(
        None,
        title="Reciprocity",
        description="Source and receiver may change places, so the output holds half of the offset vectors "
        "or azimuths, at twice the fold. It does not hold for converted waves. Off by default.",
    )
    add_lines: AddLinesSpec | None = Field(
        None,
        title="Added lines",
        description="Keep the recorded traces where they are, and add those of new source or receiver lines.",
    )
    target: FileName | None = Field(
        None,
        title="Target",
        description="A SEG-Y file whose samples are not read. The output has one trace for each of its "
        "headers, in its order.",
    )

    @field_validator("positions", mode="before")
    @classmethod
    def _take_true_unquoted(cls, given: Any) -> Any:
        return "true" if given is True else given

    @field_validator("axes", mode="before")
    @classmethod
    def _take_bare_keys(cls, given: Any) -> Any:
        if not isinstance(given, list):
            return given
        return [{"key": axis} if isinstance(axis, str) else axis for axis in given]

    @model_validator(mode="after")
    def _check_keys_differ(self) -> Self:
        if self.target is not None and self.add_lines is not None:
            raise ValueError("target and add_lines both say which traces to make. Give one of them.")
        if self.reciprocity and (self.target is not None or self.add_lines is not None):
            raise ValueError("reciprocity halves a grid, so it does not go with target or add_lines.")
        if "trace" in (self.gather_by or ()):
            raise ValueError("trace differs on every trace, so it cannot form gathers. Make it an axis.")
        keys = [*(self.gather_by or []), *(axis.key for axis in self.axes or [])]
        for key in keys:
            if keys.count(key) > 1:
                name = key if isinstance(key, str) else f"byte {key.byte}"
                raise ValueError(f"{name} appears twice among gather_by and axes. Name each key once.")
        return self
