"""The settings of `iddd`."""

from typing import Literal

from recon_core.spec.base import BandSpec


class IdddSpec(BandSpec):
    name: Literal["iddd"] = "iddd"
