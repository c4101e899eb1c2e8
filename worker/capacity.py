"""Whether a job fits, before any of it runs."""

from statistics import median

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from recon_core import pipeline
from recon_core.errors import ReconError
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker.store import Store
from worker.store.tables import ACTIVE, Dataset, Job

_LARGE_SECONDS = 30.0  # in a smaller job, loading and compiling count for too much
_LATEST_JOBS = 9


def require_room(store: Store, spec: JobSpec, files: pipeline.Inputs, dataset: Dataset) -> Json:
    """The job's estimate, with the `free_bytes` that it may count on. Raises what planning would."""
    estimate = pipeline.estimate_job(spec, files, dataset.description.get("geometry")).describe()
    still_to_write = select(func.sum(Job.disk_bytes * (1 - Job.progress))).where(Job.status.in_(ACTIVE))
    with store.database.read() as session:
        promised = int(session.scalar(still_to_write) or 0)
        estimate["cpu_seconds"] = round(estimate["cpu_seconds"] * _slowness(session, spec.method.name), 1)
    free = max(store.folder.room_bytes() - promised, 0)
    if estimate["disk_bytes"] > free:
        others = f", after the {_size(promised)} that jobs under way still need" if promised else ""
        raise ReconError(
            f"The job needs {_size(estimate['disk_bytes'])} of disk, for an output of "
            f"{_size(estimate['output_bytes'])}, and the data folder has {_size(free)} free{others}. "
            "Select a part of the survey, use a coarser grid, or delete old jobs or datasets."
        )
    return estimate | {"free_bytes": free}


def _slowness(session: Session, method: str) -> float:
    """Real over planned CPU time in this service's latest large jobs, so that estimates suit its machines."""
    large = select(Job.spent / Job.cost).where(
        Job.method == method, Job.status == "succeeded", Job.cost > _LARGE_SECONDS
    )
    ratios = session.scalars(large.order_by(Job.serial.desc()).limit(_LATEST_JOBS)).all()
    return median(ratios) if ratios else 1.0


def _size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
