"""The settings of `pocs` and `ist`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from recon_core.spec.base import BandSpec, unit

Threshold = Literal["hard", "soft", "stein", "general", "half"]
Schedule = Literal["exponential", "linear", "constant", "percentile"]

_OF_PEAK = unit("share of the largest coefficient")


class ThresholdingSpec(BandSpec):
    """What `pocs` and `ist` share."""

    threshold: Threshold = Field("stein", title="Threshold", description="The gain.")
    exponent: float = Field(3.0, ge=0.5, le=1000, title="Exponent", description="Of general.")
    schedule: Schedule = Field("exponential", title="Schedule", description="How the cut-off moves.")
    start_level: float = Field(0.99, gt=0, le=1, title="Start level", json_schema_extra=_OF_PEAK)
    end_level: float = Field(0.005, gt=0, le=1, title="End level", json_schema_extra=_OF_PEAK)
    level: float = Field(0.03, gt=0, le=1, title="Level", json_schema_extra=_OF_PEAK)
    keep_percent: float = Field(10.0, gt=0, le=100, title="Share kept", json_schema_extra=unit("%"))
    iterations: int = Field(50, ge=1, le=10_000, title="Iterations")
    debias: bool = Field(False, title="De-bias")

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if self.end_level > self.start_level:
            raise ValueError("end_level is above start_level. The cut-off must fall: swap them.")
        return self


class PocsSpec(ThresholdingSpec):
    """Projection onto convex sets (Stanton et al.)."""

    name: Literal["pocs"] = "pocs"
    alpha: float = Field(1.0, gt=0, le=1, title="Alpha")


class IstSpec(ThresholdingSpec):
    """Iterative shrinkage thresholding (Chen et al.)."""

    name: Literal["ist"] = "ist"
