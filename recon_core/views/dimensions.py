"""The axes of a picture: evenly spaced header values, and runs of them."""

from dataclasses import dataclass
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from recon_core.typing import Array, Json

_TICKS = 6


class Numbering(NamedTuple):
    """Where nodes fall between whole numbers, the output file counts `factor` for each 1 from `anchor`."""

    anchor: float
    factor: float

    def apply(self, value: float) -> float:
        return tidy(self.anchor + self.factor * (value - self.anchor))

    def ticks(self, low: float, high: float) -> list[tuple[float, str]]:
        """Round new numbers, each with the value at which it stands."""
        first, last = self.apply(low), self.apply(high)
        rounds = (digit * 10**power for power in range(16) for digit in (1, 2, 5))
        step = next(each for each in rounds if last - first <= (_TICKS - 1) * each)
        numbers = range(ceil(first / step) * step, floor(last) + 1, step)
        return [(tidy(self.anchor + (number - self.anchor) / self.factor), str(number)) for number in numbers]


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
    numbering: Numbering | None = None
    """Values stay those of the input, so that views of any two jobs agree. Ticks are the output's."""

    def value(self, index: float) -> float:
        return tidy(self.start + self.step * index)

    def label(self, index: int) -> str:
        values = [self.value(index)] if self.labels is None else self.labels[index]
        return ", ".join(f"{value:.10g}" for value in values)

    def written(self, index: int) -> str:
        """The label as the output file has it."""
        return f"{self.numbering.apply(self.value(index)):.10g}" if self.numbering else self.label(index)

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
            **({"numbering": self.numbering._asdict()} if self.numbering else {}),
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
        if dimension.numbering:
            described["numbering"] = dimension.numbering._asdict()
            ends = (dimension.value(index) for index in (self.first, self.first + self.count - 1))
            described["ticks"] = dimension.numbering.ticks(*sorted(ends))
        if dimension.labels is not None:
            ticks = range(self.first, self.first + self.count, -(-self.count // _TICKS))
            described["ticks"] = [(dimension.value(index), dimension.label(index)) for index in ticks]
        return described
