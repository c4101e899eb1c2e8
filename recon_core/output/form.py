"""What a job's output file holds: its file headers, and the traces of any run of nodes."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recon_core.geometry.keys import Keys
from recon_core.geometry.node_words import Words
from recon_core.geometry.survey import Survey
from recon_core.output.flag_words import choose_flag_words, describe_flags, flag_warnings, set_flags
from recon_core.output.headers import HeaderMaker
from recon_core.output.index import NodeState
from recon_core.output.numbering import renumberings
from recon_core.output.order import ensembles_of, order_in_words
from recon_core.output.targets import set_life, target_headers, target_rows
from recon_core.segy import History, OutputFormat, SegyFile, TraceWriter
from recon_core.segy.headers import HEADER_BYTES, WEIGHTING, get_word, set_word
from recon_core.segy.lineage import with_lineage
from recon_core.segy.reading.weighting import weights
from recon_core.segy.samples import IBM, IEEE
from recon_core.segy.text import Annotated
from recon_core.spec.output import OutputSpec
from recon_core.typing import Array, Json

_SAMPLE_FORMATS = {"ieee": IEEE, "ibm": IBM}


class Written(NamedTuple):
    """Per node of a run."""

    written: Array
    """bool: it has a trace in the file."""
    state: Array
    history: Array
    filled: Array
    """bool: its samples are this job's estimate."""
    headers: Array
    """Of the written nodes alone, in the input's byte order."""
    samples: Array


class OutputForm:
    """It keeps no account of what was written, so any process or thread can write any run of nodes.

    The first new trace makes it learn the headers of the whole survey: keep one for all of a job's runs.
    `uncertainty` says whether the estimates come with one, for which a header word is needed.
    `target` is the file of `geometry.target`.
    """

    def __init__(
        self,
        survey: Survey,
        file: SegyFile,
        spec: OutputSpec,
        *,
        uncertainty: bool,
        target: SegyFile | None = None,
    ) -> None:
        self._survey, self._file, self._uncertainty = survey, file, uncertainty
        self._only_new = spec.traces == "new"
        keys = Keys(file, survey.frame)
        self._target = target if survey.targets and survey.targets.from_file else None
        self._target_rows = target_rows(survey)
        self._renumberings = [] if survey.targets else renumberings(survey, keys)
        ensembles = ensembles_of(survey, keys, self._target)
        if ensembles and self._only_new:
            ensembles = ensembles._replace(traces=0)  # they differ in size, and 0 means not stated
        self.format = OutputFormat(
            file, keys=survey.keys, ensembles=ensembles, sample_format=_SAMPLE_FORMATS[spec.sample_format]
        )
        self.flag_words = choose_flag_words(
            file, survey.keys, self.format.revision, uncertainty, self._target
        )
        self._maker = HeaderMaker(survey, keys, self._renumberings, self.flag_words.words)

    def part(self, path: Path) -> AbstractContextManager[TraceWriter]:
        return self.format.part(path)

    def head(self, notes: Sequence[str], trace_count: int) -> bytes:
        """All that precedes the traces. `notes` tell of this job, and follow those of earlier ones."""
        return self.format.head_with(self.text(notes), trace_count)

    def text(self, notes: Sequence[str]) -> bytes:
        return self._annotated(notes).text

    def write_nodes(
        self,
        writer: TraceWriter,
        nodes: Array,
        filled: Array,
        samples: Array,
        errors: Array | None = None,
        extrapolated: Array | None = None,
    ) -> Written:
        """Write the traces of some rising nodes. The last three arrays hold only the `filled` nodes."""
        survey, file = self._survey, self._file
        own = self._own_rows(nodes)
        live, new = (own >= 0) & file.is_live(own), filled & (survey.grid.kept[nodes] < 0)
        state = np.where(survey.inside[nodes], np.uint8(NodeState.UNFILLED), np.uint8(NodeState.OUTSIDE))
        state[live], state[new] = NodeState.RECORDED, NodeState.RECONSTRUCTED
        beyond = np.zeros(len(nodes), bool)
        beyond[filled] = False if extrapolated is None else extrapolated
        history = np.where(own >= 0, file.history[own], np.uint8(0))
        for chosen, bit in (
            (new & live, History.MOVED),
            (new & ~live & ~beyond, History.INTERPOLATED),
            (new & ~live & beyond, History.EXTRAPOLATED),
            (filled & ~new, History.DENOISED),
        ):
            history[chosen] |= np.uint8(bit)
        belongs = filled | (own >= 0) if self._target_rows is None else self._target_rows[nodes] >= 0
        written = belongs & new if self._only_new else belongs
        copied = ~filled & (own >= 0)
        traces = np.zeros((np.count_nonzero(written), file.sample_count), np.float32)
        if filled.any():
            traces[filled[written]] = samples if written[filled].all() else samples[written[filled]]
        traces[copied[written]] = self._recorded_samples(own[written & copied])
        headers, sources = self._headers(nodes[written], own[written], new[written])
        if survey.targets:
            set_life(headers, (filled | live)[written], file.layout.byte_order)
        self._set_errors(headers, new[written], None if errors is None else errors[(new & written)[filled]])
        set_flags(headers, self.flag_words, history[written], file.layout.byte_order)
        writer.write(headers, traces, sources)
        return Written(written, state, history, filled, headers, traces)

    def write_rows(self, writer: TraceWriter, rows: Array) -> None:
        """Write input traces that follow the grid."""
        if not self._only_new:
            headers = self._maker.recorded(rows)
            set_flags(headers, self.flag_words, self._file.history[rows], self._file.layout.byte_order)
            writer.write(headers, self._recorded_samples(rows), rows)

    def counts(self, written: Written, nodes: Array) -> dict[str, int]:
        """Of a run of nodes, to be summed. `traces` leaves out the `appended` ones."""
        own = self._own_rows(nodes)
        present, new = own >= 0, written.state == NodeState.RECONSTRUCTED
        moved = new & present & self._file.is_live(own)
        beyond = written.history & History.EXTRAPOLATED > 0
        earlier = present & self._file.estimated[own]
        counted = {
            "traces": written.written,
            "outside": written.state == NodeState.OUTSIDE,
            "recorded": written.state == NodeState.RECORDED,
            "reconstructed": new,
            "unfilled": written.state == NodeState.UNFILLED,
            "new": new & ~present,
            "revived": new & present & ~moved,
            "moved": moved,
            "denoised": ~new & (written.filled | (~earlier & (written.history & History.DENOISED > 0))),
            "interpolated": new & ~moved & ~beyond,
            "extrapolated": new & ~moved & beyond,
            "edited": written.history & History.EDITED > 0,
            "earlier": earlier & ~new,
        }
        return {name: int(np.count_nonzero(chosen)) for name, chosen in counted.items()}

    @property
    def appended(self) -> int:
        """How many traces `write_rows` writes of the survey's extra rows."""
        return 0 if self._only_new else len(self._survey.extra_rows)

    def describe(self, notes: Sequence[str]) -> Json:
        """The report's `output`, but for its counts."""
        warnings = [
            f"The nodes fall between whole numbers, so the output has {each.note}."
            for each in self._renumberings
        ]
        warnings += flag_warnings(self.flag_words, self.format.revision, self._uncertainty)
        if displaced := self._annotated(notes).displaced:
            warnings.append(
                f"The input's textual header is full, so its last {len(displaced)} lines gave way to the "
                "notes on this job. The report's `output.displaced_text` has them."
            )
        return {
            "order": order_in_words(self._survey),
            **describe_flags(self.flag_words),
            "renumbered": [each.describe() for each in self._renumberings],
            "lineage": [*self._file.lineage, "; ".join(self._step(notes))],
            "notes": [*self._step(notes), *self._present],
            "displaced_text": list(displaced),
            "warnings": warnings,
        }

    def _recorded_samples(self, rows: Array) -> Array:
        """A dead trace that stays dead goes out as zeros if its samples would poison the next program."""
        traces = self._file.read_traces(rows)
        dead = np.flatnonzero(~self._file.is_live(rows) & ~self._file.auxiliary[rows])
        traces[dead[self._file.is_void(rows[dead]) | ~np.isfinite(traces[dead]).all(axis=1)]] = 0
        return traces

    def _headers(self, nodes: Array, own: Array, new: Array) -> tuple[Array, Array]:
        """With the input row that each starts from."""
        if self._target and self._target_rows is not None:
            return target_headers(self._target, self._target_rows[nodes], self._file), np.full(len(nodes), -1)
        headers, sources = np.empty((len(nodes), HEADER_BYTES), np.uint8), own.copy()
        made = new | (own < 0)
        headers[~made] = self._maker.recorded(own[~made])
        if made.any():
            given: Words = {}
            if self._survey.targets and self._target_rows is not None:
                rows = self._target_rows[nodes[made]]
                given = {key: values[rows] for key, values in self._survey.targets.words.items()}
            headers[made], sources[made] = self._maker.reconstructed(nodes[made], own[made], given)
        return headers, sources

    def _own_rows(self, nodes: Array) -> Array:
        """Per node, the input's trace that stands for it, or -1. A target's stands exactly in its place."""
        survey = self._survey
        return np.asarray((survey.grid.kept if survey.targets else survey.node_rows)[nodes])

    def _set_errors(self, headers: Array, new: Array, errors: Array | None) -> None:
        """In the unit of the trace's stored samples. An earlier job's estimates keep theirs."""
        word, order = self.flag_words.uncertainty, self._file.layout.byte_order
        if word and self._target:
            set_word(headers, word, 0.0, order)
        if word and new.any():
            made = headers[new]
            if errors is not None and self._file.weighted:
                errors = errors / weights(get_word(made, WEIGHTING, order))
            set_word(made, word, 0.0 if errors is None else errors, order)
            headers[new] = made

    def _annotated(self, notes: Sequence[str]) -> Annotated:
        steps = [*self._file.provenance.steps, self._step(notes)]
        return with_lineage(self.format.input_text, steps, self._present)

    def _step(self, notes: Sequence[str]) -> list[str]:
        """What stays true of this job when the file goes on to another."""
        step = [*notes, *(each.note for each in self._renumberings)]
        if (
            self._survey.spec.positions == "true"
            and self._survey.node_shifts is not None
            and not self._survey.targets
        ):
            step.append("Traces recorded off their node were moved onto it, and count as reconstructed")
        if len(self._file.paths) > 1:
            step.append(f"Read from {len(self._file.paths)} files; this is the first one's text")
        if self._file.read.time_ms:
            step.append("Cut to the times from {:g} to {:g} ms".format(*self._file.read.time_ms))
        return [*step, "Only the new traces were written"] if self._only_new else step

    @cached_property
    def _present(self) -> list[str]:
        """What is true of this file alone."""
        notes = [*self.flag_words.notes(), f"Sorted by {order_in_words(self._survey)}"]
        if self.appended:
            notes.append(f"The last {self.appended} traces are auxiliary or off the grid, as they came")
        return notes
