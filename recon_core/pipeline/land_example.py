"""A small synthetic 3-D land survey in shot order: something to regularise with no file at hand."""

from pathlib import Path

import numpy as np

from recon_core.pipeline.example import Example
from recon_core.segy import create_segy
from recon_core.typing import Array

_SAMPLES, _DT, _PEAK_HZ = 250, 0.004, 28.0
_BINS, _BIN_M = 20, 25.0
_SIDE_M = _BINS * _BIN_M
_STATION_M, _LINE_M, _REACH_M = 50.0, 150.0, 450.0
_LAKE, _LAKE_RADIUS_M = 0.62 * _SIDE_M + 0.4j * _SIDE_M, 130.0
_MAP_ORIGIN, _MAP_DIRECTION = 371_000 + 5_422_000j, np.exp(1j * np.radians(14))
_REFLECTORS, _NOISE_SHARE = 14, 0.3
_SEED = 11
_TEXT = """SYNTHETIC 3-D LAND SURVEY, MADE BY SEISRECON AS AN EXAMPLE. NOT FIELD DATA.
ORTHOGONAL LINES 150 M APART, STATIONS EVERY 50 M, NONE IN A LAKE. NO NMO.
INLINE: BYTES 189-192. CROSSLINE: 193-196. BINS OF 25 M. COORDINATES IN DM.
"""


def write_land_example(folder: Path) -> Example:
    """Write land-example.sgy into `folder`. It is the same on every call."""
    random = np.random.default_rng(_SEED)
    sources, receivers = _stations(random)
    midpoints, vectors = (sources[:, None] + receivers) / 2, receivers - sources[:, None]
    centre = _SIDE_M * (0.5 + 0.5j)
    shots, channels = np.nonzero(_in_square(midpoints - centre, _SIDE_M / 2) & _in_square(vectors, _REACH_M))
    midpoints, offsets = midpoints[shots, channels], np.abs(vectors[shots, channels])
    inlines, crosslines = midpoints.imag // _BIN_M, midpoints.real // _BIN_M
    words = {
        "field_record": 1 + shots,
        "channel": 1 + channels,
        "offset": offsets,
        "inline": 101 + inlines,
        "crossline": 201 + crosslines,
        "cdp": 1 + inlines * _BINS + crosslines,
        "coordinate_units": 1,
        "coordinate_scalar": -10,
    }
    for name, places in (("source", sources[shots]), ("group", receivers[channels])):
        decimetres = 10 * (_MAP_ORIGIN + _MAP_DIRECTION * places)
        words |= {f"{name}_x": decimetres.real, f"{name}_y": decimetres.imag}
    folder.mkdir(parents=True, exist_ok=True)
    traces = _traces(random, midpoints - centre, offsets)
    data = create_segy(folder / "land-example.sgy", words, traces, _DT, _TEXT)
    return Example(data, None, {"name": "Example: a 3-D land survey"})


def _in_square(places: Array, half_side: float) -> Array:
    return np.maximum(np.abs(places.real), np.abs(places.imag)) < half_side


def _stations(random: np.random.Generator) -> tuple[Array, Array]:
    """Sources and receivers as x + iy in metres, a little off their pegs, and none in the lake."""
    pegs = np.arange(-_REACH_M / 2, _SIDE_M + _REACH_M / 2, _STATION_M)
    lines = pegs[:: round(_LINE_M / _STATION_M), None]
    between = pegs + _STATION_M / 2

    def surveyed(planned: Array, scatter_m: float) -> Array:
        places = planned.ravel() + random.normal(0, scatter_m, (planned.size, 2)) @ [1, 1j]
        return places[np.abs(places - _LAKE) > _LAKE_RADIUS_M]

    return surveyed(lines + 1j * between, 5.0), surveyed(between + 1j * lines, 2.0)


def _traces(random: np.random.Generator, from_centre: Array, offsets: Array) -> Array:
    """Hyperbolas from beds over a tilted dome, which weaken with angle, and noise in their band."""
    time = _DT * np.arange(_SAMPLES, dtype=np.float32)
    relief = 1 - 0.06 * np.exp(-((np.abs(from_centre) / 260) ** 2)) + 5e-5 * from_centre.imag
    signal = np.zeros((len(offsets), _SAMPLES), np.float32)
    for depth in np.linspace(0.25, 0.9, _REFLECTORS) + random.uniform(-0.015, 0.015, _REFLECTORS):
        velocity = 1900 + 1200 * depth
        arrivals = np.hypot(depth * relief, offsets / velocity)
        sine_of_angle = offsets / (velocity * arrivals)
        strength = random.choice([-1, 1]) * random.uniform(0.3, 1) * (1 - 0.7 * sine_of_angle**2)
        phase = (np.pi * _PEAK_HZ * (time - arrivals[:, None].astype(np.float32))) ** 2
        signal += strength[:, None] * (1 - 2 * phase) * np.exp(-np.minimum(phase, 40))
    relative = np.fft.rfftfreq(_SAMPLES, _DT) / _PEAK_HZ
    white = np.fft.rfft(random.standard_normal(signal.shape))
    noise = np.fft.irfft(white * relative * np.exp(-(relative**2) / 2), _SAMPLES)
    return (1000 * (signal / signal.std() + _NOISE_SHARE * noise / noise.std())).astype(np.float32)
