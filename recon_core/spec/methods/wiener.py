"""The settings of `wiener` and `auto`."""

from typing import Annotated, Literal

from pydantic import Field

from recon_core.spec.base import BandSpec, unit


class WienerSpec(BandSpec):
    """Least-squares prediction along dips learnt from the data. It sees through aliasing, follows
    curved events, honours true positions, and says how uncertain each new trace is."""

    name: Literal["wiener"] = "wiener"
    refinements: int = Field(
        4,
        ge=1,
        le=50,
        title="Refinements",
        description="How often each pass re-estimates dips and noise. Clean data gain a little from 10.",
    )
    patch_traces: list[Annotated[int, Field(ge=2, le=160)]] | None = Field(
        None,
        min_length=1,
        max_length=4,
        title="Patch",
        description="Nodes that share one set of dips, per axis or one size for all. By default it follows "
        "from the holes in each window.",
        json_schema_extra=unit("traces"),
    )
    max_dip: float | None = Field(
        None,
        gt=0,
        le=100,
        title="Steepest dip",
        description="How far the first pass looks for dips. By default the dominant frequency decides.",
        json_schema_extra=unit("samples per trace"),
    )
    min_noise: float = Field(
        1e-4,
        ge=1e-4,
        le=10,
        title="Least noise",
        description="The estimated noise is never below this share of the power. Raise it to smooth more.",
    )
    steer: bool = Field(
        True,
        title="Follow curved events",
        description="Add a second pass whose time windows follow the moveout that the first one found.",
    )
    robust: bool = Field(
        True,
        title="Resist erratic traces",
        description="Give less weight to traces that their neighbours cannot predict.",
    )


class AutoSpec(BandSpec):
    """The default. It tries several predictors in every window, and weights each by how well it predicts
    the recorded traces nearby. It needs no settings."""

    name: Literal["auto"] = "auto"
