"""The spec's `nmo` part."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from recon_core.spec.base import FileName, Model, unit

TimeUnit = Literal["ms", "s"]
VelocityUnit = Literal["m/s", "km/s", "ft/s", "kft/s"]
Column = Literal["cdp", "inline", "crossline", "x", "y", "time", "velocity", "skip"]


class NmoSpec(Model):
    """Velocities for normal moveout: a file, or one function for the whole survey. The moveout is removed
    before the solve and put back after it. Recorded traces are not touched."""

    times_ms: list[Annotated[float, Field(ge=0, le=1e9)]] | None = Field(
        None,
        min_length=1,
        max_length=1000,
        title="Times",
        description="For one function: zero-offset times, rising.",
        json_schema_extra=unit("ms"),
    )
    velocities: list[Annotated[float, Field(ge=1e-3, le=1e9)]] | None = Field(
        None,
        min_length=1,
        max_length=1000,
        title="Velocities",
        description="For one function: the RMS velocity at each time, in the data's lengths per second.",
        json_schema_extra=unit("m/s or ft/s"),
    )
    file: FileName | None = Field(
        None,
        title="Velocity file",
        description="RMS velocities by CDP, by inline and crossline, or by x and y: text columns, HANDVEL "
        "or VFUNC cards, or a SEG-Y volume.",
    )
    columns: list[Column] | None = Field(
        None,
        min_length=1,
        max_length=64,
        title="Columns",
        description="What each column of a text file holds, or each number that locates a card. By default "
        "found from the file's header and from the data's own headers.",
    )
    time_unit: TimeUnit | None = Field(
        None, title="Time unit", description="Of the velocity file. Needed only where it is ambiguous."
    )
    velocity_unit: VelocityUnit | None = Field(
        None, title="Velocity unit", description="Needed only where it is ambiguous."
    )

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        times, velocities = self.times_ms or [], self.velocities or []
        if self.file is not None:
            if times or velocities:
                raise ValueError(
                    "There are both a file and a function. Give file, or times_ms and velocities."
                )
            return self
        if not times and not velocities:
            raise ValueError('There are no velocities. Give file, or times_ms and velocities, or "auto".')
        if self.columns or self.time_unit:
            raise ValueError("columns and time_unit describe a velocity file. Give file, or leave them out.")
        if len(times) != len(velocities):
            raise ValueError(
                f"There are {len(times)} times and {len(velocities)} velocities. "
                "Give one velocity for each time."
            )
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("times_ms must rise. Sort the picks by time and drop repeats.")
        return self


def _check_word(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if (word := given.strip().lower()) not in ("auto", "none"):
        raise ValueError(
            f'It is {given!r:.60}. Give "auto", "none", {{"file": ...}}, or times_ms and velocities.'
        )
    return word


AnyNmoSpec = Annotated[NmoSpec | Literal["auto", "none"] | None, BeforeValidator(_check_word)]
"""None, or left out, is "auto" on prestack data where that helps."""
