"""What the service adds to a job: python -m benchmarks.overhead [MB].

A cube through a started service with one worker, from upload to download, beside `seisrecon run` on one
thread; then how long a small job takes, from submission until the client sees it end.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.synthetic import cube_shape, write_cube
from benchmarks.tables import print_header, print_row
from tests.service_data import read_traces, write_line
from tests.service_fixtures import SEISRECON, Service

SPEC = {"method": {"name": "pocs", "iterations": 20}}


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main(megabytes: float = 100) -> None:
    with TemporaryDirectory() as name, Service(name) as service:
        folder = Path(name)
        cube = write_cube(folder / "cube.sgy", cube_shape(megabytes))
        (folder / "spec.json").write_text(json.dumps(SPEC))
        line = service.upload(write_line(folder / "line.sgy", traces=128, samples=512))
        service.run({"dataset": line, **SPEC})  # compiles the kernels for both, if they are not cached

        def through_service() -> None:
            job = service.submit({"dataset": service.upload(cube), **SPEC})
            service.succeeded(job, timeout=3600, pause=0.2)
            service.download(job, folder / "served.sgy")

        command = [
            *SEISRECON,
            "run",
            cube,
            folder / "direct.sgy",
            "--spec",
            folder / "spec.json",
            "--threads",
            "1",
        ]
        direct = timed(lambda: subprocess.run(command, check=True, capture_output=True))
        served = timed(through_service)
        np.testing.assert_array_equal(read_traces(folder / "served.sgy"), read_traces(folder / "direct.sgy"))
        small = {
            method: [timed(partial(service.run, {"dataset": line, "method": method})) for _ in range(3)]
            for method in ("pocs", "wiener", "auto")
        }

    print_header("Cube, MB", "`seisrecon run --threads 1`, s", "Service, s", "Ratio")
    print_row(f"{megabytes:g}", f"{direct:.1f}", f"{served:.1f}", f"{served / direct:.2f}")
    print_header("128 traces of 512 samples, by", "Median of 3, s", "Slowest, s")
    for method, times in small.items():
        print_row(f"`{method}`", f"{statistics.median(times):.2f}", f"{max(times):.2f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
