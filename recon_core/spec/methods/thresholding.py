"""The settings of `pocs` and `ist`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from recon_core.spec.base import BandSpec, unit

Threshold = Literal["hard", "soft", "stein", "general", "half"]
Schedule = Literal["exponential", "linear", "constant", "percentile"]

_OF_PEAK = unit("share of the largest coefficient")
_ThresholdKey = Annotated[
    Threshold,
    Field(
        title="Threshold",
        description="What happens to coefficients above the cut-off. hard keeps them whole, and rings; "
        "soft shrinks them, and leaves traces weak; stein and half lie between; general takes an exponent.",
    ),
]
_ScheduleKey = Annotated[
    Schedule,
    Field(
        title="Schedule",
        description="exponential and linear lower the cut-off from the start level to the end level; "
        "constant holds it at one level; percentile sets it to keep a share of the coefficients.",
    ),
]


class ThresholdingSpec(BandSpec):
    """What `pocs` and `ist` share."""

    threshold: _ThresholdKey = "stein"
    exponent: float = Field(
        1.5,
        ge=0.5,
        le=1000,
        title="Exponent",
        description="For the general threshold: 1 is soft, 2 is Stein, and 100 is all but hard.",
    )
    schedule: _ScheduleKey = "exponential"
    start_level: float = Field(
        0.99,
        ge=1e-9,
        le=1,
        title="Start level",
        description="The first cut-off of the exponential and linear schedules.",
        json_schema_extra=_OF_PEAK,
    )
    end_level: float = Field(
        0.005,
        ge=1e-9,
        le=1,
        title="End level",
        description="Their last cut-off. Lower it for clean data with weak events beside strong ones.",
        json_schema_extra=_OF_PEAK,
    )
    level: float = Field(
        0.1,
        ge=1e-9,
        le=1,
        title="Level",
        description="The cut-off of the constant schedule. A low one needs many iterations.",
        json_schema_extra=_OF_PEAK,
    )
    keep_percent: float = Field(
        10.0,
        gt=0,
        le=100,
        title="Share kept",
        description="The share of a window's coefficients that the percentile schedule keeps in the end.",
        json_schema_extra=unit("%"),
    )
    noise_floor: float | None = Field(
        None,
        ge=0,
        le=10,
        title="Noise floor",
        description="At each frequency the cut-off stays above this multiple of what is left unfitted. "
        "Higher removes more noise, and more signal. By default about 2 when de-noising, else 0.",
        json_schema_extra=unit("times the residual's RMS"),
    )
    iterations: int = Field(
        50,
        ge=1,
        le=10_000,
        title="Iterations",
        description="Clean or very sparse data gain from more; on noisy data more can do harm.",
    )
    debias: bool = Field(
        False,
        title="De-bias",
        description="Scale new traces to the amplitude of their recorded neighbours. For the soft "
        "threshold, where amplitudes are even within a window.",
    )
    debias_passes: int = Field(
        10,
        ge=0,
        le=1000,
        title="De-biasing passes",
        description="How often amplitudes are smoothed. With 0, new traces get the window's median.",
    )

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if self.schedule in ("exponential", "linear") and self.end_level > self.start_level:
            raise ValueError(
                f"end_level ({self.end_level:g}) is above start_level ({self.start_level:g}). "
                "The cut-off must fall: lower end_level, or raise start_level."
            )
        return self


class PocsSpec(ThresholdingSpec):
    """Projection onto convex sets (Stanton et al.): keeps the strongest wavenumbers and puts the recorded
    traces back, again and again. For traces missing at random; it cannot fill a regular pattern."""

    name: Literal["pocs"] = "pocs"
    alpha: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Alpha",
        description="The share of each recorded trace that is put back. Below 1 it de-noises, and needs "
        "more iterations. By default 0.25 when de-noising, else 1.",
    )


class IstSpec(ThresholdingSpec):
    """Iterative shrinkage thresholding (Chen et al.): the sparsest f-k spectrum that fits the recorded
    traces. For traces missing at random; it cannot fill a regular pattern."""

    name: Literal["ist"] = "ist"
    threshold: _ThresholdKey = "half"
    schedule: _ScheduleKey = "percentile"
