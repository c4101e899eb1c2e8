"""Runs passes over a window one after another, each steered by the blend of those before it."""

import numpy as np

from recon_core.methods.base import Solution
from recon_core.methods.wiener.ensemble import Ensemble
from recon_core.methods.wiener.patches import Estimate, Pass
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.methods.wiener.steering import Steering
from recon_core.typing import Array, Json


class Passes:
    def __init__(self, scene: WindowScene) -> None:
        self.scene, self.ensemble = scene, Ensemble(scene)
        self._history: list[Array] = []

    def run(self, recipe: Recipe) -> Estimate:
        """The first pass cannot be steered. Its steps of learning open the history."""
        steering = None
        if recipe.steered:
            pilot = self.scene.pilot(self.ensemble.mean(), self.ensemble.fitted())
            steering = Steering(pilot, self.scene.period)
        sweep = Pass(self.scene, recipe, steering, watch=not self._history)
        estimate = sweep.run()
        self._history += sweep.history()
        self.add(estimate, recipe.trust)
        return estimate

    def add(self, estimate: Estimate, trust: float) -> None:
        self.ensemble.add(estimate, trust)
        self._history.append(self.ensemble.mean(self.scene.probes))

    def solution(self, tallies: Json | None = None) -> Solution:
        scene, fitted = self.scene, self.scene.band_limited(self.ensemble.fitted())
        data = scene.pilot(scene.band_limited(self.ensemble.mean()), fitted)
        # So that output and noise add up to the input, a trace on a node is fitted by that node.
        fitted[scene.on_node] = data.reshape(scene.live.size, -1)[scene.trace_nodes[scene.on_node]]
        uncertainty = np.zeros(scene.shape, np.float32)
        uncertainty.flat[scene.nodes] = self.ensemble.uncertainty()[: len(scene.nodes)]
        history = scene.band_limited(np.stack(self._history))
        return Solution(data, history, uncertainty, fitted=fitted, tallies=tallies or {})
