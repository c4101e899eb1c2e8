"""A synthetic stacked line with holes, and the same line complete: something to try with no file at hand."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from recon_core.segy import create_segy
from recon_core.segy.headers import DEAD_IDS, LIVE_ID
from recon_core.typing import Array, Json

_TRACES, _SAMPLES, _DT = 256, 400, 0.004
_SPACING_M, _FIRST_CDP = 12.5, 1001
_GAP = slice(148, 155)
_MISSING_SHARE, _NOISE_SHARE = 0.4, 0.06
_SEED = 7
_TEXT = """SYNTHETIC STACKED LINE, MADE BY SEISRECON AS AN EXAMPLE. NOT FIELD DATA.
YOUNG BEDS ON AN UNCONFORMITY, A FAULTED ANTICLINE, DIFFRACTIONS, NOISE.
CDP: BYTES 21-24, EVERY 12.5 M. CDP X AND Y: BYTES 181-188, IN CM.
"""


@dataclass(frozen=True)
class Example:
    data: Path
    reference: Path | None
    """The same data complete, where the example has them."""
    spec: Json
    """A job spec, still without `dataset` and `reference`."""


def write_example(folder: Path) -> Example:
    """Write example.sgy and example-reference.sgy into `folder`. They are the same on every call.

    In the first, some traces are dead and some are absent, a run of them among these.
    """
    random = np.random.default_rng(_SEED)
    complete = _section(random)
    dead, absent = _holes(random)
    words = _words()
    folder.mkdir(parents=True, exist_ok=True)
    reference = create_segy(folder / "example-reference.sgy", words, complete, _DT, _TEXT)
    words["trace_id"] = np.where(dead, DEAD_IDS[0], LIVE_ID)
    recorded = np.where(dead[:, None], np.float32(0), complete)[~absent]
    kept_words = {name: values[~absent] for name, values in words.items()}
    data = create_segy(folder / "example.sgy", kept_words, recorded, _DT, _TEXT)
    return Example(data, reference, {"name": "Example: a faulted anticline"})


def _words() -> dict[str, Array]:
    along_cm = 100 * _SPACING_M * np.arange(_TRACES)
    return {
        "cdp": _FIRST_CDP + np.arange(_TRACES),
        "cdp_trace": np.full(_TRACES, 1),
        "fold": np.full(_TRACES, 48),
        "coordinate_units": np.full(_TRACES, 1),
        "coordinate_scalar": np.full(_TRACES, -100),
        "cdp_x": 45_200_000 + 0.8 * along_cm,
        "cdp_y": 610_400_000 + 0.6 * along_cm,
    }


def _holes(random: np.random.Generator) -> tuple[Array, Array]:
    """Which traces are dead, and which absent."""
    missing = random.random(_TRACES) < _MISSING_SHARE
    missing[[0, -1, _GAP.start - 1, _GAP.stop]] = False
    absent = missing & (random.random(_TRACES) < 0.6)
    absent[_GAP] = True
    return missing & ~absent, absent


def _section(random: np.random.Generator) -> Array:
    """Events and mild noise under one wavelet, muted above the sea bed."""
    along = np.linspace(0, 1, _TRACES)
    sea_bed = 0.13 + 0.06 * along + 0.012 * np.sin(7 * along)
    unconformity = 0.46 + 0.09 * along + 0.02 * np.sin(5 * along + 1)
    events = [*_cover(random, sea_bed, unconformity), *_folded_beds(random, along, unconformity)]
    events += [_diffraction(along, *apex) for apex in ((0.2, 1.13, 1.0), (0.74, 0.93, -0.9))]
    hertz = np.fft.rfftfreq(2 * _SAMPLES, _DT)
    wavelet = (hertz / 26) ** 2 * np.exp(-((hertz / 26) ** 2))
    band = wavelet > 1e-4
    spectra = np.zeros((_TRACES, len(hertz)), complex)
    for times, sizes in events:
        spectra[:, band] += sizes[:, None] * np.exp(-2j * np.pi * times[:, None] * hertz[band])
    signal = np.fft.irfft(spectra * wavelet)[:, :_SAMPLES]
    white = np.fft.rfft(random.standard_normal((_TRACES, 2 * _SAMPLES)))
    noise = np.fft.irfft(white * np.sqrt(wavelet))[:, :_SAMPLES]
    mute = _ramp(_DT * np.arange(_SAMPLES) - sea_bed[:, None] + 0.06, 0.02)
    return (1000 * mute * (signal / signal.std() + _NOISE_SHARE * noise / noise.std())).astype(np.float32)


Event = tuple[Array, Array]
"""The time in seconds and the amplitude on each trace."""


def _cover(random: np.random.Generator, top: Array, base: Array) -> list[Event]:
    """The sea bed, weak young beds, and the unconformity below them."""
    shares = np.linspace(0.14, 0.86, 7) + random.uniform(-0.03, 0.03, 7)
    beds = [(top + share * (base - top), 0.55 * _strengths(random)) for share in shares]
    return [(top, np.full(_TRACES, 1.3)), *beds, (base, np.full(_TRACES, -1.2))]


def _folded_beds(random: np.random.Generator, along: Array, unconformity: Array) -> list[Event]:
    """An anticline that the unconformity truncates, cut by a normal fault."""
    events = []
    for depth in np.arange(0.5, 1.9, 0.04):
        level = depth + random.uniform(-0.012, 0.012)
        fold = (0.13 + 0.07 * level) * np.exp(-(((along - 0.4) / 0.22) ** 2))
        times = level - fold + 0.1 * (along - 0.5)
        past_fault = along - 0.7 - 0.1 * (level - 0.5)
        sizes = _strengths(random) * _ramp(times - unconformity, 0.03)
        hanging = _ramp(past_fault + 0.01, 0.02)
        events += [(times, sizes * (1 - hanging)), (times + 0.035, sizes * hanging)]
    return events


def _diffraction(along: Array, place: float, time: float, size: float) -> Event:
    metres = (along - place) * _TRACES * _SPACING_M
    return np.hypot(time, 2 * metres / 2400), size * np.exp(-((metres / 650) ** 2))


def _strengths(random: np.random.Generator) -> Array:
    """A reflection coefficient that drifts along the line."""
    drift = 1 + 0.25 * np.sin(np.linspace(0, random.uniform(3, 9), _TRACES) + random.uniform(0, 6))
    return random.choice([-1, 1]) * random.uniform(0.15, 1) ** 1.5 * drift


def _ramp(distance: Array, width: float) -> Array:
    """0 before the start, 1 after `width`, and smooth between."""
    return np.sin(np.pi / 2 * np.clip(distance / width, 0, 1)) ** 2
