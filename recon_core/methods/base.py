"""What a method is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from recon_core.sampling.grid import Places, flat_nodes
from recon_core.sampling.holes import Pattern
from recon_core.spec.base import MethodSpec
from recon_core.typing import Array, Json

Settings = TypeVar("Settings", bound=MethodSpec)


@dataclass(frozen=True)
class Sampling:
    """A job's data as a method sees it before any solve. It holds no sample, so none can leak."""

    shape: tuple[int, ...]
    """The most nodes that any gather has along each axis."""
    samples: int
    dt: float
    live_share: float
    """The share of the wanted nodes that have a recorded trace."""
    pattern: Pattern
    gaps: tuple[int, ...]
    """Per axis, the longest run of empty nodes that a window should be able to bridge."""
    off_grid: bool
    denoise: bool
    given_training: bool = False
    """Whether `Window.training` reads the user's training data, and not the neighbouring gathers."""
    offset_axes: tuple[int, ...] = ()
    """The axes along which the offset changes and the midpoint stays: the last two, in five dimensions."""


@dataclass(frozen=True)
class WindowSize:
    """Sizes beyond the data's own are cut to it."""

    traces: tuple[int, ...]
    samples: int
    overlap: float = 0.5
    """The least share of a window that its neighbour along a spatial axis also covers."""


@dataclass(frozen=True)
class Window:
    """One spatial window, with the whole time axis: a solver cuts its own frames, to batch them.

    It holds at least one trace. The traces are finite and scaled to a peak near 1. A solver must not
    change them, nor depend on anything but its window and settings: windows run on several threads.
    """

    traces: Array
    """(recorded, samples), float32."""
    positions: Array
    """(recorded, axes), in steps from the window's first node, from -0.5 to size - 0.5. Whole numbers
    unless the method takes true positions. Two traces may share a position."""
    wanted: Array
    """bool, of the window's shape: the nodes whose estimate will be used. All False in a blind test."""
    dt: float
    frame: int
    """The length of a time window, in samples."""
    denoise: bool
    """True if recorded nodes are wanted too, and should hold signal without the noise."""
    probes: Array
    """(probes, axes), like `positions`, often empty: where `Solution.history` is wanted."""
    poll: Callable[[], None] = lambda: None
    """Call it at least twice a second: it raises when the job is cancelled."""
    training: Callable[[], list[Array]] = list
    """Reads other gathers to learn from, each (*space, samples) in its own scale, dead traces zero."""
    describe: bool = False
    """True for the one window of a job whose `Solution.figures` go into the report."""
    offset_axes: tuple[int, ...] = ()
    """As in `Sampling`."""
    trace_places: Places | None = None
    """The offsets and midpoints of the traces, where the data have offsets."""
    node_places: Places | None = None
    """The same for every node of the window, in C order."""
    probe_places: Places | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.wanted.shape

    @property
    def samples(self) -> int:
        return int(self.traces.shape[1])

    @cached_property
    def probe_nodes(self) -> Array:
        """The C-order number of the node nearest to each probe."""
        return flat_nodes(self.probes, self.shape)

    def binned(self) -> tuple[Array, Array]:
        """The traces on their nearest nodes, (*shape, samples), averaged where they meet; and `live`."""
        nodes = flat_nodes(self.positions, self.shape)
        fold = np.bincount(nodes, minlength=self.wanted.size)
        data = np.zeros((self.wanted.size, self.samples), np.float32)
        if fold.max() == 1:
            data[nodes] = self.traces
        else:
            np.add.at(data, nodes, self.traces / fold[nodes, None].astype(np.float32))
        return data.reshape(*self.shape, -1), (fold > 0).reshape(self.shape)


@dataclass(frozen=True)
class Solution:
    """A window's result. Blending, mutes and putting recorded traces back are not the solver's work."""

    data: Array
    """(*shape, samples), float32; only the wanted nodes are read."""
    history: Array
    """(steps, probes, samples): the estimate at the probes after each step. The last is the result."""
    uncertainty: Array | None = None
    """Of the window's shape: the expected RMS error of each wanted node, against what would have been
    recorded there, noise included; against the signal alone if `Window.denoise` is set."""
    probe_uncertainty: Array | None = None
    """(probes,): the same at the probes."""
    noise: Array | None = None
    """(recorded,): the RMS of what no neighbour can predict in each trace, if the method can tell."""
    weight: Array | None = None
    """Of the window's shape, positive: multiplies the taper with which windows are blended."""
    fitted: Array | None = None
    """(recorded, samples): the signal at the recorded positions. A method that takes true positions
    gives it; otherwise it is read off `data`."""
    erratic: Array | None = None
    """(recorded, samples): the erratic noise, from a method that separates it."""
    tallies: Mapping[str, float] = field(default_factory=dict)
    """Counts to be summed over all windows and handed to `Method.summarise`."""
    figures: list[Json] = field(default_factory=list)
    """Built with `recon_core.methods.figures`, when `Window.describe` is set."""


class Method(ABC, Generic[Settings]):
    """A reconstruction method. Only `solve` and `window_size` have no default."""

    true_positions = False
    """Whether `solve` honours positions between nodes."""
    estimates_uncertainty = False
    separates_erratic = False
    learns = False
    """Whether `solve` reads `Window.training`."""

    @abstractmethod
    def solve(self, window: Window, settings: Settings) -> Solution: ...

    @abstractmethod
    def window_size(self, sampling: Sampling, settings: Settings) -> WindowSize:
        """The window to use where the spec gives none."""

    def for_job(self, sampling: Sampling) -> "Method[Settings]":
        """The method that does this job: itself, unless another suits such data better."""
        return self

    def complete(self, sampling: Sampling, settings: Settings) -> Settings:
        """Fill in the defaults that depend on the job. Completing twice must change nothing."""
        return settings

    def check(self, sampling: Sampling, size: WindowSize, settings: Settings) -> list[str]:
        """Warnings about this job; raises `ReconError` if it cannot be done, or would not fit in memory."""
        return []

    def steps(self, settings: Settings) -> int:
        """The length of `Solution.history`."""
        return int(getattr(settings, "iterations", 1))

    def cost(self, size: WindowSize, settings: Settings) -> float:
        """Rough CPU seconds per node and sample of one window. It sizes tiles and the blind test."""
        return 3e-8 * self.steps(settings)

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: Settings) -> Json:
        """Further keys for the report's `method`: `summary` (a sentence), `figures`, `warnings`, ..."""
        return {}
