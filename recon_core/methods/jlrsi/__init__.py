"""Joint low-rank and sparse inversion at true trace positions (Sternfels et al., 2016)."""

from collections.abc import Mapping
from math import prod

import numpy as np

from recon_core.errors import ReconError
from recon_core.kernels.lanes import LANES
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.jlrsi import tuning
from recon_core.methods.jlrsi.hankel import lags_for
from recon_core.methods.jlrsi.solver import margins, solve_window
from recon_core.spec.methods.jlrsi import JlrsiSpec
from recon_core.typing import Json

_MOST_BYTES = 2**30
_MOST_ENTRIES = 1_500_000
_MOST_MAPPING_ENTRIES = 6_000_000
"""With larger matrices than these two, one step would be too long to be cancelled in time."""


def _matrix_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    lags = lags_for(shape)
    return prod(lags), prod(size - lag + 1 for size, lag in zip(shape, lags, strict=True))


def _demands(shape: tuple[int, ...], sampling: Sampling) -> tuple[float, bool]:
    """The bytes that a window needs, and whether it is within all limits."""
    margin = margins((np.array(shape) > 1) & sampling.off_grid)
    grid = tuple((shape + 2 * margin).tolist())
    traces, entries = sampling.live_share * prod(shape), prod(_matrix_shape(grid))
    dense = traces * prod(grid) * sampling.off_grid
    needed = sampling.samples * (32 * prod(grid) + 64 * traces) + 16 * LANES * entries + 32 * dense
    return needed, needed <= _MOST_BYTES and entries <= _MOST_ENTRIES and dense <= _MOST_MAPPING_ENTRIES


class Jlrsi(Method[JlrsiSpec]):
    true_positions = True
    separates_erratic = True

    def solve(self, window: Window, settings: JlrsiSpec) -> Solution:
        return solve_window(window, settings)

    def window_size(self, sampling: Sampling, settings: JlrsiSpec) -> WindowSize:
        usual, widest = tuning.WIDTHS[max(1, sum(size > 2 for size in sampling.shape))]
        traces = np.minimum(np.clip(2 * np.array(sampling.gaps) + 4, usual, widest), sampling.shape).tolist()
        while max(traces) > 3 and not _demands(tuple(traces), sampling)[1]:
            traces[traces.index(max(traces))] -= 1
        return WindowSize(tuple(traces), int(np.clip(round(0.256 / sampling.dt), 64, 128)))

    def check(self, sampling: Sampling, size: WindowSize, settings: JlrsiSpec) -> list[str]:
        needed, fits = _demands(size.traces, sampling)
        if not fits:
            raise ReconError(
                f"A window of {' x '.join(map(str, size.traces))} traces is too large for `jlrsi`, whose "
                f"matrices would need about {needed / 2**30:.1f} GB for each thread. Give a smaller "
                "`window.traces`, or leave `window` out."
            )
        if sampling.pattern == "regular":
            return [
                "The missing traces form a regular pattern. `jlrsi` takes each frequency alone, so it fills "
                "aliased events with the wrong dip. If there are steep events, use `wiener` or `iddd`."
            ]
        return []

    def cost(self, size: WindowSize, settings: JlrsiSpec) -> float:
        rows, columns = _matrix_shape(size.traces)
        per_slice = 2e-10 * rows**2 * (columns + 2 * rows) / prod(size.traces) + 4e-8
        return per_slice * settings.iterations

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: JlrsiSpec) -> Json:
        if not tallies.get("windows"):
            return {}
        sparsity, erratic, random = (
            tallies[key] / tallies["windows"] for key in ("sparsity", "erratic", "random")
        )
        warnings = []
        if erratic > 0.5:
            warnings.append(
                f"`jlrsi` took {erratic:.0%} of the recorded energy for erratic noise. Unless the data is "
                f"that noisy, signal went with it: raise `sparsity` above {sparsity:.3g}."
            )
        if sampling.off_grid and not sampling.denoise and erratic + random > 0.1:
            warnings.append(
                f"Traces that `jlrsi` moved onto their nodes hold only what it took for signal, without "
                f"{erratic + random:.0%} of the energy on average. Check the noise output for leakage."
            )
        return {
            "summary": f"In the average window, {erratic:.1%} of the recorded energy was taken for erratic "
            f"noise and {random:.1%} for random noise, at a sparsity of {sparsity:.3g}.",
            "sparsity": round(sparsity, 4),
            "erratic_share": round(erratic, 6),
            "random_share": round(random, 6),
            "warnings": warnings,
        }


METHOD = Jlrsi()
