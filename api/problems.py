"""Every error as an RFC 9457 problem document."""

from collections.abc import Iterator, Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError, TimeoutError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.routing import Match

from api.schemas import KeyProblem, Problem
from recon_core.errors import NeedsInputError, ReconError, SpecError
from recon_core.spec.base import problems_of
from worker.errors import DISK_FULL, ConflictError, NotFoundError, TooLargeError, is_disk_full

MEDIA_TYPE = "application/problem+json"

_ROUTER_DETAILS = {
    "Not Found": "There is nothing at this address. The routes are listed at /docs.",
    "Method Not Allowed": "This address does not take that method. The routes are listed at /docs.",
}


def problem(
    status: int,
    detail: str,
    errors: Sequence[tuple[str, str]] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    keyed = [KeyProblem(key=key, message=message) for key, message in errors]
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=keyed)
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def unexpected(error: Exception) -> Response:
    """The answer to an error that no handler took. Its text may hold paths, so only the log has it."""
    if is_disk_full(error):
        return problem(507, DISK_FULL)
    if isinstance(error, MemoryError):
        return problem(
            503, "The service ran out of memory for this request. Ask for a smaller part of the data."
        )
    if isinstance(error, OperationalError | TimeoutError):
        detail = "The database does not answer. Try again shortly."
        return problem(503, detail, headers={"Retry-After": "5"})
    return problem(
        500, "The service met an error of its own. Its log has the cause, under this X-Request-Id."
    )


async def _recon_error(request: Request, error: ReconError) -> Response:
    if is_disk_full(error):
        return unexpected(error)
    detail = request.app.state.store.without_paths(str(error))
    if isinstance(error, SpecError):
        return problem(422, detail, error.problems)
    if isinstance(error, NeedsInputError):
        return problem(422, detail, [(error.key, detail)])
    if isinstance(error, NotFoundError):
        return problem(404, detail)
    if isinstance(error, TooLargeError):
        return problem(413, detail)
    return problem(409 if isinstance(error, ConflictError) else 422, detail)


async def _invalid_request(request: Request, error: RequestValidationError) -> Response:
    given = {"query": dict(request.query_params), "header": dict(request.headers), "body": error.body}
    found = [
        pair
        for item in error.errors()
        for pair in problems_of([{**item, "loc": item["loc"][1:] or ("",)}], given.get(item["loc"][0]))
    ]
    return await _recon_error(request, SpecError(found))


async def _http_error(request: Request, error: HTTPException) -> Response:
    headers = {"Allow": ", ".join(_allowed(request))} if error.status_code == 405 else error.headers
    return problem(error.status_code, _ROUTER_DETAILS.get(error.detail, error.detail), headers=headers)


def _allowed(request: Request) -> Iterator[str]:
    """The methods of every route at this address. Starlette names only those of the first."""
    address = {"type": "http", "path": request.scope["path"], "root_path": "", "headers": []}
    for method in ("GET", "HEAD", "POST", "PATCH", "DELETE"):
        if any(route.matches(address | {"method": method})[0] is Match.FULL for route in request.app.routes):
            yield method


async def _cut_off(_: Request, error: ClientDisconnect) -> Response:
    return problem(400, "The connection closed before the whole body had arrived. Send it again.")


def add_handlers(app: FastAPI) -> None:
    app.exception_handler(ReconError)(_recon_error)
    app.exception_handler(RequestValidationError)(_invalid_request)
    app.exception_handler(HTTPException)(_http_error)
    app.exception_handler(ClientDisconnect)(_cut_off)
