"""Runs passes over a window one after another, each steered by the blend of those before it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from recon_core.methods.base import Solution
from recon_core.methods.wiener.ensemble import Ensemble
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import Scene
from recon_core.methods.wiener.steering import Steering
from recon_core.methods.wiener.sweep import Estimate, Sweep
from recon_core.typing import Array, Json


class Passes:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.ensemble = scene, Ensemble(scene)
        self.estimates: dict[str, Estimate] = {}
        self._history: list[Array] = []

    def run(self, recipes: Sequence[Recipe]) -> None:
        """The first recipe must not be steered. Patches that nothing will read are left out."""
        scene = self.scene
        reach = np.max([recipe.patch for recipe in recipes], axis=0)
        needed = ndimage.maximum_filter(scene.asked, tuple(reach | 1))
        for recipe in recipes:
            steering = None
            if recipe.steered:
                steering = Steering(scene.pilot(self.ensemble.mean(), self.ensemble.fitted()), scene.period)
            sweep = Sweep(scene, recipe, steering, watch=not self.estimates)
            estimate = sweep.run(needed)
            self._history += sweep.history()
            self.add(recipe.name, estimate, recipe.trust)

    def add(self, name: str, estimate: Estimate, trust: float) -> None:
        self.estimates[name] = estimate
        self.ensemble.add(estimate, trust)
        self._history.append(self.ensemble.mean(self.scene.probes))

    def solution(self, tallies: Json | None = None) -> Solution:
        scene, count = self.scene, len(self.scene.nodes)
        fitted = self.ensemble.fitted()
        uncertainty = np.zeros(scene.shape, np.float32)
        uncertainty.flat[scene.nodes] = self.ensemble.uncertainty()[:count]
        return Solution(
            data=scene.pilot(self.ensemble.mean(), fitted),
            history=np.stack(self._history),
            uncertainty=uncertainty,
            fitted=fitted,
            tallies=tallies or {},
        )
