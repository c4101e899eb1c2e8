"""The settings of `jlrsi`."""

from typing import Literal

from pydantic import Field

from recon_core.spec.base import BandSpec, unit


class JlrsiSpec(BandSpec):
    """Joint low-rank and sparse inversion (Sternfels et al.). It honours true trace positions, and
    separates erratic noise, such as bursts and bad channels, from the signal."""

    name: Literal["jlrsi"] = "jlrsi"
    sparsity: float | None = Field(
        None,
        gt=0,
        le=1e9,
        title="Sparsity",
        description="The paper's lambda: the weight of erratic noise in the cost. Too low a weight "
        "sends signal there too. By default derived from each window's size and fill; the report "
        "gives the mean.",
    )
    noise: float | None = Field(
        None,
        ge=0,
        lt=1,
        title="Noise bound",
        description="The paper's delta: how much random noise the fit may leave out. By default "
        "estimated for each frequency of each window.",
        json_schema_extra=unit("share of the data's norm"),
    )
    reweight: bool = Field(
        True,
        title="Reweight",
        description="Shrink strong singular values less than weak ones, which fills gaps better. "
        "Off: the paper's plain nuclear norm.",
    )
    iterations: int = Field(
        40,
        ge=1,
        le=10_000,
        title="Iterations",
        description="The most ADMM steps; frequencies that have converged stop sooner.",
    )
