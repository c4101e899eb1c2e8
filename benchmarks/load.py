"""Twenty clients send small jobs at once to two workers: python -m benchmarks.load [JOBS].

Every job has a file of its own, so an output that went to the wrong job would show. Each output must equal,
sample for sample, what the pipeline gives with no service.
"""

import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np

from benchmarks.tables import print_header, print_row
from tests.service_data import QUICK, read_traces, traces_without_service, write_line
from tests.service_fixtures import ENDED, Service, wait_until

CLIENTS = 20
POLL_SECONDS = 0.5


def use_service(url: str, latencies: dict[str, list[float]], files: list[Path]) -> None:
    """One client: for each file, upload, submit, poll, and download beside it."""
    with httpx.Client(base_url=f"{url}/api/v1", timeout=120, trust_env=False) as client:

        def call(kind: str, method: str, route: str, **options: Any) -> httpx.Response:
            started = time.perf_counter()
            answer = client.request(method, route, **options).raise_for_status()
            latencies[kind].append(time.perf_counter() - started)
            return answer

        def has_ended(job: str) -> bool:
            return call("Status", "GET", f"/jobs/{job}").json()["status"] in ENDED

        for path in files:
            dataset = call("Upload", "POST", "/datasets", content=path.read_bytes()).json()["id"]
            job = call("Submit", "POST", "/jobs", json={"dataset": dataset, **QUICK}).json()["id"]
            wait_until(partial(has_ended, job), "the job to end", pause=POLL_SECONDS)
            path.with_suffix(".out").write_bytes(call("Download", "GET", f"/jobs/{job}/output").content)


def main(jobs: int = 200) -> None:
    latencies: dict[str, list[float]] = defaultdict(list)
    with TemporaryDirectory() as folder, Service(folder, workers=2) as service:
        files = [write_line(Path(folder) / f"{n}.sgy", seed=n, gain=1 + n) for n in range(jobs)]
        expected = [traces_without_service(path, QUICK) for path in files]
        service.wait_for_workers(2)
        started = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as clients:
            shares = [files[client::CLIENTS] for client in range(CLIENTS)]
            list(clients.map(partial(use_service, service.url, latencies), shares))
        seconds = time.perf_counter() - started
        outputs = [read_traces(path.with_suffix(".out")) for path in files]
    right = sum(map(np.array_equal, outputs, expected))

    print_header("Clients", "Jobs", "Outputs right", "Seconds", "Jobs a second")
    print_row(CLIENTS, jobs, right, f"{seconds:.1f}", f"{jobs / seconds:.1f}")
    print_header("Request", "Count", "Median, ms", "p95, ms")
    for kind, times in {**latencies, "All": np.concatenate(list(latencies.values()))}.items():
        print_row(kind, len(times), *(f"{1000 * value:.0f}" for value in np.percentile(times, [50, 95])))
    if right < jobs:
        sys.exit(f"{jobs - right} outputs were wrong.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
