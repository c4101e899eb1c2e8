"""The settings of `iddd`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from recon_core.spec.base import BandSpec, unit


class IdddSpec(BandSpec):
    """Finds each window's dominant dips and fits only those (Naghizadeh). For nearly linear events:
    it sees through aliasing, and with de-noising it removes what lies outside a range of dips."""

    name: Literal["iddd"] = "iddd"
    dips: int | None = Field(
        None,
        ge=1,
        le=100,
        title="Number of dips",
        description="Keep at most this many peaks of the dip spectrum in each window. With no number, "
        "level or prominence: 4 dips at a prominence of 0.65, or 0.5 when de-noising.",
    )
    dip_level: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Dip level",
        description="Keep the peaks that reach this share of the highest one.",
    )
    prominence: float | None = Field(
        None,
        ge=0,
        le=1,
        title="Prominence",
        description="Like the level, but measured from the dip spectrum's median, which noise and "
        "missing traces raise.",
    )
    dip_range: list[Annotated[float, Field(ge=-1000, le=1000)]] | None = Field(
        None,
        min_length=2,
        max_length=2,
        title="Dip range",
        description="The lowest and highest dip searched, positive when time grows along the axis. "
        "Narrow it to keep out ground roll or aliases. By default -6 to 6, and wider for samples under 4 ms.",
        json_schema_extra=unit("samples per output trace"),
    )
    search_fmin_hz: float | None = Field(
        None,
        ge=0,
        title="Lowest frequency searched",
        description="Dips found in the searched band serve for all frequencies. By default fmin_hz.",
        json_schema_extra=unit("Hz"),
    )
    search_fmax_hz: float | None = Field(
        None,
        gt=0,
        title="Highest frequency searched",
        description="Lower it when the high frequencies are noisy. By default fmax_hz.",
        json_schema_extra=unit("Hz"),
    )
    width: float = Field(
        2.0,
        ge=0.5,
        le=1000,
        title="Mask width",
        description="The band of wavenumbers kept around each dip. Wider follows curved events and "
        "changing amplitudes; narrower removes more noise and bridges longer gaps.",
        json_schema_extra=unit("cycles per window"),
    )
    damping: float | None = Field(
        None,
        ge=0,
        le=100,
        title="Damping",
        description="The paper's mu. Raise it for noisy data; amplitudes then come out lower. "
        "By default 0.06, or 0.2 when de-noising nearly complete data.",
    )
    iterations: int = Field(
        10, ge=1, le=10_000, title="Iterations", description="Steps of conjugate gradients."
    )

    @property
    def dip_limits(self) -> list[float]:
        """`dip_range`, or the default for samples of 4 ms."""
        return self.dip_range or [-6.0, 6.0]

    @property
    def search_band(self) -> tuple[float, float | None]:
        """The frequencies that are summed to find the dips, in Hz."""
        low = self.fmin_hz if self.search_fmin_hz is None else self.search_fmin_hz
        return low, self.search_fmax_hz or self.fmax_hz

    @model_validator(mode="after")
    def _check_search(self) -> Self:
        if self.dip_limits[0] >= self.dip_limits[1]:
            raise ValueError(f"dip_range is {self.dip_range}. Give [low, high], with low below high.")
        low, high = self.search_band
        if high is not None and high <= low:
            raise ValueError(
                f"The searched band, {low:g} to {high:g} Hz, is empty. "
                "Set search_fmax_hz above search_fmin_hz."
            )
        return self
