"""The settings of `wiener` and `auto`."""

from typing import Literal

from recon_core.spec.base import BandSpec


class WienerSpec(BandSpec):
    name: Literal["wiener"] = "wiener"


class AutoSpec(BandSpec):
    name: Literal["auto"] = "auto"
