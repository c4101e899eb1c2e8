"""`auto`, the default: several predictors in every window, weighted by the evidence of its own traces."""

from collections.abc import Mapping
from dataclasses import replace

from recon_core.methods.auto import candidates, report
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.mwni.for_auto import AutoByMwni, suits
from recon_core.methods.wiener import design
from recon_core.methods.wiener.passes import Passes
from recon_core.methods.wiener.scene import WindowScene
from recon_core.spec.methods.wiener import AutoSpec
from recon_core.typing import Json


class Auto(Method[AutoSpec]):
    true_positions = True
    estimates_uncertainty = True

    def __init__(self, sampling: Sampling | None = None) -> None:
        self._sampling = sampling

    def solve(self, window: Window, settings: AutoSpec) -> Solution:
        passes = Passes(WindowScene(window, settings))
        candidates.run_all(passes)
        solution = passes.solution(self.steps(settings), with_bursts=not window.denoise)
        return replace(solution, tallies=report.tally(passes))

    def for_job(self, sampling: Sampling) -> Method[AutoSpec]:
        return AutoByMwni(sampling.offset_axes) if suits(sampling) else Auto(sampling)

    def window_size(self, sampling: Sampling, settings: AutoSpec) -> WindowSize:
        return design.window_size(sampling)

    def check(self, sampling: Sampling, size: WindowSize, settings: AutoSpec) -> list[str]:
        return design.check(sampling, size)

    def steps(self, settings: AutoSpec) -> int:
        return candidates.STEPS

    def cost(self, size: WindowSize, settings: AutoSpec) -> float:
        return design.seconds_per_sample(size, self._sampling)

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: AutoSpec) -> Json:
        return report.summarise(sampling, tallies)


METHOD = Auto()
