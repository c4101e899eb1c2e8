"""Synthetic 3-D cubes of any size, written an inline at a time.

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
