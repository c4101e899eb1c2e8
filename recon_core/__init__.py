"""The science of seisrecon: SEG-Y, geometry, reconstruction and quality control."""

from recon_core.errors import ReconError

__all__ = ["ReconError"]
