"""The settings of `pocs` and `ist`."""

from typing import Literal

from recon_core.spec.base import BandSpec


class PocsSpec(BandSpec):
    name: Literal["pocs"] = "pocs"


class IstSpec(BandSpec):
    name: Literal["ist"] = "ist"
