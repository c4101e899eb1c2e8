"""Writes one part of a job's files: a run of nodes, and the side files' traces that lie on them."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np

from recon_core.output import NodeState
from recon_core.output.form import Written
from recon_core.output.stacks import StackSums
from recon_core.output.writing import WrittenRun, chunks, write_run
from recon_core.pipeline.work import Work
from recon_core.storage import StoredArrays, save_arrays
from recon_core.trust.account import Account
from recon_core.trust.part import AccountedAssembly
from recon_core.typing import Array, Progress, part_of

_OUTPUT_SHARE = 0.7  # of a part's progress


def write_part(work: Work, number: int, progress: Progress) -> None:
    """The tiles that touch the part must be solved."""
    record = work.part(number, "record")
    if record.exists():
        return
    record.parent.mkdir(exist_ok=True)
    job, nodes = work.job, work.tasks.nodes_of(number)
    assembly = AccountedAssembly(work.plan, work.data, work.tile_samples(work.tasks.tiles_of(number)))
    sums = (
        StackSums(work.bins, job.survey, job.inputs.dataset, job.preparation.moveout) if work.bins else None
    )
    with work.form.part(work.part(number, "output")) as writer:
        run = write_run(
            work.form,
            job.survey,
            writer,
            nodes,
            assembly.estimates,
            denoise=job.spec.denoise,
            observe=partial(_stack_output, sums) if sums else None,
            progress=part_of(progress, 0.0, _OUTPUT_SHARE),
        )
    if work.side_files or sums or work.job.removes_noise:
        _write_recorded(work, number, assembly, sums, lambda: progress(_OUTPUT_SHARE))
    if sums:
        sums.save(work.part(number, "stacks"))
    for role in ("output", *work.side_files) if work.viewed else ():
        work.format(role).scan_part(work.part(number, role), work.part(number, f"{role}-scan"))
    save_arrays(record, run.arrays() | assembly.account.arrays(), {"counts": run.counts})


def read_record(work: Work, number: int) -> tuple[WrittenRun, Account]:
    stored = StoredArrays(work.part(number, "record"))
    return WrittenRun.from_arrays(stored, stored.facts["counts"]), Account.from_arrays(stored)


def recorded_traces(work: Work, number: int) -> slice:
    """The live traces on a part's nodes. A survey lists its traces in the order of their nodes."""
    nodes = work.tasks.nodes_of(number)
    return slice(*np.searchsorted(work.plan.index.nodes, [nodes.start, nodes.stop]).tolist())


def _stack_output(sums: StackSums, nodes: Array, chunk: Written) -> None:
    live = np.isin(chunk.state[chunk.written], (NodeState.RECORDED, NodeState.RECONSTRUCTED))
    sums.add_output(nodes[chunk.written][live], chunk.headers[live], chunk.samples[live])


def _write_recorded(
    work: Work, number: int, assembly: AccountedAssembly, sums: StackSums | None, poll: Callable[[], None]
) -> None:
    """The side files have a trace for each live input trace, under its header, in the grid's order."""
    job, file = work.job, work.job.preparation.file
    with ExitStack() as stack:
        writers = {
            role: stack.enter_context(work.format(role).part(work.part(number, role)))
            for role in work.side_files
        }
        for traces in chunks(recorded_traces(work, number), work.form.format.trace_bytes):
            poll()
            rows = np.asarray(work.data.data.grid.rows[traces])
            misfit = assembly.noise(traces) if work.plan.settings.fits_traces else None
            if sums:
                sums.add_input(rows, job.inputs.dataset.read_traces(rows), misfit)
            if job.removes_noise or "noise" in writers:
                left = 0 if misfit is None else misfit
                removed = job.preparation.removed(rows) + left
                if job.removes_noise:
                    assembly.account_removal(traces, file.read_traces(rows) - left, removed)
                if "noise" in writers:
                    writers["noise"].write(file.read_headers(rows), removed, rows)
            if "erratic" in writers:
                writers["erratic"].write(file.read_headers(rows), assembly.erratic(traces), rows)
