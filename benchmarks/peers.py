"""Our methods beside PyLops, pydrr and pyseistr: CPU time on one thread each, warmed up, with the SNR.

The peers need NumPy 1, so the first run installs them into `.peers`, an environment of their own.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.field import field_cases
from benchmarks.tables import print_header, print_row
from recon_core import reconstruct

ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
POCS = {"method": {"name": "pocs", "iterations": 100}, "window": {"traces": [32], "time_ms": 256}}
JLRSI = {"method": "jlrsi", "window": {"traces": [12], "time_ms": 256, "overlap": 0.5}}


class Run(NamedTuple):
    snr_db: float
    seconds: float


def peer_python() -> Path:
    folder = ROOT / ".peers"
    python = folder / "bin" / "python"
    if not (folder / "installed").exists():
        install = [str(python), "-m", "pip", "install", "--quiet"]
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run(
            [*install, "numpy<2", "scipy", "matplotlib", "setuptools", "wheel", "pylops"], check=True
        )
        subprocess.run([*install, "--no-build-isolation", "numpy<2", "pydrr", "pyseistr"], check=True)
        (folder / "installed").touch()
    return python


def run_peer(peer: str, *names: str) -> dict[str, Run]:
    command = [str(peer_python()), "-m", "benchmarks.peer_runner", peer, *names]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | ONE_THREAD, text=True)
    lines = (line.removeprefix("result") for line in printed.splitlines() if line.startswith("result"))
    return {name: Run(*figures) for name, *figures in map(json.loads, lines)}


def run_ours(case: Any, **options: Any) -> Run:
    """The best of three runs, as the first may load compiled code; of two where a run takes over a second."""
    observed, times = case.observed, []
    while len(times) < (2 if min(times, default=0) > 1 else 3):
        start = time.process_time()
        result = reconstruct(observed, case.live, dt=case.dt, threads=1, **options)
        times.append(time.process_time() - start)
    return Run(case.snr_db(result.data), min(times))


def total(runs: dict[str, Run]) -> Run:
    """The mean SNR and the summed time."""
    return Run(
        sum(run.snr_db for run in runs.values()) / len(runs), sum(run.seconds for run in runs.values())
    )


def compare(ours: str, peer: str, case: str, our_run: Run, peer_run: Run) -> None:
    cells = (f"{run.seconds:.3g} s, {run.snr_db:.1f} dB" for run in (our_run, peer_run))
    print_row(ours, peer, case, *cells, f"{peer_run.seconds / our_run.seconds:.3g}")


def main() -> None:
    cases = field_cases()
    print_header("Ours", "Beside", "On", "Our time and SNR", "Theirs", "Times as fast")
    elf, cube = "elf-random", "cube-random"
    pylops = run_peer("pylops", elf)[elf]
    compare(
        "`pocs`, 100 iterations, 32 x 256 ms", "PyLops in patches", elf, run_ours(cases[elf], **POCS), pylops
    )
    wiener = {name: run_ours(case, method="wiener") for name, case in cases.items()}
    compare("`wiener`", "PyLops in patches", elf, wiener[elf], pylops)
    pyseistr = run_peer("pyseistr", *cases)
    compare("`wiener`", "pyseistr", "all 21 cases", total(wiener), total(pyseistr))
    for name in (cube, "line-random"):
        compare("`wiener`", "pyseistr", name, wiener[name], pyseistr[name])
    compare(
        "`jlrsi`", "pydrr, same windows", cube, run_ours(cases[cube], **JLRSI), run_peer("pydrr", cube)[cube]
    )
    auto = {name: run_ours(case) for name, case in cases.items()}
    ratios = [auto[name].seconds / wiener[name].seconds for name in cases]
    print(
        f"\n`auto` takes {total(auto).seconds / total(wiener).seconds:.2f} times the time of `wiener` in all,"
    )
    print(f"and at most {max(ratios):.2f} times on one case.")


if __name__ == "__main__":
    main()
