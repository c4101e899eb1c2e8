"""Small SEG-Y lines for the service's tests and benchmarks, and what a job on them must give."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import segyio

from recon_core import pipeline, segy
from recon_core.spec import JobSpec
from tests.waves import plane_waves, random_live

QUICK = {"method": {"name": "pocs", "iterations": 20}}
TILED = {
    "method": {"name": "pocs", "iterations": 60},
    "window": {"traces": [32], "time_ms": 256},
    "holdout": 0,
}
"""On `write_long_line`, several short tiles."""
ENDLESS = {
    "method": {"name": "pocs", "iterations": 10_000},
    "geometry": {"axes": [{"key": "cdp", "densify": 4}]},
    "window": "whole",
    "holdout": 0,
}
"""On `write_long_line`, one tile that no test sees the end of."""


def write_line(path, *, traces=48, samples=128, missing=0.3, seed=0, interval_us=4000, gain=1.0):
    """A stacked line of dipping events, written by segyio, with the share `missing` of its CDPs absent."""
    events = [(0.2 * samples, 0.3, 1.0), (0.7 * samples, -0.2, 0.7)]
    data = plane_waves(traces, events, samples)
    data += np.random.default_rng(0).normal(0, 0.01, data.shape).astype(np.float32)
    kept = np.flatnonzero(random_live(traces, missing, seed))
    layout = segyio.spec()
    layout.format, layout.samples, layout.tracecount = 5, range(samples), len(kept)
    with segyio.create(path, layout) as file:
        file.bin.update(hdt=interval_us, dto=interval_us)
        for row, node in enumerate(kept):
            file.header[row] = {
                segyio.su.cdp: 101 + node,
                segyio.su.trid: 1,
                segyio.su.ns: samples,
                segyio.su.dt: interval_us,
            }
            file.trace[row] = gain * data[node]
    return Path(path)


def write_long_line(path):
    return write_line(path, traces=1500, samples=512)


def split(path, folder, counts):
    """The traces of a line as files of so many each, under its file header. Their names count from 8."""
    content, paths = Path(path).read_bytes(), []
    traces = np.frombuffer(content[3600:], np.uint8).reshape(sum(counts), -1)
    folder.mkdir(parents=True, exist_ok=True)
    for number, some in enumerate(np.split(traces, np.cumsum(counts)[:-1]), 8):
        paths.append(folder / f"{number}.sgy")
        paths[-1].write_bytes(content[:3600] + some.tobytes())
    return paths


def read_traces(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def traces_without_service(path, spec):
    """The samples that `seisrecon run` gives."""
    with TemporaryDirectory() as folder:
        output, parsed = Path(folder) / "out.sgy", JobSpec.parse(spec)
        pipeline.run_file(parsed, pipeline.Inputs(segy.scan(path, parsed.read)), output, threads=1)
        return read_traces(output)


def assert_output(service, job, expected):
    """The job succeeds, with exactly these samples."""
    service.succeeded(job)
    np.testing.assert_array_equal(read_traces(service.download(job, service.folder / f"{job}.sgy")), expected)
