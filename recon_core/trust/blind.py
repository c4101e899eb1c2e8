"""Scores the blind test."""

from dataclasses import dataclass

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend
from recon_core.engine.surroundings import Surroundings, within
from recon_core.sampling.grid import Grid, flat_nodes
from recon_core.trust.evidence import HiddenTraces
from recon_core.trust.snr import (
    Profiles,
    band_frequencies_hz,
    decibels,
    energy,
    energy_by_frequency,
    interval_db,
    snr_by_frequency,
)
from recon_core.typing import Array, Json, Progress

_CHUNK = 64  # traces whose histories are held at once
_REGULAR_NOTE = (
    "The holes are regular, so the blind test thins the recorded traces again in the same way. That is a "
    "harder problem, with wider gaps and more aliasing, so its figure is too gloomy. The expected SNR "
    "allows for that."
)
_DENOISE_NOTE = (
    "Hidden traces are compared with their recorded values, noise included, so the blind SNR cannot "
    "exceed the input's own. It does not measure how much noise was removed."
)


@dataclass(frozen=True)
class BlindTest:
    """The hidden traces' nodes and source rows, their estimates, and the report's `holdout`."""

    nodes: Array
    rows: Array
    estimate: Array
    report: Json
    hidden: HiddenTraces
    profiles: Profiles
    """Of the errors, and of the hidden traces."""


def score_blind_test(plan: Plan, problem: JobData, blend: Blend, progress: Progress) -> BlindTest | None:
    if not len(plan.hidden):
        return None
    data, (traces, rounds, holes) = problem.data, plan.hidden.T
    nodes, truth = _nodes_of(data.grid, traces), data.recorded(traces)
    estimate, baseline, unmuted = np.zeros_like(truth), np.zeros_like(truth), np.zeros(truth.shape, bool)
    variance, noise = np.zeros((2, len(traces)))
    blend.read(traces, samples=estimate, variance=variance, noise=noise)
    for number in np.unique(rounds):
        progress(0.0)
        which = rounds == number
        surroundings = Surroundings(plan, data, nodes[which], withheld=plan.withheld_from(number))
        unmuted[which] = within(surroundings.live_span(), data.samples)
        baseline[which] = surroundings.baseline()
    estimate *= unmuted
    error, baseline_error = truth.astype(np.float64) - estimate, truth.astype(np.float64) - baseline * unmuted
    hidden = HiddenTraces(
        recorded=energy(truth),
        error=energy(error),
        variance=variance * data.samples,
        noise=noise * data.samples,
        at_edge=holes < 0,
        holes=rounds * (np.ptp(holes) + 1) + holes,
    )
    profiles = Profiles.of(error, truth)
    error_spectrum, spectrum = profiles.by_frequency
    snr_db = float(decibels(hidden.recorded.sum(), hidden.error.sum()))
    notes = [_REGULAR_NOTE] * (plan.settings.sampling.pattern == "regular")
    notes += [_DENOISE_NOTE] * plan.settings.spec.denoise
    report = {
        "snr_db": snr_db,
        "interval_db": interval_db(hidden.recorded, hidden.error, hidden.holes),
        "baseline_snr_db": float(decibels(hidden.recorded.sum(), energy(baseline_error).sum())),
        "snr_by_iteration": snr_by_step(plan, blend, traces, truth, unmuted, snr_db),
        "frequencies_hz": band_frequencies_hz(data.samples, problem.dt),
        "snr_by_frequency": snr_by_frequency(spectrum, error_spectrum),
        "baseline_snr_by_frequency": snr_by_frequency(
            spectrum, energy_by_frequency(baseline_error).sum(axis=0)
        ),
        "traces": len(traces),
        "edge_traces": int(hidden.at_edge.sum()),
        "folds": len(np.unique(rounds)),
        "sampled": plan.sampled,
        "note": " ".join(notes),
    }
    order = np.argsort(nodes, kind="stable")
    return BlindTest(nodes[order], data.grid.rows[traces][order], estimate[order], report, hidden, profiles)


def snr_by_step(
    plan: Plan, blend: Blend, probes: Array, truth: Array, unmuted: Array, final_db: float | None
) -> list[float]:
    """The SNR of the blended history of all of a plan's hidden traces, or all its watched nodes.

    Where the history keeps only every nth sample, the curve ends on `final_db`, the score of all samples.
    """
    stride = plan.stride(len(probes))
    truth, unmuted = truth[:, None, ::stride], unmuted[:, None, ::stride]
    error = np.zeros(plan.settings.steps)
    for start in range(0, len(probes), _CHUNK):
        part = slice(start, start + _CHUNK)
        history = np.zeros((len(probes[part]), plan.settings.steps, truth.shape[-1]), np.float32)
        blend.read(probes[part], history=history)
        error += energy(truth[part].astype(np.float64) - history * unmuted[part]).sum(axis=0)
    curve = decibels(energy(truth).sum(), error).tolist()
    return [*curve[:-1], final_db] if stride > 1 and final_db is not None else curve


def _nodes_of(grid: Grid, traces: Array) -> Array:
    gathers = np.searchsorted(grid.trace_starts, traces, "right") - 1
    nodes = grid.node_starts[gathers]
    for gather in np.unique(gathers):
        which = gathers == gather
        nodes[which] += flat_nodes(grid.positions[traces[which]], grid.shape(gather))
    return nodes
