"""Writes the output's traces a run of nodes at a time, and joins the runs' records into its index."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from recon_core.engine.assembly import BlendedNodes
from recon_core.geometry.survey import Survey
from recon_core.output.form import OutputForm, Written
from recon_core.output.index import OutputIndex
from recon_core.sampling.grid import Estimates
from recon_core.segy import TraceWriter
from recon_core.typing import Array, Json, Progress, no_progress

_CHUNK_BYTES = 4 * 1024**2

Observer = Callable[[Array, Written], None]
"""Is shown the nodes of each chunk, and what was written for them."""


@dataclass(frozen=True)
class WrittenRun:
    """What became of each node of a run."""

    written: Array
    state: Array
    history: Array
    uncertainty: Array | None
    counts: dict[str, int]

    def arrays(self) -> dict[str, Array | None]:
        return {
            "written": self.written,
            "state": self.state,
            "history": self.history,
            "uncertainty": self.uncertainty,
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Array], counts: dict[str, int]) -> "WrittenRun":
        return cls(stored["written"], stored["state"], stored["history"], stored.get("uncertainty"), counts)


def chunks(run: slice, trace_bytes: int) -> list[Array]:
    """The numbers of a run of traces, in pieces of a few MB."""
    size = max(1, _CHUNK_BYTES // trace_bytes)
    return [np.arange(first, min(first + size, run.stop)) for first in range(run.start, run.stop, size)]


def write_run(
    form: OutputForm,
    survey: Survey,
    writer: TraceWriter,
    run: slice,
    estimate: Callable[[Array], Estimates],
    *,
    denoise: bool,
    observe: Observer | None = None,
    progress: Progress = no_progress,
) -> WrittenRun:
    """Write the traces of a run of nodes, and after the grid's last node the traces that follow the grid.

    `estimate` is called once per chunk, in rising order, with the wanted nodes that are not kept (all the
    wanted ones if `denoise`).
    """
    grid, size = survey.grid, run.stop - run.start
    written, state, history = np.zeros(size, bool), np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    uncertainty, counts = None, Counter[str]()
    for nodes in chunks(run, form.format.trace_bytes):
        progress((nodes[0] - run.start) / size)
        here, filled = nodes - run.start, np.zeros(len(nodes), bool)
        samples, errors, extrapolated = np.zeros((0, 0), np.float32), None, None
        if (asked := grid.wanted[nodes] & (denoise | (grid.kept[nodes] < 0))).any():
            found = estimate(nodes[asked])
            filled[asked] = found.filled
            chosen = slice(None) if found.filled.all() else found.filled
            samples = found.samples[chosen]
            extrapolated = found.extrapolated[chosen] if isinstance(found, BlendedNodes) else None
            if found.uncertainty is not None:
                uncertainty = _no_estimates(survey, run) if uncertainty is None else uncertainty
                uncertainty[here[filled]] = errors = found.uncertainty[chosen]
        chunk = form.write_nodes(writer, nodes, filled, samples, errors, extrapolated)
        written[here], state[here], history[here] = chunk.written, chunk.state, chunk.history
        counts.update(form.counts(chunk, nodes))
        if observe:
            observe(nodes, chunk)
    if run.stop == len(grid.kept):
        for places in chunks(slice(0, len(survey.extra_rows)), form.format.trace_bytes):
            progress(1.0)
            form.write_rows(writer, survey.extra_rows[places])
        counts.update(traces=form.appended, appended=form.appended)
    return WrittenRun(written, state, history, uncertainty, dict(counts))


def index_of_runs(survey: Survey, runs: Iterable[WrittenRun], summary: Json) -> OutputIndex:
    """`runs` cover all nodes, in order. `summary` gets their counts."""
    size, start = len(survey.node_rows), 0
    written, state, history = np.zeros(size, bool), np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    uncertainty, counts = None, Counter[str]()
    for run in runs:
        here = slice(start, start := start + len(run.written))
        written[here], state[here], history[here] = run.written, run.state, run.history
        counts.update(run.counts)
        if run.uncertainty is not None:
            uncertainty = _no_estimates(survey, slice(None)) if uncertainty is None else uncertainty
            uncertainty[here] = run.uncertainty
    rows = np.full(size, -1, np.int32)
    in_order = survey.targets.nodes[written[survey.targets.nodes]] if survey.targets else written
    rows[in_order] = np.arange(np.count_nonzero(written), dtype=np.int32)
    return OutputIndex(rows, state, {**summary, "counts": dict(counts)}, uncertainty, history)


def _no_estimates(survey: Survey, run: slice) -> Array:
    """The uncertainty where nothing was estimated: 0 on recorded traces, NaN elsewhere."""
    return np.where(survey.grid.kept[run] >= 0, np.float32(0), np.float32(np.nan))
