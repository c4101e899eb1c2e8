"""What is done once, at planning, to make a dataset ready for the solve.

The order is: the survey, listed edits and header statics, the moveout, automatic edits, gains, residual
statics, and the noise filter. No trace is rewritten: the corrections are made as the file is read.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from recon_core.conditioning import reporting
from recon_core.conditioning.corrections import TraceCorrections
from recon_core.conditioning.findings import Findings
from recon_core.conditioning.moveout import Moveout, find_moveout
from recon_core.conditioning.noise.filtering import NoiseFilter
from recon_core.conditioning.tables import Table, load_tables, save_tables
from recon_core.geometry import Survey
from recon_core.pipeline.survey import survey_for
from recon_core.segy import SegyFile
from recon_core.spec import JobSpec
from recon_core.spec.noise import NoiseSpec
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json, Progress, no_progress

_CORRECTIONS, _SURVEY = "corrections", "survey"


@dataclass(frozen=True)
class Preparation:
    dataset: SegyFile
    """As it was recorded."""
    survey: Survey
    """With killed traces as holes."""
    moveout: Moveout
    corrections: TraceCorrections
    noise: NoiseFilter | None
    report: Json | None
    """The report's `conditioning`."""
    warnings: list[str]
    """Those of conditioning. The file, the survey and the moveout keep their own."""
    tables: Mapping[str, Table]

    @cached_property
    def file(self) -> SegyFile:
        """The dataset as the solve and the output see it: edited, shifted, balanced and filtered."""
        return self.corrections.view(self.dataset, self.noise)

    @property
    def notes(self) -> list[str]:
        """For the output's text header."""
        return list(self.report["summary"]) if self.report else []

    @property
    def changes_traces(self) -> bool:
        """Whether the job was asked to alter recorded traces, and so has work even with nothing to fill."""
        return bool(self.notes)

    @property
    def removes_noise(self) -> bool:
        """Whether noise is taken out before the solve."""
        return bool(self.noise and self.noise.before_solve)

    @property
    def limit_noise(self) -> Callable[[Array, Array], Array] | None:
        """For noise that the solve finds: from rows and their noise to the part of it that may go."""
        return self.noise.limit if self.noise and not self.noise.before_solve else None

    def removed(self, rows: Array) -> Array:
        """The noise that `file` no longer holds in these rows."""
        if self.noise and self.noise.before_solve:
            return self.noise.removed(rows)
        return np.zeros((len(rows), self.file.sample_count), np.float32)

    def save(self, folder: Path, survey: bool = True) -> None:
        """Without the survey, which a result keeps elsewhere, the folder serves all but `load`."""
        if survey:
            self.survey.save(folder / _SURVEY)
        save_tables(folder, self.tables)
        facts = {"moveout": self.moveout.facts(), "report": self.report, "warnings": self.warnings}
        arrays = {
            **self.moveout.arrays(),
            **self.corrections.arrays(),
            **(self.noise.arrays() if self.noise else {}),
        }
        save_arrays(folder / _CORRECTIONS, arrays, facts | {"filters_noise": self.noise is not None})

    @classmethod
    def load(cls, folder: Path, spec: JobSpec, dataset: SegyFile) -> "Preparation":
        stored = StoredArrays(folder / _CORRECTIONS)
        return cls(
            dataset,
            Survey.load(folder / _SURVEY),
            Moveout.from_stored(stored, stored.facts["moveout"]),
            *_load_corrections(stored, spec, dataset),
            stored.facts["report"],
            stored.facts["warnings"],
            load_tables(folder),
        )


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
    survey = survey_for(spec, dataset, target)
    found = Findings(spec, dataset, survey)
    read = found.corrections().view(dataset).read_traces
    moveout = find_moveout(spec.nmo, velocities, dataset, survey, read, quick=quick)
    if not quick:
        found.estimate(moveout, progress)
    corrections = found.corrections()
    if corrections.killed is not None:
        survey = survey_for(spec, dataset, target, killed=corrections.killed)
    noise, warnings = None, []
    if spec.noise and spec.noise != NoiseSpec():
        lines = found.lines.without(found.edits.killed)
        noise = NoiseFilter.along(lines, spec.noise, corrections.view(dataset))
        warnings = noise.warnings(survey.grid)
    tables = reporting.tables_of(found)
    report = reporting.report_of(found, tables, noise.describe() if noise else None)
    warnings += reporting.warnings_of(found, report)
    return Preparation(dataset, survey, moveout, corrections, noise, report, warnings, tables)


def load_moveout(folder: Path) -> Moveout:
    """The moveout of a saved preparation. A result from before there were any has none."""
    if not (folder / _CORRECTIONS).exists():
        return Moveout()
    stored = StoredArrays(folder / _CORRECTIONS)
    return Moveout.from_stored(stored, stored.facts["moveout"])


def corrected_file(folder: Path, spec: JobSpec, dataset: SegyFile) -> SegyFile:
    """The dataset as the job with this saved preparation saw it."""
    if not (folder / _CORRECTIONS).exists():
        return dataset
    corrections, noise = _load_corrections(StoredArrays(folder / _CORRECTIONS), spec, dataset)
    return corrections.view(dataset, noise)


def _load_corrections(
    stored: StoredArrays, spec: JobSpec, dataset: SegyFile
) -> tuple[TraceCorrections, NoiseFilter | None]:
    corrections = TraceCorrections.from_arrays(stored)
    if not spec.noise or not stored.facts["filters_noise"]:
        return corrections, None
    return corrections, NoiseFilter.from_arrays(stored, spec.noise, corrections.view(dataset))
