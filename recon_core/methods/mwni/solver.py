"""One window, from recorded traces to estimates."""

from dataclasses import replace
from itertools import islice
from math import prod

import numpy as np
from scipy import ndimage

from recon_core.methods.base import Solution, Window
from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Points
from recon_core.methods.mwni.errors import Errors, mean_square
from recon_core.methods.mwni.layout import Layout
from recon_core.methods.mwni.reflections import Reflections
from recon_core.methods.mwni.slow_waves import SlowWaves
from recon_core.methods.mwni.spectra import ShortSpectra
from recon_core.spec.methods.mwni import MwniSpec
from recon_core.typing import Array


def solve(window: Window, settings: MwniSpec) -> Solution:
    layout, recorded = Layout.of(window), window.traces
    recorded_power = mean_square(recorded)
    layout = replace(layout, weights=_trace_weights(layout, recorded_power))
    spectra = ShortSpectra.of(window, settings.fmin_hz, settings.fmax_hz)
    steer = settings.steer and len(recorded) >= tuning.LEAST_STEERED_FOLD * prod(layout.shape)
    reflections, slow_waves = _separate(layout, recorded, spectra, steer)

    def slow(points: Points) -> Array | float:
        return slow_waves.at(points) if slow_waves else 0.0

    remainder, slow_at_probes = recorded - slow(layout.traces), slow(layout.probes)
    if steer and not window.denoise:
        reflections = reflections.aligned()
    reflections = reflections.reweighted(_trace_weights(layout, reflections.misfit_power()))
    steps = [reflections, *islice(reflections.refinements(), settings.refinements)]
    history = np.array([step.at(layout.probes) + slow_at_probes for step in steps])
    reflections = steps[-1]

    data = np.zeros((*window.shape, window.samples), np.float32)
    nodes = layout.targets[: np.count_nonzero(window.wanted)]
    data[window.wanted] = reflections.at(nodes) + slow(nodes)
    misfit = remainder - reflections.fitted()
    errors = Errors.of(reflections, slow_waves, remainder, misfit)
    error_power = errors.at_targets + (0 if window.denoise else errors.noise.mean())
    by_node = np.zeros(window.shape)
    by_node[window.wanted], by_probe = np.split(np.sqrt(error_power), [len(nodes)])
    return Solution(
        data,
        history,
        uncertainty=by_node,
        probe_uncertainty=by_probe,
        noise=np.sqrt(errors.noise),
        fitted=recorded - misfit,
        tallies={
            "windows": 1,
            "windows with slow waves": slow_waves is not None,
            "traces": len(recorded),
            "erratic traces": int((reflections.layout.weights < tuning.ERRATIC_WEIGHT).sum()),
            "energy": float(recorded_power.sum()),
            "noise energy": float(errors.noise.sum()),
            "missed energy": float(errors.missed.sum()),
        },
    )


def _separate(
    layout: Layout, recorded: Array, spectra: ShortSpectra, steer: bool
) -> tuple[Reflections, SlowWaves | None]:
    """Fit the reflections' core and any slow waves in turn, each to what the other leaves."""
    reflections = Reflections.core(layout, recorded, spectra, steer)
    slow_waves = SlowWaves.find(layout, recorded - reflections.fitted(), spectra)
    if slow_waves is None:
        return reflections, None
    for functions in tuning.SEPARATING_FUNCTIONS:
        plain = replace(
            layout, traces=replace(layout.traces, envelopes=layout.traces.envelopes[:, :functions])
        )
        reflections = Reflections.core(plain, recorded - slow_waves.at(layout.traces), spectra, steer)
        slow_waves = slow_waves.refitted((recorded - reflections.fitted()) * layout.weights)
    return Reflections.core(layout, recorded - slow_waves.at(layout.traces), spectra, steer), slow_waves


def _trace_weights(layout: Layout, trace_power: Array) -> Array:
    """(traces, 1): below one where a trace has far more power than is usual around its offset."""
    order = (
        np.arange(len(trace_power)) if layout.traces.offsets is None else np.argsort(layout.traces.offsets)
    )
    usual = np.empty_like(trace_power)
    usual[order] = ndimage.median_filter(trace_power[order], tuning.COMPARED_TRACES, mode="mirror")
    usual = np.maximum(usual, np.float32(1e-3) * trace_power.mean()) + np.float32(1e-12)
    return np.sqrt(usual / np.maximum(usual, trace_power / tuning.ERRATIC_POWER))[:, None]
