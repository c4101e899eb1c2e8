"""The spec's `edit`, `statics` and `balance` parts."""

import re
from math import isfinite
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from recon_core.spec.base import Model, unit, unknown
from recon_core.spec.geometry import ByteKey, Key, key_names

MOST_SELECTIONS = 100_000
_BYTE_KEY = re.compile(r"byte[ _]?(\d{1,4})(?:[ _](\w+))?")
_LARGEST_VALUE = 1e15


def selection_key(name: object) -> Key:
    """The header key that a selection names: "channel", "byte 221" or "byte 221 int16"."""
    tidy = str(name).strip().lower()
    if place := _BYTE_KEY.fullmatch(tidy):
        try:
            return ByteKey.model_validate({"byte": int(place[1]), "type": place[2] or "int32"})
        except ValidationError:
            raise ValueError(
                f'{tidy!r:.60} is no word of the 240-byte header. Write it as "byte 221" or "byte 221 int16".'
            ) from None
    if tidy not in key_names():
        raise ValueError(unknown("header key", name, key_names()))
    return tidy


def selection_name(key: Key) -> str:
    """The inverse of `selection_key`."""
    if isinstance(key, str):
        return key
    return f"byte {key.byte}" if key.type == "int32" else f"byte {key.byte} {key.type}"


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) <= _LARGEST_VALUE and isfinite(value)


def _check_selection(given: Any) -> Any:
    if not isinstance(given, dict) or not given:
        raise ValueError(f'It is {given!r:.60}. Name at least one header key, as in {{"channel": 31}}.')
    tidy = {}
    for name, value in given.items():
        key = selection_name(selection_key(name))
        is_range = isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_number, value))
        if not is_range and not _is_number(value):
            raise ValueError(
                f"{key} is {value!r:.60}. Give one number, or [low, high]. For separate values, give a "
                "selection for each."
            )
        if is_range and value[1] < value[0]:
            raise ValueError(f"{key} runs from {value[0]:g} down to {value[1]:g}. Swap them.")
        if key in tidy:
            raise ValueError(f"{key} appears twice in one selection. Give a selection for each value.")
        tidy[key] = value
    return tidy


Selection = Annotated[dict[str, int | float | list[int | float]], BeforeValidator(_check_selection)]
"""Header keys, each with a value or [low, high]. A trace is selected if every key matches."""

_SELECTION_HELP = (
    'Each entry gives header keys a value or [low, high], as {"field_record": 106, "channel": [20, 24]}, '
    "and selects the traces that match all of them."
)


class EditSpec(Model):
    """Trace editing. A killed trace is estimated anew, like any dead one. No other recorded trace changes."""

    auto: bool = Field(
        False,
        title="Find bad traces",
        description="Replace noisy, weak, spiky and mono-frequency traces, and reverse reversed ones. "
        "The report gives the reason for each.",
    )
    kill: list[Selection] = Field(
        [], max_length=MOST_SELECTIONS, title="Kill", description=f"Traces to replace. {_SELECTION_HELP}"
    )
    reverse: list[Selection] = Field(
        [],
        max_length=MOST_SELECTIONS,
        title="Reverse",
        description="Traces whose polarity to reverse, selected as for `kill`.",
    )
    keep: list[Selection] = Field(
        [],
        max_length=MOST_SELECTIONS,
        title="Keep",
        description="Traces that `auto` must leave alone, selected as for `kill`.",
    )


class StaticsSpec(Model):
    """Time shifts of whole traces. They stay applied in the output, and bytes 99-104 say so."""

    headers: bool = Field(
        False,
        title="Header statics",
        description="Apply the source and group statics of bytes 99-102, less what bytes 103-104 say is "
        "applied. A static is added to the times of its trace.",
    )
    residual: bool = Field(
        False,
        title="Residual statics",
        description="Estimate and apply a delay for each source and receiver station.",
    )
    max_ms: float = Field(
        24.0,
        gt=0,
        le=500,
        title="Largest residual",
        description="How far a station's residual static is searched for, either way.",
        json_schema_extra=unit("ms"),
    )


Balance = Annotated[
    Literal["none", "surface"],
    Field(
        title="Balance",
        description='"surface": estimate and remove a gain for each source and receiver station. It keeps '
        "amplitude against offset, and stays applied in the output.",
    ),
]
