"""The settings of `jlrsi`."""

from typing import Literal

from recon_core.spec.base import BandSpec


class JlrsiSpec(BandSpec):
    name: Literal["jlrsi"] = "jlrsi"
