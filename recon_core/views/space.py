"""A survey as one box of dimensions, the gathers first, and the lines and planes that cut through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import Survey
from recon_core.typing import Array, Json
from recon_core.views.dimensions import Dimension, Numbering, Span, tidy
from recon_core.views.view import View

_MOST_LABELS = 200_000
_SAME_PLACE = 0.01
"""In steps: nodes of two grids that lie closer are the same."""


@dataclass(frozen=True)
class Cut:
    """The nodes of a point, line or plane; -1 where a gather does not reach."""

    nodes: Array
    """One array axis per span, in reverse order; shape (1,) for a point."""
    spans: Sequence[Span]
    place: list[Json]
    """The name and value of each dimension that is held fixed."""
    narrowed: bool

    def describe(self) -> Json:
        return {"place": self.place, "narrowed": self.narrowed}


@dataclass(frozen=True)
class Space:
    """Gives each node one index per dimension, in a frame that all gathers share."""

    dimensions: list[Dimension]
    """That of the gathers first, if there is one, and then the axes."""
    keys: list[list[Json | str]]
    """Per dimension: the header keys that select along it."""
    shapes: Array
    """(gathers, axes): the nodes of each gather, which are numbered gather after gather in C order."""
    origins: Array
    """(gathers, axes): the index of each gather's first node."""
    phases: Array
    """(gathers, axes): how far its nodes lie past the dimension's, in steps."""

    @classmethod
    def of_survey(cls, survey: Survey, numberings: Mapping[str, Numbering]) -> "Space":
        """`numberings` are for the axes, by name, that the output file numbers anew."""
        whole = np.floor(survey.firsts + 0.05)
        lowest = whole.min(axis=0)
        origins = (whole - lowest).astype(np.int64)
        sizes = (origins + survey.grid.shapes).max(axis=0)
        dimensions = [_gather_dimension(survey)] if survey.gather_names else []
        for told, axis, low, size in zip(survey.describe()["axes"], survey.axes, lowest, sizes, strict=True):
            name, start = told["name"], tidy(axis.start + axis.step * low)
            dimensions.append(
                Dimension(name, told["unit"] or "", start, axis.step, int(size), None, numberings.get(name))
            )
        spec = survey.spec.model_dump(mode="json")
        keys = [spec["gather_by"]] * bool(survey.gather_names) + [[axis["key"]] for axis in spec["axes"]]
        return cls(dimensions, keys, survey.grid.shapes, origins, survey.firsts - whole)

    @classmethod
    def of_box(cls, dimensions: list[Dimension]) -> "Space":
        shapes = np.array([[dimension.size for dimension in dimensions]])
        keys: list[list[Json | str]] = [[dimension.name] for dimension in dimensions]
        return cls(dimensions, keys, shapes, np.zeros_like(shapes), np.zeros(shapes.shape))

    @property
    def gathered(self) -> int:
        """1 if the first dimension is that of the gathers, else 0."""
        return len(self.dimensions) - self.shapes.shape[1]

    @cached_property
    def node_starts(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.prod(self.shapes, axis=1))])

    def describe(self) -> list[Json]:
        """The dimensions, each with the header keys that select along it."""
        described = []
        for number, dimension in enumerate(self.dimensions):
            entry = {**dimension.describe(), "gather": number < self.gathered, "keys": self.keys[number]}
            if dimension.labels is not None and dimension.size <= _MOST_LABELS:
                entry["labels"] = [dimension.label(index) for index in range(dimension.size)]
            elif dimension.labels is not None:
                entry["keys"] = []
            described.append(entry)
        return described

    def indices_of(self, nodes: Array) -> Array:
        """(nodes, dimensions)."""
        gathers = np.searchsorted(self.node_starts, nodes, side="right") - 1
        rest, indices = nodes - self.node_starts[gathers], self.origins[gathers]
        for axis in reversed(range(indices.shape[1])):
            rest, local = np.divmod(rest, self.shapes[gathers, axis])
            indices[:, axis] += local
        return np.column_stack([gathers, indices]) if self.gathered else indices

    def matching(self, nodes: Array, other: "Space") -> Array:
        """The nodes of `other` that have the same header values as these, or -1."""
        if [each.name for each in self.dimensions] != [each.name for each in other.dimensions]:
            raise ReconError("These two jobs have different axes, so one cannot be taken from the other.")
        own = self.indices_of(nodes.ravel().clip(0))
        gathers = theirs = np.zeros(len(own), np.int64)
        if self.gathered:
            gathers = own[:, 0]
            numbers = {tuple(values): gather for gather, values in enumerate(other._gather_values.tolist())}
            theirs = np.array(
                [numbers.get(tuple(each), -1) for each in self._gather_values[gathers].tolist()]
            )
        found, indices = (nodes.ravel() >= 0) & (theirs >= 0), [theirs.clip(0)] * self.gathered
        for axis in range(self.shapes.shape[1]):
            here, there = self.dimensions[self.gathered + axis], other.dimensions[self.gathered + axis]
            values = here.start + here.step * (own[:, self.gathered + axis] + self.phases[gathers, axis])
            places = (values - there.start) / there.step - other.phases[theirs, axis]
            found &= np.abs(places - np.rint(places)) < _SAME_PLACE
            indices.append(np.rint(places).astype(np.int64))
        return np.where(found, other._nodes(indices), -1).reshape(nodes.shape)

    @cached_property
    def _gather_values(self) -> Array:
        gathers = self.dimensions[0]
        evenly = gathers.start + gathers.step * np.arange(gathers.size)[:, None]
        return np.round(evenly if gathers.labels is None else gathers.labels, 6)

    @property
    def usual_along(self) -> int:
        """The last axis, or among more than two, whose lines may be very short, the longest."""
        sizes = np.median(self.shapes, axis=0)
        if len(sizes) > 2 or sizes[-1] < 8:
            return self.gathered + len(sizes) - 1 - int(np.argmax(sizes[::-1]))
        return len(self.dimensions) - 1

    @property
    def widthwise(self) -> list[int]:
        """The dimensions by their claim to a map's horizontal axis: an x first, else the later one."""
        names = [dimension.name for dimension in self.dimensions]
        return sorted(range(len(names)), key=lambda number: (not names[number].endswith("_x"), -number))

    def line(self, view: View, most: int) -> Cut:
        return self._cut(view, [self._along(view)], most)

    def plane(self, view: View, most: int) -> Cut:
        """Nodes are (across, along); a survey of one dimension gives one row."""
        along = self._along(view)
        if len(self.dimensions) == 1:
            line = self.line(view, most)
            return replace(line, nodes=line.nodes[None])
        across = abs(along - 1) if view.across is None else self._checked("across", view.across)
        if across == along:
            raise ReconError(f"`along` and `across` are both {along}. Give two different dimensions.")
        return self._cut(view, [along, across], most)

    def node(self, view: View) -> Cut:
        """The nearest node; it is -1 if that lies beyond its gather."""
        indices = self._indices(view)
        dimensions, along = self._as_gather_has_them(indices[0]), self._along(view)
        if view.at:
            indices[along] = dimensions[along].index(view.at[along])
        nodes = self._nodes([np.array([index]) for index in indices])
        return Cut(nodes, [], _place(dimensions, indices, []), False)

    def _along(self, view: View) -> int:
        return self.usual_along if view.along is None else self._checked("along", view.along)

    def _checked(self, key: str, number: int) -> int:
        if number >= len(self.dimensions):
            last = len(self.dimensions) - 1
            raise ReconError(f"`{key}` is {number}, but this survey's dimensions are 0 to {last}.")
        return number

    def _indices(self, view: View) -> list[int]:
        if not view.at:
            return [dimension.size // 2 for dimension in self.dimensions]
        if len(view.at) != len(self.dimensions):
            names = "; ".join(dimension.name for dimension in self.dimensions)
            raise ReconError(f"`at` has {len(view.at)} values. Give one for each dimension: {names}.")
        return [dimension.index(value) for dimension, value in zip(self.dimensions, view.at, strict=True)]

    def _as_gather_has_them(self, gather: int) -> list[Dimension]:
        """Odd and even CMPs have their nodes between each other's."""
        phases = [0.0, *self.phases[gather]] if self.gathered else self.phases[0]
        pairs = zip(self.dimensions, phases, strict=True)
        return [replace(dimension, start=dimension.value(phase)) for dimension, phase in pairs]

    def _cut(self, view: View, varying: list[int], most: int) -> Cut:
        indices, dimensions = self._indices(view), self.dimensions
        reach = [range(dimension.size) for dimension in dimensions]
        if self.gathered and 0 not in varying:
            dimensions = self._as_gather_has_them(indices[0])
            origins, shape = self.origins[indices[0]], self.shapes[indices[0]]
            reach[1:] = [range(origin, origin + size) for origin, size in zip(origins, shape, strict=True)]
            indices = [
                int(np.clip(index, span[0], span[-1])) for index, span in zip(indices, reach, strict=True)
            ]
        ranges = dict(zip(varying, [(view.x0, view.x1), (view.y0, view.y1)], strict=False))
        asked = {number: dimensions[number].span(*ends, reach[number]) for number, ends in ranges.items()}
        longest = _longest_side([span.count for span in asked.values()], most)
        spans = [
            span.narrowed(longest, indices[number] if ranges[number] == (None, None) else None)
            for number, span in asked.items()
        ]
        runs = np.ix_(*(np.arange(span.first, span.first + span.count) for span in reversed(spans)))
        varied = dict(zip(reversed(varying), runs, strict=True))
        nodes = self._nodes([varied.get(number, np.array(index)) for number, index in enumerate(indices)])
        narrowed = any(span.count > longest for span in asked.values())
        return Cut(nodes, spans, _place(dimensions, indices, varying), narrowed)

    def _nodes(self, indices: list[Array]) -> Array:
        """The node at indices that broadcast against each other."""
        gathers = indices[0] if self.gathered else np.array(0)
        nodes, inside = np.array(0), np.array(True)
        for axis, index in enumerate(indices[self.gathered :]):
            local, size = index - self.origins[gathers, axis], self.shapes[gathers, axis]
            nodes, inside = nodes * size + local, inside & (local >= 0) & (local < size)
        return np.where(inside, nodes + self.node_starts[gathers], -1)


def _gather_dimension(survey: Survey) -> Dimension:
    name, values = ", ".join(survey.gather_names), np.asarray(survey.gather_values)
    steps = np.diff(values[:, 0]) if len(values) > 1 else np.ones(1)
    if values.shape[1] == 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-9, atol=0):
        return Dimension(name, "", float(values[0, 0]), float(steps[0]), len(values))
    return Dimension(name, "", 1.0, 1.0, len(values), values)


def _longest_side(counts: list[int], most: int) -> int:
    return most if len(counts) == 1 else max(most // min(counts), int(np.sqrt(most)))


def _place(dimensions: list[Dimension], indices: list[int], varying: list[int]) -> list[Json]:
    return [
        {"name": dimension.name, "value": dimension.label(index)}
        | ({"written": dimension.written(index)} if dimension.numbering else {})
        for number, (dimension, index) in enumerate(zip(dimensions, indices, strict=True))
        if number not in varying
    ]
