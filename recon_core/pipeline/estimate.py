"""What a job will take, found before it is queued, in a time and memory that do not grow with the survey.

A small job is planned in full. A larger one is judged by the counts of its grid, which is not built. For
a very large dataset even those come from the grid that its scan described.
"""

from dataclasses import dataclass
from math import ceil, exp, log, prod

import numpy as np

from recon_core.engine.settings import Settings, settings_for
from recon_core.geometry.keys import is_derived
from recon_core.geometry.size import SurveySize
from recon_core.methods import method_named
from recon_core.methods.base import Sampling
from recon_core.pipeline.job_files import Inputs, JobFiles
from recon_core.pipeline.survey import survey_size
from recon_core.pipeline.tasks import PART_SECONDS_PER_SAMPLE
from recon_core.sampling.windows import Windows
from recon_core.segy import SegyFile
from recon_core.segy.headers import HEADER_BYTES
from recon_core.segy.layout import FILE_HEADER_BYTES
from recon_core.spec import AxisSpec, GeometrySpec, JobSpec
from recon_core.typing import Json

_MOST_PLANNED = 200_000
"""Nodes, or traces. Such a job is planned in under a second."""
_MOST_COUNTED = 300_000
"""Traces whose headers are looked at. In five dimensions that takes about a second and 70 MB."""
_SAMPLED_ROWS = 10_000
_OFFSET_KEYS = ("offset_x", "offset_y", "azimuth")
_RARE_RUN, _LONGEST_RUN = 0.01, 8
"""Windows are sized for the run of empty nodes that has this chance, up to this length."""
_BLIND_TEST_SHARE = 0.18
_INDEX_BYTES = 250
"""Per node: the grid, the plan and the header indexes, in the work folder and again in the result."""


@dataclass(frozen=True)
class JobEstimate:
    output_traces: int
    output_bytes: int
    disk_bytes: int
    """The most that the job holds at one time, its result included."""
    cpu_seconds: float
    checked: bool
    """Whether the job was checked in full. If not, planning may still refuse it."""

    def describe(self) -> Json:
        return {
            "output_traces": self.output_traces,
            "output_bytes": self.output_bytes,
            "disk_bytes": self.disk_bytes,
            "cpu_seconds": round(self.cpu_seconds, 1),
            "checked": self.checked,
        }


def estimate_job(spec: JobSpec, inputs: Inputs, described: Json | None = None) -> JobEstimate:
    """Estimate one step, or raise the `ReconError` that planning would, as far as that is cheap to find.

    `described` is a `Survey.describe` of the dataset. With it, a huge file's headers are not read.
    """
    inputs = inputs.as_meant_by(spec)
    file = inputs.dataset
    file.require_complete()
    if described and file.trace_count > _MOST_COUNTED:
        size = _size_from_description(spec, inputs, described)
    else:
        size = survey_size(spec, file, inputs.target)
    planned = max(size.nodes, file.trace_count) <= _MOST_PLANNED
    if planned:
        plan = JobFiles.build(spec, inputs, quick=True).plan()
        settings, seconds = plan.settings, float(plan.tile_seconds.sum())
    else:
        settings = settings_for(spec, _likely_sampling(spec, inputs, size))
        seconds = _solving_seconds(settings, size)
    traces = size.output_traces - (size.kept if spec.output.traces == "new" else 0)
    trace_bytes = HEADER_BYTES * (1 + file.layout.extra_headers) + 4 * file.sample_count
    side_files = (settings.fits_traces or spec.noise is not None) + settings.method.separates_erratic
    written = traces + side_files * size.live
    held = written + _traces_in_tiles(settings, size) + _traces_in_stacks(settings, size)
    return JobEstimate(
        output_traces=traces,
        output_bytes=FILE_HEADER_BYTES + traces * trace_bytes,
        disk_bytes=round(held * trace_bytes + size.nodes * _INDEX_BYTES),
        cpu_seconds=seconds + written * file.sample_count * PART_SECONDS_PER_SAMPLE,
        checked=planned,
    )


def _likely_sampling(spec: JobSpec, inputs: Inputs, size: SurveySize) -> Sampling:
    """Holes are taken to be scattered, but for those of `densify`."""
    axes = size.spec.axes or []
    densify = prod(axis.densify for axis in axes)
    traces_per_node = size.live * densify / size.output_traces
    empty = exp(-traces_per_node) if size.off_node > size.live / 2 else max(0.0, 1 - traces_per_node)
    run = min(_LONGEST_RUN, round(log(_RARE_RUN) / log(empty))) if 0 < empty < 1 else 0
    on_midpoints = any(axis.key in ("midpoint_x", "inline", "cdp") for axis in axes)
    offset_keys = (*_OFFSET_KEYS, "offset", "distance") if on_midpoints else _OFFSET_KEYS
    return Sampling(
        shape=size.shape,
        samples=inputs.dataset.sample_count,
        dt=inputs.dataset.dt,
        live_share=(1 - empty) / densify,
        pattern="regular" if densify > 1 else "random" if empty else "none",
        gaps=tuple((run + 1) * axis.densify - 1 for axis in axes),
        off_grid=size.off_node > 0 and size.spec.positions == "true",
        denoise=spec.denoise,
        given_training=bool(inputs.training),
        offset_axes=tuple(number for number, axis in enumerate(axes) if axis.key in offset_keys),
    )


def _windows(settings: Settings, size: SurveySize) -> tuple[Windows, float]:
    """The windows of the largest gather, and the share of them that have something to estimate."""
    windows = Windows(size.shape, settings.size.traces, settings.size.overlap)
    untouched = 0.0 if settings.spec.denoise else min(1.0, size.kept / size.output_traces)
    return windows, 1 - untouched ** prod(windows.size)


def _solving_seconds(settings: Settings, size: SurveySize) -> float:
    windows, share = _windows(settings, size)
    whole_gathers = size.output_traces / prod(size.shape)
    seconds = whole_gathers * prod(windows.counts) * share * settings.seconds(windows.size)
    return seconds * (1 + _BLIND_TEST_SHARE * bool(settings.spec.holdout))


def _traces_in_tiles(settings: Settings, size: SurveySize) -> float:
    """How many traces the tiles hold at most while they wait to be blended.

    An estimate stands in every window that covers it, but a tile blends those along its last axis. The
    tiles of two rows of windows wait at once.
    """
    windows, _ = _windows(settings, size)
    estimated = size.output_traces - (0 if settings.spec.denoise else size.kept)
    held = estimated + size.live * (settings.fits_traces + settings.method.separates_erratic)
    copies = prod(windows.counts[:-1]) * prod(windows.size[:-1]) / prod(size.shape[:-1])
    return held * copies * min(1.0, 2 / (size.gathers * windows.counts[0]))


def _traces_in_stacks(settings: Settings, size: SurveySize) -> float:
    """The viewer's three stacks have a trace for each bin, in the parts and again in the result."""
    fold = prod(size.shape[axis] for axis in settings.sampling.offset_axes)
    return 2 * 3 * size.output_traces / fold if fold > 1 else 0.0


def _size_from_description(spec: JobSpec, inputs: Inputs, described: Json) -> SurveySize:
    """The described grid, stretched to the job's steps and ranges. On other keys its nodes are kept."""
    known, counts = GeometrySpec.parse(described["spec"]), described["counts"]
    before = {axis.key: axis for axis in known.axes or ()}
    asked = spec.geometry.axes or list(before.values())
    shape = [axis["nodes"] for axis in described["axes"]]
    if [axis.key for axis in asked] == list(before):
        factors = [_stretch(before[axis.key], axis) for axis in asked]
    else:
        factors = [prod(axis.densify for axis in asked), *[1] * (len(shape) - 1)]
        asked = list(before.values())
    growth = prod(factors)
    if lines := spec.geometry.add_lines:
        growth *= (lines.source + 1) * (lines.receiver + 1)
    share = _selected_share(spec, inputs.dataset)
    moves = method_named(spec.method.name).true_positions and spec.geometry.positions != "binned"
    traces = round(share * growth * (described["nodes"] - counts["beyond_outline"]))
    traces = max(1, inputs.target.trace_count if inputs.target else traces)
    kept = counts["live"] - counts["duplicate"] - counts["off_node"] * moves
    return SurveySize(
        spec=known.model_copy(update={"axes": asked, "positions": "true" if moves else "binned"}),
        gathers=described["gathers"],
        shape=tuple(ceil(nodes * factor) for nodes, factor in zip(shape, factors, strict=True)),
        nodes=round(share * growth * described["nodes"]),
        live=round(share * counts["live"]),
        off_node=round(share * counts["off_node"]),
        kept=min(traces, round(share * kept)),
        output_traces=traces,
    )


def _stretch(known: AxisSpec, asked: AxisSpec) -> float:
    """How many times as many nodes the axis has as the known one."""
    finer = abs((known.step or 1) / (asked.step or known.step or 1)) * asked.densify / known.densify
    if known.start is None or known.stop is None or known.start == known.stop:
        return finer
    start, stop = (
        old if new is None else new for old, new in ((known.start, asked.start), (known.stop, asked.stop))
    )
    return (
        finer
        * (abs(stop - start) + abs(known.step or 1))
        / (abs(known.stop - known.start) + abs(known.step or 1))
    )


def _selected_share(spec: JobSpec, file: SegyFile) -> float:
    """From a sample of the rows. A range of a derived key would take all of them, and counts as no limit."""
    rows = np.sort(np.random.default_rng(0).integers(file.trace_count, size=_SAMPLED_ROWS))
    chosen = np.ones(len(rows), bool)
    for limits in spec.select:
        if limits.key == "trace" or not is_derived(limits.key):
            values = rows + 1 if limits.key == "trace" else file.column(limits.key, rows)
            chosen &= (limits.low <= values) & (values <= limits.high)
    return max(1, int(chosen.sum())) / len(rows)
