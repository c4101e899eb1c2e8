"""The built-in example, for a newcomer with no file."""

import filecmp
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from fastapi import APIRouter, Response
from sqlalchemy import select

from api import receiving, schemas, submission
from api.dependencies import CurrentUser, TheQueue
from api.routes.jobs import accepted
from recon_core.pipeline.example import write_example
from recon_core.pipeline.land_example import write_land_example
from recon_core.spec import JobSpec, ReadSpec
from worker import sources
from worker.queue import Queue
from worker.store.tables import Dataset

router = APIRouter(tags=["Jobs"])


_EXAMPLES = {"line": ("Example", write_example), "land": ("Land example", write_land_example)}


@router.post("/examples", status_code=202)
def run_example(
    response: Response, queue: TheQueue, user: CurrentUser, kind: Literal["line", "land"] = "line"
) -> schemas.Job:
    """Make a synthetic dataset and queue a job on it.

    `line` has missing traces and a complete reference. `land` is a 3-D survey in shot order.
    """
    name, write = _EXAMPLES[kind]
    with TemporaryDirectory() as folder:
        example = write(Path(folder))
        ids = {"dataset": _dataset_of(queue, example.data, name, user.name)}
        if example.reference is not None:
            ids["reference"] = _dataset_of(queue, example.reference, f"{name}, complete", user.name)
    spec = JobSpec.parse({"name": name} | example.spec | ids)
    return accepted(queue.store, submission.submit(queue, spec, user.name), response)


def _dataset_of(queue: Queue, path: Path, name: str, owner: str) -> str:
    """The id of this owner's untouched copy of the file, made now if there is none."""
    store = queue.store
    with store.database.read() as session:
        for copy in session.scalars(
            select(Dataset).filter_by(name=name, owner=owner, source="upload", file_count=1)
        ):
            untouched = not (copy.read or copy.geometry or copy.error)
            if untouched and filecmp.cmp(path, sources.files_of(store, copy.id).paths[0], shallow=False):
                return copy.id
    receiving.check_space(store, path.stat().st_size)
    with receiving.arriving_file(store) as file, path.open("rb") as source:
        shutil.copyfileobj(source, file)
        file.flush()
        return receiving.admit(queue, [receiving.Arrival(Path(file.name), name)], name, owner, ReadSpec()).id
