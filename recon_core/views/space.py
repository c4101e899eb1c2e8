"""A survey as one box of dimensions, the gathers first, and the lines and planes that cut through it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recon_core.errors import ReconError
from recon_core.geometry import Survey
from recon_core.typing import Array, Json
from recon_core.views.view import View

_MOST_LABELS = 200_000
_TICKS = 6


def tidy(value: float) -> float:
    """Without the noise of binary fractions."""
    return float(f"{value:.12g}")


@dataclass(frozen=True)
class Dimension:
    """Evenly spaced values. Gathers at uneven values are counted from 1, and `labels` holds the values."""

    name: str
    unit: str
    start: float
    step: float
    size: int
    labels: Array | None = None

    def value(self, index: float) -> float:
        return tidy(self.start + self.step * index)

    def label(self, index: int) -> str:
        values = [self.value(index)] if self.labels is None else self.labels[index]
        return ", ".join(f"{value:.10g}" for value in values)

    def index(self, value: float) -> int:
        return int(np.clip(np.floor((value - self.start) / self.step + 0.5), 0, self.size - 1))

    def span(self, low: float | None, high: float | None, within: range | None = None) -> "Span":
        """The nodes from one value to the other. All of `within` if the range misses it."""
        within = within or range(self.size)
        bounds = (-np.inf if low is None else low, np.inf if high is None else high)
        first, last = sorted((bound - self.start) / self.step for bound in bounds)
        if last < within[0] - 0.5 or first > within[-1] + 0.5:
            return Span(self, within.start, len(within))
        first = int(np.clip(np.ceil(first - 1e-6), within[0], within[-1]))
        last = int(np.clip(np.floor(last + 1e-6), first, within[-1]))
        return Span(self, first, last - first + 1)

    def describe(self) -> Json:
        return {
            "name": self.name,
            "unit": self.unit,
            "start": self.start,
            "step": self.step,
            "size": self.size,
        }


@dataclass(frozen=True)
class Span:
    """A run of a dimension's nodes."""

    dimension: Dimension
    first: int
    count: int

    @property
    def indices(self) -> slice:
        return slice(self.first, self.first + self.count)

    def narrowed(self, most: int, centre: int | None) -> "Span":
        count = min(self.count, most)
        centre = self.first + self.count // 2 if centre is None else centre
        first = int(np.clip(centre - count // 2, self.first, self.first + self.count - count))
        return Span(self.dimension, first, count)

    def describe(self, cells: int | None = None) -> Json:
        """As `cells` equal cells, of which the first is centred on the value `first`."""
        dimension, cells = self.dimension, cells or self.count
        ratio = self.count / cells
        described = {
            "name": dimension.name,
            "unit": dimension.unit,
            "first": dimension.value(self.first + (ratio - 1) / 2),
            "step": tidy(dimension.step * ratio),
            "cells": cells,
            "count": self.count,
        }
        if dimension.labels is not None:
            ticks = range(self.first, self.first + self.count, -(-self.count // _TICKS))
            described["ticks"] = [(dimension.value(index), dimension.label(index)) for index in ticks]
        return described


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


class Space:
    """Gives each node one index per dimension, in a frame that all gathers share."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.gathered = int(bool(survey.gather_names))
        whole = np.floor(survey.firsts + 0.05)
        self._lowest = whole.min(axis=0)
        self._origins = (whole - self._lowest).astype(np.int64)
        self._phases = survey.firsts - whole

    @cached_property
    def dimensions(self) -> list[Dimension]:
        sizes = (self._origins + self.survey.grid.shapes).max(axis=0)
        parts = zip(self.survey.describe()["axes"], self.survey.axes, self._lowest, sizes, strict=True)
        axes = [
            Dimension(
                told["name"], told["unit"] or "", tidy(axis.start + axis.step * low), axis.step, int(size)
            )
            for told, axis, low, size in parts
        ]
        return [self._gathers(), *axes] if self.gathered else axes

    def _gathers(self) -> Dimension:
        name, values = ", ".join(self.survey.gather_names), np.asarray(self.survey.gather_values)
        steps = np.diff(values[:, 0]) if len(values) > 1 else np.ones(1)
        if values.shape[1] == 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-9, atol=0):
            return Dimension(name, "", float(values[0, 0]), float(steps[0]), len(values))
        return Dimension(name, "", 1.0, 1.0, len(values), values)

    def describe(self) -> list[Json]:
        """The dimensions, each with the header keys that select along it."""
        spec = self.survey.spec.model_dump(mode="json")
        keys = [*[spec["gather_by"]] * self.gathered, *([axis["key"]] for axis in spec["axes"])]
        described = []
        for number, dimension in enumerate(self.dimensions):
            entry = {**dimension.describe(), "gather": number < self.gathered, "keys": keys[number]}
            if dimension.labels is not None and dimension.size <= _MOST_LABELS:
                entry["labels"] = [dimension.label(index) for index in range(dimension.size)]
            elif dimension.labels is not None:
                entry["keys"] = []
            described.append(entry)
        return described

    def indices_of(self, nodes: Array) -> Array:
        """(nodes, dimensions)."""
        gathers, local = self.survey.unravel(nodes)
        indices = local + self._origins[gathers]
        return np.column_stack([gathers, indices]) if self.gathered else indices

    @property
    def usual_along(self) -> int:
        """The last axis, or among more than two, whose lines may be very short, the longest."""
        sizes = np.median(self.survey.grid.shapes, axis=0)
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
        phases = [0.0, *self._phases[gather]] if self.gathered else self._phases[0]
        pairs = zip(self.dimensions, phases, strict=True)
        return [replace(dimension, start=dimension.value(phase)) for dimension, phase in pairs]

    def _cut(self, view: View, varying: list[int], most: int) -> Cut:
        indices, dimensions = self._indices(view), self.dimensions
        reach = [range(dimension.size) for dimension in dimensions]
        if self.gathered and 0 not in varying:
            dimensions = self._as_gather_has_them(indices[0])
            origins, shape = self._origins[indices[0]], self.survey.grid.shape(indices[0])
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
            local, size = index - self._origins[gathers, axis], self.survey.grid.shapes[gathers, axis]
            nodes, inside = nodes * size + local, inside & (local >= 0) & (local < size)
        return np.where(inside, nodes + self.survey.grid.node_starts[gathers], -1)


def _longest_side(counts: list[int], most: int) -> int:
    return most if len(counts) == 1 else max(most // min(counts), int(np.sqrt(most)))


def _place(dimensions: list[Dimension], indices: list[int], varying: list[int]) -> list[Json]:
    return [
        {"name": dimension.name, "value": dimension.label(index)}
        for number, (dimension, index) in enumerate(zip(dimensions, indices, strict=True))
        if number not in varying
    ]
