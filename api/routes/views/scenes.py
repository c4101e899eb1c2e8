"""The scene behind a dataset's or a job's views."""

import hashlib
import os
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Query

from api.dependencies import JobResult, OpenDataset, ScannedDataset, SucceededJob, _job_result
from recon_core import views
from recon_core.errors import SpecError
from recon_core.geometry import Survey
from recon_core.pipeline.survey import survey_for
from recon_core.spec import GeometrySpec, JobSpec
from recon_core.spec.loading import load_spec

_KEPT_SURVEYS = 6

Preview = Annotated[
    str | None,
    Query(max_length=4000, description="A spec's `geometry`, as JSON, to show in place of the saved one."),
]
OtherJob = Annotated[
    str | None, Query(max_length=64, description="Another job's id: its traces are taken from this one's.")
]


def _parse_geometry(text: str) -> GeometrySpec:
    try:
        return GeometrySpec.parse(load_spec(text.encode(errors="replace")))
    except SpecError as error:
        raise SpecError([(f"geometry.{key}".rstrip("."), why) for key, why in error.problems]) from None


def _survey(dataset: OpenDataset, geometry: GeometrySpec) -> Survey:
    """The latest few grids are kept on disk, so that stepping through one does not build it again."""
    settings = dataset.read.model_dump_json() + geometry.model_dump_json()
    path = dataset.cache / f"{hashlib.sha256(settings.encode()).hexdigest()[:32]}.survey"
    with suppress(OSError):  # not there, or just removed
        os.utime(path)
        return Survey.load(path)
    survey = survey_for(JobSpec(geometry=geometry), dataset.file)
    with suppress(OSError):  # the disk is full, or the dataset has just gone
        path.parent.mkdir(exist_ok=True)
        survey.save(path)
        for old in sorted(path.parent.glob("[!.]*.survey"), key=os.path.getmtime)[:-_KEPT_SURVEYS]:
            old.unlink()
    return survey


def _dataset_scene(dataset: ScannedDataset, geometry: Preview = None) -> views.Scene:
    chosen = dataset.geometry if geometry is None else _parse_geometry(geometry)
    return views.dataset_scene(dataset.file, _survey(dataset, chosen))


def _scene_of(result: JobResult) -> views.Scene:
    inputs = result.inputs()
    return views.job_scene(result.folder, inputs.dataset, inputs.reference)


def _job_scene(result: SucceededJob, minus: OtherJob = None) -> views.Scene:
    scene = _scene_of(result)
    return scene if minus is None else scene.minus(_scene_of(_job_result(minus, result.store)))


def _survey_qc(result: SucceededJob) -> views.SurveyQc:
    return views.SurveyQc.of(_scene_of(result))


DatasetScene = Annotated[views.Scene, Depends(_dataset_scene)]
JobScene = Annotated[views.Scene, Depends(_job_scene)]
JobSurvey = Annotated[views.SurveyQc, Depends(_survey_qc)]


def _stack_scene(survey: JobSurvey) -> views.Scene:
    return survey.scene


StackScene = Annotated[views.Scene, Depends(_stack_scene)]
