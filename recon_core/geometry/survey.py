"""A file's traces on their grid, with the header values of its nodes."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from recon_core.geometry.bins import BinGrid
from recon_core.geometry.keys import fixes_ends, fixes_vector, key_name
from recon_core.geometry.nodes import Axis, Extents
from recon_core.geometry.plane import MapFrame
from recon_core.sampling.grid import Grid
from recon_core.spec.geometry import GeometrySpec, Key
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array, Json


@dataclass(frozen=True)
class Targets:
    """Output traces at positions of their own. Each has a node to itself, near that position."""

    nodes: Array
    """(output traces,): the node of each, in the order of the output."""
    from_file: bool
    """True if output trace i takes header i of `geometry.target`."""
    words: dict[str, Array]
    """Otherwise: per output trace, the values of the header words that number it."""


@dataclass(frozen=True)
class Survey:
    """What `build_survey` found. Nodes and rows are numbered as in `Grid`."""

    grid: Grid
    spec: GeometrySpec
    """With every default filled in: building from it again gives the same survey."""
    warnings: list[str]
    summary: Json
    gather_values: Array
    """(gathers, keys of `gather_by`), sorted."""
    firsts: Array
    """(gathers, axes): each gather's first node, in steps from the axis's start."""
    node_rows: Array
    """(nodes,): the row, live or dead, that is nearest to the node of those that belong to it, or -1."""
    inside: Array
    """(nodes,), bool: within the outline. Such a node is not wanted if it is too far from live traces."""
    extra_rows: Array
    """The rows that follow the grid in the output, unchanged."""
    node_shifts: Array | None = None
    """(nodes, axes): how far, in steps, the row on each node was recorded from it; None if never far."""
    bins: BinGrid | None = None
    """The file's own bin grid, if its headers have one and the nodes are midpoints or 5-D bins."""
    targets: Targets | None = None
    """The traces of the output, if they are not simply the grid's nodes."""

    @cached_property
    def axes(self) -> list[Axis]:
        return [Axis.of(axis) for axis in self.spec.axes or ()]

    @property
    def keys(self) -> list[Key]:
        """Those of the gathers, then those of the axes."""
        return [*(self.spec.gather_by or ()), *(axis.key for axis in self.axes)]

    @property
    def axis_names(self) -> list[str]:
        return [key_name(axis.key) for axis in self.axes]

    @property
    def gather_names(self) -> list[str]:
        return [key_name(key) for key in self.spec.gather_by or ()]

    @property
    def frame(self) -> MapFrame:
        return MapFrame(self.spec.rotation_deg or 0.0, complex(*self.spec.origin or (0, 0)))

    @property
    def fixes_ends(self) -> bool:
        """Whether the grid's `node_midpoints` and `node_vectors` dictate each new source and receiver."""
        if self.targets is not None:
            return self.grid.node_vectors is not None
        return self.axes_fix_ends

    @property
    def axes_fix_ends(self) -> bool:
        """Whether the keys give an offset vector and a midpoint, or the line numbers of a known bin."""
        return fixes_ends(self.keys) or (self.bins is not None and fixes_vector(self.keys))

    @property
    def extents(self) -> Extents:
        return Extents(self.firsts, self.grid.shapes)

    def axis_values(self, gather: int) -> list[Array]:
        """Per axis, the key's value at each of the gather's nodes."""
        return [
            axis.start + axis.step * (first + np.arange(size))
            for axis, first, size in zip(self.axes, self.firsts[gather], self.grid.shape(gather), strict=True)
        ]

    def unravel(self, nodes: Array) -> tuple[Array, Array]:
        """The gather of each node, and its index along each axis, (nodes, axes)."""
        starts = self.grid.node_starts
        gathers = np.searchsorted(starts, nodes, side="right") - 1
        rest = nodes - starts[gathers]
        indices = np.empty((len(nodes), len(self.axes)), np.int64)
        for axis in reversed(range(len(self.axes))):
            rest, indices[:, axis] = np.divmod(rest, self.grid.shapes[gathers, axis])
        return gathers, indices

    def node_values(self, nodes: Array) -> dict[Key, Array]:
        """The keys of the gathers and the axes, at these nodes."""
        gathers, indices = self.unravel(nodes)
        places = (self.firsts[gathers] + indices).T
        along = [axis.start + axis.step * place for axis, place in zip(self.axes, places, strict=True)]
        return dict(zip(self.keys, [*self.gather_values[gathers].T, *along], strict=True))

    def describe(self) -> Json:
        return self.summary

    def save(self, path: Path) -> None:
        """Old results hold these names, so none may change."""
        arrays = {f"grid/{name}": array for name, array in self.grid.arrays().items()}
        arrays |= {
            "gather_values": self.gather_values,
            "firsts": self.firsts,
            "node_rows": self.node_rows,
            "inside": self.inside,
            "extra_rows": self.extra_rows,
            "node_shifts": self.node_shifts,
        }
        facts: Json = {
            "spec": self.spec.model_dump(mode="json"),
            "warnings": self.warnings,
            "summary": self.summary,
            "bins": self.bins.describe() if self.bins else None,
        }
        if self.targets:
            arrays["targets/nodes"] = self.targets.nodes
            arrays |= {f"targets/{word}": values for word, values in self.targets.words.items()}
            facts["targets"] = {"from_file": self.targets.from_file, "words": list(self.targets.words)}
        save_arrays(path, arrays, facts)

    @classmethod
    def load(cls, path: Path) -> "Survey":
        """Map the saved arrays, so that a reader pays only for the gathers that it touches."""
        stored = StoredArrays(path)
        facts, targets = stored.facts, None
        if listed := facts.get("targets"):
            words = {word: stored[f"targets/{word}"] for word in listed["words"]}
            targets = Targets(stored["targets/nodes"], listed["from_file"], words)
        return cls(
            grid=Grid.from_arrays(stored, "grid/"),
            spec=GeometrySpec.parse(facts["spec"]),
            warnings=facts["warnings"],
            summary=facts["summary"],
            gather_values=stored["gather_values"],
            firsts=stored["firsts"],
            node_rows=stored["node_rows"],
            inside=stored["inside"],
            extra_rows=stored["extra_rows"],
            node_shifts=stored.get("node_shifts"),
            bins=BinGrid.parse(facts["bins"]) if facts.get("bins") else None,
            targets=targets,
        )
