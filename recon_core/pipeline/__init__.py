"""The two doors to the engine: `files`, whose calls are also named here, and `arrays`."""

from recon_core.pipeline.files import (
    assemble,
    check_job,
    plan_job,
    plan_tasks,
    run_file,
    run_task,
    solve_tile,
    tile_done,
    warm_up,
)
from recon_core.pipeline.job_files import Inputs
from recon_core.pipeline.tasks import Task

__all__ = [
    "Inputs",
    "Task",
    "assemble",
    "check_job",
    "plan_job",
    "plan_tasks",
    "run_file",
    "run_task",
    "solve_tile",
    "tile_done",
    "warm_up",
]
