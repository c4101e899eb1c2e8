"""`linear`: straight lines between recorded traces, the baseline."""

import numpy as np

from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.sampling.neighbours import linear_operator
from recon_core.spec.methods import LinearSpec

_WIDTH_BY_AXES = (1024, 64, 16, 8)
_FAR = 1e-12  # the weight of a node with no neighbours in this window, which may have some in the next


class Linear(Method[LinearSpec]):
    def solve(self, window: Window, settings: LinearSpec) -> Solution:
        data, live = window.binned()
        operator, spread = linear_operator(live)
        filled = operator @ data.reshape(live.size, -1)
        return Solution(
            data=filled.reshape(data.shape),
            history=filled[window.probe_nodes][None],
            weight=(1 / (1 + spread.astype(np.float64)) ** 2 + _FAR).reshape(live.shape),
        )

    def window_size(self, sampling: Sampling, settings: LinearSpec) -> WindowSize:
        width = _WIDTH_BY_AXES[len(sampling.shape) - 1]
        widths = tuple(max(width, min(2 * gap + 4, 4 * width)) for gap in sampling.gaps)
        return WindowSize(widths, sampling.samples)

    def check(self, sampling: Sampling, size: WindowSize, settings: LinearSpec) -> list[str]:
        if not sampling.denoise:
            return []
        return ["`linear` cannot de-noise: recorded traces come out as they went in. Use `auto` to de-noise."]

    def cost(self, size: WindowSize, settings: LinearSpec) -> float:
        return 1e-8


METHOD = Linear()
