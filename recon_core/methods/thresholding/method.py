"""The `Method` behind both `pocs` and `ist`."""

from dataclasses import fields
from typing import TypeVar

import numpy as np

from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.parts import parts
from recon_core.methods.thresholding import advice
from recon_core.methods.thresholding.batch import SliceTask
from recon_core.methods.thresholding.debias import debias_gains
from recon_core.methods.thresholding.iteration import iterate
from recon_core.methods.thresholding.rule import Rule
from recon_core.sampling.frames import Frames
from recon_core.sampling.grid import flat_nodes
from recon_core.spec.methods.thresholding import ThresholdingSpec
from recon_core.typing import Array

Settings = TypeVar("Settings", bound=ThresholdingSpec)


class Thresholding(Method[Settings]):
    """Iterative thresholding of the wavenumber spectra, for all frames and frequencies of a window."""

    reinserts: bool
    """Whether a de-noised trace holds the share `alpha` of the recorded one, as well as the model."""

    def window_size(self, sampling: Sampling, settings: Settings) -> WindowSize:
        return advice.default_window(sampling)

    def complete(self, sampling: Sampling, settings: Settings) -> Settings:
        if settings.noise_floor is not None:
            return settings
        floor = advice.default_noise_floor(sampling, settings) if sampling.denoise else 0.0
        return settings.model_copy(update={"noise_floor": floor})

    def check(self, sampling: Sampling, size: WindowSize, settings: Settings) -> list[str]:
        advice.check_memory(sampling, size, settings)
        return advice.warnings_for(sampling, settings)

    def cost(self, size: WindowSize, settings: Settings) -> float:
        per_coefficient = 5e-9 if settings.schedule == "percentile" else 1.5e-9
        padding = 2 ** sum(width > 1 for width in size.traces)
        return 3e-8 + per_coefficient * padding * (settings.iterations + 4)

    def solve(self, window: Window, settings: Settings) -> Solution:
        rule, frames = rule_of(settings), Frames(window.samples, window.frame)
        band = frames.band(window.dt, settings.fmin_hz, settings.fmax_hz)
        observed, live = _recorded_spectra(window, frames, band)
        task = SliceTask(live, window.probe_nodes, rule, window.poll)
        estimate, history = iterate(observed, task)
        if self.reinserts or not window.denoise:
            _reinsert(observed, rule.alpha if window.denoise else 1.0, estimate, history, task)
        if settings.debias:
            _debias(estimate, live, settings.debias_passes, window)
        history[-1] = estimate[task.probes]

        data, wanted = np.zeros((live.size, window.samples), np.float32), np.flatnonzero(window.wanted)
        for part in parts(len(wanted), window.samples, window.poll):
            data[wanted[part]] = _traces(estimate[wanted[part]], frames, band)
        curves = np.empty((*history.shape[:2], window.samples), np.float32)
        for part in parts(len(curves) if curves.size else 0, curves[0].size, window.poll):
            curves[part] = _traces(history[part], frames, band)
        return Solution(data.reshape(*live.shape, -1), curves)


def rule_of(settings: ThresholdingSpec) -> Rule:
    given = settings.model_dump(exclude_none=True)
    return Rule(**{field.name: given[field.name] for field in fields(Rule) if field.name in given})


def _recorded_spectra(window: Window, frames: Frames, band: slice) -> tuple[Array, Array]:
    """The spectra of the live nodes, (nodes, frames, frequencies in the band); and `live`."""
    nodes, rows = np.unique(flat_nodes(window.positions, window.shape), return_index=True)
    traces, live = window.traces, np.zeros(window.shape, bool)
    live.flat[nodes] = True
    if len(nodes) < len(traces):
        traces, rows = window.binned()[0].reshape(live.size, -1), nodes
    spectra = np.empty((len(nodes), frames.count, band.stop - band.start), np.complex64)
    for part in parts(len(nodes), window.samples, window.poll):
        spectra[part] = frames.analyse(traces[rows[part]])[..., band]
    return spectra, live


def _reinsert(observed: Array, share: float, estimate: Array, history: Array, task: SliceTask) -> None:
    """Move the model at the live nodes toward the data, in place."""
    nodes = np.flatnonzero(task.live)
    for part in parts(len(nodes), observed[0].size, task.poll):
        estimate[nodes[part]] += share * (observed[part] - estimate[nodes[part]])
    on_trace = task.live.flat[task.probes]
    recorded = observed[np.searchsorted(nodes, task.probes[on_trace])]
    for part in parts(len(history), recorded.size, task.poll):
        history[part, on_trace] += share * (recorded - history[part, on_trace])


def _debias(spectra: Array, live: Array, passes: int, window: Window) -> None:
    """In place, and frame by frame, since the steps take amplitudes to be even."""
    for part in parts(spectra.shape[1], passes * live.size + spectra[:, 0].size, window.poll):
        amplitudes = np.linalg.norm(spectra[:, part], axis=-1)
        gains = debias_gains(amplitudes.reshape(*live.shape, -1), live, passes)
        spectra[:, part] *= gains.reshape(live.size, -1, 1)


def _traces(spectra: Array, frames: Frames, band: slice) -> Array:
    """Back to time. The inverse FFT itself fills in zeros above the band."""
    if band.start:
        spectra = np.concatenate([np.zeros((*spectra.shape[:-1], band.start), np.complex64), spectra], -1)
    return frames.synthesise(spectra)
