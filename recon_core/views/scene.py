"""Everything that can be shown of a dataset or a result. Opening one reads indexes, never traces."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import Survey
from recon_core.geometry.keys import Keys
from recon_core.output import NodeState, OutputIndex
from recon_core.output.numbering import renumberings
from recon_core.output.stacks import Stacks
from recon_core.pipeline.result import ResultFolder
from recon_core.segy import History, SegyFile
from recon_core.spec.words import Word
from recon_core.storage import StoredArrays
from recon_core.typing import Array, Json
from recon_core.views.dimensions import Dimension, Numbering
from recon_core.views.headers import Headers
from recon_core.views.layers import ByNode, Layer, difference, file_layer, position_in, relaid, take
from recon_core.views.opening import opening_line
from recon_core.views.reduce import Mark
from recon_core.views.space import Space


@dataclass(frozen=True)
class Scene:
    space: Space
    time: Dimension
    layers: Mapping[str, Layer]
    uncertainty: Array | None = None
    """(nodes,): the expected RMS error."""
    hidden_nodes: Array | None = None
    """Those of the blind test."""
    headers: Mapping[str, Headers] = field(default_factory=dict)
    """The input's, then the output's."""
    stacks: Stacks | None = None
    facts: Json = field(default_factory=dict)
    """What `describe` adds about the traces' origin."""

    def layer(self, name: str) -> Layer:
        if name not in self.layers:
            raise ReconError(f"There is no layer {name!r} here. Choose one of: {', '.join(self.layers)}.")
        return self.layers[name]

    def uncertainty_at(self, nodes: Array) -> Array:
        """NaN on a node whose trace is not an estimate."""
        if self.uncertainty is None:
            raise ReconError("There is no uncertainty here. Run a method that estimates it, such as wiener.")
        values = take(self.uncertainty, nodes, np.nan).astype(np.float32)
        return np.where(values > 0, values, np.float32(np.nan))

    def describe(self) -> Json:
        """What a viewer needs before it asks for pictures. `at` and `along` are a good first view."""
        dimensions = self.space.dimensions
        line, along = opening_line(self.space, self.marks, self.hidden_nodes)
        return {
            "dimensions": self.space.describe(),
            "time": self.time.describe(),
            "layers": list(self.layers),
            "uncertainty": self.uncertainty is not None,
            "stacks": self.stacks is not None,
            "words": self.headers["input"].varying_words() if self.headers else [],
            "at": [dimension.value(index) for dimension, index in zip(dimensions, line, strict=True)],
            "along": along,
            "widthwise": self.space.widthwise,
            **self.facts,
        }

    def marks(self, nodes: Array) -> Array:
        """Those of the output, if there is one."""
        return self.layers.get("output", self.layers["input"]).marks(nodes)

    def minus(self, other: "Scene") -> "Scene":
        """Each layer less that of another job, at the places that the two share."""
        shift = (self.time.start - other.time.start) / self.time.step
        aligned = self.time.step == other.time.step and abs(shift - round(shift)) < 0.01
        if not aligned:
            raise ReconError(
                "These two jobs have different time axes, so one cannot be taken from the other."
            )
        first, stop = max(-round(shift), 0), min(self.time.size, other.time.size - round(shift))
        if first >= stop:
            raise ReconError("These two jobs share no times, so one cannot be taken from the other.")
        time = replace(self.time, start=self.time.value(first), size=stop - first)
        layers = {
            name: difference(
                relaid(layer, lambda nodes: nodes, first),
                relaid(
                    other.layers[name],
                    lambda nodes: self.space.matching(nodes, other.space),
                    first + round(shift),
                ),
            )
            for name, layer in self.layers.items()
            if name in other.layers
        }
        return replace(self, time=time, layers=layers)


def dataset_scene(file: SegyFile, survey: Survey) -> Scene:
    numberings = _numberings([each.describe() for each in renumberings(survey, Keys(file))])
    return Scene(
        Space.of_survey(survey, numberings),
        _time(file),
        {"input": _input_layer(file, survey)},
        headers={"input": Headers(file, survey.node_rows)},
        facts=_survey_facts(survey),
    )


def job_scene(result: Path, dataset: SegyFile, reference: SegyFile | None = None) -> Scene:
    """`result` is the folder that `pipeline.assemble` filled."""
    folder = ResultFolder(result)
    survey, index = Survey.load(folder.survey), OutputIndex.load(folder.output_index)
    recorded, marks = _input_layer(dataset, survey), _output_marks(index)
    output_file = SegyFile.open(folder.download("output"), folder.scan("output"), dataset.read_of_output)

    def output_rows(nodes: Array) -> Array:
        shown = np.isin(take(index.state, nodes, 0), (NodeState.RECORDED, NodeState.RECONSTRUCTED))
        return np.where(shown, take(index.rows, nodes, -1), -1)

    output = file_layer(output_file, output_rows, marks)
    layers = {"input": recorded, "output": output}
    layers["input_difference"] = difference(output, recorded, absent_is_zero=True)
    if reference is not None:
        rows = folder.reference_rows()
        layers["reference"] = file_layer(reference, lambda nodes: take(rows, nodes, -1), marks)
        layers["reference_difference"] = difference(output, layers["reference"])
    for name in ("noise", "erratic"):
        if folder.scan(name).exists():
            layers[name] = _recorded_order_layer(folder.download(name), folder.scan(name), survey, marks)
    hidden_nodes = None
    if folder.blind.exists():
        hidden_nodes, layers["blind_difference"] = _blind_layer(folder.blind, dataset, marks)

    written = index.describe()
    numberings = _numberings(written["renumbered"])
    added = {name: written[name] for name in ("flag", "history", "uncertainty") if written.get(name)}
    flags = {name: Word(word["byte"], word["type"]) for name, word in added.items()}
    headers = {
        "input": Headers(dataset, survey.node_rows),
        "output": Headers(output_file, index.rows, flags),
    }
    return Scene(
        Space.of_survey(survey, numberings),
        _time(dataset),
        layers,
        index.uncertainty,
        hidden_nodes,
        headers,
        Stacks.find(folder.stacks),
        _survey_facts(survey),
    )


def _numberings(renumbered: list[Json]) -> dict[str, Numbering]:
    return {each["keys"][0]: Numbering(each["anchor"], each["factor"]) for each in renumbered}


def _survey_facts(survey: Survey) -> Json:
    spec = survey.spec.model_dump(mode="json")
    return {"geometry": survey.describe(), "spec": spec, "warnings": survey.warnings}


def _time(file: SegyFile) -> Dimension:
    try:
        return Dimension("time", "ms", file.start_ms, 1000 * file.dt, file.sample_count)
    except NeedsInputError:
        return Dimension("sample", "", 1.0, 1.0, file.sample_count)


def _input_layer(file: SegyFile, survey: Survey) -> Layer:
    def live_rows(nodes: Array) -> Array:
        rows = take(survey.node_rows, nodes, -1)
        return np.where(file.is_live(rows.clip(0)), rows, -1)

    def marks(nodes: Array) -> Array:
        rows = live_rows(nodes)
        history = file.provenance.history_at(rows.ravel()).reshape(rows.shape)
        return _first_mark(
            {
                Mark.EARLIER: history & History.ESTIMATED > 0,
                Mark.EDITED: history & History.EDITED > 0,
                Mark.RECORDED: rows >= 0,
                Mark.DEAD: take(survey.node_rows, nodes, -1) >= 0,
                Mark.ABSENT: take(survey.inside, nodes, False),
            }
        )

    return file_layer(file, live_rows, marks)


def _output_marks(index: OutputIndex) -> ByNode:
    def marks(nodes: Array) -> Array:
        state, history = take(index.state, nodes, NodeState.OUTSIDE), index.history_at(nodes.clip(0))
        kept, made = state == NodeState.RECORDED, state == NodeState.RECONSTRUCTED
        return _first_mark(
            {
                Mark.EARLIER: kept & (history & History.ESTIMATED > 0),
                Mark.EDITED: (kept | made) & (history & History.EDITED > 0),
                Mark.MOVED: made & (history & History.MOVED > 0),
                Mark.EXTRAPOLATED: made & (history & History.EXTRAPOLATED > 0),
                Mark.RECONSTRUCTED: made,
                Mark.RECORDED: kept,
                Mark.UNFILLED: state == NodeState.UNFILLED,
            }
        )

    return marks


def _first_mark(cases: dict[Mark, Array]) -> Array:
    """On each node, the first mark whose condition holds."""
    return np.select(list(cases.values()), np.array(list(cases), np.uint8), np.uint8(Mark.OUTSIDE))


def _recorded_order_layer(path: Path, scan: Path, survey: Survey, marks: ByNode) -> Layer:
    """A file that holds the live traces in the order of `Grid.rows`."""

    @cache
    def places() -> Array:
        found = np.full(survey.node_rows.max(initial=survey.grid.rows.max()) + 1, -1)
        found[survey.grid.rows] = np.arange(len(survey.grid.rows))
        return found

    def rows(nodes: Array) -> Array:
        return take(places(), take(survey.node_rows, nodes, -1), -1)

    return file_layer(SegyFile.open(path, scan), rows, marks)


def _blind_layer(path: Path, dataset: SegyFile, marks: ByNode) -> tuple[Array, Layer]:
    """The hidden nodes, and the blind test's estimate minus what was recorded on them."""
    hidden, rows, estimate = (StoredArrays(path)[name] for name in ("nodes", "rows", "estimate"))

    def read(nodes: Array, samples: slice) -> Array:
        found = position_in(hidden, nodes)
        return estimate[found, samples] - dataset.read_traces(rows[found], samples=samples)

    return hidden, Layer(lambda nodes: position_in(hidden, nodes) >= 0, read, marks)
