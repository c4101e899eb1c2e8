"""Field records, and the faults and noise that the benchmarks of editing and de-noising add to them."""

from pathlib import Path

import numpy as np

from benchmarks.field import FIELD, field_module
from recon_core.segy import SegyFile, create_segy, scan
from recon_core.typing import Array

KINDS = ("noisy", "weak", "spiky", "mono-frequency", "reversed")


def field_records() -> dict[str, tuple[Array, float]]:
    """By name: the samples, with time last, and their interval."""
    cases = field_module("cases")
    records = {case.name.split("-")[0]: (case.truth, case.dt) for case in (*cases.load(), *cases.load_wide())}
    for name, dt in (("land_18shots", 0.002), ("marine_swell_shot", 0.004)):
        records[name] = np.load(FIELD / "extra" / f"{name}.npy"), dt
    for name in ("land_crooked_shot.su", "nearsurface_gather.sgy"):
        file = scan(FIELD / "extra" / name)
        records[Path(name).stem] = file.read_traces(np.arange(file.trace_count)), file.dt
    return records


def write_record(path: Path, record: Array, dt: float, offsets: Array | None = None) -> SegyFile:
    """Each line of the record's last spatial axis becomes a field record."""
    line, channel = np.indices((record[..., 0].size // record.shape[-2], record.shape[-2]))
    words = {"field_record": 1 + line, "channel": 1 + channel, "offset": 0 if offsets is None else offsets}
    return scan(create_segy(path, words, record.astype(np.float32), dt))


def spoil(traces: Array, dt: float, share: float, rng: np.random.Generator) -> tuple[Array, dict[int, str]]:
    """A copy of (traces, samples) with a share of them spoiled, and the way in which each of those was."""
    spoiled = traces.copy()
    chosen = rng.choice(len(traces), round(share * len(traces)), replace=False)
    kinds = dict(zip(chosen.tolist(), np.resize(rng.permutation(KINDS), len(chosen)).tolist(), strict=True))
    for index, kind in kinds.items():
        spoiled[index] = spoiled_trace(traces[index], dt, kind, rng)
    return spoiled, kinds


def spoiled_trace(trace: Array, dt: float, kind: str, rng: np.random.Generator) -> Array:
    """Each strength is drawn from a range, evenly in its logarithm, and is relative to the trace's RMS."""
    samples, rms = len(trace), float(np.sqrt(np.mean(trace.astype(np.float64) ** 2)))

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    if kind == "reversed":
        return -trace
    if kind == "weak":
        return trace * between(0.01, 0.2)
    if kind == "spiky":
        spikes = np.zeros(samples)
        for place in rng.choice(samples, rng.integers(1, 6), replace=False):
            spikes[place] = rng.choice([-1, 1]) * between(10, 100) * rms
        return trace + spikes
    if kind == "mono-frequency":
        cycles_per_sample = min(rng.choice([16.7, 50.0, 60.0]) * dt, rng.uniform(0.3, 0.45))
        hum = np.sqrt(2) * np.sin(2 * np.pi * (cycles_per_sample * np.arange(samples) + rng.random()))
        return trace + between(1, 10) * rms * hum
    noise = rng.standard_normal(samples)
    if rng.random() < 0.5:  # in the trace's own band, where it is harder to tell than white noise
        shape = np.convolve(np.abs(np.fft.rfft(trace)), np.hanning(samples // 16 + 3), "same")
        noise = np.fft.irfft(np.fft.rfft(noise) * shape, samples)
    signal_kept = rng.random() < 0.7
    return trace * signal_kept + between(1, 10) * rms * noise / (noise.std() or 1)


def swell(shape: tuple[int, ...], dt: float, rng: np.random.Generator) -> Array:
    """Of unit RMS: patches of 1 to 6 traces below about 12 Hz, and short bursts of all frequencies."""
    traces, samples = shape
    times, hertz = np.arange(samples), np.fft.rfftfreq(samples, dt)
    low = np.fft.irfft(np.fft.rfft(rng.standard_normal(shape)) * np.exp(-((hertz / 9) ** 2)), samples)
    patches, bursts = np.zeros(shape), np.zeros(shape)
    for first in rng.choice(traces, traces // 16):
        envelope = np.exp(-(((times - rng.uniform(0, samples)) / (rng.uniform(0.15, 0.6) * samples)) ** 2))
        patches[first : first + rng.integers(1, 7)] += rng.lognormal(0, 0.5) * envelope
    for trace in rng.choice(traces, traces // 8):
        bursts[trace] += np.exp(-(((times - rng.uniform(0, samples)) / rng.uniform(3, 20)) ** 2))
    noise = low / low.std() * patches + bursts * rng.standard_normal(shape)
    return np.asarray(noise / noise.std())


def ground_roll(offsets: Array, samples: int, dt: float, rng: np.random.Generator) -> Array:
    """Of unit RMS: two dispersive modes of 5 to 25 Hz at 250 to 900 m/s, on unevenly coupled geophones."""
    hertz = np.fft.rfftfreq(8 * samples, dt)
    spectra = np.zeros((len(offsets), len(hertz)), complex)
    for slowest, fastest, peak_hz, amplitude in ((250, 550, 10, 1.0), (450, 900, 15, 0.5)):
        speeds = slowest + (fastest - slowest) * np.exp(-hertz / 12)
        source = amplitude * (hertz / peak_hz) ** 2 * np.exp(-((hertz / peak_hz) ** 2))
        delays = 0.1 + offsets[:, None] / speeds + rng.normal(0, 0.003, (len(offsets), 1))
        spectra += source * np.exp(-2j * np.pi * hertz * delays)
    spreading = rng.lognormal(0, 0.15, len(offsets)) / np.sqrt(1 + offsets / 100)
    noise = np.fft.irfft(spectra)[:, :samples] * spreading[:, None]
    return np.asarray(noise / noise.std())
