"""Whether a job fits, before any of it runs."""

from sqlalchemy import func, select

from recon_core import pipeline
from recon_core.errors import ReconError
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker.store import Store
from worker.store.tables import ACTIVE, Dataset, Job


def require_room(store: Store, spec: JobSpec, files: pipeline.Inputs, dataset: Dataset) -> Json:
    """The job's estimate, with the `free_bytes` that it may count on. Raises what planning would."""
    estimate = pipeline.estimate_job(spec, files, dataset.description.get("geometry")).describe()
    still_to_write = select(func.sum(Job.disk_bytes * (1 - Job.progress))).where(Job.status.in_(ACTIVE))
    with store.database.read() as session:
        promised = int(session.scalar(still_to_write) or 0)
    free = max(store.folder.room_bytes() - promised, 0)
    if estimate["disk_bytes"] > free:
        others = f", after the {_size(promised)} that jobs under way still need" if promised else ""
        raise ReconError(
            f"The job needs {_size(estimate['disk_bytes'])} of disk, for an output of "
            f"{_size(estimate['output_bytes'])}, and the data folder has {_size(free)} free{others}. "
            "Select a part of the survey, use a coarser grid, or delete old jobs or datasets."
        )
    return estimate | {"free_bytes": free}


def _size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
