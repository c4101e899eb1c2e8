"""The job spec: the one source of validation, OpenAPI, the form and the reference page."""

from recon_core.spec.geometry import AxisSpec, ByteKey, GeometrySpec, Key, RangeSpec
from recon_core.spec.job import JobSpec, SolveSpec, WindowSpec
from recon_core.spec.moveout import NmoSpec
from recon_core.spec.read import ReadSpec

__all__ = [
    "AxisSpec",
    "ByteKey",
    "GeometrySpec",
    "JobSpec",
    "Key",
    "NmoSpec",
    "RangeSpec",
    "ReadSpec",
    "SolveSpec",
    "WindowSpec",
]
