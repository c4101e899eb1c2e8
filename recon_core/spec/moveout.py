"""The spec's `nmo` part."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from recon_core.spec.base import Model, unit


class NmoSpec(Model):
    """Normal moveout, applied before the solve and undone after it. Recorded traces are not touched."""

    times_ms: list[Annotated[float, Field(ge=0, le=1e9)]] = Field(
        min_length=1,
        max_length=1000,
        title="Times",
        description="Zero-offset times, rising.",
        json_schema_extra=unit("ms"),
    )
    velocities: list[Annotated[float, Field(ge=1e-3, le=1e9)]] = Field(
        min_length=1,
        max_length=1000,
        title="Velocities",
        description="The RMS velocity at each time, in the file's unit of length per second.",
        json_schema_extra=unit("m/s or ft/s"),
    )

    @model_validator(mode="after")
    def _check_function(self) -> Self:
        if len(self.times_ms) != len(self.velocities):
            raise ValueError(
                f"There are {len(self.times_ms)} times and {len(self.velocities)} velocities. "
                "Give one velocity for each time."
            )
        if any(later <= earlier for earlier, later in pairwise(self.times_ms)):
            raise ValueError("times_ms must rise. Sort the picks by time and drop repeats.")
        return self
