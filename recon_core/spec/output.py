"""The spec's `output` part."""

from typing import Literal

from pydantic import Field

from recon_core.spec.base import Model


class OutputSpec(Model):
    """What the output file holds."""

    sample_format: Literal["ieee", "ibm"] = Field(
        "ieee",
        title="Sample format",
        description="IBM floats are for programs that read nothing else. They keep about 6 digits.",
    )
    traces: Literal["all", "new"] = Field(
        "all",
        title="Traces",
        description='"new" writes only the traces that this job estimated: no recorded, dead or '
        "auxiliary one.",
    )
