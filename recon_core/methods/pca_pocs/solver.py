"""`pca_pocs` on one window: learn the components of each frame, then project onto more and more of them."""

from collections import Counter

import numpy as np
from scipy import fft

from recon_core.methods import figures
from recon_core.methods.base import Solution, Window
from recon_core.methods.parts import parts
from recon_core.methods.pca_pocs import tuning
from recon_core.methods.pca_pocs.first_fill import first_fill
from recon_core.methods.pca_pocs.learning import Components, correlations, principal_components
from recon_core.methods.pca_pocs.patches import Patch
from recon_core.methods.pca_pocs.projection import Projection
from recon_core.methods.silence import with_energy
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.pca_pocs import PcaPocsSpec
from recon_core.typing import Array, Json

TAUGHT, TAUGHT_AFTER_FILL, SELF_TAUGHT = "taught", "taught_after_fill", "self_taught"
"""Tallies of windows, by where their components came from."""

_ROUND_OFF = 1e-7
_SHOWN = 9


def solve(window: Window, patch: Patch, settings: PcaPocsSpec) -> Solution:
    frames = Frames(window.samples, window.frame)
    data, live = window.binned()
    traces, length = data.reshape(live.size, -1), patch.transform_length(frames)
    correlation, source = _learn(window, data, live, patch, settings.first_fill)
    if correlation is None:  # the window is all but silent
        return Solution(data, np.tile(traces[window.probe_nodes], (settings.iterations, 1, 1)))
    spectra = patch.spectra(traces, frames, window.poll)
    band = Frames(length, length).band(window.dt, settings.fmin_hz, settings.fmax_hz)
    energy = _keep_strong(spectra, band, window)

    projection = Projection(patch, live, window.probe_nodes, window.denoise, window.poll)
    history = np.zeros((settings.iterations, len(window.probes), *energy.shape), np.complex64)
    tallies, pictures = Counter([source]), []
    for frame in np.flatnonzero(energy.any(axis=1)):
        components = principal_components(correlation[frame], window.poll)
        counts = component_counts(components.variances, settings, window.denoise)
        loadings, strong = fft.rfft(components.vectors[: counts[-1]], length), np.flatnonzero(energy[frame])
        for part in parts(len(strong), live.size + settings.iterations * len(window.probes), window.poll):
            chosen = strong[part]
            result = projection.iterate(spectra[:, frame, chosen], loadings[..., chosen], counts)
            spectra[:, frame, chosen], history[:, :, frame, chosen] = result
        tallies.update(frames=1, components=int(counts[-1]))
        if window.describe and frame == energy.sum(axis=1).argmax():
            pictures = _figures(components, patch, int(counts[-1]))
    estimate, curves = (_traces(part, frames, length, window) for part in (spectra, history))
    return Solution(estimate.reshape(data.shape), curves, tallies=tallies, figures=pictures)


def component_counts(variances: Array, settings: PcaPocsSpec, denoise: bool) -> Array:
    """How many components each iteration uses: those above a variance that falls exponentially.

    By default it falls until little is left out; when de-noising, until it nears the median variance,
    which is the noise's as long as the signal takes up less than half of the components.
    """
    last = settings.components
    if last is None:
        least = max(tuning.LEAST_VARIANCE, tuning.ABOVE_NOISE * float(np.median(variances)) if denoise else 0)
        last = min(int(np.count_nonzero(variances > least)), int(tuning.LARGEST_SHARE * len(variances)))
    last = min(max(last, 1), len(variances))
    levels = np.geomspace(1, max(variances[last - 1], _ROUND_OFF), settings.iterations)
    counts = np.clip(np.searchsorted(-variances, -levels, "right"), 1, last)
    return np.append(counts[:-1], last)


def _learn(window: Window, data: Array, live: Array, patch: Patch, fill: str) -> tuple[Array | None, str]:
    """The correlations from the best source that yields them, and that source's name in the tallies."""
    blocks, frames = window.training(), Frames(window.samples, window.frame)
    if (found := correlations(blocks, patch, frames, window.poll)) is not None:
        return found, TAUGHT
    cut = [block[tuple(map(slice, window.shape))] for block in blocks]
    nearest = [block / np.abs(block).max() for block in cut if block.any()][: tuning.FILLED_BLOCKS]
    filled = [first_fill(block, block.any(axis=-1), fill, window.dt, window.poll) for block in nearest]
    if (found := correlations(filled, patch, frames, window.poll, complete=True)) is not None:
        return found, TAUGHT_AFTER_FILL
    own = first_fill(data, live, fill, window.dt, window.poll)
    return correlations([own], patch, frames, window.poll, complete=True), SELF_TAUGHT


def _keep_strong(spectra: Array, band: slice, window: Window) -> Array:
    """Zero the slices that are outside the band or too weak to matter. Returns each slice's energy."""
    energy = np.zeros(spectra.shape[1:])
    for part in parts(len(spectra), energy.size, window.poll):
        energy[:, band] += np.square(np.abs(spectra[part, :, band])).sum(axis=0)
    strong = with_energy(energy)
    for part in parts(len(spectra), energy.size, window.poll):
        spectra[part] *= strong
    return energy * strong


def _traces(spectra: Array, frames: Frames, length: int, window: Window) -> Array:
    """(rows, ..., frames, frequencies) back to time."""
    traces = np.empty((*spectra.shape[:-2], frames.samples), np.float32)
    for part in parts(len(spectra) if spectra.size else 0, spectra[0].size, window.poll):
        traces[part] = frames.merge(fft.irfft(spectra[part], length)[..., : frames.length])
    return traces


def _figures(components: Components, patch: Patch, used: int) -> list[Json]:
    """With several axes, a picture shows the patch's lines side by side."""
    shares = 100 * components.variances.clip(0) / components.variances.clip(0).sum()
    leading = {f"{n + 1}: {shares[n]:.1f}%": vector.T for n, vector in enumerate(components.vectors[:_SHOWN])}
    numbers, labels = np.arange(1, patch.size + 1), ("Components", "Variance held (%)")
    return [
        figures.gallery("components", "Leading principal components of one window", leading),
        figures.curve(
            "variance", "Variance held, and the components used", numbers, shares.cumsum(), labels, [used]
        ),
    ]
