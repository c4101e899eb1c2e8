"""Runs the iteration of `reference.iterate` through the kernel, on only the slices that need it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from recon_core.kernels.blocks import from_blocks
from recon_core.kernels.lanes import LANES
from recon_core.methods.parts import parts
from recon_core.methods.thresholding.batch import LaneBatch, SliceTask
from recon_core.methods.thresholding.rule import kept_counts, levels
from recon_core.typing import Array

_BATCH_VALUES = 2**18
"""Coefficients and history of a batch, as complex values: they stay in the cache, if a block does."""
_SILENCE = 1e-10
"""Frames below this share of the window's strongest one hold only the tails of wavelets."""


@dataclass(frozen=True)
class _Slices:
    """A window's frequency slices, numbered frame after frame."""

    observed: Array
    """(recorded, slices)."""
    scales: Array
    """Per slice, its frame's peak, or zero if that is silent. The kernel squares its float32 values."""
    frequencies: int

    def batch(self, task: SliceTask, chosen: Array, steps: int, *, powers: bool = False) -> LaneBatch:
        return LaneBatch(task, self.observed[:, chosen] * (1 / self.scales[chosen]), steps, powers=powers)


def iterate(observed: Array, task: SliceTask) -> tuple[Array, Array]:
    """From the recorded spectra, complex (recorded, frames, frequencies), to the thresholded model.

    Returns it at every node after the last step, (nodes, frames, frequencies), and at the probes
    after each step, (steps, probes, frames, frequencies).
    """
    _, frames, frequencies = observed.shape
    peaks = np.zeros(frames, np.float32)
    for part in parts(len(observed), frames * frequencies, task.poll):
        peaks = np.maximum(peaks, np.abs(observed[part]).max(axis=(0, 2)))
    scales = np.repeat(np.where(peaks > _SILENCE * peaks.max(), peaks, 0), frequencies)
    slices = _Slices(observed.reshape(len(observed), -1), scales, frequencies)
    estimate = np.zeros((task.live.size, len(scales)), np.complex64)
    history = np.zeros((task.rule.iterations, len(task.probes), len(scales)), np.complex64)
    solve = _by_percentile if task.rule.schedule == "percentile" else _by_level
    for chosen, batch in solve(slices, task):
        for part in parts(len(estimate), len(chosen), task.poll):
            estimate[part, chosen] = (
                from_blocks(batch.estimate[:, task.places[part]], len(chosen)) * scales[chosen]
            )
        if len(task.probes):
            history[..., chosen] = from_blocks(batch.history, len(chosen)) * scales[chosen]
    return estimate.reshape(-1, frames, frequencies), history.reshape(*history.shape[:2], frames, frequencies)


def _by_level(slices: _Slices, task: SliceTask) -> Iterator[tuple[Array, LaneBatch]]:
    """A slice stays zero until the cut-off falls below its peak, so it joins in only then, or never."""
    steps, peaks = task.rule.iterations, _peak_powers(slices, task)
    frame_peaks = peaks.reshape(-1, slices.frequencies).max(axis=1).repeat(slices.frequencies)
    # Levels are shares of the data's own peak, while the first update is only `alpha` of the data.
    shares = (levels(task.rule) / task.rule.alpha) ** 2
    starts = np.searchsorted(-shares, -peaks / np.maximum(frame_peaks, 1e-30), "right")
    order = np.argsort(starts, kind="stable")[: np.count_nonzero(starts < steps)]
    for chosen in _split(order, LANES, task):
        batch = slices.batch(task, chosen, steps)
        batch.starts[:] = starts[chosen[::LANES]]
        batch.raise_cutoffs(np.outer(shares, frame_peaks[chosen]))
        batch.run(task.iteration, range(steps))
        yield chosen, batch


def _peak_powers(slices: _Slices, task: SliceTask) -> Array:
    """Per slice, the largest squared coefficient of the first update."""
    peaks = np.zeros(len(slices.scales), np.float32)
    for chosen in _split(np.flatnonzero(slices.scales), LANES, task):
        batch = slices.batch(task, chosen, 1, powers=True)
        batch.run(task.analysis, range(1))
        for part in parts(task.program.coefficients, len(chosen), task.poll):
            peaks[chosen] = np.maximum(
                peaks[chosen], batch.powers[:, part].max(axis=1).ravel()[: len(chosen)]
            )
    return peaks


def _by_percentile(slices: _Slices, task: SliceTask) -> Iterator[tuple[Array, LaneBatch]]:
    """The cut-off needs all of a frame's coefficients, so the iteration pauses for it half way."""
    size = slices.frequencies * task.program.coefficients
    for chosen in _split(np.flatnonzero(slices.scales), slices.frequencies, task):
        batch = slices.batch(task, chosen, task.rule.iterations, powers=True)
        by_slice = np.empty((len(batch.powers), LANES, task.program.coefficients), np.float32)
        by_frame = by_slice.ravel()[: len(chosen) * task.program.coefficients].reshape(-1, size)
        for step, count in enumerate(kept_counts(task.rule, size)):
            batch.run(task.analysis, range(step, step + 1))
            if count < size:
                for part in parts(len(by_slice), by_slice[0].size, task.poll):
                    by_slice[part] = batch.powers[part].swapaxes(1, 2)
                by_frame.partition(size - count - 1)
                batch.raise_cutoffs(by_frame[None, :, size - count - 1].repeat(slices.frequencies, 1), step)
            batch.run(task.synthesis, range(step, step + 1))
        yield chosen, batch


def _split(slices: Array, unit: int, task: SliceTask) -> list[Array]:
    """Into batches, each a whole number of units."""
    values = task.program.coefficients + task.rule.iterations * (1 + len(task.probes))
    size = unit * max(1, _BATCH_VALUES // (unit * values))
    return [slices[start : start + size] for start in range(0, len(slices), size)]
