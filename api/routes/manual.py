"""The manual, rendered from the Markdown that comes with this very version."""

import re
from functools import cache
from html import escape
from itertools import pairwise
from pathlib import Path
from string import Template

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from markdown_it import MarkdownIt

import frontend
from api.proxy import way_home
from api.routes.pages import html_page
from worker.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_FIRST = ("tutorial.md", "recipes/", "viewer.md", "trust.md")  # in the order that a newcomer needs
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@cache
def _files() -> dict[str, Path]:
    """All that may be served, by name. A wheel has the pages beside the viewer; a checkout in docs/."""
    installed = frontend.ROOT / "manual"
    folder = installed if installed.is_dir() else frontend.ROOT.parent / "docs"
    found = {
        path.relative_to(folder).as_posix(): path
        for path in folder.rglob("*")
        if path.suffix in (".md", ".png")
    }

    def place(name: str) -> tuple[int, str]:
        return next(
            (number for number, start in enumerate(_FIRST) if name.startswith(start)), len(_FIRST)
        ), name

    return {name: found[name] for name in sorted(found, key=place)}


@cache
def _rendered(name: str) -> tuple[str, str]:
    """A page's title and HTML. Headings get the ids that links between the pages count on."""
    tokens = _MARKDOWN.parse(re.sub(r"<!--.*?-->", "", _files()[name].read_text("utf-8"), flags=re.DOTALL))
    headings = []
    for opening, text in pairwise(tokens):
        if opening.type == "heading_open":
            headings.append(text.content.replace("`", ""))
            opening.attrSet("id", re.sub(r"[^\w -]", "", headings[-1].lower()).replace(" ", "-"))
    return (headings or [name])[0], _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})


@router.get("/manual/{name:path}")
def manual_page(name: str, request: Request) -> Response:
    name = name or next(iter(_files()), "")
    if name not in _files():
        raise NotFoundError("The manual has no such page. Its contents are at /manual/.")
    if name.endswith(".png"):
        return FileResponse(_files()[name], media_type="image/png")
    root, (title, body) = way_home(request.scope), _rendered(name)
    contents = "".join(
        f'<a href="{root}manual/{page}" aria-current="{str(page == name).lower()}">'
        f"{escape(_rendered(page)[0])}</a>"
        for page in _files()
        if page.endswith(".md")
    )
    template = Template((frontend.ROOT / "manual.html").read_text("utf-8"))
    return html_page(
        template.substitute(root=root, title=escape(title), contents=contents, body=body), "'none'"
    )
