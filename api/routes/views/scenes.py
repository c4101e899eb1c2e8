"""The scene behind a dataset's or a job's views."""

from typing import Annotated

from fastapi import Depends, Query

from api.dependencies import JobResult, ScannedDataset, SucceededJob, job_result
from recon_core import views
from recon_core.errors import SpecError
from recon_core.spec import GeometrySpec
from recon_core.spec.loading import load_spec
from recon_core.views.previews import cached_survey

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


def _dataset_scene(dataset: ScannedDataset, geometry: Preview = None) -> views.Scene:
    chosen = dataset.geometry if geometry is None else _parse_geometry(geometry)
    return views.dataset_scene(dataset.file, cached_survey(dataset.cache, dataset.file, chosen))


def _scene_of(result: JobResult) -> views.Scene:
    inputs = result.inputs()
    return views.job_scene(result.folder, inputs.dataset, inputs.reference)


def _job_scene(result: SucceededJob, minus: OtherJob = None) -> views.Scene:
    scene = _scene_of(result)
    return scene if minus is None else scene.minus(_scene_of(job_result(minus, result.store)))


def _survey_qc(result: SucceededJob) -> views.SurveyQc:
    return views.SurveyQc.of(_scene_of(result))


DatasetScene = Annotated[views.Scene, Depends(_dataset_scene)]
JobScene = Annotated[views.Scene, Depends(_job_scene)]
JobSurvey = Annotated[views.SurveyQc, Depends(_survey_qc)]


def _stack_scene(survey: JobSurvey) -> views.Scene:
    return survey.scene


StackScene = Annotated[views.Scene, Depends(_stack_scene)]
