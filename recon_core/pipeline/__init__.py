"""The two doors to the engine: `arrays`, and files, for which the calls are named here."""

from recon_core.engine.plan import Plan
from recon_core.pipeline.files import assemble, check_job, plan_tasks, run_task, warm_up
from recon_core.pipeline.job_files import Inputs
from recon_core.pipeline.local import run_file
from recon_core.pipeline.tasks import Task, Tasks

__all__ = ["Inputs", "Task", "assemble", "check_job", "plan_tasks", "run_file", "run_task", "warm_up"]


def plan_job(*arguments):  # type: ignore[no-untyped-def]
    plan_tasks(*arguments)
    return Plan.load(arguments[2] / "plan").tile_seconds.tolist()


def tile_done(*arguments):  # type: ignore[no-untyped-def]
    return False


def solve_tile(work, index, *arguments):  # type: ignore[no-untyped-def]
    run_task(work, int((Tasks.load(work / "tasks").table[:, 0] == 0).nonzero()[0][index]), *arguments)
