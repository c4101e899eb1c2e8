"""Joint low-rank and sparse inversion at true trace positions (Sternfels et al.)."""

from collections.abc import Mapping
from math import prod

import numpy as np

from recon_core.errors import ReconError
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.jlrsi.hankel import lags_for
from recon_core.methods.jlrsi.lanes import WIDTH
from recon_core.methods.jlrsi.solver import margins, solve_window
from recon_core.spec.methods.jlrsi import JlrsiSpec
from recon_core.typing import Json

_WIDTHS = {1: (32, 128), 2: (12, 32), 3: (8, 12), 4: (6, 8)}
"""By the number of axes: the usual window, and the widest that long gaps may ask for."""
_MOST_BYTES = 2**30
_MOST_ENTRIES = 1_500_000
_MOST_MAPPING_ENTRIES = 10_000_000
"""With larger matrices than these two, one step would be too long to be cancelled in time."""


def _matrix_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    lags = lags_for(shape)
    return prod(lags), prod(size - lag + 1 for size, lag in zip(shape, lags, strict=True))


class Jlrsi(Method[JlrsiSpec]):
    true_positions = True
    separates_erratic = True

    def solve(self, window: Window, settings: JlrsiSpec) -> Solution:
        return solve_window(window, settings)

    def window_size(self, sampling: Sampling, settings: JlrsiSpec) -> WindowSize:
        usual, widest = _WIDTHS[max(1, sum(size > 2 for size in sampling.shape))]
        traces = tuple(min(max(usual, 2 * gap + 4), widest) for gap in sampling.gaps)
        return WindowSize(traces, int(np.clip(round(0.256 / sampling.dt), 64, 128)))

    def check(self, sampling: Sampling, size: WindowSize, settings: JlrsiSpec) -> list[str]:
        shape = np.minimum(size.traces, sampling.shape)
        grid = tuple(int(length) for length in shape + 2 * margins((shape > 1) & sampling.off_grid))
        traces = sampling.live_share * prod(shape.tolist())
        entries = prod(_matrix_shape(grid))
        dense = traces * prod(grid) * sampling.off_grid
        needed = sampling.samples * (32 * prod(grid) + 64 * traces) + 16 * WIDTH * entries + 32 * dense
        if needed > _MOST_BYTES or entries > _MOST_ENTRIES or dense > _MOST_MAPPING_ENTRIES:
            raise ReconError(
                f"A window of {' x '.join(map(str, shape))} traces is too large for jlrsi, whose matrices "
                f"would need about {needed / 2**30:.1f} GB for each thread. Leave `window` out, or give a "
                "smaller window.traces."
            )
        if sampling.pattern == "regular":
            return [
                "The missing traces form a regular pattern. jlrsi takes each frequency alone, so it fills "
                "aliased events with the wrong dip. If there are steep events, use wiener or iddd."
            ]
        return []

    def cost(self, size: WindowSize, settings: JlrsiSpec) -> float:
        rows, columns = _matrix_shape(size.traces)
        per_slice = 1.6e-10 * rows**2 * (columns + 2 * rows) / prod(size.traces) + 2e-8
        return per_slice * settings.iterations

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: JlrsiSpec) -> Json:
        if not tallies.get("windows"):
            return {}
        sparsity, erratic, random = (
            tallies[key] / tallies["windows"] for key in ("sparsity", "erratic", "random")
        )
        warnings = []
        if erratic > 0.6:
            warnings.append(
                f"jlrsi took {erratic:.0%} of the recorded energy for erratic noise. Unless the data is "
                f"that noisy, signal went with it: raise method.sparsity above {sparsity:.3g}."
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
