"""Everything that can be shown of a dataset or a result. Opening one reads indexes, never traces."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from recon_core.errors import NeedsInputError, ReconError
from recon_core.geometry import Survey
from recon_core.output import NodeState, OutputIndex
from recon_core.segy import SegyFile
from recon_core.typing import Array, Json
from recon_core.views.layers import ByNode, Layer, difference, file_layer, position_in, take
from recon_core.views.reduce import Mark
from recon_core.views.space import Dimension, Space

_OPENING_SAMPLE = 50_000
_BLIND_ARRAYS = ("nodes", "rows", "estimate")


@dataclass(frozen=True)
class Scene:
    space: Space
    time: Dimension
    layers: Mapping[str, Layer]
    uncertainty: Array | None = None
    """(nodes,): the expected RMS error."""
    hidden_nodes: Array | None = None
    """Those of the blind test."""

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
        survey = self.space.survey
        return {
            "dimensions": self.space.describe(),
            "time": self.time.describe(),
            "layers": list(self.layers),
            "uncertainty": self.uncertainty is not None,
            "at": self._opening_place(),
            "along": self.space.usual_along,
            "widthwise": self.space.widthwise,
            "geometry": survey.describe(),
            "spec": survey.spec.model_dump(mode="json"),
            "warnings": survey.warnings,
        }

    def _opening_place(self) -> list[float]:
        """Near the middle, on a line that has something to show: hidden traces, or else recorded ones."""
        nodes = (
            np.flatnonzero(self.space.survey.node_rows >= 0)
            if self.hidden_nodes is None
            else self.hidden_nodes
        )
        middle = np.array([dimension.size // 2 for dimension in self.space.dimensions])
        if len(nodes):
            indices = self.space.indices_of(nodes[:: 1 + len(nodes) // _OPENING_SAMPLE])
            indices[:, self.space.usual_along] = middle[self.space.usual_along]
            lines, counts = np.unique(indices, axis=0, return_counts=True)
            lines = lines[counts >= 0.6 * counts.max()]
            middle = lines[np.argmin(np.linalg.norm((lines - middle) / (middle + 1), axis=1))]
        return [
            dimension.value(index) for dimension, index in zip(self.space.dimensions, middle, strict=True)
        ]


def dataset_scene(file: SegyFile, survey: Survey) -> Scene:
    return Scene(Space(survey), _time(file), {"input": _input_layer(file, survey)})


def job_scene(result: Path, dataset: SegyFile, reference: SegyFile | None = None) -> Scene:
    """`result` is the folder that `pipeline.assemble` filled."""
    survey, index = Survey.load(result / "survey"), OutputIndex.load(result / "output_index")
    recorded, marks = _input_layer(dataset, survey), _output_marks(index)
    output_file = SegyFile.open(result / "output.sgy", result / "output_scan")

    def output_rows(nodes: Array) -> Array:
        shown = np.isin(marks(nodes), (Mark.RECORDED, Mark.RECONSTRUCTED))
        return np.where(shown, take(index.rows, nodes, -1), -1)

    output = file_layer(output_file, output_rows, marks)
    layers = {"input": recorded, "output": output}
    layers["input_difference"] = difference(output, recorded, absent_is_zero=True)
    if reference is not None:
        rows = np.load(result / "reference_rows.npy", mmap_mode="r")
        layers["reference"] = file_layer(reference, lambda nodes: take(rows, nodes, -1), marks)
        layers["reference_difference"] = difference(output, layers["reference"])
    for name in ("noise", "erratic"):
        if (scan := result / f"{name}_scan").exists():
            layers[name] = _recorded_order_layer(result / f"{name}.sgy", scan, survey, marks)
    hidden_nodes = None
    if (result / "blind").exists():
        hidden_nodes, layers["blind_difference"] = _blind_layer(result / "blind", dataset, marks)
    return Scene(Space(survey), _time(dataset), layers, index.uncertainty, hidden_nodes)


def _time(file: SegyFile) -> Dimension:
    try:
        return Dimension("time", "ms", file.start_ms, 1000 * file.dt, file.sample_count)
    except NeedsInputError:
        return Dimension("sample", "", 1.0, 1.0, file.sample_count)


def _input_layer(file: SegyFile, survey: Survey) -> Layer:
    def live_rows(nodes: Array) -> Array:
        rows = take(survey.node_rows, nodes, -1)
        return np.where(take(file.live, rows, False), rows, -1)

    def marks(nodes: Array) -> Array:
        cases = [
            live_rows(nodes) >= 0,
            take(survey.node_rows, nodes, -1) >= 0,
            take(survey.inside, nodes, False),
        ]
        return np.select(
            cases, np.array([Mark.RECORDED, Mark.DEAD, Mark.ABSENT], np.uint8), Mark.OUTSIDE.value
        )

    return file_layer(file, live_rows, marks)


def _output_marks(index: OutputIndex) -> ByNode:
    table = np.zeros(256, np.uint8)
    for state in NodeState:
        table[state] = Mark.__members__.get(state.name, Mark.OUTSIDE)
    return lambda nodes: np.where(nodes >= 0, table[take(index.state, nodes, 0)], np.uint8(Mark.OUTSIDE))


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


def _blind_layer(folder: Path, dataset: SegyFile, marks: ByNode) -> tuple[Array, Layer]:
    """The hidden nodes, and the blind test's estimate minus what was recorded on them."""
    hidden, rows, estimate = (np.load(folder / f"{name}.npy", mmap_mode="r") for name in _BLIND_ARRAYS)

    def read(nodes: Array, samples: slice) -> Array:
        found = position_in(hidden, nodes)
        return estimate[found, samples] - dataset.read_traces(rows[found], samples=samples)

    return hidden, Layer(lambda nodes: position_in(hidden, nodes) >= 0, read, marks)
