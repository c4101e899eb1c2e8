"""JSON bodies, read as forgivingly as spec files are: in any common encoding, under any content type."""

from typing import Any

from fastapi import Depends, Request

from recon_core.spec.base import Model
from recon_core.spec.loading import load_spec
from recon_core.typing import Json

DOCUMENTED: list[type[Model]] = []
"""The models that `json_request` has referred to, for the OpenAPI document's components."""


def json_body(model: type[Model]) -> Any:
    """A dependency that gives the body as a `model`."""

    async def parse(request: Request) -> Model:
        return model.parse(load_spec(await request.body()))

    return Depends(parse)


def json_request(model: type[Model], **constraints: object) -> Json:
    """The `openapi_extra` of a route that uses `json_body`, with any JSON Schema keywords of its own."""
    DOCUMENTED.append(model)
    schema = {"$ref": f"#/components/schemas/{model.__name__}", **constraints}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
