"""What to look at. Places are header values, not indices, so one view fits grids of any spacing."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

LayerName = Literal[
    "input", "output", "reference", "input_difference", "reference_difference", "blind_difference",
    "noise", "erratic", "leakage",
]  # fmt: skip
Coordinate = Annotated[float, Field(ge=-1e15, le=1e15)]
DimensionNumber = Annotated[int, Field(ge=0, le=4)]
Frequency = Annotated[float, Field(gt=0, le=1e9)]
Pixels = Annotated[int, Field(ge=8, le=8192)]


class View(BaseModel):
    """A plane through the survey, the part of it in sight, and the room to draw it in."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    layer: LayerName = Field("input", description="Which traces; the layout lists those that exist.")
    at: list[Coordinate] = Field(
        [], max_length=5, description="A value for each dimension, in order. The nearest node is taken."
    )
    along: DimensionNumber | None = Field(
        None, description="The horizontal dimension; the layout has the default."
    )
    across: DimensionNumber | None = Field(None, description="The vertical dimension of a slice or map.")
    time_ms: Coordinate | None = Field(None, description="The time of a slice or a point.")
    x0: Coordinate | None = Field(None, description="The left edge, in values of `along`.")
    x1: Coordinate | None = Field(None, description="The right edge.")
    y0: Coordinate | None = Field(None, description="The low edge, in ms or in values of `across`.")
    y1: Coordinate | None = Field(None, description="The high edge.")
    low_hz: Frequency | None = Field(None, description="A section's band-pass: its low corner.")
    high_hz: Frequency | None = Field(None, description="Its high corner.")
    width: Pixels = Field(800, description="The most columns to send.")
    height: Pixels = Field(600, description="The most rows to send.")


class BinView(View):
    """The traces of the midpoint bin that `at` names."""

    reach: int = Field(0, ge=0, le=2, description="Take in this many bins on each side, as a supergather.")
    nmo: bool = Field(False, description="Flatten a gather with the job's velocities.")
