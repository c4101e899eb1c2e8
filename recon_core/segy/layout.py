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
class FileLayout:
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
    count_is_given: bool = False
    """`read.sample_count` set the sample count, so no header's is heeded."""
    dataset_bytes: int = 0
    """Of all the files that are read with this one, if there are others."""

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

    def to_json(self) -> Json:
        return {
            "kind": self.kind,
            "byte_order": self.byte_order,
            "sample_format": self.sample_format,
            "sample_count": self.sample_count,
            "file_bytes": self.file_bytes,
            "data_start": self.data_start,
            "data_end": self.data_end,
            "trace_count": self.trace_count,
            "variable_length": self.variable_length,
            "revision": self.revision,
            "text_start": self.text_start,
            "extra_headers": self.extra_headers,
            "binary_dt_us": self.binary_dt_us,
            "trace_dt_us": self.trace_dt_us,
            "warnings": list(self.warnings),
            "count_is_given": self.count_is_given,
            "dataset_bytes": self.dataset_bytes,
        }

    @classmethod
    def from_json(cls, stored: Json) -> "FileLayout":
        return cls(
            kind=stored["kind"],
            byte_order=stored["byte_order"],
            sample_format=stored["sample_format"],
            sample_count=stored["sample_count"],
            file_bytes=stored["file_bytes"],
            data_start=stored["data_start"],
            data_end=stored["data_end"],
            trace_count=stored["trace_count"],
            variable_length=stored["variable_length"],
            revision=stored["revision"],
            text_start=stored["text_start"],
            extra_headers=stored["extra_headers"],
            binary_dt_us=stored["binary_dt_us"],
            trace_dt_us=stored["trace_dt_us"],
            warnings=tuple(stored["warnings"]),
            count_is_given=stored.get("count_is_given", False),
            dataset_bytes=stored.get("dataset_bytes", 0),
        )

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
