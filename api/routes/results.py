"""The files of a job that has succeeded. Before that there are none: a result appears whole."""

from fastapi import APIRouter, Response

from api.dependencies import JobResult, SucceededJob
from api.downloads import Download, attachment, safe_file_name
from api.openapi import BINARY, conflict
from recon_core.conditioning.tables import load_tables
from recon_core.pipeline.result import ResultFolder
from recon_core.typing import Json
from worker.errors import NotFoundError

router = APIRouter(tags=["Results"], responses=conflict("The job has not succeeded."))

_CONTENT = {"application/octet-stream": {"schema": BINARY}}
_SEGY: dict[int | str, Json] = {
    200: {"description": "The SEG-Y file.", "content": _CONTENT},
    206: {"description": "The bytes that the Range header asked for.", "content": _CONTENT},
}
_CSV: dict[int | str, Json] = {
    200: {"description": "The table.", "content": {"text/csv": {"schema": BINARY}}}
}


def _download(result: JobResult, kind: str, remedy: str) -> Download:
    path = ResultFolder(result.folder).download(kind)
    if not path.exists():
        raise NotFoundError(f"The job has no {kind} file. {remedy}")
    return Download(path, safe_file_name(result.job.name, f"-{kind}.sgy"))


@router.head("/jobs/{id}/output", include_in_schema=False)
@router.get("/jobs/{id}/output", response_class=Response, responses=_SEGY)
def get_output(result: SucceededJob) -> Response:
    """The reconstructed SEG-Y file. Range requests work."""
    return _download(result, "output", "It was removed from the data folder. Run the job again.")


@router.get("/jobs/{id}/noise", response_class=Response, responses=_SEGY)
def get_noise(result: SucceededJob) -> Response:
    """What `denoise` removed from the recorded traces, as SEG-Y."""
    return _download(result, "noise", 'Run it again with "denoise": true.')


@router.get("/jobs/{id}/erratic", response_class=Response, responses=_SEGY)
def get_erratic(result: SucceededJob) -> Response:
    """The erratic noise that the method separated, as SEG-Y."""
    return _download(result, "erratic", "Use a method that separates erratic noise, such as jlrsi.")


@router.get("/jobs/{id}/report", response_model=Json)
def get_report(result: SucceededJob) -> Response:
    """The report: the full spec, trace counts, the blind test, the verdict and warnings."""
    return Response(
        ResultFolder(result.folder).download("report").read_bytes(), media_type="application/json"
    )


@router.get("/jobs/{id}/tables")
def list_tables(result: SucceededJob) -> dict[str, int]:
    """The job's tables, such as `edits` and `stations`, each with its number of rows."""
    return {name: len(table) for name, table in load_tables(ResultFolder(result.folder).preparation).items()}


@router.get("/jobs/{id}/tables/{name}.csv", response_class=Response, responses=_CSV)
def get_table_csv(name: str, result: SucceededJob) -> Response:
    """One table as CSV, in UTF-8 with the mark that Excel needs. `edits` can be imported as an edit list."""
    tables = load_tables(ResultFolder(result.folder).preparation)
    if name not in tables:
        raise NotFoundError(
            f"The job has no such table; it has {', '.join(tables) or 'none'}. Tables come from `edit`, "
            "`statics` and `balance`."
        )
    headers = attachment(safe_file_name(result.job.name, f"-{name}.csv"))
    return Response(tables[name].csv(), media_type="text/csv", headers=headers)
