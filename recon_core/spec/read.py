"""The spec's `read` part."""

from typing import Any, Literal

from pydantic import Field, field_validator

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
    coordinate_scalar: float | None = Field(
        None,
        ge=-1e6,
        le=1e6,
        title="Coordinate scalar",
        description="Replaces bytes 71-72 when coordinates are read: a positive value multiplies, a "
        "negative one divides, and 0 counts as 1.",
    )
    extra_headers: Literal["keep", "drop"] | None = Field(
        None,
        title="Extra trace headers",
        description="Whether the output carries a revision 2 file's extra trace headers, which older "
        "programs cannot read. Left out: kept.",
    )

    @field_validator("sample_format", mode="before")
    @classmethod
    def _accept_format_words(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        word = given.strip().lower()
        return int(word) if word.isdecimal() and len(word) < 3 else FORMAT_WORDS.get(word, given)

    @field_validator("dt_us", "coordinate_scalar", "sample_format", mode="before")
    @classmethod
    def _refuse_truth_values(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError(f"It is {str(given).lower()}. Give a number.")
        return given
