"""A job's QC as one HTML file: the viewer's own modules, Plotly, and the pictures, all inside it."""

import json
import posixpath
import re
from base64 import b64encode
from datetime import UTC, datetime
from functools import cache
from string import Template

from pydantic import Field

import frontend
from api.dependencies import JobResult
from api.routes.pages import PLOTLY
from recon_core import views
from recon_core.pipeline.result import ResultFolder
from recon_core.spec import JobSpec
from recon_core.typing import Json

_IMPORT = re.compile(r'(?<= from ")\.[^"]+(?=";)')
_PANEL_SIZE = {"width": 480, "height": 520}
_DIFFERENCES = ("reference_difference", "noise", "blind_difference", "input_difference", "erratic")


class QcView(views.View):
    """`layer` is the third panel. With `time_ms` the panels are time slices."""

    display: str = Field(
        "", max_length=2000, description="The query of the job's page, for its colours and gain."
    )


def page(result: JobResult, scene: views.Scene, view: QcView) -> str:
    layout, job = scene.describe(), result.job
    differences = [name for name in _DIFFERENCES if name in scene.layers]
    third = differences[0] if view.layer in ("input", "output") else view.layer
    along = layout["along"] if view.along is None else view.along
    view = view.model_copy(update={"at": view.at or layout["at"], "along": along, **_PANEL_SIZE})
    packets = _packets(scene, view, ["input", "output", third], differences)
    data = {
        "job": {
            **{key: getattr(job, key) for key in ("name", "notes", "owner", "dataset_name")},
            "created_at": datetime.fromtimestamp(job.created_at, UTC).isoformat(),
        },
        "report": json.loads(ResultFolder(result.folder).download("report").read_bytes()),
        "schema": JobSpec.model_json_schema(),
        "layout": layout,
        "difference": third,
        "display": view.display,
        "packets": {name: b64encode(packet.encode()).decode() for name, packet in packets.items()},
    }
    template = Template((frontend.ROOT / "export.html").read_text("utf-8"))
    return template.substitute(_assets(), data=_script_json(data))


def _packets(
    scene: views.Scene, view: views.View, panels: list[str], others: list[str]
) -> dict[str, views.Packet]:
    whole = view.model_copy(update=dict.fromkeys(["x0", "x1", "y0", "y1"]))
    plane: Json = {}
    if len(pair := [number for number in scene.space.widthwise if number in (view.along, view.across)]) == 2:
        plane = {"along": pair[0], "across": pair[1]}
    packets = {}
    for layer in dict.fromkeys(panels + others):
        if view.time_ms is None:
            packets[layer] = views.section(scene, view.model_copy(update={"layer": layer}))
        else:
            packets[layer] = views.time_slice(scene, view.model_copy(update={"layer": layer, **plane}))
    for layer in panels:
        region = view if view.time_ms is None else whole
        packets[f"spectra {layer}"] = views.spectra(scene, region.model_copy(update={"layer": layer}))
    above = whole.model_copy(update={"layer": "output", "width": 400, "height": 220, **plane})
    packets["map"] = views.survey_map(scene, above)
    if scene.uncertainty is not None:
        packets["uncertainty"] = views.survey_map(scene, above, "uncertainty")
    return packets


def _script_json(value: Json) -> str:
    """JSON in which no text can end the script element that holds it."""
    return json.dumps(value).replace("<", "\\u003c")


@cache
def _assets() -> dict[str, str]:
    styles = (frontend.STATIC / "css" / f"{name}.css" for name in ("base", "layout", "parts", "plots"))
    return {
        "style": "\n".join(path.read_text("utf-8") for path in styles),
        "plotly": re.sub(r"<(?=/script|!--)", r"\\x3C", PLOTLY.read_text("utf-8"), flags=re.IGNORECASE),
        "modules": _script_json({"imports": _modules("export.js", {})}),
    }


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """An import map of the module and all that it imports, as data URLs, which need absolute names."""

    def absolute(match: re.Match[str]) -> str:
        imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), match[0]))
        _modules(imported, found)
        return imported

    if name not in found:
        found[name] = ""
        source = _IMPORT.sub(absolute, (frontend.STATIC / name).read_text("utf-8"))
        found[name] = f"data:text/javascript;charset=utf-8;base64,{b64encode(source.encode()).decode()}"
    return found
