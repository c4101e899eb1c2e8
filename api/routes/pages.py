"""The viewer's pages and files. Every page is the same shell, which reads its address in the browser."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from string import Template

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

import frontend
from api.proxy import way_home
from worker.errors import NotFoundError

router = APIRouter(include_in_schema=False)
public_router = APIRouter(include_in_schema=False)

PLOTLY = Path(str(files("plotly") / "package_data" / "plotly.min.js"))

_PAGES = (
    *("/", "/datasets", "/datasets/{id}", "/datasets/{id}/denoise", "/import", "/jobs", "/jobs/{id}", "/new"),
    *("/compare", "/sweep", "/chain", "/batches", "/batches/{id}", "/docs"),
)
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# Plotly writes style elements, and draws heatmaps and exports through data and blob URLs.
_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def html_page(text: str, scripts: str, status_code: int = 200) -> HTMLResponse:
    return HTMLResponse(text, status_code, {"Content-Security-Policy": _POLICY.format(scripts=scripts)})


def _template(name: str) -> Template:
    return Template((frontend.ROOT / name).read_text("utf-8"))


def _shell(request: Request) -> HTMLResponse:
    return html_page(_template("index.html").substitute(root=way_home(request.scope)), "'self'")


for _page in _PAGES:
    router.add_api_route(_page, _shell, methods=["GET", "HEAD"])


def sign_in_response(request: Request, status_code: int = 401) -> HTMLResponse:
    """The sign-in page. It holds its own style and script, since nothing else is served without a token."""
    style, script = ((frontend.STATIC / name).read_text("utf-8") for name in ("css/base.css", "signin.js"))
    page = _template("signin.html").substitute(root=way_home(request.scope), style=style, script=script)
    return html_page(page, f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'", status_code)


@public_router.get("/signin")
def sign_in(request: Request) -> HTMLResponse:
    return sign_in_response(request, 200)


@cache
def _static_files() -> dict[str, Path]:
    """All that may be served, by name: a request never becomes a path."""
    own = (path for path in frontend.STATIC.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {PLOTLY.name: PLOTLY} | {path.relative_to(frontend.STATIC).as_posix(): path for path in own}


@router.get("/static/{name:path}")
async def static_file(name: str, request: Request) -> Response:
    if (path := _static_files().get(name)) is None:
        raise NotFoundError("The viewer has no such file. Reload the page.")
    response = FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], stat_result=path.stat())
    if request.headers.get("If-None-Match") == response.headers["ETag"]:
        return Response(status_code=304, headers={"ETag": response.headers["ETag"]})
    return response
