"""The settings of `mwni`."""

from typing import Literal

from pydantic import Field

from recon_core.spec.base import BandSpec


class MwniSpec(BandSpec):
    """Minimum weighted norm interpolation: anti-leakage Fourier reconstruction at true positions, made for
    3-D prestack data in five dimensions. It says how uncertain each new trace is."""

    name: Literal["mwni"] = "mwni"
    refinements: int = Field(
        3,
        ge=1,
        le=50,
        title="Refinements",
        description="How often the spectrum is estimated again. Clean data with steep dips gain from 8.",
    )
    steer: bool = Field(
        True,
        title="Follow the structure",
        description="Flatten folds and faults in each window before the solve, and put them back after it.",
    )
