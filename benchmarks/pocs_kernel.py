"""The time of a `pocs` iteration, as a share of the bare scipy.fft round trips on the same padded slices.

python -m benchmarks.pocs_kernel

Our time is that of the method's whole solve of one window, with its transforms in time, over the number
of iterations. "All slices" is noisy data under a low constant cut-off, so that nothing is skipped.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft

from benchmarks.tables import print_header, print_row
from recon_core.kernels.program import padded_shape
from recon_core.methods import pocs
from recon_core.methods.base import Window
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.thresholding import PocsSpec
from tests.waves import DT, plane_waves, random_live

SHAPES = ((32,), (16, 16), (32, 32), (10, 10, 10), (8, 8, 6, 6))
SAMPLES, FRAME, ITERATIONS = 256, 64, 50
SETTINGS = {
    "Defaults": {},
    "All slices": {"schedule": "constant", "level": 1e-4},
    "All slices, half": {"schedule": "constant", "level": 1e-4, "threshold": "half"},
    "Percentile": {"schedule": "percentile"},
}


def least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):  # the first may compile
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def noisy_window(shape: tuple[int, ...]) -> Window:
    dips = np.array([1, -0.5, 0.3, 0.7][: len(shape)])
    data = plane_waves(shape, [(60, dips, 1), (170, -0.7 * dips, 0.8)], SAMPLES)
    data += 0.02 * np.random.default_rng(0).standard_normal(data.shape, np.float32)
    live = random_live(shape, 0.5, seed=0)
    return Window(data[live], np.argwhere(live), ~live, DT, FRAME, False, np.zeros((0, len(shape))))


def bare_seconds(shape: tuple[int, ...], slices: int) -> float:
    """One round trip of every slice, at the batch size that suits scipy.fft best."""
    axes, times = tuple(range(1, len(shape) + 1)), []
    for count in (1, 8, 64):
        batch = np.ones((count, *padded_shape(shape)), np.complex64)

        def round_trips(batch: np.ndarray = batch) -> None:
            for _ in range(max(1, 2**20 // batch.size)):
                fft.ifftn(fft.fftn(batch, axes=axes, overwrite_x=True), axes=axes, overwrite_x=True)

        times.append(least_seconds(round_trips) / max(1, 2**20 // batch.size) / count)
    return slices * min(times)


def main() -> None:
    print_header("Window", "scipy.fft, ns per coefficient", *SETTINGS)
    slices = Frames(SAMPLES, FRAME).count * (FRAME // 2 + 1)
    for shape in SHAPES:
        window, bare = noisy_window(shape), bare_seconds(shape, slices)
        specs = (PocsSpec.parse({"iterations": ITERATIONS, **keys}) for keys in SETTINGS.values())
        ours = [least_seconds(partial(pocs.METHOD.solve, window, spec)) / ITERATIONS for spec in specs]
        each = 1e9 * bare / slices / np.prod(padded_shape(shape))
        print_row(" x ".join(map(str, shape)), f"{each:.1f}", *(f"{seconds / bare:.2f}" for seconds in ours))


if __name__ == "__main__":
    main()
