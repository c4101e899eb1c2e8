"""Scanning a 1 GB file beside segyio reading the same ten header fields; and decoding and writing samples.

python -m benchmarks.header_scan [MEGABYTES]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import segyio

from benchmarks.synthetic import cube_shape, write_cube
from benchmarks.tables import print_header, print_row
from recon_core.segy import SegyFile, SegyWriter, scan
from recon_core.spec.words import WORDS, Word
from recon_core.typing import Array

FIELDS = (
    "field_record",
    "channel",
    "cdp",
    "trace_id",
    "offset",
    "coordinate_scalar",
    "cdp_x",
    "cdp_y",
    "inline",
    "crossline",
)
CHUNK = 2000
REPEATS = 3


def best_seconds(work: Callable[[], object]) -> float:
    """CPU time, the kernel's included. The file is in the page cache, so nothing waits for a disk."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def our_fields(path: Path, headers_only: bool = False) -> list[Array]:
    """All 240 bytes are indexed. The full scan, which a job makes, also decodes every sample."""
    file = scan(path, headers_only=headers_only)
    return [file.column(Word(WORDS[name].byte, WORDS[name].type)) for name in FIELDS]


def their_fields(path: Path, mapped: bool = False, liveness: bool = False) -> list[Array]:
    with segyio.open(path, ignore_geometry=True) as file:
        if mapped:
            file.mmap()
        fields = [file.attributes(WORDS[name].byte)[:] for name in FIELDS]
        for start in range(0, file.tracecount if liveness else 0, CHUNK):
            traces = file.trace.raw[start : start + CHUNK]
            np.einsum("ij,ij->i", traces, traces)
    return fields


def our_samples(file: SegyFile) -> None:
    for start in range(0, file.trace_count, CHUNK):
        file.read_traces(np.arange(start, min(start + CHUNK, file.trace_count)))


def their_samples(path: Path) -> None:
    with segyio.open(path, ignore_geometry=True) as file:
        for start in range(0, file.tracecount, CHUNK):
            file.trace.raw[start : start + CHUNK]


def our_copy(file: SegyFile, output: Path, count: int) -> None:
    with SegyWriter(output, file) as writer:
        for rows in np.array_split(np.arange(count), 1 + count // CHUNK):
            writer.write(file.read_headers(rows), file.read_traces(rows))


def their_copy(path: Path, output: Path, count: int) -> None:
    with segyio.open(path, ignore_geometry=True) as source:
        spec = segyio.spec()
        spec.format, spec.samples, spec.tracecount = 5, source.samples, count
        with segyio.create(output, spec) as target:
            for row in range(count):
                target.header[row], target.trace[row] = source.header[row], source.trace[row]


def convert_to_ibm(path: Path, samples: int) -> None:
    """In place, through segyio's own encoder."""
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        file.bin[segyio.BinField.Format] = 1
    with path.open("rb") as raw, segyio.open(path, "r+", ignore_geometry=True) as file:
        raw.seek(3600)
        for row in range(file.tracecount):
            file.trace[row] = np.frombuffer(raw.read(240 + 4 * samples), ">f4", offset=240).astype(np.float32)


def comparisons(path: Path) -> list[tuple[str, float, Callable[[], object]]]:
    """What is compared, our seconds, and segyio's way to do it."""
    if not all(map(np.array_equal, our_fields(path), their_fields(path))):
        raise RuntimeError("The two readers disagree on the header fields")
    file, output = scan(path), path.with_name("copy.sgy")
    scanning, count = best_seconds(partial(our_fields, path)), min(file.trace_count, 20_000)
    headers = best_seconds(partial(our_fields, path, headers_only=True))
    return [
        ("header scan, beside ten fields", headers, partial(their_fields, path)),
        ("header scan, beside ten fields after mmap()", headers, partial(their_fields, path, mapped=True)),
        ("full scan, beside ten fields", scanning, partial(their_fields, path)),
        ("full scan, beside ten fields and liveness", scanning, partial(their_fields, path, liveness=True)),
        ("read all samples", best_seconds(partial(our_samples, file)), partial(their_samples, path)),
        (
            f"copy {count:,} traces with headers",
            best_seconds(partial(our_copy, file, output, count)),
            partial(their_copy, path, output, count),
        ),
    ]


def main(megabytes: float = 1000) -> None:
    shape = cube_shape(megabytes)
    print(f"{shape[0] * shape[1]:,} traces of {shape[2]} samples, {megabytes:g} MB; best of {REPEATS}.")
    print_header("Samples", "Task", "seisrecon, CPU s", "segyio, CPU s", "Times as fast")
    with TemporaryDirectory() as folder:
        path = write_cube(Path(folder) / "cube.sgy", shape)
        for kind in ("IEEE", "IBM"):
            if kind == "IBM":
                convert_to_ibm(path, shape[2])
            for task, ours, work in comparisons(path):
                theirs = best_seconds(work)
                print_row(kind, task, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
