"""The predictors that `auto` tries."""

from dataclasses import replace

import numpy as np

from recon_core.methods.wiener import design
from recon_core.methods.wiener.patches import Estimate
from recon_core.methods.wiener.recipe import DipGrid, Recipe
from recon_core.methods.wiener.scene import WindowScene
from recon_core.sampling.neighbours import linear_weights
from recon_core.typing import Array

DESCRIPTIONS = {
    "scout": "wiener over a wide range of dips",
    "plane": "wiener in long time windows with finely spaced dips, for straight or crossing events",
    "narrow": "wiener in small patches that follow the moveout, for quickly changing events",
    "wide": "wiener in large patches that follow the moveout, for noise and gaps",
    "steered": "wiener in patches that follow the moveout",
    "linear": "linear interpolation",
    "silence": "zeros, where nothing can be predicted",
}
"""In the order in which they run."""
ITERATIONS = 4
_LINEAR_TRUST = 0.03
_SILENCE_TRUST = 25.0  # its score is exact, while the models, fitted to the same traces, flatter themselves
_FEWEST_PERIODS, _USUAL_PERIODS, _MOST_PERIODS = 5, 8, 20  # of the dominant frequency, in a time window
_FOLDS = 5
# By rank.
_NARROW_OVERLAP, _WIDE_OVERLAP, _LAST_OVERLAP = (0.6, 0.2, 0.1, 0), (0.4, 0.3, 0.2, 0), (0.7, 0.5, 0.35, 0.25)
_PLANE_DIPS = (
    DipGrid(0.4, 0.02, 2.0, 0.35),
    DipGrid(0.35, 0.08, 0.8, 0.2),
    DipGrid(0.35, 0.12, 0.4, 0.2),
    DipGrid(0.35, 0.15, 0.3, 0.2),
)


def recipes(scene: WindowScene) -> list[Recipe]:
    """Each steered pass follows the blend of all before it, so the most trusted comes last."""
    index = scene.rank
    frame = float(scene.window.frame)
    if not _FEWEST_PERIODS <= frame / scene.period <= _MOST_PERIODS:
        frame = _USUAL_PERIODS * scene.period
    scout, steered = design.scout(scene, frame, ITERATIONS), design.steered(scene, frame, ITERATIONS)
    plane = replace(
        scout,
        name="plane",
        patch=design.patch_size(scene, 1.0 if index else 1.2),
        frame=design.frame_length(scene, max(2 * scout.frame, 20 * scene.period)),
        dips=_PLANE_DIPS[index],
        iterations=5 if index else 6,
        coherence=1000.0,
        unlearnt=3e-3,
        overlap=min(scout.overlap, 0.3),
    )
    narrow = replace(
        steered,
        name="narrow",
        patch=design.patch_size(scene, 0.6),
        frame=design.frame_length(scene, (7 if index else 5) * scene.period),
        iterations=3,
        overlap=_NARROW_OVERLAP[index],
        coherence=200.0,
    )
    wide = replace(
        steered,
        name="wide",
        patch=design.patch_size(scene, 1.4 if index else 1.55),
        frame=design.frame_length(scene, 1.5 * frame),
        overlap=_WIDE_OVERLAP[index],
        pooling=(0.35, 4.0),
    )
    last = replace(
        steered,
        iterations=ITERATIONS + 2 * scene.window.denoise,
        overlap=_LAST_OVERLAP[index],
    )
    return [scout, plane, narrow, wide, last]


def plain(scene: WindowScene, like: Estimate) -> list[tuple[Estimate, float]]:
    """The predictors that need no model, each with its trust. They borrow their variances from `like`."""
    silence = Estimate(
        mean=np.zeros_like(like.mean),
        variance=like.variance + like.mean**2,
        fitted=like.fitted,
        left_out=np.zeros_like(like.left_out),
        left_out_variance=like.left_out_variance + like.left_out**2,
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
    return list(zip(estimates, (_LINEAR_TRUST, _SILENCE_TRUST), strict=True))


def _linear(scene: WindowScene, like: Estimate) -> Estimate:
    """Straight lines, scored by hiding every fifth trace in turn."""
    count, traces = len(scene.traces), scene.traces
    left_out = np.zeros_like(traces)
    order = np.lexsort(scene.positions.T[::-1])
    for fold in range(min(_FOLDS, count) if count > 1 else 0):
        hidden = order[fold::_FOLDS]
        shown = np.setdiff1d(order, hidden)
        left_out[hidden] = _interpolate(scene, traces, shown, scene.trace_nodes[hidden])
    mean = _interpolate(scene, traces, order, scene.point_nodes)
    return replace(like, mean=mean, left_out=left_out)


def _interpolate(scene: WindowScene, traces: Array, shown: Array, nodes: Array) -> Array:
    return (linear_weights(scene.trace_nodes[shown], scene.shape, nodes) @ traces[shown]).astype(np.float32)
