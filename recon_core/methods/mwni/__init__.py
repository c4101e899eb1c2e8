"""`mwni`: minimum weighted norm interpolation at true positions, made for five dimensions.

B. Liu and M. D. Sacchi (2004), Minimum weighted norm interpolation of seismic records, Geophysics 69.
D. Trad (2009), Five-dimensional interpolation: recovering from acquisition constraints, Geophysics 74.
`solver.py` gives the steps in order.
"""

from collections.abc import Mapping
from math import ceil, prod

import numpy as np

from recon_core.errors import ReconError
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.mwni import solver, tuning
from recon_core.methods.mwni.layout import fourier_axes
from recon_core.spec.methods.mwni import MwniSpec
from recon_core.typing import Json

_SECONDS_PER_NODE, _SECONDS_PER_FOURIER_PAIR = 5e-7, 3e-9  # for each sample of a trace
_MOST_FOURIER_NODES = 4096  # their matrix takes up to 1 GB
_NOTABLE_MISS = 0.02  # of the energy; less may be chance


class Mwni(Method[MwniSpec]):
    true_positions = True
    estimates_uncertainty = True

    def __init__(self, offset_axes: tuple[int, ...] = ()) -> None:
        self.offset_axes = offset_axes

    def for_job(self, sampling: Sampling) -> "Mwni":
        return Mwni(sampling.offset_axes)

    def solve(self, window: Window, settings: MwniSpec) -> Solution:
        return solver.solve(window, settings)

    def window_size(self, sampling: Sampling, settings: MwniSpec) -> WindowSize:
        shape, axes = sampling.shape, fourier_axes(sampling.shape, sampling.offset_axes)
        widths = [
            _even_width(size, tuning.WINDOW_NODES[len(axes) - 1]) if axis in axes else 1
            for axis, size in enumerate(shape)
        ]
        room = min(tuning.OFFSET_NODES, tuning.MOST_WINDOW_SAMPLES / sampling.samples / prod(widths))
        others = sorted(set(range(len(shape))) - set(axes), key=shape.__getitem__)
        for done, axis in enumerate(others):  # what a short axis does not need goes to the next
            widths[axis] = _even_width(shape[axis], max(3.0, room ** (1 / (len(others) - done))))
            room /= widths[axis]
        frame = int(np.clip(round(tuning.FRAME_SECONDS / sampling.dt), *tuning.FRAME_SAMPLES))
        return WindowSize(tuple(widths), frame, tuning.OVERLAP)

    def check(self, sampling: Sampling, size: WindowSize, settings: MwniSpec) -> list[str]:
        widths = [size.traces[axis] for axis in fourier_axes(size.traces, sampling.offset_axes)]
        if prod(widths) > _MOST_FOURIER_NODES:
            raise ReconError(
                f"`mwni` cannot solve for {' x '.join(map(str, widths))} wavenumbers at once; its limit is "
                f"{_MOST_FOURIER_NODES:,}. Give a smaller `window.traces`, or leave `window` out."
            )
        return []

    def steps(self, settings: MwniSpec) -> int:
        return 1 + settings.refinements

    def cost(self, size: WindowSize, settings: MwniSpec) -> float:
        fourier_nodes = prod(size.traces[axis] for axis in fourier_axes(size.traces, self.offset_axes))
        return _SECONDS_PER_NODE + _SECONDS_PER_FOURIER_PAIR * fourier_nodes**2 / prod(size.traces)

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: MwniSpec) -> Json:
        if not tallies.get("windows"):
            return {}
        noise, missed = (tallies[f"{part} energy"] / tallies["energy"] for part in ("noise", "missed"))
        rest = "the rest is taken to be noise"
        if missed >= _NOTABLE_MISS:
            rest = f"{missed:.0%} is signal that they miss, such as moveout that NMO has left, and {rest}"
        sentences = [
            f"Waves fitted at the traces' true positions explain {max(0, 1 - noise - missed):.0%} "
            f"of the recorded energy; {rest}."
        ]
        if slow := tallies.get("windows with slow waves"):
            sentences.append(
                f"Waves that are steep in offset, such as ground roll, were found and kept in "
                f"{slow / tallies['windows']:.0%} of the windows."
            )
        if (erratic := tallies.get("erratic traces", 0) / tallies["traces"]) >= 0.005:
            sentences.append(f"{erratic:.0%} of the traces fitted poorly, and were given little weight.")
        return {"summary": " ".join(sentences)}


def _even_width(nodes: int, aim: float) -> int:
    """A width near the aim at which windows cover an axis with no more overlap than they need."""
    count = max(1, ceil((nodes / aim - tuning.OVERLAP) / (1 - tuning.OVERLAP) - tuning.SPARED_WINDOW))
    return ceil(nodes / (count - (count - 1) * tuning.OVERLAP))


METHOD = Mwni()
