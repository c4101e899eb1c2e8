"""The web application: routes, inside access control, inside the envelope."""

from importlib.metadata import version

from fastapi import FastAPI

from api import openapi, problems
from api.access import AccessControl
from api.envelope import Envelope
from api.metrics import Metrics
from api.routes import (
    batches,
    datasets,
    examples,
    exports,
    history,
    imports,
    jobs,
    manual,
    operations,
    pages,
    presets,
    results,
    session,
    spec,
    uploads,
    velocities,
    views,
)
from recon_core.typing import Json
from worker.queue import Queue

_DESCRIPTION = """Upload SEG-Y, submit a reconstruction, follow it, and download the result.

Once a token has been created, send it as `Authorization: Bearer TOKEN`. Errors are RFC 9457 problem
documents whose `detail` names the cause and the remedy."""
_RESOURCES = (
    *(datasets, uploads, imports, velocities, jobs, history, examples, results, exports),
    *(presets, batches, spec, session, views),
)


class _App(FastAPI):
    def openapi(self) -> Json:
        return openapi.document(self)


def create_app(queue: Queue, *, loopback: bool) -> FastAPI:
    """`loopback` says that the server listens on a loopback address only."""
    app = _App(
        title="seisrecon",
        version=version("seisrecon"),
        description=_DESCRIPTION,
        openapi_url=None,  # `operations` serves it, with the sub-path of a proxy
        docs_url=None,  # FastAPI's pages load scripts from the internet; the viewer has its own
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store, app.state.queue, app.state.metrics = queue.store, queue, Metrics(queue)
    for resource in _RESOURCES:
        app.include_router(resource.router, prefix="/api/v1")
    for router in (operations.router, pages.public_router, pages.router, manual.router):
        app.include_router(router)
    problems.add_handlers(app)
    app.add_middleware(AccessControl, store=queue.store, loopback=loopback)
    app.add_middleware(Envelope, metrics=app.state.metrics)
    return app
