"""The settings of `pca_pocs`."""

from typing import Annotated, Literal

from pydantic import Field

from recon_core.spec.base import BandSpec, Model, unit


class PatchSpec(Model):
    """The patches whose principal components are learnt. What is left out is chosen from the data."""

    traces: list[Annotated[int, Field(ge=1, le=1000)]] | None = Field(
        None,
        min_length=1,
        max_length=4,
        title="Patch width",
        description="Nodes along each spatial axis; one number serves for all axes. By default 10 with "
        "one axis, and fewer with more.",
        json_schema_extra=unit("traces"),
    )
    time_ms: float | None = Field(
        None,
        gt=0,
        le=1e9,
        title="Patch length",
        description="Long enough to hold a wavelet, and its shift across the patch. By default 100 ms "
        "with one axis at 4 ms.",
        json_schema_extra=unit("ms"),
    )


class PcaPocsSpec(BandSpec):
    """POCS on the principal components of small patches (Keating and Innanen), learnt from training data,
    the nearest gathers or the record itself. With complete data to learn from, it fills any pattern."""

    name: Literal["pca_pocs"] = "pca_pocs"
    patch: PatchSpec = Field(PatchSpec(), title="Patch", description="The size of a principal component.")
    components: int | None = Field(
        None,
        ge=1,
        le=10_000,
        title="Components",
        description="How many the last iteration uses; the number grows from one. Fewer remove more noise, "
        "and more signal. By default chosen for each window; the report gives the mean.",
    )
    iterations: int = Field(
        50, ge=1, le=10_000, title="Iterations", description="Clean data and long gaps gain from more."
    )
    first_fill: Literal["wiener", "pocs", "linear"] = Field(
        "wiener",
        title="First fill",
        description="With nothing else to learn from, the components come from the record as this "
        "method fills it.",
    )
