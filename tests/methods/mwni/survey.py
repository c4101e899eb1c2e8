"""A small orthogonal land survey whose true trace is known for any midpoint and offset vector."""

import numpy as np

from recon_core.segy import create_segy, read_segy, scan
from tests.waves import DT, ricker

BINS, BIN, SAMPLES = 12, 25.0, 150
ORIGIN = 500_000 + 6_000_000j
TIMES = DT * np.arange(SAMPLES)


def velocity(midpoints, times):
    return (1800 + 1000 * times) * (1 + 2e-4 * np.asarray(midpoints).real)


def reflections(midpoints, vectors, moveout=True):
    """Dipping beds cut by a fault of 12 ms, which weaken with offset."""
    midpoints, offsets, total = midpoints[:, None], np.abs(vectors)[:, None], 0
    for time, size in ((0.2, 1), (0.26, -0.8), (0.33, 0.7), (0.41, -1), (0.47, 0.9)):
        vertical = time + 5e-5 * midpoints.imag + 0.012 * (midpoints.real > 175)
        arrival = np.hypot(vertical, moveout * offsets / velocity(midpoints, vertical))
        total = total + size * (1 - (offsets / 800) ** 2) * ricker((TIMES - arrival) / DT)
    return total


def with_ground_roll(midpoints, vectors):
    return reflections(midpoints, vectors) + 2 * ricker((TIMES - np.abs(vectors)[:, None] / 800) / DT, 14)


def write_survey(path, earth=reflections, noise=0.3, spoil=None):
    """Lines 100 m apart, stations every 50 m and a little off their pegs, a fifth of the shots skipped."""
    random, pegs = np.random.default_rng(0), np.arange(-150, 450, 50.0)
    sources, receivers = (
        (places + random.normal(0, 4, (*places.shape, 2)) @ [1, 1j]).ravel()
        for places in (pegs[::2, None] + 1j * (pegs + 25), pegs + 25 + 1j * pegs[::2, None])
    )
    sources = sources[random.random(len(sources)) > 0.2]
    midpoints, vectors = (sources[:, None] + receivers) / 2, receivers - sources[:, None]
    from_centre = midpoints - BINS * BIN * (0.5 + 0.5j)
    inside = (
        np.abs([from_centre.real, from_centre.imag, vectors.real / 2, vectors.imag / 2]).max(axis=0) < 150
    )
    shots, channels = np.nonzero(inside)
    midpoints, vectors = midpoints[inside], vectors[inside]
    inline, crossline = midpoints.imag // BIN, midpoints.real // BIN
    words = {
        "field_record": 1 + shots,
        "channel": 1 + channels,
        "offset": np.abs(vectors),
        "coordinate_scalar": -10,
    }
    words |= {"inline": 101 + inline, "crossline": 501 + crossline, "cdp": 1 + BINS * inline + crossline}
    for name, places in (("source", sources[shots]), ("group", receivers[channels])):
        words |= {f"{name}_x": 10 * (ORIGIN + places).real, f"{name}_y": 10 * (ORIGIN + places).imag}
    traces = earth(midpoints, vectors)
    traces = traces + noise * (traces.std() or 1) * random.standard_normal(traces.shape)
    return scan(create_segy(path, words, (spoil(traces) if spoil else traces).astype(np.float32), DT))


def read_with_truth(path, earth=reflections):
    """A file's traces, their truth, and their offsets."""
    file = scan(path)
    source, group = (
        file.column(f"{end}_x") + 1j * file.column(f"{end}_y") - ORIGIN for end in ("source", "group")
    )
    return read_segy(path).traces, earth((source + group) / 2, group - source), np.abs(group - source)
