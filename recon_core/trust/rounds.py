"""Plans the blind test: rounds, each of which hides some traces and solves the windows around them."""

from itertools import islice
from math import prod

import numpy as np

from recon_core.engine.plan import MAX_HISTORY_SAMPLES, Checks, Round
from recon_core.engine.problem import JobData, TraceIndex, targets
from recon_core.engine.settings import Settings, hole_masks
from recon_core.sampling.holes import combs_of, hole_shapes
from recon_core.sampling.neighbours import enclosed
from recon_core.sampling.windows import Box, Windows, box_nodes
from recon_core.trust.blocks import WindowBlock, block_extent, spread_blocks
from recon_core.trust.hiding import hide, hide_edges, hide_lines
from recon_core.trust.yardstick import nodes_to_compare
from recon_core.typing import Array

_SHARE_OF_JOB = 0.18  # leaves room, within a quarter, for the scoring and for cheaper skipped windows
_SMALL_JOB_SECONDS = 5.0  # what a small job may spend to hide enough traces
_QUICK_JOB_SECONDS = 0.5  # someone waits for such a job, so it settles for a rougher figure
_ENOUGH_TRACES = 32
_ENOUGH_HOLES = 6
_MOST_TRACES = 2000
_LEAST_BLOCKS = 8
_WORTH_TESTING = 0.1  # the share of the holes from which their kind, edge or inner, gets a test of its own
_THINNED_ALREADY = 0.25


def plan_rounds(
    problem: JobData, index: TraceIndex, settings: Settings, beyond: Array, job_seconds: float
) -> Checks:
    """The `CheckPlanner` of every job."""
    rounds = _rounds(problem, index, settings, beyond, job_seconds)
    return Checks(rounds, nodes_to_compare(problem, settings, job_seconds))


def _rounds(
    problem: JobData, index: TraceIndex, settings: Settings, beyond: Array, job_seconds: float
) -> list[Round]:
    """Rounds over the whole of a small job; on a large one, blocks of windows spread over the survey."""
    grid = problem.data.grid
    if not settings.spec.holdout:
        return []
    if problem.earlier is not None and problem.earlier[grid.rows].all():
        return []
    affordable = _seconds_allowed(job_seconds, 0, 0) / settings.seconds(settings.size.traces)
    span = _span(settings, affordable, len(grid.shapes))
    hider = _Hider(problem, index, settings, beyond)
    rounds: list[Round] = []
    spent, traces, holes = 0.0, 0, 0
    for block in islice(spread_blocks(grid, settings, span, hider.rng), 4 * _MOST_TRACES):
        window_seconds = settings.seconds(block.windows.size)
        seconds = prod(part.stop - part.start for part in block.box) * window_seconds
        limit = _seconds_allowed(job_seconds, traces, holes)
        if rounds and (spent + seconds > limit or traces >= _MOST_TRACES):
            break
        planned = hider.round_in(block, len(rounds))
        if len(planned.traces):
            rounds.append(planned)
            spent += len(planned.windows) * window_seconds
            traces, holes = traces + len(planned.traces), holes + len(np.unique(planned.holes))
    return rounds


def _seconds_allowed(job_seconds: float, traces: int, holes: int) -> float:
    """What the test may cost in all, given how much it has hidden so far."""
    share = _SHARE_OF_JOB * job_seconds
    if traces >= _ENOUGH_TRACES and holes >= _ENOUGH_HOLES:
        return share
    if job_seconds <= _QUICK_JOB_SECONDS and traces >= _ENOUGH_TRACES / 2 and holes >= _ENOUGH_HOLES / 2:
        return 2 * _QUICK_JOB_SECONDS
    return max(share, _SMALL_JOB_SECONDS)


def _span(settings: Settings, affordable: float, gathers: int) -> int | None:
    """The windows per axis in one round: the most that still leaves room for several. None: all."""
    counts = Windows(settings.sampling.shape, settings.size.traces, settings.size.overlap).counts
    if prod(counts) * min(gathers, _LEAST_BLOCKS) <= affordable and prod(counts) <= 256:
        return None
    fitting = (s for s in (4, 3, 2) if _LEAST_BLOCKS * prod(min(s, n) for n in counts) <= affordable)
    return next(fitting, 1)


class _Hider:
    """Hides traces as the real holes lie: singly, in gaps, in every nth line, or at the edges."""

    def __init__(self, problem: JobData, index: TraceIndex, settings: Settings, beyond: Array) -> None:
        self.rng = np.random.default_rng(0)
        self._grid, self._index, self._beyond, self._settings = problem.data.grid, index, beyond, settings
        self._earlier = problem.earlier
        self._tested = np.zeros(len(beyond), bool)
        masks = [(live, empty & enclosed(live)) for live, empty in hole_masks(self._grid, index)]
        self._shapes = [shape for mask in masks for shape in hole_shapes(*mask)]
        # Without an earlier job's traces the data are sparser already than those the job has.
        thinned = self._earlier is not None and self._earlier.mean() > _THINNED_ALREADY
        regular = settings.sampling.pattern == "regular" and not thinned
        self._combs = [comb for mask in masks if regular for comb in combs_of(*mask)]
        holes = int(np.count_nonzero(targets(self._grid, slice(None), denoise=False)))
        edge_share = np.count_nonzero(beyond) / max(holes, 1)
        self._at_edges, self._inside = edge_share >= _WORTH_TESTING, 1 - edge_share >= _WORTH_TESTING
        history = settings.steps * problem.data.samples
        self._most = min(_MOST_TRACES, max(1, MAX_HISTORY_SAMPLES // history))

    def round_in(self, block: WindowBlock, number: int) -> Round:
        """Hide traces in the zone where this block's windows carry the most weight."""
        windows = block.windows
        footprint, zone = block_extent(windows, block.box)
        nodes = self._grid.node_starts[block.gather] + box_nodes(footprint, windows.shape)
        traces, places = self._index.find(nodes)
        # An earlier job's traces are no truth, and would give away those that they were made from.
        earlier = np.zeros(len(traces), bool)
        if self._earlier is not None:
            earlier = self._earlier[self._grid.rows[traces]]
        live, in_zone = np.zeros(nodes.shape, bool), np.zeros(nodes.shape, bool)
        live.flat[places[~earlier]], in_zone[zone] = True, True
        free = live & in_zone & ~self._tested[nodes]

        labels, withheld = hide_edges(live, self._beyond[nodes] & self._at_edges, block.repeat)
        # Where the edges cannot be tested at all, a test within the data is better than none.
        if self._inside or (not block.repeat and not withheld.any()):
            count = max(1, round(self._settings.spec.holdout * np.sum(live & in_zone)))
            labels = labels + self._hide_inside(live & ~withheld, free & ~withheld, count, number)
            withheld = withheld | (labels > 0)

        scored = np.zeros(nodes.shape, bool)
        scored.flat[self.rng.permutation(np.flatnonzero(free & (labels != 0)))[: self._most]] = True
        self._tested[nodes[scored]] = True
        numbers = box_nodes(block.box, windows.counts).ravel()
        numbers = numbers[[scored[_within(windows.box(each), footprint)].any() for each in numbers]]
        chosen = scored.flat[places] & ~earlier
        return Round(
            block.gather,
            numbers,
            traces[chosen],
            labels.flat[places][chosen],
            traces[withheld.flat[places] | earlier],
            sampled=nodes.size < len(self._beyond),
        )

    def _hide_inside(self, live: Array, free: Array, count: int, number: int) -> Array:
        if not live.any():
            return np.zeros(live.shape, np.int64)
        free.flat[np.flatnonzero(live)[[0, -1]]] = False  # hiding an end trace would test extrapolation
        if self._combs:
            return hide_lines(live, free, self._combs[number % len(self._combs)])
        return hide(live, free, self._shapes, min(count, self._most), self.rng)


def _within(box: Box, outer: Box) -> Box:
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, outer, strict=True))
