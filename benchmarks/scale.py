"""Time and memory against a survey's size: python -m benchmarks.scale [GB].

A shot-ordered 3-D land survey in 100 files is imported in place and regularised on two workers, and then
one of a tenth of its size. The method is the cheapest, so that the service's own work weighs the most.
Each row is a new service that has run a small job. Time runs from the import until the job has succeeded.
"""

import os
import re
import sys
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.synthetic import write_shots
from benchmarks.tables import print_header, print_row
from recon_core.pipeline import Inputs, estimate_job, run_file
from recon_core.segy import scan
from recon_core.spec import JobSpec
from tests.service_fixtures import Service, expect

CHEAP = {"method": "linear", "nmo": "none", "window": {"overlap": 0.25}}
SERIAL_STEPS = ("scan", "scan_merge", "plan", "judging", "assemble")
WARM_UP_MB = 12


@dataclass(frozen=True)
class Run:
    seconds: float
    serial_seconds: float
    output_bytes: int
    api_mb: float
    worker_mb: float
    work_bytes: int


def peak_mb(pid: int) -> float:
    """The most memory that a process has had resident, mapped files included, as Linux records it."""
    return int(re.findall(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def folder_bytes(folder: Path) -> int:
    """A file with two names counts once, and a hole in one not at all."""
    sizes = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                found = os.stat(os.path.join(parent, name))
                sizes[found.st_ino] = 512 * found.st_blocks
    return sum(sizes.values())


def moment_of(job: dict[str, str], moment: str = "finished_at") -> float:
    return datetime.fromisoformat(job[moment]).timestamp()


def imported(service: Service, name: str) -> str:
    dataset = expect(service.client.post("/datasets/import", json={"paths": [name]}), 201)["id"]
    service.scanned(dataset)
    return dataset


def measure(survey: Path, warm_up: Path) -> Run:
    folders = f"survey={survey},warm={warm_up}"
    with TemporaryDirectory() as folder, Service(folder, workers=2, import_dirs=folders) as service:
        service.wait_for_workers(2)
        service.run({"dataset": imported(service, "warm"), **CHEAP})
        logged, started, sizes = len(service.log_entries()), time.time(), [0]
        job = service.submit({"dataset": imported(service, "survey"), **CHEAP})

        def watch_disk(_: object) -> None:
            sizes.append(folder_bytes(service.data_dir / "work"))

        done = service.succeeded(job, until=watch_disk, timeout=14400, pause=2.0)
        steps: Counter[str] = Counter()
        parts = len(list((service.data_dir / "results" / job / "stacks").glob("block-*")))
        judging = done["tiles"] - parts - 1  # after it, each part has a task that joins it
        for entry in service.log_entries()[logged:]:
            if entry["message"] == "Step done":
                is_judging = (entry["step"], entry.get("tile")) == ("tile", judging)
                steps["judging" if is_judging else entry["step"]] += entry["seconds"]
        run = Run(
            moment_of(done) - started,
            sum(steps[kind] for kind in SERIAL_STEPS),
            (service.data_dir / "results" / job / "output.sgy").stat().st_size,
            peak_mb(service.process.pid),
            max(peak_mb(worker.pid) for worker in service.workers()),
            max(sizes),
        )
    print_row(
        f"{folder_bytes(survey) / 1e9:.2f}",
        f"{run.output_bytes / 1e9:.2f}",
        f"{run.seconds:.0f}",
        ", ".join(f"{steps[kind]:.1f}" for kind in SERIAL_STEPS),
        f"{run.work_bytes / 1e9:.2f}",
        f"{run.api_mb:.0f}",
        f"{run.worker_mb:.0f}",
    )
    return run


def default_seconds_per_byte(paths: list[Path], output: Path) -> tuple[float, float]:
    """The default job's CPU time per byte of output, and its estimate over the truth."""
    inputs, rate = Inputs(scan(paths)), 0.0
    for _ in range(2):  # the first run may compile
        started = time.process_time()
        run_file(JobSpec(), inputs, output, threads=1)
        seconds = time.process_time() - started
        rate = seconds / output.stat().st_size
    return rate, estimate_job(JobSpec(), inputs).cpu_seconds / seconds


def main(gigabytes: float = 5.2) -> None:
    columns = (
        "Input, GB",
        "Output, GB",
        "Import to result, s",
        "Scan plan, scan merge, plan, judging, assembly, s",
    )
    print_header(*columns, "Work files, GB", "API's peak, MB", "Worker's peak, MB")
    with TemporaryDirectory() as name:
        folder = Path(name)
        warm_up = write_shots(folder / "warm", WARM_UP_MB, files=2, samples=500)
        runs = []
        for size, megabytes in (("tenth", 100 * gigabytes), ("whole", 1000 * gigabytes)):
            write_shots(folder / size, megabytes, files=100)
            runs.append(measure(folder / size, folder / "warm"))
        rate, estimated = default_seconds_per_byte(warm_up, folder / "default.sgy")
    small, large = runs
    print_header("Ratio", "Measured")
    print_row("Output, whole over tenth", f"{large.output_bytes / small.output_bytes:.2f}")
    print_row("Time, whole over tenth", f"{large.seconds / small.seconds:.2f}")
    print_row("Worker's peak memory, whole over tenth", f"{large.worker_mb / small.worker_mb:.2f}")
    print_row("API's peak memory, whole over tenth", f"{large.api_mb / small.api_mb:.2f}")
    print_row("Work files at their peak, over the output", f"{large.work_bytes / large.output_bytes:.2f}")
    serial = large.serial_seconds / (rate * large.output_bytes)
    print_row(
        f"Steps on one worker, over the default's {rate * 1e9 / 60:.0f} CPU minutes per GB", f"{serial:.2%}"
    )
    print_row("The default's estimated CPU time, over the measured", f"{estimated:.2f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
