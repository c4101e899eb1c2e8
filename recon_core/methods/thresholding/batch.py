"""Frequency slices laid out for the kernel, and calls to it that are short enough to cancel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from recon_core.kernels.blocks import aligned_zeros, to_blocks, to_lanes
from recon_core.kernels.lanes import LANES
from recon_core.kernels.program import LENGTH, WIDTH, Program, program_for
from recon_core.methods.thresholding import kernel
from recon_core.methods.thresholding.gains import THRESHOLDS
from recon_core.methods.thresholding.rule import Rule
from recon_core.typing import Array

ELEMENTS_PER_CALL = 2**22
"""How many elements the instructions of one call may pass over: some tens of milliseconds."""


class Listing:
    """Instructions, cut into pieces of which each is short enough for one call."""

    def __init__(self, instructions: Array) -> None:
        cost = np.cumsum(instructions[:, LENGTH] * instructions[:, WIDTH])
        self.pieces = np.split(instructions, np.flatnonzero(np.diff(cost // ELEMENTS_PER_CALL)) + 1)
        self.turns = max(1, int(ELEMENTS_PER_CALL // cost[-1]))
        """How often one call may go through them."""


@dataclass(frozen=True)
class SliceTask:
    """What all the slices of a window share."""

    live: Array
    """bool, of the window's shape."""
    probes: Array
    """C-order numbers of nodes."""
    rule: Rule
    poll: Callable[[], None]

    @cached_property
    def program(self) -> Program:
        return program_for(self.live.shape)

    @cached_property
    def iteration(self) -> Listing:
        return Listing(self.program.instructions)

    @cached_property
    def analysis(self) -> Listing:
        return Listing(self.program.analysis)

    @cached_property
    def synthesis(self) -> Listing:
        return Listing(self.program.synthesis)

    @cached_property
    def places(self) -> Array:
        """Where each node of the window lies on the program's grid, which may be larger."""
        grid = np.arange(prod(self.program.shape)).reshape(self.program.shape)
        return grid[tuple(map(slice, self.live.shape))].ravel()

    @cached_property
    def shared(self) -> tuple[Array, Array, Array, Array]:
        """The roots of unity, the work space, each place's row of `observed` (or -1), and the probes."""
        slots = np.full(prod(self.program.shape), -1)
        slots[self.places[self.live.ravel()]] = np.arange(np.count_nonzero(self.live))
        work = aligned_zeros(self.program.work, 2, LANES)
        return self.program.roots, work, slots, self.places[self.probes]

    @cached_property
    def numbers(self) -> tuple[int, float, float, float]:
        """The threshold, its exponent, the residual's weight, and the noise floor as a ratio of powers."""
        rule = self.rule
        weight = rule.alpha / self.program.coefficients  # the FFTs are not normalised
        return THRESHOLDS.index(rule.threshold), float(rule.exponent), weight, float(rule.noise_floor) ** 2


class LaneBatch:
    """The state of some slices, in blocks of LANES. It starts from an estimate of zero."""

    def __init__(self, task: SliceTask, observed: Array, steps: int, *, powers: bool = False) -> None:
        """`observed` is complex, (recorded, slices). With `powers`, those of the coefficients are kept."""
        self.task, self.observed = task, to_blocks(observed)
        program, blocks = task.program, len(self.observed)
        self.starts = np.zeros(blocks, np.int64)
        self.estimate = aligned_zeros(blocks, len(task.shared[2]), 2, LANES)
        self.coefficients = aligned_zeros(blocks, program.coefficients, 2, LANES)
        self.powers = aligned_zeros(blocks, program.coefficients if powers else 0, LANES)
        self.cutoffs = aligned_zeros(blocks, steps, LANES)
        self.history = aligned_zeros(blocks, steps, len(task.probes), 2, LANES)

    def raise_cutoffs(self, powers: Array, first_step: int = 0) -> None:
        """`powers` is (steps, slices): squared cut-offs."""
        cutoffs = self.cutoffs[:, first_step : first_step + len(powers)]
        np.maximum(cutoffs, to_lanes(powers), out=cutoffs)

    def run(self, listing: Listing, steps: range) -> None:
        """Run the instructions on every block, at those of the steps that are not before its start."""
        step_count, block_count = listing.turns, max(1, listing.turns // len(steps))
        arrays = (
            self.starts,
            self.observed,
            self.estimate,
            self.coefficients,
            self.powers,
            self.cutoffs,
            self.history,
        )
        for block in range(0, len(self.starts), block_count):
            blocks = tuple(array[block : block + block_count] for array in arrays)
            for step in range(max(steps.start, int(blocks[0].min())), steps.stop, step_count):
                stop = min(step + step_count, steps.stop)
                for piece in listing.pieces:
                    self.task.poll()
                    kernel.run(piece, step, stop, self.task.shared, blocks, self.task.numbers)
