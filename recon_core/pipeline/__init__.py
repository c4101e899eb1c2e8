"""The two doors to the engine: `arrays`, and files, for which the calls are named here."""

from recon_core.pipeline.estimate import JobEstimate, estimate_job
from recon_core.pipeline.files import assemble, plan_tasks, run_task, warm_up
from recon_core.pipeline.job_files import Inputs
from recon_core.pipeline.local import run_file
from recon_core.pipeline.tasks import Task

__all__ = [
    "Inputs",
    "JobEstimate",
    "Task",
    "assemble",
    "estimate_job",
    "plan_tasks",
    "run_file",
    "run_task",
    "warm_up",
]
