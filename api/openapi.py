"""The OpenAPI document: FastAPI's own, plus what it cannot see (bodies, problems, tokens)."""

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from api.bodies import DOCUMENTED
from api.problems import MEDIA_TYPE
from api.schemas import Problem
from recon_core.typing import Json

BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "required": ["file"], "properties": {"file": BINARY, "name": {"type": "string"}}}
_FILE_BODIES = {"application/octet-stream": {"schema": BINARY}, "multipart/form-data": {"schema": _FORM}}
FILE_BODY = {"requestBody": {"required": True, "content": _FILE_BODIES}}
"""The `openapi_extra` of a route that takes a file."""

_REFERENCE = "#/components/schemas/{model}"
_PROBLEMS = {
    "401": "A token is needed, or the one given is not valid.",
    "403": "A foreign Origin or Host, or not the owner.",
    "404": "Nothing has that id.",
    "422": "The request is wrong; `errors` names the keys.",
    "4XX": "Another refusal; `detail` says why.",
    "5XX": "503: the database does not answer. 507: the disk is full.",
}


def conflict(meaning: str) -> dict[int | str, Json]:
    """For a route's `responses`: when it answers 409."""
    return {409: _problem(meaning)}


def _problem(meaning: str) -> Json:
    schema = {"$ref": _REFERENCE.format(model="Problem")}
    return {"description": meaning, "content": {MEDIA_TYPE: {"schema": schema}}}


def document(app: FastAPI) -> Json:
    if app.openapi_schema is not None:
        return app.openapi_schema
    whole = FastAPI.openapi(app)
    models: list[type[BaseModel]] = [Problem, *DOCUMENTED]
    _, ours = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    schemas = whole["components"]["schemas"] | ours["$defs"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    whole["components"] = {
        "schemas": schemas,
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    whole["security"] = [{"token": []}, {}]  # none is needed until one has been created
    for path, operations in whole["paths"].items():
        for operation in operations.values():
            problems = {status: _problem(meaning) for status, meaning in _PROBLEMS.items()}
            if "{" not in path:
                del problems["404"]
            operation["responses"] = dict(sorted((operation["responses"] | problems).items()))
    return whole
