"""The routes. Datasets and jobs have the same pictures, under `/datasets/{id}` and `/jobs/{id}`."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from api.dependencies import SucceededJob
from api.downloads import attachment, safe_file_name
from api.openapi import BINARY, conflict
from api.routes.views import qc
from api.routes.views.scenes import DatasetScene, JobScene, JobSurvey, StackScene
from recon_core import views
from recon_core.errors import SpecError
from recon_core.spec.conditioning import selection_key
from recon_core.spec.geometry import Key
from recon_core.typing import Json

router = APIRouter(tags=["Views"], responses=conflict("There is nothing to show yet, or no longer."))

_PACKET: dict[int | str, Json] = {
    200: {
        "description": "The length of a JSON header (uint32), the header, and the arrays that it lists under "
        "`arrays`: little-endian, each padded to four bytes. At most 2 MB.",
        "content": {"application/octet-stream": {"schema": BINARY}},
    }
}

TheView = Annotated[views.View, Query()]


class MapView(views.View):
    show: Literal["traces", "uncertainty"] = "traces"


class WordView(views.View):
    key: str = Field("offset", max_length=40, description='A header word: its name, or "byte 221 int16".')


def header_key(name: str) -> Key:
    try:
        return selection_key(name)
    except ValueError as error:
        raise SpecError([("key", str(error))]) from None


def _send(packet: views.Packet) -> Response:
    return Response(packet.encode(), media_type="application/octet-stream")


def _add_routes(owner: str, base: str, scene_type: Any) -> None:
    def route(path: str, name: str, **options: Any) -> Callable[[Any], Any]:
        return router.get(base + path, name=f"get_{owner}_{name}", **options)

    def picture(name: str) -> Callable[[Any], Any]:
        return route(f"/{name}", name, response_class=Response, responses=_PACKET)

    @route("", "layout")
    def layout(scene: scene_type) -> Json:
        """The dimensions, the time axis, the layers that exist, and a good place to look first."""
        return scene.describe()

    @picture("section")
    def section(scene: scene_type, view: TheView) -> Response:
        """Traces along one dimension, low-pass filtered to the size asked for if they do not fit it."""
        return _send(views.section(scene, view))

    @picture("slice")
    def time_slice(scene: scene_type, view: TheView) -> Response:
        """One time over two dimensions, reduced in the same way."""
        return _send(views.time_slice(scene, view))

    @picture("map")
    def survey_map(scene: scene_type, view: Annotated[MapView, Query()]) -> Response:
        """The state of each trace, or its uncertainty, over two dimensions."""
        return _send(views.survey_map(scene, view, view.show))

    @picture("spectra")
    def spectra(scene: scene_type, view: TheView) -> Response:
        """The f-k and amplitude spectra of a section, in dB."""
        return _send(views.spectra(scene, view))

    @route("/point", "point")
    def point(scene: scene_type, view: TheView) -> Json:
        """The sample of every layer on one node at one time, and its headers, as the files hold them."""
        return views.point(scene, view)

    if scene_type is not StackScene:

        @route("/word", "word")
        def word(scene: scene_type, view: Annotated[WordView, Query()]) -> Json:
            """A trace header word along a section."""
            return views.header_curve(scene, view, header_key(view.key))


_STACKS = "/jobs/{id}/views/stacks"
_add_routes("dataset", "/datasets/{id}/views", DatasetScene)
_add_routes("job", "/jobs/{id}/views", JobScene)
_add_routes("stack", _STACKS, StackScene)


@router.get(f"{_STACKS}/fold", response_class=Response, responses=_PACKET)
def get_fold(survey: JobSurvey, view: TheView) -> Response:
    """The traces per midpoint bin, in the input and in the output."""
    return _send(survey.fold_map(view))


@router.get(f"{_STACKS}/gather", response_class=Response, responses=_PACKET)
def get_cmp_gather(survey: JobSurvey, view: Annotated[views.BinView, Query()]) -> Response:
    """All the traces of a bin by rising offset, with or without NMO."""
    return _send(survey.gather(view))


@router.get(f"{_STACKS}/coverage")
def get_coverage(survey: JobSurvey, view: Annotated[views.BinView, Query()]) -> Json:
    """The offsets and azimuths of a bin's traces."""
    return survey.coverage(view)


@router.get(f"{_STACKS}/stations")
def get_stations(survey: JobSurvey) -> Json:
    """Where the sources and receivers lie."""
    return survey.stations()


@router.get(f"{_STACKS}/amplitudes")
def get_amplitudes(survey: JobSurvey) -> Json:
    """Energy against offset and time, over the whole survey."""
    return survey.amplitudes()


@router.get("/jobs/{id}/views/qc", response_class=HTMLResponse)
def get_job_qc(result: SucceededJob, scene: JobScene, view: Annotated[qc.QcView, Query()]) -> Response:
    """The verdict, sections, spectra, scores and spec as one HTML file that needs no network."""
    headers = attachment(safe_file_name(result.job.name, "-qc.html"))
    return HTMLResponse(qc.page(result, scene, view), headers=headers)
