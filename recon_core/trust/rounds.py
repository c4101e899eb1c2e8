"""Plans the blind test: rounds, each of which hides some traces and solves the windows around them."""

from collections.abc import Iterator
from functools import cache
from itertools import islice, product
from math import prod

import numpy as np

from recon_core.engine.plan import MAX_HISTORY_SAMPLES, Round
from recon_core.engine.problem import JobData, TraceIndex, targets
from recon_core.engine.settings import Settings, gathers_with_holes, hole_masks
from recon_core.sampling.holes import Comb, combs_of, hole_shapes
from recon_core.sampling.windows import Box, Windows, box_nodes
from recon_core.trust.hiding import hide, hide_lines
from recon_core.typing import Array

_SHARE_OF_JOB = 0.18  # leaves room, within a quarter, for the scoring and for cheaper skipped windows
_SMALL_JOB_SECONDS = 5.0  # what a small job may spend to hide enough traces
_QUICK_JOB_SECONDS = 0.5  # someone waits for such a job, so it settles for a rougher figure
_ENOUGH_TRACES = 64
_ENOUGH_HOLES = 8
_MOST_TRACES = 2000
_MOST_FOLDS = 6
_LEAST_BLOCKS = 8


def plan_rounds(problem: JobData, index: TraceIndex, settings: Settings, job_seconds: float) -> list[Round]:
    """Folds over the whole of a small job; on a large one, blocks of windows spread over the survey."""
    if not settings.spec.holdout:
        return []
    grid, window_seconds = problem.data.grid, settings.seconds(settings.size.traces)
    span = _span(settings, _seconds_allowed(job_seconds, 0, 0) / window_seconds, len(grid.shapes))
    rng, tested = np.random.default_rng(0), np.zeros(len(grid.wanted), bool)
    rounds: list[Round] = []
    masks = hole_masks(grid, index)
    shapes = [shape for mask in masks for shape in hole_shapes(*mask)]
    combs = [comb for mask in masks if settings.sampling.pattern == "regular" for comb in combs_of(*mask)]
    spent, traces, holes = 0.0, 0, 0
    for gather, windows, block in islice(_blocks(problem, settings, span, rng), 4 * _MOST_TRACES):
        seconds = prod(part.stop - part.start for part in block) * settings.seconds(windows.size)
        limit = _seconds_allowed(job_seconds, traces, holes)
        if rounds and (spent + seconds > limit or traces >= _MOST_TRACES):
            break
        like = combs[len(rounds) % len(combs)] if combs else shapes
        planned = _round(problem, index, settings, gather, windows, block, like, tested, rng)
        if len(planned.traces):
            rounds.append(planned)
            spent += len(planned.windows) * settings.seconds(windows.size)
            traces, holes = traces + len(planned.traces), holes + len(np.unique(planned.holes))
    return rounds


def _seconds_allowed(job_seconds: float, traces: int, holes: int) -> float:
    """What the test may cost in all, given how much it has hidden so far."""
    share = _SHARE_OF_JOB * job_seconds
    if traces >= _ENOUGH_TRACES and holes >= _ENOUGH_HOLES:
        return share
    if job_seconds <= _QUICK_JOB_SECONDS and traces >= _ENOUGH_TRACES / 4 and holes >= _ENOUGH_HOLES / 2:
        return 2 * _QUICK_JOB_SECONDS
    return max(share, _SMALL_JOB_SECONDS)


def _span(settings: Settings, affordable: float, gathers: int) -> int | None:
    """The windows per axis in one round: the most that still leaves room for several. None: all."""
    counts = Windows(settings.sampling.shape, settings.size.traces, settings.size.overlap).counts
    if prod(counts) * min(gathers, _LEAST_BLOCKS) <= affordable and prod(counts) <= 256:
        return None
    fitting = (s for s in (4, 3, 2) if _LEAST_BLOCKS * prod(min(s, n) for n in counts) <= affordable)
    return next(fitting, 1)


def _blocks(
    problem: JobData, settings: Settings, span: int | None, rng: np.random.Generator
) -> Iterator[tuple[int, Windows, Box]]:
    """Blocks of windows in a well-spread order, once per fold: first those near holes, then the rest."""
    grid, size = problem.data.grid, settings.size
    gathers = np.flatnonzero(np.diff(grid.trace_starts) > 2)
    gathers = rng.permutation(gathers)
    gathers = gathers[np.argsort(~np.isin(gathers, gathers_with_holes(grid)), kind="stable")][:_MOST_TRACES]
    layouts = [Windows(grid.shape(gather), size.traces, size.overlap) for gather in gathers.tolist()]
    # Neighbouring blocks share a window, so that their zones meet.
    hop = max(1, span - 1) if span else max(settings.sampling.shape)
    tilings = [tuple(max(1, -(-(n - min(span or n, n)) // hop) + 1) for n in w.counts) for w in layouts]
    starts = np.cumsum([0, *map(prod, tilings)])
    # Steps of the golden ratio leave no long stretch of the survey out, wherever the list is cut off.
    order = np.argsort(np.argsort((0.5 + np.arange(starts[-1]) * 0.6180339887498949) % 1))
    folds = min(_MOST_FOLDS, int(1 / settings.spec.holdout + 1e-9))

    @cache
    def holes_by_window(which: int) -> Array:
        layout, empty = layouts[which], targets(grid, grid.nodes(gathers[which]), denoise=False)
        return layout.count(empty.reshape(layout.shape)).reshape(layout.counts)

    for near_holes, _, number in product((True, False), range(folds), order):
        which = int(np.searchsorted(starts, number, "right")) - 1
        place = np.unravel_index(number - starts[which], tilings[which])
        limits = zip(place, layouts[which].counts, strict=True)
        block = tuple(slice(int(at) * hop, min(n, int(at) * hop + (span or n))) for at, n in limits)
        if holes_by_window(which)[block].any() == near_holes:
            yield int(gathers[which]), layouts[which], block


def _round(
    problem: JobData,
    index: TraceIndex,
    settings: Settings,
    gather: int,
    windows: Windows,
    block: Box,
    like: Comb | list[Array],
    tested: Array,
    rng: np.random.Generator,
) -> Round:
    """Hide traces in the zone where this block's windows carry the most weight."""
    grid = problem.data.grid
    footprint, zone = zip(*map(_extent, windows.starts, windows.size, block), strict=True)
    nodes = grid.node_starts[gather] + box_nodes(footprint, windows.shape)
    traces, places = index.find(nodes)
    live, free = np.zeros(nodes.shape, bool), np.zeros(nodes.shape, bool)
    live.flat[places] = True
    free[zone] = live[zone]
    count = max(1, round(settings.spec.holdout * free.sum()))
    most = min(_MOST_TRACES, max(1, MAX_HISTORY_SAMPLES // (settings.steps * problem.data.samples)))
    free &= ~tested[nodes]
    if len(places):
        # Hiding an end trace would test extrapolation.
        free.flat[places[[0, -1]]] = False
    labels = (
        hide_lines(live, free, like)
        if isinstance(like, Comb)
        else hide(live, free, like, min(count, most), rng)
    )
    scored = np.zeros(nodes.shape, bool)
    scored.flat[rng.permutation(np.flatnonzero(free & (labels > 0)))[:most]] = True
    tested[nodes[scored]] = True
    numbers = box_nodes(block, windows.counts).ravel()
    numbers = numbers[[scored[_within(windows.box(number), footprint)].any() for number in numbers]]
    chosen, labels = scored.flat[places], labels.flat[places]
    return Round(
        gather, numbers, traces[chosen], labels[chosen], traces[labels > 0], nodes.size < len(grid.wanted)
    )


def _within(box: Box, outer: Box) -> Box:
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, outer, strict=True))


def _extent(starts: Array, width: int, part: slice) -> tuple[slice, slice]:
    """Along one axis: the nodes under a run of windows, and within those, the zone to hide traces in."""
    first, last = int(starts[part.start]), int(starts[part.stop - 1]) + width
    before = int(starts[part.start - 1]) + width - first if part.start else 0
    after = last - int(starts[part.stop]) if part.stop < len(starts) else 0
    if part.stop - part.start == 1:  # a lone window may share every node with others
        before, after = before // 2, after // 2
    return slice(first, last), slice(before, last - first - after)
