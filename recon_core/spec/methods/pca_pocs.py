"""The settings of `pca_pocs`."""

from typing import Literal

from recon_core.spec.base import BandSpec


class PcaPocsSpec(BandSpec):
    name: Literal["pca_pocs"] = "pca_pocs"
