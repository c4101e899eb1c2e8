"""Routes outside the API's prefix: monitoring, and the OpenAPI document."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import select

from api.dependencies import TheQueue
from api.proxy import prefix
from api.schemas import Health
from worker.store.tables import Identity

router = APIRouter(tags=["Monitoring"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", openapi_extra={"security": []})
def get_health(queue: TheQueue) -> Health:
    """200 when the database and the broker answer, else 503. It needs no token."""
    with queue.store.database.read() as session:
        session.scalar(select(Identity.id))
    if queue.length() is None:
        raise HTTPException(503, "The broker does not answer. Jobs wait until it does; check that it runs.")
    return Health(database=True, broker=True)


@router.head("/openapi.json", include_in_schema=False)
@router.get("/openapi.json", include_in_schema=False)
def get_openapi(request: Request) -> Response:
    servers = {"servers": [{"url": root}]} if (root := prefix(request.scope)) else {}
    return JSONResponse(request.app.openapi() | servers)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """Metrics in the Prometheus text format."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
