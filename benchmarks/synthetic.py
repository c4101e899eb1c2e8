"""Synthetic 3-D cubes and prestack surveys of any size, written a line or a shot at a time.

python -m benchmarks.synthetic cube.sgy 100    # about 100 MB, with 30% of the traces dead
"""

import math
import sys
from pathlib import Path

import numpy as np

from recon_core.segy import SegyCreator
from recon_core.typing import Array

DT = 0.004
_BIN_CM, _ROTATION = 2500, math.radians(20)
_FINE = 16
"""Events are placed to a sixteenth of a sample."""
_MARGIN = 64
"""No event moves by more samples than this."""
_STATION_M, _LINE_M, _REACH_M = 50, 200, 600
_LAND_BIN_M = _STATION_M // 2
_LAND_FOLD = (_REACH_M // _LINE_M) ** 2
_SKIPPED_SHOTS = 0.15


def cube_shape(megabytes: float, samples: int = 500) -> tuple[int, int, int]:
    """(inlines, crosslines, samples) of a square cube of about that size."""
    side = max(2, round(math.sqrt(megabytes * 1e6 / (240 + 4 * samples))))
    return side, side, samples


def write_cube(
    path: Path, shape: tuple[int, int, int], missing: float = 0.3, *, absent: bool = False, seed: int = 0
) -> Path:
    """Write a rotated cube of folded beds, a crossing set and mild noise.

    The share `missing` of the traces is dead, or left out of the file if `absent`. The same seed with
    `missing=0` gives the complete cube. Dips do not depend on the size, so nor does the cost per trace.
    """
    inlines, crosslines, samples = shape
    random = np.random.default_rng(seed)
    beds, crossing = (_reflections(random, samples, density) for density in (0.2, 0.03))
    crossline = np.arange(crosslines)
    with SegyCreator(path, samples, DT, "SYNTHETIC CUBE. INLINE: BYTE 189. CROSSLINE: BYTE 193.") as creator:
        for inline in range(inlines):
            fold = 14 * np.sin(inline / 31 + 0.4) * np.cos(crossline / 27) + 9 * np.sin(
                (inline + crossline) / 43
            )
            tilt = 40 * np.sin(crossline / 45 - inline / 70)
            traces = _shifted(beds, fold, samples) + 0.5 * _shifted(crossing, tilt, samples)
            traces += 0.15 * (random.random(traces.shape, np.float32) - 0.5)
            live = random.random(crosslines) >= missing
            live[[0, -1]] |= inline in (0, inlines - 1)
            traces[~live] = 0
            words = _words(inline, crossline) | {"trace_id": np.where(live, 1, 2)}
            kept = live if absent else slice(None)
            creator.write(
                {key: np.broadcast_to(v, crosslines)[kept] for key, v in words.items()}, traces[kept]
            )
    return path


def write_shots(folder: Path, megabytes: float, files: int, samples: int = 1500) -> list[Path]:
    """Write an orthogonal land survey of about that size in shot order, cut into files of whole shots.

    Stations lie a few metres off their pegs, and some shots are skipped. The moveout is parabolic.
    """
    random = np.random.default_rng(0)
    beds = _reflections(random, samples, 0.2)
    noise = 0.3 * random.standard_normal(2**20 + samples, np.float32)
    traces_per_bin = _LAND_FOLD * (1 - _SKIPPED_SHOTS)
    bins = round(math.sqrt(megabytes * 1e6 / (240 + 4 * samples) / traces_per_bin))
    side = bins * _LAND_BIN_M
    pegs = np.arange(-_REACH_M / 2 + _STATION_M, side + _REACH_M / 2 - _STATION_M, _STATION_M)
    lines, between = pegs[:: _LINE_M // _STATION_M, None], pegs + _STATION_M / 2
    sources, receivers = (
        planned.ravel() + random.normal(0, 2, (planned.size, 2)) @ [1, 1j]
        for planned in (lines + 1j * between, between + 1j * lines)
    )
    shots = np.flatnonzero(random.random(len(sources)) >= _SKIPPED_SHOTS)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{number:04}.sgy" for number in range(files)]
    for path, numbers in zip(paths, np.array_split(shots, files), strict=True):
        with SegyCreator(path, samples, DT, "SYNTHETIC LAND SURVEY IN SHOT ORDER.") as creator:
            for shot in numbers:
                words, midpoints = _shot_words(shot, sources[shot], receivers, bins)
                relief = 14 * np.sin(midpoints.real / 770) * np.cos(midpoints.imag / 680)
                shifts = relief - 15 * (words["offset"] / _REACH_M) ** 2
                starts = random.integers(2**20, size=len(shifts))
                hiss = np.lib.stride_tricks.sliding_window_view(noise, samples)[starts]
                creator.write(words, _shifted(beds, shifts, samples) + hiss)
    return paths


def _shot_words(shot: int, source: complex, receivers: Array, bins: int) -> tuple[dict[str, Array], Array]:
    """The header words and the midpoints of the traces that fall within the survey's bins."""
    midpoints, vectors = (source + receivers) / 2, receivers - source
    inline, crossline = midpoints.imag // _LAND_BIN_M, midpoints.real // _LAND_BIN_M
    binned = (np.minimum(inline, crossline) >= 0) & (np.maximum(inline, crossline) < bins)
    live = np.flatnonzero(binned & (np.maximum(abs(vectors.real), abs(vectors.imag)) < _REACH_M))
    words = {
        "field_record": np.full(len(live), 1 + shot),
        "channel": 1 + live,
        "offset": abs(vectors[live]),
        "inline": 1 + inline[live],
        "crossline": 1 + crossline[live],
        "cdp": 1 + inline[live] * bins + crossline[live],
        "coordinate_scalar": np.full(len(live), -10),
    }
    for name, places in (("source", np.full(len(live), source)), ("group", receivers[live])):
        on_map = 4_000_000 + 60_000_000j + 10 * places * np.exp(1j * _ROTATION)
        words |= {f"{name}_x": on_map.real, f"{name}_y": on_map.imag}
    return words, midpoints[live]


def _reflections(random: np.random.Generator, samples: int, density: float) -> Array:
    """(sub-sample shifts, time): one long trace of unit RMS under a 25 Hz Ricker wavelet."""
    length = samples + 2 * _MARGIN
    spikes = random.standard_normal(length) * (random.random(length) < density)
    spikes[length // 2] = 1
    squared = (np.fft.rfftfreq(length, DT) / 25) ** 2
    fine = np.fft.irfft(np.fft.rfft(spikes) * squared * np.exp(-squared), _FINE * length)
    return np.ascontiguousarray((fine / fine.std()).reshape(length, _FINE).T, np.float32)


def _shifted(reflections: Array, shifts: Array, samples: int) -> Array:
    whole, part = np.divmod(np.rint((_MARGIN + shifts) * _FINE).astype(int), _FINE)
    return np.lib.stride_tricks.sliding_window_view(reflections, samples, axis=1)[part, whole]


def _words(inline: int, crossline: Array) -> dict[str, Array | int]:
    place = 40_000_000 + 600_000_000j + _BIN_CM * (crossline + 1j * inline) * np.exp(1j * _ROTATION)
    return {
        "inline": 100 + inline,
        "crossline": 300 + crossline,
        "cdp": 1 + inline * len(crossline) + crossline,
        "coordinate_scalar": -100,
        "cdp_x": place.real,
        "cdp_y": place.imag,
    }


def main() -> None:
    if len(sys.argv) != 3:
        raise SystemExit("Usage: python -m benchmarks.synthetic PATH MEGABYTES")
    write_cube(Path(sys.argv[1]), cube_shape(float(sys.argv[2])))


if __name__ == "__main__":
    main()
