"""Scores the blind test."""

from dataclasses import dataclass

import numpy as np

from recon_core.engine.plan import Plan
from recon_core.engine.problem import JobData
from recon_core.engine.sums import Blend
from recon_core.engine.surroundings import Surroundings, within
from recon_core.sampling.grid import flat_nodes
from recon_core.trust.snr import Score, decibels, energy, interval_db
from recon_core.trust.verdict import DENOISE_NOTE, REGULAR_NOTE
from recon_core.typing import Array, Json, Progress

_CHUNK = 64  # traces whose histories are held at once


@dataclass(frozen=True)
class BlindTest:
    """The hidden traces' nodes and source rows, their estimates, and the report's `holdout`."""

    nodes: Array
    rows: Array
    estimate: Array
    report: Json


def score_blind_test(plan: Plan, problem: JobData, blend: Blend, progress: Progress) -> BlindTest | None:
    if not len(plan.hidden):
        return None
    data, (traces, trials, holes) = problem.data, plan.hidden.T
    nodes, truth = _nodes_of(problem, traces), data.recorded(traces)
    estimate, baseline, unmuted = np.zeros_like(truth), np.zeros_like(truth), np.zeros(truth.shape, bool)
    blend.read(traces, samples=estimate)
    for trial in np.unique(trials):
        progress(0.0)
        which = trials == trial
        surroundings = Surroundings(plan, data, nodes[which], withheld=plan.withheld_from(trial))
        unmuted[which], baseline[which] = (
            within(surroundings.live_span(), data.samples),
            surroundings.baseline(),
        )
    estimate *= unmuted
    baseline *= unmuted
    ours, linear = Score(data.samples, problem.dt), Score(data.samples, problem.dt)
    ours.add(truth, estimate)
    linear.add(truth, baseline)
    notes = [REGULAR_NOTE] * (plan.settings.sampling.pattern == "regular")
    notes += [DENOISE_NOTE] * plan.settings.spec.denoise
    report = {
        "snr_db": ours.snr_db(),
        "interval_db": interval_db(
            energy(truth), energy(truth - estimate), trials * (np.ptp(holes) + 1) + holes
        ),
        "baseline_snr_db": linear.snr_db(),
        "snr_by_iteration": [*snr_by_step(plan, blend, traces, truth, unmuted)[:-1], ours.snr_db()],
        "frequencies_hz": ours.frequencies_hz(),
        "snr_by_frequency": ours.snr_by_frequency(),
        "baseline_snr_by_frequency": linear.snr_by_frequency(),
        "traces": len(traces),
        "folds": len(np.unique(trials)),
        "sampled": plan.sampled,
        "note": " ".join(notes),
    }
    order = np.argsort(nodes, kind="stable")
    return BlindTest(nodes[order], data.grid.rows[traces][order], estimate[order], report)


def snr_by_step(plan: Plan, blend: Blend, probes: Array, truth: Array, unmuted: Array) -> list[float]:
    """The SNR of the blended history of all of a plan's hidden traces, or all its watched nodes."""
    stride = plan.stride(len(probes))
    truth, unmuted = truth[:, None, ::stride], unmuted[:, None, ::stride]
    error = np.zeros(plan.settings.steps)
    for start in range(0, len(probes), _CHUNK):
        part = slice(start, start + _CHUNK)
        history = np.zeros((len(probes[part]), plan.settings.steps, truth.shape[-1]), np.float32)
        blend.read(probes[part], history=history)
        error += energy(truth[part] - history * unmuted[part]).sum(axis=0)
    return decibels(energy(truth).sum(), error).tolist()


def _nodes_of(problem: JobData, traces: Array) -> Array:
    grid = problem.data.grid
    gathers = np.searchsorted(grid.trace_starts, traces, "right") - 1
    nodes = grid.node_starts[gathers]
    for gather in np.unique(gathers):
        which = gathers == gather
        nodes[which] += flat_nodes(grid.positions[traces[which]], grid.shape(gather))
    return nodes
