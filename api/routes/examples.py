"""The built-in example, for a newcomer with no file."""

import filecmp
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response
from sqlalchemy import select

from api import receiving, schemas, submission
from api.dependencies import CurrentUser, TheQueue
from api.routes.jobs import accepted
from recon_core.pipeline.example import write_example
from recon_core.spec import JobSpec, ReadSpec
from worker.queue import Queue
from worker.store.tables import Dataset

router = APIRouter(tags=["Jobs"])


@router.post("/examples", status_code=202)
def run_example(response: Response, queue: TheQueue, user: CurrentUser) -> schemas.Job:
    """Make a synthetic dataset with missing traces and its complete reference, and queue a job on them."""
    with TemporaryDirectory() as folder:
        example = write_example(Path(folder))
        dataset = _dataset_of(queue, example.data, "Example", user.name)
        reference = _dataset_of(queue, example.reference, "Example, complete", user.name)
    spec = JobSpec.parse({"name": "Example"} | example.spec | {"dataset": dataset, "reference": reference})
    return accepted(submission.submit(queue, spec, user.name), response)


def _dataset_of(queue: Queue, path: Path, name: str, owner: str) -> str:
    """The id of this owner's untouched copy of the file, made now if there is none."""
    store = queue.store
    with store.database.read() as session:
        for copy in session.scalars(select(Dataset).filter_by(name=name, owner=owner)):
            untouched = not (copy.read or copy.geometry or copy.error)
            if untouched and filecmp.cmp(path, store.folder.data_file(copy.id), shallow=False):
                return copy.id
    receiving.check_space(store, path.stat().st_size)
    with receiving.arriving_file(store) as file, path.open("rb") as source:
        shutil.copyfileobj(source, file)
        return receiving.admit(queue, file, name, owner, ReadSpec()).id
