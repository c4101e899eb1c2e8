"""The spec's `read` part."""

from typing import Literal

from pydantic import Field

from recon_core.spec.base import Model, unit


class ReadSpec(Model):
    """Overrides of what was detected in the file."""

    dt_us: float | None = Field(None, gt=0, title="Sample interval", json_schema_extra=unit("µs"))
    byte_order: Literal["big", "little"] | None = None
    sample_format: int | None = None
    coordinate_scalar: float | None = None
