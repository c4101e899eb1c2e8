"""The sizes of windows and patches, from the pattern of holes."""

from math import ceil, prod

import numpy as np

from recon_core.errors import ReconError
from recon_core.methods.base import Sampling, WindowSize
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.recipe import PassDesign, Recipe
from recon_core.methods.wiener.scene import WindowScene, rank

LONGEST_FRAME = 1024
_USUAL_WINDOW_SAMPLES, _MOST_WINDOW_SAMPLES = 2**22, 2**26  # a solve holds about twenty copies

# Measured costs, by the number of axes: with half of the nodes recorded, and how that changes.
_SECONDS_PER_SAMPLE = (2.2e-6, 4e-6, 8e-6, 12e-6)
_DENSITY_EXPONENT = 0.7
_OFF_NODES = (1.4, 2.7, 5.0, 7.0)


def window_size(sampling: Sampling) -> WindowSize:
    """Windows hold many patches, so they need overlap only enough to see across a gap."""
    index = rank(sampling.shape)
    # With several axes, scattered holes have recorded traces on their diagonals, however long their runs.
    gaps = [0 if index and sampling.pattern == "random" else gap for gap in sampling.gaps]
    size = prod(min(nodes, tuning.WINDOW[index]) for nodes in sampling.shape) * sampling.samples
    usual = tuning.WINDOW[index] * float(np.clip((_USUAL_WINDOW_SAMPLES / size) ** (1 / (index + 1)), 0.6, 1))
    widest = [max(usual, min(3 * gap, 2 * usual)) for gap in gaps]
    needs = [(gap + tuning.MARGIN[index]) / width for gap, width in zip(gaps, widest, strict=True)]
    overlap = round(min(max(0.15, *needs), 0.5), 2)
    traces = []
    for size, width in zip(sampling.shape, widest, strict=True):
        further = max(0, ceil((size / width - 1) / (1 - overlap)))
        traces.append(ceil(size / (1 + further * (1 - overlap))))
    return WindowSize(
        tuple(traces), int(np.clip(round(tuning.FRAME_SECONDS / sampling.dt), *tuning.FRAME_SAMPLES)), overlap
    )


def patch_size(scene: WindowScene, scale: float = 1.0) -> tuple[int, ...]:
    """The smallest patch that bridges the gaps and holds `scale` times the usual number of traces.

    It grows along the axis on which it spans the fewest recorded lines.
    """
    live, index = scene.live, scene.rank
    density = len(scene.traces) / live.size
    growth = (tuning.DENSE_GROWTH if density > 0.5 else tuning.SPARSE_SHRINKING)[index]
    wanted = scale * tuning.TRACES_PER_PATCH[index] * (2 * min(density, 1)) ** growth
    limits = np.minimum(scene.shape, tuning.WIDEST_PATCH[index])
    gaps = scene.gaps
    patch = np.minimum(np.where(gaps > 2, gaps + ceil(scale * tuning.MARGIN[index]), 2), limits)
    lines = [
        np.moveaxis(live, axis, 0).reshape(size, -1).any(axis=1).mean()
        for axis, size in enumerate(live.shape)
    ]
    while (
        prod(patch) * density < wanted
        and (patch < limits).any()
        and prod(patch) < tuning.MOST_PATCH_NODES[index]
    ):
        patch[np.where(patch < limits, patch * lines, np.inf).argmin()] += 1
    return tuple(patch.tolist())


def recipe(scene: WindowScene, design: PassDesign, usual_frame: float) -> Recipe:
    half = min(round(design.frame * usual_frame / 2), LONGEST_FRAME // 2, scene.traces.shape[1])
    iterations = design.iterations
    if not design.steered:
        spacing = max(1.0, scene.live.size / len(scene.traces) / 2) ** (1 / (scene.rank + 1))
        iterations = round(iterations * min(spacing**tuning.SPARSE_STEPS, tuning.MOST_SPARSE_STEPS))
    patch = patch_size(scene, design.traces)
    return Recipe(design, patch, 2 * max(half, 2), iterations, noise_first=scene.window.denoise)


def seconds_per_sample(size: WindowSize, sampling: Sampling | None) -> float:
    """The CPU time of `auto`, or of `wiener` with its defaults, per node and sample of a window."""
    index = rank(size.traces)
    if sampling is None:
        return _SECONDS_PER_SAMPLE[index]
    traces_per_node = 1.0 if sampling.denoise else sampling.live_share
    crowding = (2 * max(traces_per_node, 0.1)) ** _DENSITY_EXPONENT
    return _SECONDS_PER_SAMPLE[index] * crowding * (_OFF_NODES[index] if sampling.off_grid else 1)


def check(sampling: Sampling, size: WindowSize) -> list[str]:
    """Warnings about a job, or a refusal."""
    if prod(size.traces) * sampling.samples > _MOST_WINDOW_SAMPLES:
        raise ReconError(
            f"A window of {' x '.join(map(str, size.traces))} traces of {sampling.samples:,} samples needs "
            "too much memory for this method, which cuts windows into patches anyway. Give a smaller "
            "`window.traces`, or leave `window` out."
        )
    found = []
    if LONGEST_FRAME < size.samples < sampling.samples:
        found.append(
            f"Time windows were cut to {LONGEST_FRAME:,} samples, the longest that this method uses."
        )
    widest = tuning.WIDEST_PATCH[rank(sampling.shape)]
    if (gap := max(sampling.gaps)) >= widest:
        found.append(
            f"Gaps of up to {gap:,} traces are wider than this method can bridge ({widest - 1}). New traces "
            "fade to zero inside them; set `min_confidence` to leave those out."
        )
    return found
