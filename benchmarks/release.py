"""`auto` beside that of the first release: CPU time on one thread, in turns, with the SNR; and a first start.

It takes the release's code from git, and every field record with one of its patterns. Each version counts
its best of three runs of a record.
"""

import json
import os
import subprocess
import sys
import tarfile
import time
from contextlib import ExitStack
from io import BytesIO
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.field import FIELD, all_cases
from benchmarks.tables import print_header, print_row

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "10ccda0"
REPEATS = 3
RUNNER = """
import json, sys, time
from cases import load, load_wide
from recon_core import reconstruct

cases = {case.name: case for case in (*load(), *load_wide())}
first = cases["mobil-random"]
reconstruct(first.observed[:24, 300:400], first.live[:24], dt=first.dt, threads=1)
print("ready", flush=True)
for name in sys.stdin:
    case = cases[name.strip()]
    observed, start = case.observed, time.process_time()
    data = reconstruct(observed, case.live, dt=case.dt, threads=1).data
    print(json.dumps([time.process_time() - start, case.snr_db(data)]), flush=True)
"""


class Version:
    """A process that runs one version of the package, starting with no compiled code."""

    def __init__(self, stack: ExitStack, code: Path) -> None:
        folder = stack.enter_context(TemporaryDirectory())
        settings = {
            "PYTHONPATH": f"{code}{os.pathsep}{FIELD}",
            "NUMBA_CACHE_DIR": folder,
            "OMP_NUM_THREADS": "1",
        }
        start, pipe = time.perf_counter(), subprocess.PIPE
        command = [sys.executable, "-B", "-c", RUNNER]
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | settings, stdin=pipe, stdout=pipe, text=True
        )
        stack.enter_context(process)
        assert process.stdin
        assert process.stdout
        self._questions, self._answers = process.stdin, process.stdout
        self._answers.readline()
        self.first_start = time.perf_counter() - start

    def run(self, case: str) -> list[float]:
        """CPU seconds and SNR."""
        print(case, file=self._questions, flush=True)
        return json.loads(self._answers.readline())


def main() -> None:
    cases = all_cases()
    records = sorted({name.split("-")[0] for name in cases})
    names = [f"{record}-{pattern}" for record, pattern in zip(records, cycle(("random", "regular", "gaps")))]
    with ExitStack() as stack:
        released = Path(stack.enter_context(TemporaryDirectory()))
        archive = subprocess.check_output(["git", "archive", RELEASE, "recon_core"], cwd=ROOT)
        stack.enter_context(tarfile.open(fileobj=BytesIO(archive))).extractall(released, filter="data")
        before, now = Version(stack, released), Version(stack, ROOT)
        print_header("Data", "Records", "The release", "Now", "Times as fast")
        for label, axes in (("2-D", 1), ("3-D", 2)):
            chosen = [name for name in names if cases[name].live.ndim == axes]
            runs = np.min(
                [[(before.run(name), now.run(name)) for name in chosen] for _ in range(REPEATS)], axis=0
            )
            seconds, snr_db = runs[:, :, 0].sum(axis=0), runs[:, :, 1].mean(axis=0)
            cells = (f"{spent:.1f} s, {score:.2f} dB" for spent, score in zip(seconds, snr_db, strict=True))
            print_row(label, len(runs), *cells, f"{seconds[0] / seconds[1]:.1f}")
        starts = before.first_start, now.first_start
        print_row(
            "A first start", "", *(f"{start:.1f} s" for start in starts), f"{starts[0] / starts[1]:.1f}"
        )


if __name__ == "__main__":
    main()
