"""A job's SEG-Y files, checked against each other and placed on their grids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from recon_core.engine.plan import Plan, make_plan
from recon_core.engine.problem import GriddedTraces, JobData, Reference, targets
from recon_core.errors import ReconError
from recon_core.geometry import Survey, build_survey, match_rows
from recon_core.pipeline.preparation import Preparation, prepare
from recon_core.pipeline.units import read_as_meant
from recon_core.sampling.grid import Grid
from recon_core.segy import SegyFile
from recon_core.spec import GeometrySpec, JobSpec
from recon_core.storage import StoredArrays, save_arrays
from recon_core.trust.rounds import plan_rounds
from recon_core.typing import Array, Progress, no_progress


@dataclass(frozen=True)
class Inputs:
    dataset: SegyFile
    reference: SegyFile | None = None
    training: Sequence[SegyFile] = ()
    velocities: Path | None = None
    """The file that `nmo.file` names."""
    target: SegyFile | None = None
    """The file that `geometry.target` names."""

    def as_meant_by(self, spec: JobSpec) -> "Inputs":
        """With coordinates in the units that the spec uses."""
        return replace(
            self,
            dataset=read_as_meant(spec, self.dataset),
            reference=self.reference and read_as_meant(spec, self.reference),
            training=[read_as_meant(spec, file) for file in self.training],
            target=self.target and read_as_meant(spec, self.target),
        )

    def paths(self) -> list[Path]:
        files = [self.dataset, self.reference, self.target, *self.training]
        return [path for file in files if file for path in file.paths] + [*filter(None, [self.velocities])]


@dataclass(frozen=True)
class JobFiles:
    spec: JobSpec
    inputs: Inputs
    preparation: Preparation
    reference_rows: Array | None
    """Per node: the reference's row there, or -1."""
    training_grids: Sequence[Grid]

    @classmethod
    def build(
        cls, spec: JobSpec, inputs: Inputs, progress: Progress = no_progress, quick: bool = False
    ) -> "JobFiles":
        """`quick` reads no samples: it raises what planning would, but finds no edit, static or velocity."""
        inputs = inputs.as_meant_by(spec)
        dataset = inputs.dataset
        preparation = prepare(spec, dataset, inputs.velocities, inputs.target, progress=progress, quick=quick)
        survey = preparation.survey
        rows = _reference_rows(survey, dataset, inputs.reference) if inputs.reference else None
        grids = [_training_grid(survey, dataset, file) for file in inputs.training]
        return cls(spec, inputs, preparation, rows, grids)

    @property
    def survey(self) -> Survey:
        return self.preparation.survey

    @property
    def removes_noise(self) -> bool:
        """By the solve, or by a filter before it."""
        return self.spec.denoise or self.preparation.removes_noise

    def plan(self, progress: Progress = no_progress) -> Plan:
        """A job that only conditions recorded traces has no blind test, which would test none of it."""
        spec = self.spec
        if self.preparation.changes_traces and not targets(self.survey.grid, slice(None), spec.denoise).any():
            spec = spec.model_copy(update={"holdout": 0.0})
        return make_plan(spec, self.data(), plan_rounds, progress)

    def save(self, folder: Path) -> None:
        self.preparation.save(folder / "preparation")
        arrays = {"reference_rows": self.reference_rows}
        for number, grid in enumerate(self.training_grids):
            arrays |= {f"training-{number}/{name}": array for name, array in grid.arrays().items()}
        save_arrays(folder / "job", arrays, {"spec": self.spec.model_dump(mode="json")})

    @classmethod
    def load(cls, folder: Path, inputs: Inputs) -> "JobFiles":
        stored = StoredArrays(folder / "job")
        spec = JobSpec.parse(stored.facts["spec"])
        inputs = inputs.as_meant_by(spec)
        preparation = Preparation.load(folder / "preparation", spec, inputs.dataset)
        grids = [Grid.from_arrays(stored, f"training-{number}/") for number in range(len(inputs.training))]
        return cls(spec, inputs, preparation, stored.get("reference_rows"), grids)

    def data(self) -> JobData:
        """The job as the engine sees it."""
        file, moveout = self.preparation.file, self.preparation.moveout
        reference = None
        if self.inputs.reference and self.reference_rows is not None:
            reference = Reference(self.reference_rows, self.inputs.reference.read_traces)
        training = [
            GriddedTraces(
                grid,
                other.read_traces,
                other.sample_count,
                replace(moveout, samples=other.sample_count, start=other.start_ms / 1000),
            )
            for other, grid in zip(self.inputs.training, self.training_grids, strict=True)
        ]
        earlier = self.inputs.dataset.estimated
        traces = GriddedTraces(
            self.survey.grid,
            file.read_traces,
            file.sample_count,
            moveout,
            limit_noise=self.preparation.limit_noise,
        )
        return JobData(traces, file.dt, reference, training, earlier=earlier if earlier.any() else None)


def _reference_rows(survey: Survey, dataset: SegyFile, reference: SegyFile) -> Array:
    if _time_axis(reference) != _time_axis(dataset):
        raise ReconError(
            f"The reference has {_time_axis(reference)}, but the dataset has {_time_axis(dataset)}. "
            "Give a reference on the same time axis."
        )
    rows = match_rows(survey, reference)
    matched = (rows >= 0).any()
    rows[reference.estimated[rows]] = -1
    if matched and not (rows >= 0).any():
        raise ReconError(
            "Every trace of the reference was estimated or de-noised by an earlier job, and cannot serve as "
            "the truth. Give recorded data as the reference."
        )
    if not matched:
        raise ReconError(
            "No live trace of the reference lies on the dataset's grid. Give a reference whose headers "
            f"have the same values of {', '.join([*survey.gather_names, *survey.axis_names])}."
        )
    return rows


def _time_axis(file: SegyFile) -> str:
    return f"{file.sample_count} samples of {file.dt * 1000:g} ms from {file.start_ms:g} ms"


def _training_grid(survey: Survey, dataset: SegyFile, file: SegyFile) -> Grid:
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
        return build_survey(file, geometry, offsets=True).grid
    except ReconError as error:
        raise ReconError(f"The training data do not fit the dataset's geometry keys. {error}") from error
