"""The two doors to the engine: `files`, whose calls are also named here, and `arrays`."""

from recon_core.pipeline.files import assemble, check_job, plan_job, run_file, solve_tile, tile_done, warm_up
from recon_core.pipeline.job_files import Inputs

__all__ = ["Inputs", "assemble", "check_job", "plan_job", "run_file", "solve_tile", "tile_done", "warm_up"]
