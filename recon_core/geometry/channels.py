"""What a shot's channel numbers leave unsaid: which component or which cable each belongs to."""

from dataclasses import dataclass

import numpy as np

from recon_core.geometry import thresholds
from recon_core.typing import Array

CHANNEL_KEYS = ("component", "cable", "cable_channel")


@dataclass(frozen=True)
class ChannelPlan:
    """Channels count from `first` through the components of a station, then its cable, then the cables."""

    first: int = 1
    components: int = 1
    cable_channels: int | None = None
    """None if there is one cable."""
    towed: bool = False
    """Whether the cables lie to one side of the source, as streamers do."""

    def values(self, key: str, channels: Array) -> Array:
        counted = channels - self.first
        if key == "component":
            return 1 + counted % self.components
        length = self.cable_channels
        cable, along = np.divmod(counted, length) if length else (0 * counted, counted)
        return 1 + (cable if key == "cable" else along // self.components)


def find_plan(shots: Array, channels: Array, vectors: Array) -> ChannelPlan:
    """From the shot, the channel and the offset vector of the traces of some shots."""
    order = np.lexsort((vectors.imag, vectors.real, channels, shots))
    shots, channels, vectors = shots[order], channels[order].astype(np.int64), vectors[order]
    links = np.flatnonzero((np.diff(shots) == 0) & (np.diff(channels) > 0))
    low, high, moves = channels[links], channels[links + 1], vectors[links + 1] - vectors[links]
    if not (moved := moves != 0).any():
        return ChannelPlan()
    firsts = list(dict.fromkeys([1, 0, int(channels.min())]))
    first, components = _period(low, high, moved, firsts, range(2, thresholds.MOST_COMPONENTS + 1)) or (1, 1)
    low, high, moves, starts = low[moved], high[moved], moves[moved], vectors[links][moved]
    gaps = np.maximum((high - low) / components, 1)
    pace = np.median(np.abs(moves) / gaps)
    # The gap of a split spread is long too, but it carries on in the same direction.
    turns = np.abs(np.angle(moves / np.roll(moves, 1))) > thresholds.CABLE_TURN
    jumps = turns & (np.abs(moves) > pace * (thresholds.CABLE_JUMP + gaps))
    if not jumps.any():
        return ChannelPlan(first, components)
    earliest = np.flatnonzero(jumps)[high[jumps].argmin()]
    lengths = range(max(int(low[earliest]) - max(firsts) + 1, 2), int(high[earliest]) - min(firsts) + 1)
    if not (found := _period(low, high, jumps, [first] if components > 1 else firsts, lengths[:64])):
        return ChannelPlan(first, components)
    outward = np.mean((moves * starts.conj()).real[~jumps] > 0)
    return ChannelPlan(
        found[0], components, found[1], bool(max(outward, 1 - outward) >= thresholds.CHANNEL_AGREEMENT)
    )


def _period(
    low: Array, high: Array, breaks: Array, firsts: list[int], lengths: range
) -> tuple[int, int] | None:
    """The first channel and the length of runs such that `breaks` are the links from one run to another."""
    if breaks.all():
        return None
    best, most = None, thresholds.CHANNEL_AGREEMENT
    for first in firsts:
        for length in lengths:
            crosses = (low - first) // length != (high - first) // length
            agreement = min(np.mean(crosses[breaks]), np.mean(breaks[crosses]) if crosses.any() else 0)
            if agreement > most:
                best, most = (first, length), agreement
    return best
