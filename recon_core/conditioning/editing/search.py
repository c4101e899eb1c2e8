"""Runs the diagnosis of traces over a file: over all of it to edit, or over a sample to warn."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from recon_core.conditioning.editing.diagnosis import Reason, diagnose
from recon_core.conditioning.editing.edits import Edits
from recon_core.conditioning.lines import TraceLines
from recon_core.segy import SegyFile
from recon_core.typing import Array, Progress

_PIECE_SAMPLES = 1 << 18
"""Small enough for a piece's spectra to stay in the processor's cache."""
_LEAST_PIECE = 96
_MARGIN = 16
_LEAST_SAMPLES = 32
"""Shorter traces are too few frames and frequencies to judge."""
_SAMPLED_PIECES = 4
_STRETCH_ROWS = 8192
_CERTAIN = 1.5
"""A warning that nobody asked for needs findings this far above their thresholds."""


@dataclass(frozen=True)
class Suspects:
    """What a sample of the file showed."""

    examined: int
    rows: Array
    reasons: Array


def find_bad_traces(file: SegyFile, lines: TraceLines, edits: Edits, progress: Progress) -> None:
    """Add to `edits` what stands out along `lines`. `file` has no edits or statics applied."""
    lines = lines.without(edits.killed)
    for read, judged in _pieces(file, lines):
        progress(judged.start / len(lines.rows))
        edits.add(*_examine(file, lines, edits, read, judged))


def likely_rows(file: SegyFile, rows: Array) -> Array | None:
    """Per row, whether it lies in one of the few stretches of the file where RMS values jump most.

    Only `rows` count. None if they are so few that all may as well be put in lines.
    """
    if len(rows) <= _STRETCH_ROWS * _SAMPLED_PIECES:
        return None
    used = np.zeros(file.trace_count, bool)
    used[rows] = True
    stretches = [slice(first, first + _STRETCH_ROWS) for first in range(0, file.trace_count, _STRETCH_ROWS)]
    jumps = [_unevenness(file.rms[stretch][used[stretch]]).max(initial=-1) for stretch in stretches]
    for number in np.argsort(jumps)[:-_SAMPLED_PIECES]:
        used[stretches[number]] = False
    return used


def find_suspects(file: SegyFile, lines: TraceLines, edits: Edits) -> Suspects:
    """Examine the few pieces of `lines` in which the scan's RMS values are most uneven."""
    lines = lines.without(edits.killed)
    pieces = list(_pieces(file, lines))
    if not pieces:
        return Suspects(0, np.zeros(0, np.int64), np.zeros(0, np.uint8))
    worst = np.maximum.reduceat(_unevenness(file.rms[lines.rows]), [judged.start for _, judged in pieces])
    chosen = np.sort(np.argsort(-worst)[:_SAMPLED_PIECES])
    found = [_examine(file, lines, edits, *pieces[number]) for number in chosen]
    rows, reasons, severities = map(np.concatenate, zip(*found, strict=True))
    bad = (reasons != Reason.NONE) & (severities > _CERTAIN) & ~edits.protected[rows]
    return Suspects(len(rows), rows[bad], reasons[bad])


def _unevenness(rms: Array) -> Array:
    levels = np.log(rms + np.finfo(np.float32).tiny)
    return np.asarray(np.abs(levels - ndimage.median_filter(levels, 7, mode="nearest")))


def _pieces(file: SegyFile, lines: TraceLines) -> Iterator[tuple[slice, slice]]:
    if file.sample_count >= _LEAST_SAMPLES:
        yield from lines.pieces(max(_PIECE_SAMPLES // file.sample_count, _LEAST_PIECE), _MARGIN)


def _examine(
    file: SegyFile, lines: TraceLines, edits: Edits, read: slice, judged: slice
) -> tuple[Array, Array, Array]:
    """The rows of `judged`, with the reason and the severity of each."""
    rows = lines.rows[read]
    traces = file.read_traces(rows)
    traces[edits.reversed[rows] & edits.protected[rows]] *= -1
    found = diagnose(traces, lines.line_of(np.arange(read.start, read.stop)), lines.slots[read])
    inner = slice(judged.start - read.start, judged.stop - read.start)
    return rows[inner], found.reasons[inner], found.severities[inner]
