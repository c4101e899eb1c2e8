"""A scan in independent parts: plan them, scan each anywhere and in any order, merge them into an index."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recon_core.segy.layout import FileLayout
from recon_core.segy.probing.framing import walk
from recon_core.segy.probing.probe import DETECT, check_counts
from recon_core.segy.reading.facts import gather_facts
from recon_core.segy.reading.file import SegyFile
from recon_core.segy.reading.index import Index, Member, TracePlaces, whole_layout
from recon_core.segy.reading.members import Paths, open_member, path_list, probe_members
from recon_core.segy.reading.scanning import ScannedRows, joined_measures, lengths_differ, scan_rows
from recon_core.segy.reading.states import classify
from recon_core.segy.reading.table import HeaderTable
from recon_core.spec.read import ReadSpec
from recon_core.spec.words import ByteOrder
from recon_core.storage import StoredArrays, save_arrays
from recon_core.typing import Progress, no_progress

PART_BYTES = 256 * 1024**2
"""A few seconds from a disk: long beside a queue's cost per step, and short enough to share out."""


class FileRun(NamedTuple):
    """Traces `start` to `stop` of one file, counted from 0."""

    member: int
    start: int
    stop: int


@dataclass(frozen=True)
class ScanPart:
    runs: Sequence[FileRun]
    bytes: int


@dataclass(frozen=True)
class ScanPlan:
    members: Sequence[Member]
    parts: Sequence[ScanPart]

    def save(self, path: Path) -> None:
        parts = [{"runs": part.runs, "bytes": part.bytes} for part in self.parts]
        save_arrays(path, {}, {"files": [member.to_json() for member in self.members], "parts": parts})

    @classmethod
    def load(cls, path: Path) -> "ScanPlan":
        facts = StoredArrays(path).facts
        parts = [ScanPart([FileRun(*run) for run in part["runs"]], part["bytes"]) for part in facts["parts"]]
        return cls([Member.from_json(each) for each in facts["files"]], parts)


class ScannedRun(NamedTuple):
    run: FileRun
    rows: ScannedRows
    uneven: bool = False
    """Its traces turned out to differ in length, so its file must be walked from the start."""


def scan(
    paths: Paths,
    read: ReadSpec = DETECT,
    progress: Progress = no_progress,
    *,
    names: Sequence[str] | None = None,
    headers_only: bool = False,
) -> SegyFile:
    """Index a file, or several as one dataset, in one chunked pass.

    An unknown interval is no error until `dt` is asked for. `headers_only` is for a quick look, not for
    a job: it finds no trace dead by its samples.
    """
    plan, files = plan_scan(paths, read, names), path_list(paths)
    runs = [run for part in plan.parts for run in part.runs]
    scanned = list(_scan_runs(plan, files, runs, progress, headers_only))
    return SegyFile(files, merged_index(plan.members, files, scanned, progress), read)


def plan_scan(paths: Paths, read: ReadSpec = DETECT, names: Sequence[str] | None = None) -> ScanPlan:
    """Probe the files, and cut them into parts: runs of small files, or ranges of a large one.

    `names` are what messages call the files; by default the last part of their paths.
    """
    members = probe_members(path_list(paths), read, names)
    parts: list[ScanPart] = []
    for number, member in enumerate(members):
        layout = member.layout
        count = 1 if layout.variable_length else min(-(-layout.file_bytes // PART_BYTES), layout.trace_count)
        for start, stop in pairwise(layout.trace_count * cut // count for cut in range(count + 1)):
            run = FileRun(number, start, stop)
            size = _run_bytes(layout, run)
            if parts and parts[-1].bytes + size <= PART_BYTES:
                parts[-1] = ScanPart([*parts[-1].runs, run], parts[-1].bytes + size)
            else:
                parts.append(ScanPart([run], size))
    return ScanPlan(members, parts)


def scan_part(
    plan: ScanPlan, paths: Paths, number: int, folder: Path, progress: Progress = no_progress
) -> None:
    """Scan one part into `folder`, unless it is there already."""
    if _part_path(folder, number).exists():
        return
    scanned = list(_scan_runs(plan, path_list(paths), plan.parts[number].runs, progress))
    arrays = {
        f"{place}/{name}": array
        for place, each in enumerate(scanned)
        for name, array in each.rows.arrays().items()
    }
    save_arrays(_part_path(folder, number), arrays, {"uneven": [each.uneven for each in scanned]})


def merge_scan(
    plan: ScanPlan, paths: Paths, folder: Path, read: ReadSpec = DETECT, progress: Progress = no_progress
) -> SegyFile:
    """The dataset whose parts are all in `folder`."""
    scanned = []
    for number, part in enumerate(plan.parts):
        stored = StoredArrays(_part_path(folder, number))
        for place, (run, uneven) in enumerate(zip(part.runs, stored.facts["uneven"], strict=True)):
            prefix = f"{place}/"
            scanned.append(
                ScannedRun(run, load_rows(stored, plan.members[0].layout.byte_order, prefix), uneven)
            )
        progress(0.0)
    files = path_list(paths)
    return SegyFile(files, merged_index(plan.members, files, scanned, progress), read)


def load_rows(stored: StoredArrays, byte_order: ByteOrder, prefix: str = "") -> ScannedRows:
    """Copied, for each map holds a file open and a survey has thousands of them."""
    arrays = {name.removeprefix(prefix): np.array(stored[name]) for name in stored if name.startswith(prefix)}
    return ScannedRows.from_arrays(arrays, byte_order)


def merged_index(
    members: Sequence[Member], paths: Sequence[Path], scanned: list[ScannedRun], progress: Progress
) -> Index:
    """`scanned` covers the files in order. It is emptied, to free its memory."""
    members = list(members)
    for number in {each.run.member for each in scanned if each.uneven}:
        _scan_as_uneven(members, number, paths[number], scanned, progress)
    places = None
    if any(member.layout.variable_length for member in members):
        places = TracePlaces.joined([_places(members[each.run.member].layout, each) for each in scanned])
    for each in scanned:  # a file's last run has the last word
        members[each.run.member] = _completed(members[each.run.member], each.rows.places)
    layout = whole_layout(members)
    check_counts(layout.trace_count, 0)
    table = HeaderTable.joined([each.rows.table for each in scanned])
    measures = joined_measures([each.rows.measures for each in scanned])
    scanned.clear()
    judged = classify(table, measures, all(member.has_our_notes for member in members))
    repairs = judged.repairs if judged.repairs.any() else None
    facts = gather_facts(layout, table, judged, places)
    return Index(members, table, judged.states, judged.rms, repairs, places, facts)


def _part_path(folder: Path, number: int) -> Path:
    return folder / f"scan-part-{number}"


def _run_bytes(layout: FileLayout, run: FileRun) -> int:
    return layout.file_bytes if layout.variable_length else (run.stop - run.start) * layout.stride


def _scan_runs(
    plan: ScanPlan,
    paths: Sequence[Path],
    runs: Sequence[FileRun],
    progress: Progress,
    headers_only: bool = False,
) -> Iterator[ScannedRun]:
    ends = np.cumsum([0, *(_run_bytes(plan.members[run.member].layout, run) for run in runs)])

    def report(start: float, stop: float, share: float) -> None:
        progress(start + share * (stop - start))

    for run, (start, stop) in zip(runs, pairwise((ends / ends[-1]).tolist()), strict=True):
        member, numbers = plan.members[run.member], range(run.start, run.stop)
        with open_member(paths[run.member], member) as reader:
            rows = scan_rows(reader, member.layout, numbers, partial(report, start, stop), headers_only)
            doubted = not (member.layout.variable_length or member.layout.count_is_given)
            yield ScannedRun(
                run, rows, doubted and lengths_differ(reader, member.layout, numbers, rows.table)
            )


def _scan_as_uneven(
    members: list[Member], number: int, path: Path, scanned: list[ScannedRun], progress: Progress
) -> None:
    """Replace a file's layout, and its runs by one."""
    layout = replace(members[number].layout, variable_length=True, warnings=())
    with open_member(path, members[number]) as reader:
        if not next(walk(reader, layout), None):
            return
        rows = scan_rows(reader, layout, range(0), progress)
    members[number] = replace(members[number], layout=layout)
    own = [place for place, each in enumerate(scanned) if each.run.member == number]
    scanned[own[0] : own[-1] + 1] = [ScannedRun(FileRun(number, 0, rows.table.trace_count), rows)]


def _places(layout: FileLayout, scanned: ScannedRun) -> TracePlaces:
    return scanned.rows.places or TracePlaces.even(layout, np.arange(scanned.run.start, scanned.run.stop))


def _completed(member: Member, places: TracePlaces | None) -> Member:
    """With its true number of traces, and the bytes that follow them."""
    layout = replace(member.layout, trace_count=len(places.offsets)) if places else member.layout
    last = (
        places.take(slice(-1, None))
        if places
        else TracePlaces.even(layout, np.array([layout.trace_count - 1]))
    )
    end = int(last.sample_offsets[0]) + int(last.sample_counts[0]) * layout.sample_bytes
    return replace(member, layout=layout, left_over=layout.data_end - end)
