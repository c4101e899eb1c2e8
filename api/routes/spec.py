"""The job spec itself: its schema, and a check that queues nothing."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter

from api import submission
from api.bodies import json_body, json_request
from api.dependencies import TheStore
from api.schemas import CostEstimate, SpecCheck
from recon_core.spec import JobSpec
from recon_core.typing import Json

router = APIRouter(tags=["Job spec"])

_schema = cache(JobSpec.model_json_schema)


@router.get("/spec/schema")
def get_spec_schema() -> Json:
    """The JSON Schema of a job spec, with titles, help, units and defaults."""
    return _schema()


@router.post("/spec/check", openapi_extra=json_request(JobSpec))
def check_spec(spec: Annotated[JobSpec, json_body(JobSpec)], store: TheStore) -> SpecCheck:
    """Make the checks of `POST /jobs` without queueing, and estimate the output's size, disk and CPU time.

    With no `dataset`, only the spec is checked.
    """
    if spec.dataset is None:
        return SpecCheck(spec=submission.as_given(spec), checked_against_data=False)
    checked = submission.check(store, spec)
    estimate = None if checked.estimate is None else CostEstimate.model_validate(checked.estimate)
    stored = submission.as_given(checked.spec)
    return SpecCheck(spec=stored, checked_against_data=estimate is not None, estimate=estimate)
