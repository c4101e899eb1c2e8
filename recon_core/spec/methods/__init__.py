"""The methods that a spec may name. Each has a module of the same name in `recon_core.methods`."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from recon_core.spec.base import MethodSpec
from recon_core.spec.methods.iddd import IdddSpec
from recon_core.spec.methods.jlrsi import JlrsiSpec
from recon_core.spec.methods.mwni import MwniSpec
from recon_core.spec.methods.pca_pocs import PcaPocsSpec
from recon_core.spec.methods.thresholding import IstSpec, PocsSpec
from recon_core.spec.methods.wiener import AutoSpec, WienerSpec

__all__ = ["METHOD_SPECS", "AnyMethodSpec", "AutoSpec", "LinearSpec", "MwniSpec"]


class LinearSpec(MethodSpec):
    """Straight lines between recorded traces: the baseline that other methods should beat."""

    name: Literal["linear"] = "linear"


_Union = (
    AutoSpec | WienerSpec | MwniSpec | PocsSpec | IstSpec | IdddSpec | JlrsiSpec | PcaPocsSpec | LinearSpec
)
AnyMethodSpec = Annotated[_Union, Field(discriminator="name")]
METHOD_SPECS: dict[str, type[MethodSpec]] = {
    spec.model_fields["name"].default: spec for spec in get_args(_Union)
}
