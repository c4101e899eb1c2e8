"""Runs passes over a window one after another, each steered by the blend of those before it."""

import numpy as np

from recon_core.methods.base import Solution
from recon_core.methods.wiener import bursts
from recon_core.methods.wiener.ensemble import Ensemble
from recon_core.methods.wiener.patches import Pass, PassEstimate
from recon_core.methods.wiener.recipe import Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.methods.wiener.steering import LocalMoveout
from recon_core.typing import Array


class Passes:
    def __init__(self, scene: WindowScene) -> None:
        self.scene, self.ensemble = scene, Ensemble(scene)
        self.names: list[str] = []
        """Of the estimates in the ensemble."""
        self._history: list[Array] = []
        self._noise = np.zeros(len(scene.traces))

    def run(self, name: str, recipe: Recipe) -> PassEstimate:
        """The first pass cannot be steered. Its steps of learning open the history."""
        steering = None
        if recipe.design.steered:
            pilot = self.scene.pilot(self.ensemble.mean(), self.ensemble.fitted())
            places = self.scene.window.node_places
            steering = LocalMoveout(pilot, self.scene.period, None if places is None else places.offsets)
        one = Pass(self.scene, recipe, steering, watch=not self._history)
        estimate = one.run()
        self._history += one.history()
        self._noise = estimate.noise
        self.add(name, estimate, recipe.design.trust)
        return estimate

    def add(self, name: str, estimate: PassEstimate, trust: float) -> None:
        self.names.append(name)
        self.ensemble.add(estimate, trust)
        self._history.append(self.ensemble.mean(self.scene.probes))

    def solution(self, steps: int, with_bursts: bool = False) -> Solution:
        """The history is filled up to `steps` with the result."""
        scene, ensemble = self.scene, self.ensemble
        mean, fitted, errors = ensemble.mean(), ensemble.fitted(), ensemble.uncertainty()
        if with_bursts:
            points, carried = bursts.carried_over(scene, fitted)
            mean[points] += carried
            errors[points] = np.sqrt(errors[points] ** 2 + (carried**2).mean(axis=1))  # it may not be there
        history = self._history[:-1] + [mean[scene.probes]] * (steps + 1 - len(self._history))

        fitted = scene.band_limited(fitted)
        data = scene.pilot(scene.band_limited(mean), fitted)
        # So that output and noise add up to the input, a trace on a node is fitted by that node.
        fitted[scene.on_node] = data.reshape(scene.live.size, -1)[scene.trace_nodes[scene.on_node]]
        uncertainty = np.zeros(scene.shape, np.float32)
        uncertainty.flat[scene.nodes] = errors[: len(scene.nodes)]
        return Solution(
            data,
            scene.band_limited(np.stack(history)),
            uncertainty,
            probe_uncertainty=errors[scene.probes],
            noise=np.sqrt(self._noise),
            fitted=fitted,
        )
