"""Where the parts of a file lie, and how its numbers are stored."""

from dataclasses import dataclass
from typing import Literal

from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.samples import FORMATS
from recon_core.spec.words import ByteOrder
from recon_core.typing import Json

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600


@dataclass(frozen=True)
class Layout:
    """What `probe` finds from a few reads. `scan` completes it where traces differ in length."""

    kind: Literal["segy", "su"]
    byte_order: ByteOrder
    sample_format: int
    sample_count: int
    """Of every trace; with `variable_length`, of those whose header gives 0."""
    file_bytes: int
    data_start: int
    data_end: int
    """Where the traces must end: the end of the file, or the start of its trailer."""
    trace_count: int = 0
    variable_length: bool = False
    revision: int = 0
    text_start: int = 0
    """128 after a tape label."""
    extra_headers: int = 0
    """240-byte headers after each trace's standard one; at most so many, with `variable_length`."""
    binary_dt_us: float | None = None
    trace_dt_us: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def sample_bytes(self) -> int:
        return FORMATS[self.sample_format].size

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES * (1 + self.extra_headers)

    @property
    def stride(self) -> int:
        """From one trace to the next."""
        return self.header_bytes + self.sample_count * self.sample_bytes

    @property
    def extended_text_headers(self) -> int:
        return max(0, self.data_start - self.text_start - FILE_HEADER_BYTES) // TEXT_BYTES

    @property
    def dt_us(self) -> float | None:
        """The interval that the file states, if any."""
        return self.binary_dt_us or self.trace_dt_us

    def describe(self) -> Json:
        return {
            "kind": self.kind,
            "revision": self.revision if self.kind == "segy" else None,
            "byte_order": self.byte_order,
            "sample_format": self.sample_format,
            "sample_format_name": FORMATS[self.sample_format].name,
            "variable_length": self.variable_length,
            "extended_text_headers": self.extended_text_headers,
            "extra_trace_headers": self.extra_headers,
            "file_bytes": self.file_bytes,
        }
