"""The predictors that `auto` tries."""

from dataclasses import replace

import numpy as np

from recon_core.methods.wiener import design, tuning
from recon_core.methods.wiener.ensemble import Ensemble
from recon_core.methods.wiener.passes import Passes
from recon_core.methods.wiener.patches import PassEstimate
from recon_core.methods.wiener.recipe import PassDesign, Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.sampling.neighbours import linear_weights
from recon_core.typing import Array

DESCRIPTIONS = {
    "scout": "wiener over a wide range of dips",
    "narrow": "wiener in small patches that follow the moveout, for quickly changing events",
    "wide": "wiener in large patches that follow the moveout, for noise and gaps",
    "plane": "wiener in long time windows with finely spaced dips, for straight or crossing events",
    "steered": "wiener in patches that follow the moveout",
    "linear": "linear interpolation",
    "silence": "zeros, where nothing can be predicted",
}
STEPS = tuning.SCOUT[0].iterations + len(DESCRIPTIONS) - 1
"""The scout's refinements, and the most predictors that one window runs."""


def run_all(passes: Passes) -> None:
    """Each steered pass follows the blend of all before it, so the most trusted comes last."""
    scene = passes.scene

    def run(name: str, chosen: PassDesign) -> PassEstimate:
        return passes.run(name, recipe(scene, chosen))

    run("scout", tuning.SCOUT[scene.rank])
    if scene.rank == 0:
        run("narrow", tuning.NARROW)
    else:
        run("wide", tuning.WIDE[scene.rank])
    if _holds_plane_waves(passes.ensemble):
        run("plane", tuning.PLANE[scene.rank])
    elif scene.rank == 0:
        run("wide", tuning.WIDE[scene.rank])
    latest = run("steered", tuning.STEERED[scene.rank])
    for name, (estimate, trust) in zip(("linear", "silence"), plain(scene, latest), strict=True):
        passes.add(name, estimate, trust)


def _holds_plane_waves(ensemble: Ensemble) -> bool:
    """The scout predicts well, and steering was no help: events are straight, or cross."""
    unsteered, steered = ensemble.errors
    return unsteered < min(steered, ensemble.energy * 10 ** (-tuning.CLEAN_DB / 10))


def recipe(scene: WindowScene, chosen: PassDesign) -> Recipe:
    frame = float(scene.window.frame)
    fewest, usual, most = tuning.FRAME_PERIODS
    if not fewest <= frame / scene.period <= most:
        frame = usual * scene.period
    if scene.window.denoise and chosen.steered:
        chosen = replace(chosen, iterations=chosen.iterations + tuning.DENOISING_STEPS)
    return design.recipe(scene, chosen, frame)


def plain(scene: WindowScene, like: PassEstimate) -> list[tuple[PassEstimate, float]]:
    """The predictors that need no model, each with its trust. They borrow their variances from `like`."""
    silence = PassEstimate(
        mean=np.zeros_like(like.mean),
        variance=like.variance + scene.block_power(like.mean),
        fitted=like.fitted,
        left_out=np.zeros_like(like.left_out),
        left_out_variance=like.left_out_variance + scene.block_power(like.left_out),
        noise=like.noise,
    )
    estimates = [_linear(scene, like), silence]
    if scene.window.denoise:
        # Neither can de-noise, so on the recorded traces they offer what the model does.
        recorded = scene.live.ravel()[scene.point_nodes]
        for estimate in estimates:
            estimate.mean[recorded], estimate.variance[recorded] = (
                like.mean[recorded],
                like.variance[recorded],
            )
    return list(zip(estimates, (tuning.LINEAR_TRUST, tuning.SILENCE_TRUST), strict=True))


def _linear(scene: WindowScene, like: PassEstimate) -> PassEstimate:
    """Straight lines, scored by hiding some of the traces in each round."""
    count, traces = len(scene.traces), scene.traces
    left_out = np.zeros_like(traces)
    order = np.lexsort(scene.positions.T[::-1])
    rounds = 3 if scene.rank else 2  # on a line, two leave every trace its neighbours
    for first in range(min(rounds, count) if count > 1 else 0):
        hidden = order[first::rounds]
        shown = np.setdiff1d(order, hidden)
        left_out[hidden] = _interpolate(scene, traces, shown, scene.trace_nodes[hidden])
    mean = _interpolate(scene, traces, order, scene.point_nodes)
    return replace(like, mean=mean, left_out=left_out)


def _interpolate(scene: WindowScene, traces: Array, shown: Array, nodes: Array) -> Array:
    return (linear_weights(scene.trace_nodes[shown], scene.shape, nodes) @ traces[shown]).astype(np.float32)
