"""The sums behind a prestack survey's QC: stacks, fold, stations, and amplitude against offset.

Each part of the output adds its traces to a `StackSums` and saves it. `summarise_stacks`, and then
`finish_block` for each part, make a folder of them, which `Stacks` reads. No step holds more than a part
of the stacks in memory.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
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


def summarise_stacks(paths: Sequence[Path], folder: Path) -> None:
    """Join all but the parts' samples. Each bin goes to the block of the last part that adds to it."""
    parts = [StoredArrays(path) for path in paths]
    facts = parts[0].facts
    bin_count = Bins.parse(facts["bins"]).count
    summary = Moveout.from_stored(parts[0], facts["moveout"]).arrays()
    for side in SIDES:
        bins = _joined(parts, f"{side}/bins").astype(np.int64)
        order = np.argsort(bins, kind="stable")
        summary[f"{side}/starts"] = np.concatenate([[0], np.cumsum(np.bincount(bins, minlength=bin_count))])
        for name in ("traces", "offsets", "azimuths", "midpoints", "onsets"):
            summary[f"{side}/{name}"] = _joined(parts, f"{side}/{name}")[order]
        for name in ("sources", "receivers"):
            stations = np.unique(_joined(parts, f"{side}/{name}"))
            summary[f"{side}/{name}"] = stations[:: 1 + len(stations) // _MOST_STATIONS]
            facts = {**facts, f"{side}/{name}": len(stations)}
        summary[f"{side}/amplitudes"] = np.sum([part[f"{side}/amplitudes"] for part in parts], axis=0)

    first, last = np.full(bin_count, len(parts), np.int32), np.full(bin_count, -1, np.int32)
    for number, part in enumerate(parts):
        bins = _bins_of(part)
        first[bins], last[bins] = np.minimum(first[bins], number), number
    summary["blocks"], summary["first_parts"] = last, first
    names = [*SIDES, *["leakage"] * any("stack/leakage/bins" in part for part in parts)]
    save_arrays(folder / _SUMMARY, summary, {**facts, "stacks": names})


def finish_block(path_of: Callable[[int], Path], folder: Path, number: int) -> None:
    """Stack the bins that no later part adds to. `path_of` gives a part's file by its number."""
    block = folder / f"block-{number}"
    if block.exists():
        return
    summary, bins = StoredArrays(folder / _SUMMARY), _bins_of(StoredArrays(path_of(number)))
    bins = bins[summary["blocks"][bins] == number]
    parts = [
        StoredArrays(path_of(n)) for n in range(summary["first_parts"][bins].min(initial=number), number + 1)
    ]
    means, samples = {}, summary.facts["samples"]
    for name in summary.facts["stacks"]:
        side = _SIDE_OF_STACK[name]
        starts = summary[f"{side}/starts"]
        folds = starts[bins + 1] - starts[bins]
        traces = np.arange(folds.sum()) + np.repeat(starts[bins] - (np.cumsum(folds) - folds), folds)
        unmuted = _unmuted_counts(folds, summary[f"{side}/onsets"][traces].astype(np.int64), samples)
        means[name] = _block_sum(parts, name, bins, samples) / np.maximum(unmuted, np.float32(1))
    save_arrays(block, {"bins": bins, **means})


def _joined(parts: list[StoredArrays], name: str) -> Array:
    """Copies, since each mapped array would hold a file open."""
    return np.concatenate([np.array(part[name]) for part in parts if name in part] or [np.zeros(0)])


def _bins_of(part: StoredArrays) -> Array:
    """The bins that a part adds to, sorted."""
    return np.union1d(*(part.get(f"stack/{side}/bins", np.zeros(0, np.int64)) for side in SIDES))


def _block_sum(parts: list[StoredArrays], name: str, bins: Array, samples: int) -> Array:
    total = np.zeros((len(bins), samples), np.float32)
    for part in parts:
        if f"stack/{name}/bins" in part:
            _, ours, theirs = np.intersect1d(bins, part[f"stack/{name}/bins"], True, return_indices=True)
            total[ours] += part[f"stack/{name}/sums"][theirs]
    return total


def _unmuted_counts(folds: Array, onsets: Array, samples: int) -> Array:
    """(bins, samples): how many of a bin's traces are past their mute. `onsets` go bin after bin."""
    cells = np.repeat(np.arange(len(folds)), folds) * (samples + 1) + onsets
    starting = np.bincount(cells, minlength=len(folds) * (samples + 1)).reshape(-1, samples + 1)
    return np.cumsum(starting[:, :samples], axis=1, dtype=np.float32)


class Stacks:
    """The folder that `summarise_stacks` and `finish_block` wrote."""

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
        blocks = self._summary["blocks"][bins]
        traces = np.empty((len(bins), samples.stop - samples.start), np.float32)
        for number in np.unique(blocks):
            block, held = StoredArrays(self._folder / f"block-{number}"), blocks == number
            traces[held] = block[name][np.searchsorted(block["bins"], bins[held]), samples]
        return traces
