"""The spec's `read` part."""

from typing import Any, Literal

from pydantic import Field, field_validator

from recon_core.limits import MAX_SAMPLES
from recon_core.spec.base import Model, unit

FORMAT_WORDS = {"ibm": 1, "ieee": 5, "float32": 5, "float64": 6, "int32": 2, "int16": 3, "int8": 8}


class ReadSpec(Model):
    """Overrides of what was detected in the file."""

    dt_us: float | None = Field(
        None,
        ge=1e-6,
        le=1e9,
        title="Sample interval",
        description="Replaces the headers' interval: 2000 for 2 ms. Needed when both give 0.",
        json_schema_extra=unit("µs"),
    )
    byte_order: Literal["big", "little"] | None = Field(
        None, title="Byte order", description="Of the headers and the samples. Left out: detected."
    )
    sample_format: Literal[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = Field(
        None,
        title="Sample format",
        description="The SEG-Y code to use in place of the binary header's: 1 IBM float, 5 IEEE float, "
        "2 32-bit integer, 3 16-bit integer. The words ibm and ieee work too.",
    )
    sample_count: int | None = Field(
        None,
        ge=1,
        le=MAX_SAMPLES,
        title="Samples per trace",
        description="Replaces the headers' count of the samples stored in each trace. Left out: detected.",
    )
    time_ms: list[float] | None = Field(
        None,
        min_length=2,
        max_length=2,
        title="Time range",
        description="For a trial: read and write only the samples from the first time to the second.",
        json_schema_extra=unit("ms"),
    )
    delays: Literal["follow", "ignore"] | None = Field(
        None,
        title="Delays",
        description="Whether each trace starts at the delay in its bytes 109-110, or all at the commonest. "
        "Left out: followed, but for a few that lie far from all the others.",
    )
    weighting: Literal["apply", "ignore"] | None = Field(
        None,
        title="Trace weighting",
        description="Whether samples are multiplied by 2^-N, with N from bytes 169-170. Left out: applied "
        "if N differs between traces and gives believable amplitudes.",
    )
    wild_samples: Literal["mend", "keep"] | None = Field(
        None,
        title="Wild samples",
        description="Whether a sample over 100 times the rest of its trace and the usual peak is replaced "
        "by interpolation in time. Left out: it is.",
    )
    coordinate_scalar: float | None = Field(
        None,
        ge=-1e6,
        le=1e6,
        title="Coordinate scalar",
        description="Replaces bytes 71-72 when coordinates are read: a positive value multiplies, a "
        "negative one divides, and 0 counts as 1.",
    )
    coordinate_units: Literal["length", "arc_seconds", "degrees", "dms"] | None = Field(
        None,
        title="Coordinate units",
        description="Replaces bytes 89-90. dms is degrees, minutes and seconds packed as DDDMMSS.ss.",
    )
    map_centre: list[float] | None = Field(
        None,
        min_length=2,
        max_length=2,
        title="Map centre",
        description="The longitude and latitude about which geographic coordinates are projected. Left "
        "out: the middle of the survey.",
        json_schema_extra=unit("degrees"),
    )
    extra_headers: Literal["keep", "drop"] | None = Field(
        None,
        title="Extra trace headers",
        description="Whether the output carries a revision 2 file's extra trace headers, which older "
        "programs cannot read. Left out: kept.",
    )

    def __hash__(self) -> int:
        """For caches of what was read; the lists would otherwise forbid it."""
        return hash(self.model_dump_json())

    @field_validator("sample_format", mode="before")
    @classmethod
    def _accept_format_words(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        word = given.strip().lower()
        return int(word) if word.isdecimal() and len(word) < 3 else FORMAT_WORDS.get(word, given)

    @field_validator("time_ms")
    @classmethod
    def _check_time_range(cls, given: list[float] | None) -> list[float] | None:
        if given and given[1] <= given[0]:
            raise ValueError(f"It runs from {given[0]:g} to {given[1]:g} ms. Give the earlier time first.")
        return given

    @field_validator("map_centre")
    @classmethod
    def _check_map_centre(cls, given: list[float] | None) -> list[float] | None:
        if given and (abs(given[0]) > 360 or abs(given[1]) > 90):
            raise ValueError("It lies off the globe. Give a longitude and then a latitude, in degrees.")
        return given

    @field_validator("dt_us", "coordinate_scalar", "sample_format", "sample_count", mode="before")
    @classmethod
    def _refuse_truth_values(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError(f"It is {str(given).lower()}. Give a number.")
        return given
