"""What trace editing and its review need: picks, previews, lists as CSV, and what a job found."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from api.bodies import json_body, json_request
from api.dependencies import SucceededJob
from api.openapi import conflict
from api.routes.views.scenes import DatasetScene, JobScene
from recon_core import views
from recon_core.conditioning.edit_lists import read_edit_list, write_edit_list
from recon_core.conditioning.tables import load_tables
from recon_core.pipeline.result import ResultFolder
from recon_core.spec.conditioning import EditSpec
from recon_core.typing import Json
from recon_core.views import editing

router = APIRouter(tags=["Trace editing"])

_NOT_READY = conflict("There is nothing to show yet, or no longer.")
_CSV = {"text/csv": {"schema": {"type": "string"}}}
_MOST_STATIONS = 40_000
TheEdits = Annotated[EditSpec, json_body(EditSpec)]


class PickView(views.View):
    scope: editing.Scope = Field("traces", description="These traces alone, or their station everywhere.")


@router.get("/datasets/{id}/views/picks", responses=_NOT_READY)
def get_picks(scene: DatasetScene, view: Annotated[PickView, Query()]) -> Json:
    """The traces of a section from `x0` to `x1`, as selections for `edit.kill` or `edit.reverse`."""
    return {"selections": editing.pick_traces(scene, view, view.scope)}


@router.post("/datasets/{id}/views/edits", responses=_NOT_READY, openapi_extra=json_request(EditSpec))
def preview_edits(scene: DatasetScene, view: Annotated[views.View, Query()], edit: TheEdits) -> Json:
    """Which traces of a section a spec's `edit` would kill or reverse. Nothing is changed."""
    return editing.edited_runs(scene, view, edit)


@router.get("/jobs/{id}/views/place", responses=_NOT_READY)
def get_place(scene: JobScene, trace: Annotated[int, Query(ge=1, le=2**53)] = 1) -> Json:
    """Where a trace of the input stands, as `at`. Traces are counted from 1."""
    return editing.locate_trace(scene, trace)


@router.get("/jobs/{id}/views/stations", responses=_NOT_READY)
def get_station_findings(result: SucceededJob) -> Json:
    """The statics, gains and verdicts of the stations, by column. Of very many, the bad ones and a sample."""
    table = load_tables(ResultFolder(result.folder).preparation).get("stations")
    return editing.station_sample(table, _MOST_STATIONS) if table else {"rows": 0, "columns": {}}


@router.post("/edit-lists/read", openapi_extra={"requestBody": {"required": True, "content": _CSV}})
async def read_edits(request: Request) -> Json:
    """An edit list in CSV, as a spec's `edit`."""
    edit = await run_in_threadpool(read_edit_list, await request.body())
    return edit.model_dump(mode="json", exclude={"auto"})


@router.post(
    "/edit-lists/write",
    response_class=Response,
    responses={200: {"content": _CSV}},
    openapi_extra=json_request(EditSpec),
)
def write_edits(edit: TheEdits) -> Response:
    """A spec's `edit`, as an edit list in CSV."""
    return Response(write_edit_list(edit), media_type="text/csv")
