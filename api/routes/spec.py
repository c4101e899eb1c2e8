"""The job spec itself: its schema, and a check that queues nothing."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter

from api import submission
from api.bodies import json_body, json_request
from api.dependencies import TheStore
from api.schemas import SpecCheck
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
    """Make the checks of `POST /jobs` without queueing. With no `dataset`, only the spec is checked."""
    if spec.dataset is None:
        return SpecCheck(spec=submission.as_given(spec), checked_against_data=False)
    checked = submission.check(store, spec)
    return SpecCheck(spec=checked.spec, checked_against_data=checked.against_data)
