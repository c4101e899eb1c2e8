"""Writes the output file: one trace per node, in the grid's order, a chunk at a time."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from recon_core.geometry.keys import Keys, key_name
from recon_core.geometry.survey import Survey
from recon_core.output.flags import Marks
from recon_core.output.index import NodeState, OutputIndex
from recon_core.output.new_headers import HeaderMaker
from recon_core.sampling.grid import Estimates
from recon_core.segy import SegyFile, SegyWriter
from recon_core.segy.headers import HEADER_BYTES
from recon_core.typing import Array, Json, Progress, no_progress

_CHUNK_SAMPLES = 1 << 20
_MOST_CHUNK_NODES = 1 << 14


def write_output(
    survey: Survey,
    file: SegyFile,
    path: Path,
    estimate: Callable[[Array], Estimates],
    *,
    denoise: bool,
    notes: Sequence[str],
    progress: Progress = no_progress,
    uncertainty: bool = True,
) -> OutputIndex:
    """Write the survey's traces to `path`, atomically.

    `estimate` is called once per chunk, in rising order, with the wanted nodes that are not kept (all the
    wanted ones if `denoise`). `uncertainty` says whether it gives one, for which a header word is needed.
    """
    keys = Keys(file, survey.frame)
    marks = Marks.choose(survey, keys, uncertainty)
    notes = [*notes, f"Sorted by {_order(survey)}", *marks.notes()]
    if survey.spec.positions == "true" and survey.node_shifts is not None:
        notes.append("Traces recorded off their node were moved onto it, and count as reconstructed")
    if len(survey.extra_rows):
        notes.append(f"The last {len(survey.extra_rows)} traces are auxiliary or off the grid, as they came")
    total, size = (
        len(survey.node_rows),
        int(np.clip(_CHUNK_SAMPLES // file.sample_count, 1, _MOST_CHUNK_NODES)),
    )
    with SegyWriter(
        path, file, notes, keys=survey.keys, traces_per_ensemble=_ensemble_size(survey)
    ) as writer:
        chunks = _Chunks(survey, file, HeaderMaker(survey, keys, marks), writer)
        for first in range(0, total, size):
            progress(first / total)
            chunks.write_nodes(slice(first, min(first + size, total)), estimate, denoise)
        for first in range(0, len(survey.extra_rows), size):
            progress(1.0)
            chunks.write_rows(survey.extra_rows[first : first + size])
        progress(1.0)
    summary = {"order": _order(survey), **marks.describe(), "counts": chunks.counts(), "notes": notes}
    summary["warnings"] = _warnings(marks, chunks.uncertainty is not None and uncertainty)
    return OutputIndex(chunks.rows, chunks.state, summary, chunks.uncertainty)


class _Chunks:
    """Writes chunks, and keeps the account of them."""

    def __init__(self, survey: Survey, file: SegyFile, maker: HeaderMaker, writer: SegyWriter) -> None:
        self._survey, self._file, self._maker, self._writer = survey, file, maker, writer
        self.rows = np.full(len(survey.node_rows), -1, np.int32)
        self.state = np.where(survey.inside, np.uint8(NodeState.UNFILLED), np.uint8(NodeState.OUTSIDE))
        self.uncertainty: Array | None = None
        self._denoised = 0

    def write_nodes(self, part: slice, estimate: Callable[[Array], Estimates], denoise: bool) -> None:
        grid, nodes = self._survey.grid, np.arange(part.start, part.stop)
        own, kept = np.asarray(self._survey.node_rows[part]), grid.kept[part] >= 0
        filled, samples, errors = self._estimates(nodes, grid.wanted[part] & (denoise | ~kept), estimate)
        written, new = filled | (own >= 0), filled & ~kept
        self._denoised += int(np.count_nonzero(filled & kept))
        self.state[part][(own >= 0) & self._file.live[own]] = NodeState.RECORDED
        self.state[part][new] = NodeState.RECONSTRUCTED
        self.rows[part][written] = self._writer.trace_count + np.arange(np.count_nonzero(written))
        if not written.any():
            return
        nodes, sources, filled, new = nodes[written], own[written], filled[written], new[written]
        traces = np.empty((len(nodes), self._file.sample_count), np.float32)
        traces[filled] = samples
        traces[~filled] = self._file.read_traces(sources[~filled])
        headers = np.empty((len(nodes), HEADER_BYTES), np.uint8)
        headers[~new] = self._maker.recorded(sources[~new])
        if new.any():
            errors = None if errors is None else errors[new[filled]]
            headers[new], sources[new] = self._maker.reconstructed(nodes[new], errors)
        self._writer.write(headers, _finite(traces, ~filled & ~self._file.live[sources]), sources)

    def write_rows(self, rows: Array) -> None:
        self._writer.write(self._maker.recorded(rows), self._file.read_traces(rows), rows)

    def counts(self) -> Json:
        states = np.bincount(self.state, minlength=len(NodeState))
        present = self._survey.node_rows >= 0
        new = self.state == NodeState.RECONSTRUCTED
        moved = int(np.count_nonzero(self._file.live[self._survey.node_rows[new & present]]))
        return {
            "traces": self._writer.trace_count,
            **{state.name.lower(): int(states[state]) for state in NodeState},
            "new": int(np.count_nonzero(new & ~present)),
            "revived": int(np.count_nonzero(new & present)) - moved,
            "moved": moved,
            "denoised": self._denoised,
            "appended": len(self._survey.extra_rows),
        }

    def _estimates(
        self, nodes: Array, asked: Array, estimate: Callable[[Array], Estimates]
    ) -> tuple[Array, Array, Array | None]:
        """Which of the nodes get an estimate, and for those its samples and uncertainty."""
        filled = np.zeros(len(nodes), bool)
        if not asked.any():
            return filled, np.zeros((0, self._file.sample_count), np.float32), None
        found = estimate(nodes[asked])
        filled[asked] = found.filled
        chosen = slice(None) if found.filled.all() else found.filled
        if found.uncertainty is None:
            return filled, found.samples[chosen], None
        if self.uncertainty is None:
            self.uncertainty = np.where(self._survey.grid.kept >= 0, np.float32(0), np.float32(np.nan))
        self.uncertainty[nodes[filled]] = found.uncertainty[chosen]
        return filled, found.samples[chosen], found.uncertainty[chosen]


def _finite(traces: Array, dead: Array) -> Array:
    """A dead trace that stays dead goes out as zeros if it held NaN, which would poison the next program."""
    rows = np.flatnonzero(dead)
    traces[rows[~np.isfinite(traces[rows]).all(axis=1)]] = 0
    return traces


def _order(survey: Survey) -> str:
    falling = [f"{key_name(axis.key)}{' (falling)' * (axis.step < 0)}" for axis in survey.axes]
    return ", then ".join([*survey.gather_names, *falling])


def _ensemble_size(survey: Survey) -> int | None:
    """The traces in a full gather, for the binary header; None leaves the input's number."""
    shapes = survey.grid.shapes
    if survey.spec.gather_by:
        return int(np.prod(shapes, axis=1).max())
    along_spread = [
        axis.key in ("channel", "offset", "offset_x", "offset_y", "azimuth") for axis in survey.axes
    ]
    return int(np.prod(shapes[0, along_spread])) if along_spread[-1] else None


def _warnings(marks: Marks, has_uncertainty: bool) -> list[str]:
    warnings = [f"The nodes fall between whole numbers, so {each.note}." for each in marks.renumberings]
    if marks.flag is None:
        warnings.append("The input uses every header word, so reconstructed traces carry no flag.")
    if has_uncertainty and marks.uncertainty is None:
        warnings.append("The input leaves no 4-byte header word free for the uncertainty; the report has it.")
    return warnings
