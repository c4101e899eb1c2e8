"""The science of seisrecon: SEG-Y, geometry, reconstruction and quality control."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from recon_core.errors import ReconError

if TYPE_CHECKING:
    from recon_core.pipeline.arrays import Result, reconstruct, regularize
    from recon_core.segy import read_segy

__all__ = ["ReconError", "Result", "read_segy", "reconstruct", "regularize"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that commands which need only the spec or the errors start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module("recon_core.segy" if name == "read_segy" else "recon_core.pipeline.arrays"), name
    )
