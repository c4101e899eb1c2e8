"""Time and memory against file size, and two workers against one: python -m benchmarks.scale [MB].

Each row is a new service with its kernels loaded. Time runs from the first byte of the upload until the job
has succeeded. Both settings are cheaper than the default, so the service's own share weighs more.
"""

import re
import sys
import time
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.synthetic import cube_shape, write_cube
from benchmarks.tables import print_header, print_row
from tests.service_data import write_line
from tests.service_fixtures import Service

SPECS = {
    "light": {"method": {"name": "pocs", "iterations": 10, "fmax_hz": 60}, "window": {"overlap": 0.25}},
    "medium": {"method": {"name": "pocs", "iterations": 20}},
}


@dataclass(frozen=True)
class Run:
    seconds: float
    job_seconds: float
    api_mb: float
    worker_mb: float


def peak_mb(pid: int) -> float:
    """The most memory that a process has had resident, as Linux records it."""
    return int(re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def measure(cube: Path, setting: str, workers: int) -> Run:
    with TemporaryDirectory() as folder, Service(folder, workers=workers) as service:
        service.wait_for_workers(workers)
        service.run({"dataset": service.upload(write_line(Path(folder) / "warm.sgy")), **SPECS[setting]})
        started = time.time()
        job = service.submit({"dataset": service.upload(cube), **SPECS[setting]})
        done = service.succeeded(job, timeout=7200, pause=1.0)  # polling often would take a worker's CPU
        service.download(job, "/dev/null")
        run = Run(
            moment_of(done) - started,
            moment_of(done) - moment_of(done, "created_at"),
            peak_mb(service.process.pid),
            max(peak_mb(worker.pid) for worker in service.workers()),
        )
    size = f"{cube.stat().st_size / 1e6:.0f}"
    print_row(
        size,
        setting,
        workers,
        f"{run.seconds:.1f}",
        f"{run.job_seconds:.1f}",
        f"{run.api_mb:.0f}",
        f"{run.worker_mb:.0f}",
    )
    return run


def moment_of(job: dict[str, str], moment: str = "finished_at") -> float:
    return datetime.fromisoformat(job[moment]).timestamp()


def main(megabytes: float = 100) -> None:
    print_header(
        "Cube, MB",
        "Setting",
        "Workers",
        "Upload to result, s",
        "Job, s",
        "API's peak, MB",
        "Worker's peak, MB",
    )
    with TemporaryDirectory() as folder:
        cube = write_cube(Path(folder) / "small.sgy", cube_shape(megabytes))
        alone, shared = measure(cube, "medium", 1), measure(cube, "medium", 2)
        small = measure(cube, "light", 1)
        large = measure(write_cube(Path(folder) / "large.sgy", cube_shape(10 * megabytes)), "light", 1)
    print_header("Ratio", "Measured", "Aim")
    print_row("Time, ten times the data", f"{large.seconds / small.seconds:.2f}", "at most 11")
    print_row(
        "Worker's peak memory, ten times the data", f"{large.worker_mb / small.worker_mb:.2f}", "at most 1.3"
    )
    print_row("API's peak memory, ten times the data", f"{large.api_mb / small.api_mb:.2f}", "at most 1.3")
    print_row(
        "Job's speed, two workers to one", f"{alone.job_seconds / shared.job_seconds:.2f}", "at least 1.7"
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
