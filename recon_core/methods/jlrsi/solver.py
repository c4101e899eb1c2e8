"""One window of `jlrsi`: from traces to slices, through ADMM in batches, and back."""

from collections.abc import Callable, Iterator
from itertools import islice
from math import prod

import numpy as np

from recon_core.kernels.lanes import LANES
from recon_core.methods import figures
from recon_core.methods.base import Solution, Window
from recon_core.methods.jlrsi import admm, tuning
from recon_core.methods.jlrsi.mapping import apply, mapping, off_node
from recon_core.methods.jlrsi.slices import StrongSlices
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.jlrsi import JlrsiSpec
from recon_core.typing import Array, Json

_BATCH_ENTRIES = 600_000
_CHECK_EVERY = 5


def margins(between_nodes: Array) -> Array:
    """Free nodes at both ends of each axis with traces between nodes. They keep the FFT in A from
    wrapping one edge of the window onto the other; the more axes have them, the more they cost."""
    return between_nodes * max(1, 4 // max(1, int(between_nodes.sum())))


def solve_window(window: Window, settings: JlrsiSpec) -> Solution:
    frames = Frames(window.samples, window.frame)
    band = frames.band(window.dt, settings.fmin_hz, settings.fmax_hz)
    slices = StrongSlices(window.traces, frames, band, settings.noise, window.poll)
    margin = margins(off_node(np.concatenate([window.positions, window.probes])))
    shape = tuple(int(size) for size in window.shape + 2 * margin)
    fill = min(1.0, len(window.traces) / window.wanted.size)
    balance = tuning.DENOISING if window.denoise else tuning.FILLING
    problem = admm.SliceBatch(window.positions + margin, shape, fill, balance, settings.sparsity, window.poll)
    to_probes = mapping(window.probes + margin, shape)

    signal = np.empty((prod(shape), len(slices)), np.complex64)
    fitted, erratic = np.empty_like(slices.data), np.empty_like(slices.data)
    history = np.empty((settings.iterations, len(window.probes), len(slices)), np.complex64)
    width = LANES * max(1, _BATCH_ENTRIES // (LANES * prod(problem.hankel.matrix_shape)))
    for first in range(0, len(slices), width):
        batch = slice(first, first + width)
        for step, state in enumerate(_until_converged(problem, slices, batch, settings, window.poll)):
            if len(window.probes):
                history[step, :, batch] = apply(to_probes, state.signal)
        history[step + 1 :, :, batch] = history[step, :, batch]
        signal[:, batch], fitted[:, batch], erratic[:, batch] = state.signal, state.fitted, state.erratic

    inside = tuple(slice(edge, edge + size) for edge, size in zip(margin, window.shape, strict=True))
    window.poll()
    fitted, erratic = slices.to_traces(fitted), slices.to_erratic(erratic)
    return Solution(
        data=slices.to_traces(signal.reshape(*shape, len(slices))[inside]),
        history=slices.to_traces(history),
        fitted=fitted,
        erratic=erratic,
        tallies={
            "windows": 1,
            "sparsity": problem.sparsity,
            "erratic": _share(erratic, window.traces),
            "random": _share(window.traces - fitted - erratic, window.traces),
        },
        figures=[_separation(window.traces, fitted, erratic)] if window.describe else [],
    )


def _until_converged(
    problem: admm.SliceBatch,
    slices: StrongSlices,
    batch: slice,
    settings: JlrsiSpec,
    poll: Callable[[], None],
) -> Iterator[admm.Iterate]:
    data, importance = np.ascontiguousarray(slices.data[:, batch]), slices.importance[batch]
    bound = None if settings.noise is None else slices.bound[batch]
    states = admm.iterate(problem, data, admm.clipped(data, slices.ceiling[batch]), bound, settings.reweight)
    previous = np.zeros(0)
    for step, state in enumerate(islice(states, settings.iterations)):
        poll()
        yield state
        if step > tuning.SETTLED and step % _CHECK_EVERY == 0:
            unrest = sum(
                (np.abs(part) ** 2).mean(axis=0) for part in (state.signal - previous, state.violation)
            )
            if np.average(unrest, weights=importance) < tuning.TOLERANCE**2:
                return
        previous = state.signal


def _share(part: Array, whole: Array) -> float:
    return float(np.square(part).sum() / max(np.square(whole).sum(), 1e-30))


def _separation(traces: Array, fitted: Array, erratic: Array) -> Json:
    """The stretch of the window that holds the most erratic noise, small enough for a report."""
    strength = np.square(erratic)
    part = tuple(
        slice(
            start := int(np.convolve(strength.sum(axis=other), np.ones(size), "valid").argmax()), start + size
        )
        for other, size in ((1, min(32, traces.shape[0])), (0, min(128, traces.shape[1])))
    )
    patches = {"Recorded": traces, "Signal": fitted, "Erratic noise": erratic}
    patches["Random noise"] = traces - fitted - erratic
    title = "One window's recorded traces, taken apart"
    return figures.gallery("separation", title, {name: patch[part].T for name, patch in patches.items()})
