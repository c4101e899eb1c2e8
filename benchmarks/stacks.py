"""What the stacks of a prestack survey cost to make, and how quickly their pictures come.

Run `python -m benchmarks.stacks [MEGABYTES]`; the default is 500. The input stands in for the output and
the leakage, so no solve is needed. CPU time is set beside that of reading every trace once.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.synthetic import write_shots
from benchmarks.tables import print_header, print_row
from recon_core import views
from recon_core.conditioning.moveout import Moveout, VelocityField
from recon_core.output.bins import choose_bins
from recon_core.output.stacks import Stacks, StackSums, finish_block, summarise_stacks
from recon_core.pipeline.survey import survey_for
from recon_core.segy import scan
from recon_core.spec import JobSpec

PARTS, CHUNK_TRACES = 16, 700


def cpu_seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def measure(folder: Path, megabytes: float) -> None:
    (path,) = write_shots(folder, megabytes, files=1)
    file = scan(path)
    survey = survey_for(JobSpec(), file)
    bins = choose_bins(survey, file)
    assert bins is not None
    moveout = Moveout(VelocityField.uniform([0.0, 3.0], [1800.0, 4000.0]), file.sample_count, file.dt)
    nodes = np.flatnonzero(survey.node_rows >= 0)
    parts = [np.array_split(part, 1 + len(part) // CHUNK_TRACES) for part in np.array_split(nodes, PARTS)]
    paths = [folder / f"part-{number}" for number in range(PARTS)]

    def read_all() -> None:
        for chunk in (chunk for part in parts for chunk in part):
            file.read_traces(survey.node_rows[chunk])

    def add_all(count: int) -> None:
        for part, part_path in zip(parts[:count], paths, strict=False):
            sums = StackSums(bins, survey, file, moveout)
            for chunk in part:
                rows = survey.node_rows[chunk]
                traces = file.read_traces(rows)
                sums.add_input(rows, traces, traces)
                sums.add_output(chunk, file.read_headers(rows), traces)
            sums.save(part_path)

    add_all(1)  # compiles the kernels
    whole = cpu_seconds(read_all)
    shape = " x ".join(str(axis.size) for axis in bins.axes)
    print(f"{file.trace_count:,} traces in {shape} bins. Reading them all takes {whole:.2f} s of CPU.")
    print_header("Step", "CPU (s)", "Over one whole read")

    def report(name: str, action: Callable[[], object]) -> None:
        spent = cpu_seconds(action)
        print_row(name, f"{spent:.3f}", f"{spent / whole:.2f}")

    report("the sums, in parts", partial(add_all, PARTS))
    report("their summary, on one worker", partial(summarise_stacks, paths, folder / "stacks"))
    finish = partial(finish_block, paths.__getitem__, folder / "stacks")
    report("the stacks, in parts", lambda: list(map(finish, range(len(paths)))))
    qc, view = views.SurveyQc(views.dataset_scene(file, survey), Stacks(folder / "stacks")), views.BinView()
    report("a line of a stack", partial(views.section, qc.scene, view))
    report("a time slice", partial(views.time_slice, qc.scene, view))
    report("the fold maps", partial(qc.fold_map, view))
    report("a CMP gather with NMO", partial(qc.gather, view.model_copy(update={"nmo": True})))


def main(megabytes: float = 500) -> None:
    with TemporaryDirectory() as folder:
        measure(Path(folder), megabytes)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
