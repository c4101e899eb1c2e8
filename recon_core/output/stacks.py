"""The sums behind a prestack survey's QC: stacks, fold, stations, and amplitude against offset.

Each part of the output adds its traces to a `StackSums` and saves it. `merge_stacks` joins the parts into
a folder, which `Stacks` reads. No step holds more than a part or a block of the stacks in memory.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from scipy import sparse

from recon_core.conditioning.moveout import Moveout
from recon_core.geometry.survey import Survey
from recon_core.output.bins import Bins, Spread
from recon_core.sampling.grid import Places
from recon_core.segy import SegyFile
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Array

Side = Literal["input", "output"]
SIDES: tuple[Side, ...] = ("input", "output")
_SIDE_OF_STACK: dict[str, Side] = {"input": "input", "output": "output", "leakage": "input"}

MOST_STRETCH = 1.5
"""Samples that NMO stretches by more are muted in a stack, as is usual."""
OFFSET_CLASSES, TIME_BANDS = 24, 8
_MOST_STATIONS = 40_000
"""Of each kind, on the map. A towed streamer has as many receiver positions as traces."""
_BLOCK_SAMPLES = 2**21
_SUMMARY = "summary"


def mute_ends(moveout: Moveout, places: Places) -> Array:
    """Per trace, how many samples from the top NMO stretches beyond the limit."""
    if moveout.velocity is None:
        return np.zeros(len(places), np.int64)
    advances = np.diff(moveout.arrivals(places)[:, moveout.lead :], axis=1)
    times = moveout.times[moveout.lead + 1 :]
    return np.count_nonzero((advances < 1 / MOST_STRETCH) | (times <= 0), axis=1)


class StackSums:
    """The sums over one part's traces."""

    def __init__(self, bins: Bins, survey: Survey, file: SegyFile, moveout: Moveout) -> None:
        self._bins, self._survey, self._file, self._moveout = bins, survey, file, moveout
        self._lists: dict[str, list[Array]] = defaultdict(list)
        self._amplitudes = {side: np.zeros((2, OFFSET_CLASSES, TIME_BANDS)) for side in SIDES}

    def add_input(self, rows: Array, samples: Array, leakage: Array | None = None) -> None:
        """Live rows, their samples, and what is left of them once their prediction is taken away."""
        stacks = {"input": samples} if leakage is None else {"input": samples, "leakage": leakage}
        self._add("input", rows, *self._bins.of_rows(self._file, rows), stacks)

    def add_output(self, nodes: Array, headers: Array, samples: Array) -> None:
        """The live traces that were written for these nodes."""
        numbers, spread = self._bins.of_nodes(self._survey, self._file, nodes, headers)
        self._add("output", nodes, numbers, spread, {"output": samples})

    def _add(self, side: Side, traces: Array, bins: Array, spread: Spread, stacks: dict[str, Array]) -> None:
        if not len(traces):
            return
        places = Places(spread.offsets, spread.midpoints)
        onsets = mute_ends(self._moveout, places)
        unmuted, inside = np.arange(self._file.sample_count) >= onsets[:, None], bins >= 0
        for name, given in stacks.items():
            samples = self._moveout.flatten(given, places)[:, -self._file.sample_count :] * unmuted
            if name == side:
                self._add_amplitudes(side, spread.offsets, samples)
            self._keep(f"stack/{name}", **_summed(bins[inside], samples[inside]))
        self._keep(
            side,
            traces=np.asarray(traces, np.int64)[inside],
            bins=bins[inside].astype(np.int32),
            offsets=spread.offsets[inside].astype(np.float32),
            azimuths=spread.azimuths[inside].astype(np.float32),
            midpoints=spread.midpoints[inside].astype(np.complex64),
            onsets=onsets[inside].astype(np.int32),
        )
        # A trace made for a bin has a source and a receiver of its own, which are no stations.
        if self._bins.has_coordinates and (side == "input" or not self._bins.on_grid):
            self._keep(side, sources=np.unique(spread.sources), receivers=np.unique(spread.receivers))

    def _keep(self, prefix: str, **arrays: Array) -> None:
        for name, array in arrays.items():
            self._lists[f"{prefix}/{name}"].append(array)

    def _add_amplitudes(self, side: Side, offsets: Array, samples: Array) -> None:
        """Exact zeros are mutes, and do not count."""
        classes = (OFFSET_CLASSES * offsets / self._bins.longest_offset).astype(np.int64)
        classes, starts = classes.clip(max=OFFSET_CLASSES - 1), band_starts(self._file.sample_count)
        energy = np.add.reduceat(np.square(samples, dtype=np.float64), starts, axis=1)
        counts = np.add.reduceat(samples != 0, starts, axis=1, dtype=np.int64)
        for total, sums in zip(self._amplitudes[side], (energy, counts), strict=True):
            np.add.at(total, classes, sums)

    def save(self, path: Path) -> None:
        arrays = {name: np.concatenate(pieces) for name, pieces in self._lists.items()}
        for name in _SIDE_OF_STACK:
            if f"stack/{name}/bins" in arrays:
                summed = _summed(arrays[f"stack/{name}/bins"], arrays[f"stack/{name}/sums"])
                arrays |= {f"stack/{name}/{key}": array for key, array in summed.items()}
        arrays |= {f"{side}/amplitudes": sums for side, sums in self._amplitudes.items()}
        facts = {
            "bins": self._bins.describe(),
            "samples": self._file.sample_count,
            "moveout": self._moveout.facts(),
        }
        save_arrays(path, arrays | self._moveout.arrays(), facts)


def band_starts(samples: int) -> Array:
    """The first sample of each band of times."""
    return np.arange(TIME_BANDS) * samples // TIME_BANDS


def _summed(bins: Array, samples: Array) -> dict[str, Array]:
    """The distinct bins, sorted, and the sum of the traces in each."""
    distinct, places = np.unique(bins, return_inverse=True)
    ones, shape = np.ones(len(bins), np.float32), (len(distinct), len(bins))
    adder = sparse.csr_array((ones, (places, np.arange(len(bins)))), shape)
    return {"bins": distinct, "sums": (adder @ samples).astype(np.float32, copy=False)}


def merge_stacks(paths: Sequence[Path], folder: Path) -> None:
    """Join the parts. The summary is written last, so the stacks exist for a reader only when whole."""
    parts = [StoredArrays(path) for path in paths]
    facts = parts[0].facts
    bin_count, samples = Bins.parse(facts["bins"]).count, facts["samples"]
    summary = Moveout.from_stored(parts[0], facts["moveout"]).arrays()
    onsets = {}
    for side in SIDES:
        bins = _joined(parts, f"{side}/bins").astype(np.int64)
        order = np.argsort(bins, kind="stable")
        summary[f"{side}/starts"] = np.concatenate([[0], np.cumsum(np.bincount(bins, minlength=bin_count))])
        for name in ("traces", "offsets", "azimuths", "midpoints"):
            summary[f"{side}/{name}"] = _joined(parts, f"{side}/{name}")[order]
        for name in ("sources", "receivers"):
            stations = np.unique(_joined(parts, f"{side}/{name}"))
            summary[f"{side}/{name}"] = stations[:: 1 + len(stations) // _MOST_STATIONS]
            facts = {**facts, f"{side}/{name}": len(stations)}
        summary[f"{side}/amplitudes"] = np.sum([part[f"{side}/amplitudes"] for part in parts], axis=0)
        onsets[side] = _joined(parts, f"{side}/onsets")[order].astype(np.int64)
    folds = {side: np.diff(summary[f"{side}/starts"]) for side in SIDES}
    summary["stacked"] = stacked = np.flatnonzero(folds["input"] + folds["output"])

    names = [*SIDES, *["leakage"] * any("stack/leakage/bins" in part for part in parts)]
    reaches = {name: _reaches(parts, name) for name in names}
    block_bins = max(_BLOCK_SAMPLES // samples, 1)
    for number, first in enumerate(range(0, len(stacked), block_bins)):
        bins, means = stacked[first : first + block_bins], {}
        for name in names:
            side = _SIDE_OF_STACK[name]
            own = slice(*summary[f"{side}/starts"][[bins[0], bins[-1] + 1]])
            unmuted = _unmuted_counts(folds[side][bins], onsets[side][own], samples)
            touching = [part for part, low, high in reaches[name] if low <= bins[-1] and high >= bins[0]]
            means[name] = _block_sum(touching, name, bins, samples) / np.maximum(unmuted, np.float32(1))
        save_arrays(folder / f"block-{number}", means)
    save_arrays(folder / _SUMMARY, summary, {**facts, "stacks": names, "block_bins": block_bins})


def _joined(parts: list[StoredArrays], name: str) -> Array:
    """Copies, since each mapped array would hold a file open."""
    return np.concatenate([np.array(part[name]) for part in parts if name in part] or [np.zeros(0)])


def _reaches(parts: list[StoredArrays], name: str) -> list[tuple[StoredArrays, int, int]]:
    """The parts that add to a stack, each with its lowest and highest bin."""
    listed = ((part, part.get(f"stack/{name}/bins", np.zeros(0))) for part in parts)
    return [(part, int(bins[0]), int(bins[-1])) for part, bins in listed if len(bins)]


def _block_sum(parts: list[StoredArrays], name: str, bins: Array, samples: int) -> Array:
    total = np.zeros((len(bins), samples), np.float32)
    for part in parts:
        theirs = part[f"stack/{name}/bins"]
        within = slice(*np.searchsorted(theirs, [bins[0], bins[-1] + 1]))
        total[np.searchsorted(bins, theirs[within])] += part[f"stack/{name}/sums"][within]
    return total


def _unmuted_counts(folds: Array, onsets: Array, samples: int) -> Array:
    """(bins, samples): how many of a bin's traces are past their mute. `onsets` go bin after bin."""
    cells = np.repeat(np.arange(len(folds)), folds) * (samples + 1) + onsets
    starting = np.bincount(cells, minlength=len(folds) * (samples + 1)).reshape(len(folds), -1)
    return np.cumsum(starting[:, :samples], axis=1, dtype=np.float32)


class Stacks:
    """The folder that `merge_stacks` wrote."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._summary = folder, StoredArrays(folder / _SUMMARY)
        facts = self._summary.facts
        self.bins = Bins.parse(facts["bins"])
        self.names: list[str] = facts["stacks"]
        self.moveout = Moveout.from_stored(self._summary, facts["moveout"])

    @classmethod
    def find(cls, folder: Path) -> "Stacks | None":
        return cls(folder) if (folder / _SUMMARY).exists() else None

    def fold(self, side: Side, bins: Array) -> Array:
        starts = self._summary[f"{side}/starts"]
        return np.where(bins >= 0, starts[bins + 1] - starts[bins], 0)

    def traces_in(self, side: Side, bins: Array) -> tuple[Array, Places, Array]:
        """By rising offset: the input's rows or the output's nodes, their places and their azimuths."""
        starts = self._summary[f"{side}/starts"]
        chosen = np.concatenate([np.arange(starts[number], starts[number + 1]) for number in bins])
        chosen = chosen[np.argsort(self._summary[f"{side}/offsets"][chosen], kind="stable")]
        traces, offsets, midpoints, azimuths = (
            self._summary[f"{side}/{name}"][chosen] for name in ("traces", "offsets", "midpoints", "azimuths")
        )
        return traces.astype(np.int64), Places(offsets, midpoints), azimuths

    def stations(self, side: Side, kind: Literal["sources", "receivers"]) -> tuple[Array, int]:
        """Their positions, thinned if there are very many, and how many there are."""
        return self._summary[f"{side}/{kind}"], self._summary.facts[f"{side}/{kind}"]

    def amplitudes(self, side: Side) -> tuple[Array, Array]:
        """Per offset class and band of times: the sum of squares after NMO, and the samples in it."""
        energy, counts = self._summary[f"{side}/amplitudes"]
        return energy, counts

    def read(self, name: str, bins: Array, samples: slice) -> Array:
        """(bins, samples) of one stack. The bins must have traces, in the input or the output."""
        blocks, places = np.divmod(np.searchsorted(self._stacked, bins), self._summary.facts["block_bins"])
        traces = np.empty((len(bins), samples.stop - samples.start), np.float32)
        for block in np.unique(blocks):
            stack = StoredArrays(self._folder / f"block-{block}")[name]
            traces[blocks == block] = stack[places[blocks == block], samples]
        return traces

    @cached_property
    def _stacked(self) -> Array:
        return self._summary["stacked"]
