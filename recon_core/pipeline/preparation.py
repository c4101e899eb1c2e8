"""What is done once, at planning, to make a dataset ready for the solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from recon_core.conditioning.moveout import Moveout, find_moveout
from recon_core.conditioning.tables import Table, load_tables, save_tables
from recon_core.geometry import Survey
from recon_core.pipeline.survey import survey_for
from recon_core.segy import SegyFile
from recon_core.spec import JobSpec
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json, Progress, no_progress


@dataclass(frozen=True)
class Preparation:
    file: SegyFile
    """The dataset as the solve and the output see it: edited, shifted, balanced and filtered."""
    survey: Survey
    moveout: Moveout
    report: Json | None = None
    """The report's `conditioning`."""
    warnings: list[str] = field(default_factory=list)
    """Those of conditioning. The file, the survey and the moveout keep their own."""
    notes: list[str] = field(default_factory=list)
    """For the output's text header."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    changes_traces: bool = False
    """Whether the job was asked to alter recorded traces, and so has work even if nothing is to be filled."""
    removes_noise: bool = False
    limit_noise: Callable[[Array, Array], Array] | None = None

    def removed(self, rows: Array) -> Array:
        """The noise that `file` no longer holds in these rows."""
        return np.zeros((len(rows), self.file.sample_count), np.float32)

    def save(self, folder: Path) -> None:
        self.survey.save(folder / "survey")
        save_tables(folder, self.tables)
        save_arrays(folder / "corrections", self.moveout.arrays(), {"moveout": self.moveout.facts()})

    @classmethod
    def load(cls, folder: Path, spec: JobSpec, dataset: SegyFile) -> "Preparation":
        return cls(dataset, Survey.load(folder / "survey"), load_moveout(folder), tables=load_tables(folder))


def load_moveout(folder: Path) -> Moveout:
    """The moveout of a saved preparation. A result from before there were any has none."""
    if not (folder / "corrections").exists():
        return Moveout()
    stored = StoredArrays(folder / "corrections")
    return Moveout.from_stored(stored, stored.facts["moveout"])


def prepare(
    spec: JobSpec,
    dataset: SegyFile,
    velocities: Path | None = None,
    target: SegyFile | None = None,
    *,
    progress: Progress = no_progress,
    quick: bool = False,
) -> Preparation:
    """`quick` reads no samples: it raises the errors that planning would, but estimates nothing."""
    dataset.require_complete()
    survey = survey_for(spec, dataset)
    return Preparation(dataset, survey, find_moveout(spec.nmo, velocities, dataset, survey))
