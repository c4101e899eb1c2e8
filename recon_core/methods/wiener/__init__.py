"""`wiener`: least-squares prediction under a covariance that is learnt from the recorded traces.

It is kriging (Matheron, 1963) with plane waves whose dips hold across frequency (Naghizadeh, 2010).
`reference` has the equations, `model` learns their weights in one patch, and `patches` runs that over a
window, on `frames` that `steering` bends along the events. `ensemble` blends such passes by evidence.
"""

from dataclasses import replace
from math import prod

from recon_core.errors import ReconError
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.wiener import design, tuning
from recon_core.methods.wiener.passes import Passes
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.spec.methods.wiener import WienerSpec

_MOST_PATCH_NODES = 1300
_MOST_DIPS = (20.0, 6.0, 2.0, 1.0)  # periods per trace, by the number of axes: memory grows with them


class Wiener(Method[WienerSpec]):
    true_positions = True
    estimates_uncertainty = True

    def __init__(self, sampling: Sampling | None = None) -> None:
        self._sampling = sampling

    def for_job(self, sampling: Sampling) -> Method[WienerSpec]:
        return Wiener(sampling)

    def solve(self, window: Window, settings: WienerSpec) -> Solution:
        passes = Passes(WindowScene(window, settings))
        for name, recipe in zip(("scout", "steered"), _recipes(passes.scene, settings), strict=False):
            passes.run(name, recipe)
        return passes.solution(self.steps(settings))

    def window_size(self, sampling: Sampling, settings: WienerSpec) -> WindowSize:
        return design.window_size(sampling)

    def check(self, sampling: Sampling, size: WindowSize, settings: WienerSpec) -> list[str]:
        axes, given = len(sampling.shape), settings.patch_traces
        if given and len(given) not in (1, axes):
            raise ReconError(
                f"`method.patch_traces` has {len(given)} sizes, but the data have {axes} spatial "
                f"{'axis' if axes == 1 else 'axes'}. Give one size for each axis, or one for all."
            )
        if given and (nodes := prod(_patch(given, size.traces))) > _MOST_PATCH_NODES:
            raise ReconError(
                f"`method.patch_traces` makes patches of {nodes:,} nodes, and the limit is "
                f"{_MOST_PATCH_NODES:,}. Give smaller sizes, or leave it out."
            )
        return design.check(sampling, size)

    def steps(self, settings: WienerSpec) -> int:
        return settings.refinements + 1 + settings.steer

    def cost(self, size: WindowSize, settings: WienerSpec) -> float:
        share = (settings.refinements + 2) / 6 * (1 if settings.steer else 0.5)
        return design.seconds_per_sample(size, self._sampling) * share


def _recipes(scene: WindowScene, settings: WienerSpec) -> list[Recipe]:
    scout = tuning.WIENER_SCOUT[scene.rank]
    if settings.max_dip:
        steepest = min(settings.max_dip / scene.period, _MOST_DIPS[scene.rank])
        scout = replace(scout, dips=replace(scout.dips, steepest=steepest))
    recipes = []
    for chosen in [scout, tuning.WIENER_STEERED[scene.rank]] if settings.steer else [scout]:
        recipe = design.recipe(
            scene, replace(chosen, iterations=settings.refinements, further=0), scene.window.frame
        )
        patch = _patch(settings.patch_traces, scene.shape) if settings.patch_traces else recipe.patch
        recipes.append(
            replace(
                recipe,
                patch=patch,
                iterations=settings.refinements,
                least_noise=settings.min_noise,
                robust=settings.robust,
            )
        )
    return recipes


def _patch(given: list[int], shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(min, given * (len(shape) // len(given)), shape))


METHOD = Wiener()
