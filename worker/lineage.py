"""What a job did, what came before it, and its output as the dataset of the next."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from recon_core.pipeline.result import DOWNLOADS
from recon_core.spec import JobSpec
from recon_core.typing import Json
from worker.store.tables import MAX_NAME_LENGTH, Dataset, DatasetFile, Job

FILL = "fill"


def task(spec: Json) -> str:
    """A stored spec in a processor's words, such as "edit, de-noise"."""
    edit, statics, geometry = (spec.get(part) or {} for part in ("edit", "statics", "geometry"))
    asked = {
        "edit": any(edit.get(key) for key in ("auto", "kill", "reverse")),
        "statics": any(statics.get(key) for key in ("headers", "residual")),
        "balance": spec.get("balance") == "surface",
        "de-noise": spec.get("denoise") or spec.get("noise") is not None,
        "densify": any(axis.get("densify", 1) > 1 for axis in geometry.get("axes") or ()),
        "regularise": geometry.get("target") or geometry.get("add_lines"),
    }
    return ", ".join(word for word, is_asked in asked.items() if is_asked) or FILL


def lineage(job: Job) -> list[Json]:
    """The jobs that led to this one's output, itself last. The entries outlive the jobs."""
    own = {
        "job": job.id,
        "name": job.name,
        "task": task(job.spec),
        "method": job.method,
        "dataset": job.dataset_id,
        "dataset_name": job.dataset_name,
        "spec": job.spec,
        "verdict": (job.summary.get("verdict") or {}).get("level"),
    }
    return [*job.earlier, own]


def poor_steps(job: Job) -> list[int]:
    """The numbers of the earlier steps that were judged poor. No later verdict can make up for one."""
    return [number for number, step in enumerate(job.earlier, 1) if step.get("verdict") == "poor"]


def output_dataset(session: Session, job: Job, owner: str, size: int = 0) -> Dataset:
    """A new dataset that reads the job's output where it is. It has no scan queued, and is not listed."""
    steps = lineage(job)
    name = f"{steps[0]['dataset_name']} after {', '.join(step['task'] for step in steps)}"[-MAX_NAME_LENGTH:]
    following = (
        JobSpec.parse({"steps": [job.spec, {}]}).chain()[1].model_dump(mode="json", exclude_unset=True)
    )
    dataset = Dataset(
        name=name,
        owner=owner,
        size_bytes=size,
        source="job",
        job_id=job.id,
        lineage=steps,
        listed=False,
        read=following.get("read", {}),
        geometry=following.get("geometry", {}),
        files=[DatasetFile(position=0, name=name, path=f"{job.id}/{DOWNLOADS['output']}", size_bytes=size)],
    )
    session.add(dataset)
    session.flush()
    return dataset


def dataset_of(session: Session, job: Job) -> Dataset | None:
    return session.scalar(select(Dataset).filter_by(job_id=job.id))
