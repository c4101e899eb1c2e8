"""Fills a block by another method, when `pca_pocs` has nothing more complete to learn from."""

from collections.abc import Callable
from math import prod

import numpy as np

from recon_core.methods import method_named
from recon_core.methods.base import Sampling, Window
from recon_core.sampling.holes import gap_lengths, pattern_of
from recon_core.sampling.windows import Windows
from recon_core.spec.methods import METHOD_SPECS
from recon_core.typing import Array


def first_fill(data: Array, live: Array, name: str, dt: float, poll: Callable[[], None]) -> Array:
    """A filled copy of (*shape, samples). The method runs with its defaults, in windows of its own size."""
    if live.all():
        return data
    method, masks = method_named(name), [(live, ~live)]
    sampling = Sampling(
        shape=live.shape,
        samples=data.shape[-1],
        dt=dt,
        live_share=float(live.mean()),
        pattern=pattern_of(masks),
        gaps=gap_lengths(masks),
        off_grid=False,
        denoise=False,
    )
    settings = method.complete(sampling, METHOD_SPECS[name].parse({}))
    size = method.window_size(sampling, settings)
    frame = min(size.samples, sampling.samples)
    windows = Windows(live.shape, size.traces, min(size.overlap, 0.5))
    sums, weights, taper = np.zeros_like(data), np.zeros(live.shape), windows.taper()
    for box in map(windows.box, range(prod(windows.counts))):
        poll()
        peak = np.abs(data[box]).max()
        if peak and not live[box].all():
            traces, positions = data[box][live[box]] / peak, np.argwhere(live[box]).astype(np.float32)
            part = Window(
                traces, positions, ~live[box], dt, frame, denoise=False, probes=positions[:0], poll=poll
            )
            solution = method.solve(part, settings)
            weight = taper if solution.weight is None else taper * solution.weight
            sums[box] += weight[..., None] * np.where(part.wanted[..., None], solution.data * peak, 0)
            weights[box] += weight
    poll()
    sums /= np.maximum(weights, 1e-30)[..., None]
    sums[live] = data[live]
    return sums
