"""The principal components of patches, from data that may have dead traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.methods.parts import parts
from recon_core.methods.pca_pocs import tuning
from recon_core.methods.pca_pocs.patches import Patch
from recon_core.sampling.frames import Frames
from recon_core.typing import Array


@dataclass(frozen=True)
class Components:
    variances: Array
    """Falling, as shares of the first."""
    vectors: Array
    """(components, nodes, samples), orthonormal."""


def correlations(
    blocks: Sequence[Array], patch: Patch, frames: Frames, poll: Callable[[], None], *, complete: bool = False
) -> Array | None:
    """(frames, lags, nodes, nodes): the mean product of two traces of a patch, at each lag in time.

    Each mean is over the patches in which both traces are live, so dead traces do not pass for
    structure. None if the blocks show some pair too seldom, as when every second trace is dead.
    A block of another length than the record has no times in common with it, and serves all frames.
    With `complete`, a trace of zeros counts as live.
    """
    sums = np.zeros((frames.count, 2 * patch.samples - 1, patch.nodes, patch.nodes), np.float32)
    pairs, count = np.zeros((patch.nodes, patch.nodes), np.float32), 0
    for block in blocks:
        poll()
        if np.any(np.less(block.shape[:-1], patch.traces)):
            continue
        places = patch.places(block.shape[:-1])
        places = places[np.unique(np.linspace(0, len(places) - 1, tuning.MOST_PLACES).astype(int))]
        nodes, rows = np.unique(places, return_inverse=True)
        traces = block.reshape(-1, block.shape[-1])[nodes]
        if traces.any():
            products = _products(_balanced(traces), rows, patch, Frames(traces.shape[1], frames.length), poll)
            sums += products if traces.shape[1] == frames.samples else products.mean(axis=0)
            live = (traces.any(axis=1) | complete)[rows].astype(np.float32)
            pairs, count = pairs + live.T @ live, count + len(places)
    if pairs.min() < max(1, min(tuning.FEWEST_PAIRS, count)):
        return None
    sums /= pairs
    energy = np.trace(sums[:, patch.samples - 1], axis1=1, axis2=2)
    sums /= (energy + tuning.WEAK_FRAME * energy.max())[:, None, None, None]
    return sums + tuning.POOLED_SHARE * sums.mean(axis=0)


def _balanced(traces: Array) -> Array:
    """With a mean energy of 1 in the live traces, so that blocks count alike whatever their scale."""
    unit = traces / np.abs(traces).max()
    return unit * np.float32(np.sqrt(np.count_nonzero(unit.any(axis=1)) / np.square(unit).sum()))


def _products(traces: Array, rows: Array, patch: Patch, frames: Frames, poll: Callable[[], None]) -> Array:
    """The sums behind `correlations`, over the patches whose traces are `rows`."""
    spectra = patch.spectra(traces, frames, poll).transpose(1, 2, 0)
    cross = np.empty((*spectra.shape[:2], patch.nodes, patch.nodes), np.complex64)
    for frame, slices in enumerate(spectra):
        for part in parts(len(slices), rows.size, poll):
            patches = slices[part][:, rows]
            cross[frame, part] = patches.swapaxes(1, 2) @ patches.conj()
    lags = np.arange(1 - patch.samples, patch.samples)
    return fft.irfft(cross, patch.transform_length(frames), axis=1)[:, lags]


def covariance(correlation: Array) -> Array:
    """One frame's (lags, nodes, nodes) to the covariance of patches flattened from (nodes, samples)."""
    times = np.arange((len(correlation) + 1) // 2)
    size = len(times) * correlation.shape[1]
    return correlation[times[:, None] - times + times[-1]].transpose(2, 0, 3, 1).reshape(size, size)


def principal_components(correlation: Array, poll: Callable[[], None]) -> Components:
    """Each patch also counts turned by half a turn, which keeps its dips.

    The components are then even or odd, and two eigenproblems of half the size take the place of one.
    """
    matrix = covariance(correlation)
    matrix = matrix + matrix[::-1, ::-1]
    size, variances, vectors = len(matrix), [], []
    for sign, count in ((1, (size + 1) // 2), (-1, size // 2)):
        poll()
        scale = np.where(2 * np.arange(count) == size - 1, np.sqrt(0.5), 1)  # the middle is its own mirror
        folded = (matrix[:count, :count] + sign * matrix[:count, ::-1][:, :count]) * scale * scale[:, None]
        values, halves = np.linalg.eigh(folded)
        whole = np.zeros((count, size), np.float32)
        whole[:, :count] = halves.T * (scale * np.sqrt(0.5))
        variances.append(values)
        vectors.append(whole + sign * whole[:, ::-1])
    values = np.concatenate(variances)
    order = np.argsort(-values, kind="stable")
    return Components(
        values[order] / values.max(), np.vstack(vectors)[order].reshape(size, correlation.shape[1], -1)
    )
