"""Shots into a fixed spread, whose clean traces are known for any delay."""

from dataclasses import dataclass

import numpy as np

from recon_core.pipeline import Inputs, run_file
from recon_core.segy import create_segy, scan
from recon_core.spec import JobSpec

DT, SAMPLES = 0.004, 256
TIMES = DT * np.arange(SAMPLES)
NMO = {"times_ms": [0], "velocities": [2500]}


@dataclass
class Shots:
    """Every source into every receiver. Points are complex, in metres."""

    sources: np.ndarray
    receivers: np.ndarray

    @classmethod
    def line(cls, shots=3, channels=48):
        return cls(-60.0 - 20 * np.arange(shots) + 0j, 10.0 * np.arange(channels) + 0j)

    @classmethod
    def area(cls):
        """Three source lines across three receiver lines."""
        along, across = 40.0 * np.arange(10), 20 + 160.0 * np.arange(3)
        return cls((across[:, None] + 1j * along).ravel(), (along + 1j * across[:, None]).ravel())

    def __post_init__(self):
        self.shot, self.channel = np.indices((len(self.sources), len(self.receivers))).reshape(2, -1)
        self.source, self.receiver = self.sources[self.shot], self.receivers[self.channel]
        self.offsets = np.abs(self.receiver - self.source)

    def traces(self, delays_ms=0.0, noise=0.05):
        """Dipping reflections that halve in amplitude by 500 m of offset."""
        rng = np.random.default_rng(0)
        dip = 4e-5 * (self.source + self.receiver).real / 2
        traces = np.zeros((len(self.shot), SAMPLES))
        for time, amplitude in zip(rng.uniform(0.15, 0.9, 16), rng.normal(size=16), strict=True):
            arrivals = np.hypot(time + dip, self.offsets / 2500) + np.asarray(delays_ms) / 1000
            phase = (np.pi * 28 * (TIMES - arrivals[:, None])) ** 2
            traces += amplitude * (1 - 2 * phase) * np.exp(-phase)
        traces += noise * traces.std() * rng.normal(size=traces.shape)
        return (traces / (1 + self.offsets[:, None] / 500)).astype(np.float32)

    def write(self, path, traces, **words):
        places = {
            "field_record": 101 + self.shot,
            "channel": 1 + self.channel,
            "offset": self.offsets,
            "source_x": 5000 + self.source.real,
            "source_y": 7000 + self.source.imag,
            "group_x": 5000 + self.receiver.real,
            "group_y": 7000 + self.receiver.imag,
        }
        return scan(create_segy(path, places | words, traces, DT))


def spec_of(**keys):
    """By shot and channel, so that the output's traces come in the input's order."""
    geometry = {"gather_by": ["field_record"], "axes": ["channel"]}
    return JobSpec.parse({"geometry": geometry, "method": "linear", "holdout": 0, "nmo": "none"} | keys)


def run(file, noise_file=None, **keys):
    """The report and the output."""
    output = file.path.with_name(f"out-{file.path.name}")
    report = run_file(spec_of(**keys), Inputs(file), output, noise=noise_file, threads=1)
    return report, scan(output)


def samples_of(file):
    return file.read_traces(np.arange(file.trace_count))


def snr_db(truth, estimate):
    return 10 * np.log10(np.square(truth).sum() / (np.square(truth - estimate).sum() + 1e-30))
