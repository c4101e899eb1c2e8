"""What the neighbours along each axis of a candidate grid say of it: in their samples, and on the map."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from recon_core.geometry import thresholds
from recon_core.geometry.keys import Keys, is_numbered
from recon_core.geometry.lattice import SAMPLE, thin
from recon_core.spec.geometry import ByteKey, Key
from recon_core.typing import Array


@dataclass(frozen=True)
class Links:
    """Pairs of live traces that follow each other along one axis."""

    before: Array
    after: Array
    gaps: Array
    """The steps between them."""


@dataclass(frozen=True)
class Spacing:
    """How far apart on the map the neighbours along an axis that counts are."""

    pace: float
    """The distance per step; 0 if neighbours were recorded at one place."""
    even: bool
    """Whether the distances are whole multiples of it."""
    jumps: Links
    """If so, the links whose distance is another multiple than their numbers say."""
    misplaced: int
    """The steps by which they differ, in all."""
    on_lattice: bool = True
    """Whether those links too are whole multiples, so that the coordinates could stand in for the numbers."""


def links_along(rows: Array, nodes: Array, indices: Array, strides: Array) -> Links:
    """`nodes` rise and are distinct. `indices` and `strides` are each one's along the axis."""
    lines = nodes - indices * strides
    if (share := 10 * SAMPLE / max(len(nodes), 1)) < 1 and lines.min() < lines.max():
        chosen = (lines - lines.min()) * 0.6180339887498949 % 1 < share
        rows, lines, indices = rows[chosen], lines[chosen], indices[chosen]
    order = np.argsort(lines, kind="stable")
    pairs = np.flatnonzero(np.diff(lines[order]) == 0)
    before, after = order[pairs], order[pairs + 1]
    return Links(rows[before], rows[after], indices[after] - indices[before])


def likeness(keys: Keys, links: Links) -> float | None:
    """From 0 to 1, how alike the nearest neighbours are in shape and size, allowing for a small dip."""
    if not len(links.gaps):
        return None
    chosen = thin(np.flatnonzero(links.gaps <= np.median(links.gaps)), thresholds.COMPARED_PAIRS)
    count = keys.file.sample_count
    first = max(0, count - thresholds.COMPARED_SAMPLES) // 4
    rows, window = (
        np.append(links.before[chosen], links.after[chosen]),
        slice(first, first + thresholds.COMPARED_SAMPLES),
    )
    traces = np.nan_to_num(keys.file.read_traces(rows, window).astype(np.float64), posinf=0, neginf=0)
    traces -= traces.mean(axis=1, keepdims=True)
    before, after = np.split(
        fft.rfft(traces, length := fft.next_fast_len(traces.shape[1] + thresholds.LARGEST_LAG)), 2
    )
    lags = np.arange(-thresholds.LARGEST_LAG, thresholds.LARGEST_LAG + 1)
    products = fft.irfft(before * after.conj(), length)[:, lags].max(axis=1)
    energies = np.add(*np.split((traces**2).sum(axis=1), 2))
    return float(np.clip(np.median(2 * products / np.maximum(energies, 1e-300)), 0, 1))


def spacing(keys: Keys, key: Key, links: Links) -> Spacing | None:
    """None if the key is measured, or if the headers do not say how far apart its values lie."""
    if not (is_numbered(key) or isinstance(key, ByteKey)) or not len(links.gaps):
        return None
    if (measured := _distances(keys, key, links)) is None:
        return None
    distances, known = measured
    links = Links(links.before[known], links.after[known], links.gaps[known])
    distances, none = distances[known], Links(*[links.gaps[:0]] * 3)
    if not len(paces := (distances / links.gaps)[distances > 0]):
        return Spacing(0.0, False, none, 0) if keys.has_vectors and len(distances) else None
    shortest = np.quantile(
        paces, thresholds.PACE_QUANTILE, method="lower"
    )  # the longer ones may hide missing traces
    pace = float(np.median(paces[np.abs(paces / shortest - 1) <= thresholds.EVEN_SLACK]))
    steps = distances / pace
    whole = np.abs(steps - np.rint(steps)) <= thresholds.EVEN_SLACK
    if whole.mean() < thresholds.EVEN_SHARE:
        return Spacing(pace, False, none, 0)
    errors = np.abs(steps - links.gaps)
    wrong = errors > np.maximum(1 - thresholds.EVEN_SLACK, thresholds.EVEN_SLACK * links.gaps)
    jumps = Links(links.before[wrong], links.after[wrong], links.gaps[wrong])
    return Spacing(pace, True, jumps, int(np.rint(errors[wrong]).sum()), bool(whole[wrong].all()))


def _distances(keys: Keys, key: Key, links: Links) -> tuple[Array, Array] | None:
    """Per link, how far the point that the key counts has moved, and whether that says anything."""

    def ends(word: str) -> tuple[Array, Array]:
        return keys.word(word, links.before), keys.word(word, links.after)

    def points(name: str) -> tuple[Array, Array]:
        return keys.point(name, links.before), keys.point(name, links.after)

    if (name := counted_point(keys, key)) is None:
        if key != "channel" or not keys.file.varies("offset"):
            return None
        changes = np.subtract(*ends("offset"))
        folded = changes.min() < 0 < changes.max()  # a split spread whose offsets have no sign
        return None if folded else (np.abs(changes), np.multiply(*ends("offset")) >= 0)
    distances = np.abs(np.subtract(*points(name)))
    if name != "cdp" and not distances.any():
        distances = np.abs(np.subtract(*ends("group_elevation" if name == "group" else "source_depth")))
    known = np.isfinite(distances)
    if name == "group" and keys.has_vectors:  # the gap that a split spread leaves at its source is no loss
        before, after = (
            group - source for group, source in zip(points("group"), points("source"), strict=True)
        )
        known &= (before * after.conj()).real >= 0
    return distances, known


def counted_point(keys: Keys, key: Key) -> str | None:
    """The point, "source", "group" or "cdp", that moves on as the key counts, if the headers have it."""
    if not keys.has_vectors and not keys.file.varies("offset"):
        return next((name for name in ("cdp", "group", "source") if keys.has_point(name)), None)
    name = "cdp"
    if key in ("channel", "cable", "cable_channel"):
        name = "group"
    elif key in ("field_record", "source_point"):
        name = "source"
    elif key in ("trace", "cdp_trace", "line_sequence", "file_sequence"):
        return None
    return name if keys.has_point(name) else None
