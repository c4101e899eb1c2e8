"""A job's SEG-Y files, checked against each other and placed on their grids."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from recon_core.conditioning.moveout import find_moveout
from recon_core.engine.problem import GriddedTraces, JobData, Reference
from recon_core.errors import ReconError
from recon_core.geometry import Survey, build_survey, match_rows
from recon_core.pipeline.survey import survey_for
from recon_core.sampling.grid import Grid, save_arrays
from recon_core.segy import SegyFile
from recon_core.spec import GeometrySpec, JobSpec
from recon_core.storage import atomic_write
from recon_core.typing import Array


@dataclass(frozen=True)
class Inputs:
    dataset: SegyFile
    reference: SegyFile | None = None
    training: Sequence[SegyFile] = ()
    velocities: Path | None = None
    """The file that `nmo.file` names."""
    target: SegyFile | None = None
    """The file that `geometry.target` names."""


@dataclass(frozen=True)
class JobFiles:
    spec: JobSpec
    inputs: Inputs
    survey: Survey
    reference_rows: Array | None
    training_grids: Sequence[Grid]

    @classmethod
    def build(cls, spec: JobSpec, inputs: Inputs) -> "JobFiles":
        inputs.dataset.require_complete()
        survey = survey_for(spec, inputs.dataset)
        rows = _reference_rows(survey, inputs.dataset, inputs.reference) if inputs.reference else None
        grids = [_training_grid(spec, survey, inputs.dataset, file) for file in inputs.training]
        return cls(spec, inputs, survey, rows, grids)

    def save(self, work: Path) -> None:
        work.mkdir(parents=True, exist_ok=True)
        self.survey.save(work / "survey")
        for number, grid in enumerate(self.training_grids):
            grid.save(work / f"training-{number}")
        save_arrays(work, reference_rows=self.reference_rows)
        with atomic_write(work / "spec.json") as path:
            path.write_text(self.spec.model_dump_json(), encoding="utf-8")

    @classmethod
    def load(cls, work: Path, inputs: Inputs) -> "JobFiles":
        return cls(
            JobSpec.parse(json.loads((work / "spec.json").read_bytes())),
            inputs,
            Survey.load(work / "survey"),
            np.load(work / "reference_rows.npy", mmap_mode="r") if inputs.reference else None,
            [Grid.load(work / f"training-{number}") for number in range(len(inputs.training))],
        )

    def problem(self) -> JobData:
        reference = None
        if self.inputs.reference and self.reference_rows is not None:
            reference = Reference(self.reference_rows, self.inputs.reference.read_traces)
        training = list(map(self._source, self.inputs.training, self.training_grids))
        data = self._source(self.inputs.dataset, self.survey.grid)
        return JobData(data, self.inputs.dataset.dt, reference, training)

    def _source(self, file: SegyFile, grid: Grid) -> GriddedTraces:
        moveout = find_moveout(self.spec.nmo, self.inputs.velocities, file, self.survey)
        return GriddedTraces(grid, file.read_traces, file.sample_count, moveout)


def _reference_rows(survey: Survey, dataset: SegyFile, reference: SegyFile) -> Array:
    if _time_axis(reference) != _time_axis(dataset):
        raise ReconError(
            f"The reference has {_time_axis(reference)}, but the dataset has {_time_axis(dataset)}. "
            "Give a reference on the same time axis."
        )
    rows = match_rows(survey, reference)
    if not (rows >= 0).any():
        raise ReconError(
            "No live trace of the reference lies on the dataset's grid. Give a reference whose headers "
            f"have the same values of {', '.join([*survey.gather_names, *survey.axis_names])}."
        )
    return rows


def _time_axis(file: SegyFile) -> str:
    return f"{file.sample_count} samples of {file.dt * 1000:g} ms from {file.start_ms:g} ms"


def _training_grid(spec: JobSpec, survey: Survey, dataset: SegyFile, file: SegyFile) -> Grid:
    """Training data are gridded by the dataset's keys, over their own range."""
    if not np.isclose(file.dt, dataset.dt):
        raise ReconError(
            f"The training data are sampled at {file.dt * 1000:g} ms, but the dataset at "
            f"{dataset.dt * 1000:g} ms. Resample them to the dataset's interval."
        )
    axes = [{"key": axis.key} for axis in survey.spec.axes or ()]
    geometry = GeometrySpec.parse(
        {
            "gather_by": survey.spec.gather_by,
            "axes": axes,
            "positions": "binned",
            "rotation_deg": survey.spec.rotation_deg,
        }
    )
    try:
        return build_survey(file, geometry, offsets=spec.nmo is not None).grid
    except ReconError as error:
        raise ReconError(f"The training data do not fit the dataset's geometry keys. {error}") from error
