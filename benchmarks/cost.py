"""CPU time per GB of output for each method in 2-D, 3-D and 5-D, and what the blind test adds."""

import time
from typing import Any

import numpy as np

from benchmarks.tables import print_header, print_row
from recon_core import reconstruct
from recon_core.spec.methods import METHOD_SPECS
from recon_core.typing import Array

DT = 0.004
SHAPES = {"2-D": (400, 500), "3-D": (48, 48, 250), "5-D": (12, 12, 8, 8, 100)}
LARGE = (160, 160, 500)


def survey(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Gently curved, dipping events in 10% noise, with half of the traces missing at random."""
    rng = np.random.default_rng(0)
    places = np.moveaxis(np.indices(shape[:-1]), 0, -1)
    hertz = np.fft.rfftfreq(shape[-1], DT)
    wavelet = (hertz / 25) ** 2 * np.exp(-((hertz / 25) ** 2))
    spectra = np.zeros((*shape[:-1], len(hertz)), np.complex64)
    for _ in range(3):
        dips, bends = rng.uniform(-1, 1, (2, len(shape) - 1))
        delay = DT * (places @ dips + 4 * np.sin(places / 16) @ bends)
        reflectivity = np.fft.rfft(rng.laplace(size=shape[-1]) ** 3)
        spectra += reflectivity * wavelet * np.exp(-2j * np.pi * hertz * delay[..., None])
    data = np.fft.irfft(spectra, shape[-1])
    data += 0.1 * data.std() * rng.standard_normal(shape, np.float32)
    return data, rng.random(shape[:-1]) < 0.5


def timed(data: Array, live: Array, **options: Any) -> tuple[float, float]:
    """CPU seconds, and the SNR on the missing traces."""
    start = time.process_time()
    estimate = reconstruct(data, live, dt=DT, threads=1, **options).data
    seconds = time.process_time() - start
    return seconds, float(
        20 * np.log10(np.linalg.norm(data[~live]) / np.linalg.norm((data - estimate)[~live]))
    )


def main() -> None:
    surveys = [survey(shape) for shape in SHAPES.values()]
    print_header("CPU minutes per GB, and SNR", *SHAPES)
    for method in METHOD_SPECS:
        cells = []
        for data, live in surveys:
            corner = (slice(6),) * live.ndim
            timed(data[corner], live[corner], method=method)  # loads the compiled code
            seconds, snr_db = timed(data, live, method=method)
            cells.append(f"{seconds / 60 / (data.nbytes / 1e9):.3g} ({snr_db:.1f} dB)")
        print_row(f"`{method}`", *cells)
    data, live = survey(LARGE)
    print_header(f"On a {data.nbytes / 1e6:.0f} MB cube", "No blind test", "With it", "Ratio")
    for method in ("auto", "pocs"):
        plain, tested = (timed(data, live, method=method, holdout=holdout)[0] for holdout in (0, 0.1))
        print_row(f"`{method}`", f"{plain:.1f} s", f"{tested:.1f} s", f"{tested / plain:.2f}")


if __name__ == "__main__":
    main()
