"""What geometry costs on a million nodes, half of them empty, beside writing as many traces.

Run `python -m benchmarks.geometry`. Traces have 200 samples, so that each output is about 1 GB.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.tables import print_header, print_row
from recon_core.geometry import build_survey
from recon_core.output.form import OutputForm
from recon_core.output.writing import write_run
from recon_core.sampling.grid import Estimates
from recon_core.segy import SegyCreator, SegyFile, SegyWriter, scan
from recon_core.spec import GeometrySpec
from recon_core.spec.output import OutputSpec
from recon_core.typing import Array

SAMPLES = 200
CHUNK = 5000


def cube(row: Array, column: Array) -> dict[str, Array]:
    points = 1e6 + (1250 * column + 2500j * row) * np.exp(0.5j)
    return {"inline": 1 + row, "crossline": 1 + column, "cdp_x": points.real, "cdp_y": points.imag}


def shots(shot: Array, channel: Array) -> dict[str, Array]:
    numbers = {"field_record": 1 + shot, "channel": 1 + channel, "offset": 100 + 25 * channel}
    return numbers | {"source_x": 2500 * shot + 100, "group_x": 2500 * (shot + channel + 4) + 100}


def five_d(x: Array, y: Array, along: Array, across: Array) -> dict[str, Array]:
    midpoint, half = 2500 * (x + 1j * y), 5000 * (along - 4.5 + 1j * (across - 4.5))
    source, group = (1e6 + (midpoint + sign * half) * np.exp(0.3j) for sign in (-1, 1))
    return {"source_x": source.real, "source_y": source.imag, "group_x": group.real, "group_y": group.imag}


def half_of(path: Path, shape: tuple[int, ...], words: Callable[..., dict[str, Array]]) -> SegyFile:
    nodes = np.flatnonzero(np.random.default_rng(0).random(np.prod(shape)) < 0.5)
    with SegyCreator(path, SAMPLES, 0.004) as creator:
        for part in np.array_split(nodes, len(nodes) // CHUNK):
            headers = {"coordinate_scalar": -100, **words(*np.unravel_index(part, shape))}
            creator.write(headers, np.ones((len(part), SAMPLES), np.float32))
    return scan(path)


def copy_twice(file: SegyFile, path: Path) -> None:
    with SegyWriter(path, file) as writer:
        for rows in 2 * np.array_split(np.arange(file.trace_count), file.trace_count // CHUNK):
            writer.write(file.read_headers(rows), file.read_traces(rows))


def fill(file: SegyFile, geometry: GeometrySpec, path: Path) -> None:
    def ones(nodes: Array) -> Estimates:
        return Estimates(np.ones((len(nodes), SAMPLES), np.float32), np.ones(len(nodes), bool), None)

    survey = build_survey(file, geometry, offsets=True)
    form = OutputForm(survey, file, OutputSpec(), uncertainty=False)
    with form.format.whole(path, form.text([])) as writer:
        write_run(form, survey, writer, slice(0, len(survey.node_rows)), ones, denoise=False)


def cpu_seconds(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work: Callable[[], None]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print_header("Survey", "CPU time over a plain copy's", "Peak allocation over the output's size")
    for name, shape, words, geometry in (
        ("Rotated cube, 1000 x 1000", (1000, 1000), cube, GeometrySpec()),
        ("100,000 shot gathers", (100_000, 10), shots, GeometrySpec(gather_by=["field_record"])),
        ("Rotated 5-D, 100 x 100 x 10 x 10", (100, 100, 10, 10), five_d, GeometrySpec()),
    ):
        with TemporaryDirectory() as folder:
            file, output = half_of(Path(folder, "input.sgy"), shape, words), Path(folder, "output.sgy")
            work = partial(fill, file, geometry, output)
            ratio = cpu_seconds(work) / cpu_seconds(partial(copy_twice, file, output))
            print_row(name, f"{ratio:.1f}", f"{peak_bytes(work) / output.stat().st_size:.0%}")


if __name__ == "__main__":
    main()
