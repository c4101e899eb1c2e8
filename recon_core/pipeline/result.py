"""The names of a finished job's files. Stored results depend on them, so none may change."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from recon_core.storage import StoredArrays
from recon_core.typing import Array

DOWNLOADS = {
    "output": "output.sgy",
    "report": "report.json",
    "noise": "noise.sgy",
    "erratic": "erratic.sgy",
}
"""What users may fetch, by role. Noise and erratic noise exist only where the job made them."""
_SCANS = {"output": "output_scan", "noise": "noise_scan", "erratic": "erratic_scan"}


@dataclass(frozen=True)
class ResultFolder:
    """A result of an earlier release lacks the stores that came after it: ask whether they exist."""

    path: Path

    def download(self, role: str) -> Path:
        return self.path / DOWNLOADS[role]

    def scan(self, role: str) -> Path:
        """The header index of one of the SEG-Y downloads."""
        return self.path / _SCANS[role]

    @property
    def survey(self) -> Path:
        return self.path / "survey"

    @property
    def output_index(self) -> Path:
        return self.path / "output_index"

    @property
    def blind(self) -> Path:
        """The hidden traces' `nodes`, their `rows` in the input, and the blind test's `estimate` of them."""
        return self.path / "blind"

    @property
    def preparation(self) -> Path:
        """The edits, statics, gains and moveout that were applied before the solve."""
        return self.path / "preparation"

    @property
    def stacks(self) -> Path:
        return self.path / "stacks"

    @property
    def reference(self) -> Path:
        return self.path / "reference"

    def reference_rows(self) -> Array:
        """Per node: the reference's row there, or -1."""
        if (of_first_release := self.path / "reference_rows.npy").exists():
            return np.load(of_first_release, mmap_mode="r")
        return StoredArrays(self.reference)["rows"]
