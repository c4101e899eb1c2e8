"""Hands a patch's linear systems, one for each frame and frequency, to the compiled kernel."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from math import ceil

import numpy as np

from recon_core.kernels import kriging
from recon_core.kernels.blocks import aligned_zeros
from recon_core.kernels.cholesky import ROWS
from recon_core.kernels.kriging import Answers, Basis, Terms
from recon_core.kernels.lanes import LANES
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import Dictionary
from recon_core.typing import Array

_WORK_PER_PIECE = 1e8  # roughly, multiplications of whole blocks: a tenth of a second


class Systems:
    """Blocks of frequencies that hold next to nothing are not solved, and come out as zero."""

    def __init__(
        self,
        waves: Dictionary,
        band: Band,
        data: Array,
        positions: Array,
        power: Array,
        poll: Callable[[], None],
    ) -> None:
        self._waves, self._data, self._positions, self._poll = waves, data, positions, poll
        self._basis = Basis(waves.waves, waves.sizes, band.tents, band.knots)
        self._among = waves.table.pairs(positions, positions)
        self._lattice = waves.table.lattice(positions)

        by_block = power.reshape(len(power), -1, LANES).sum(axis=2).T
        by_frame = by_block.sum(axis=0)
        heard = (by_block > tuning.SILENT_BLOCK * by_frame) & (
            by_frame > tuning.SILENT_FRAME * by_frame.max()
        )
        self._heard = np.column_stack(heard.nonzero())
        self._learnt = self._heard[: np.count_nonzero(heard[: band.learnt // LANES])]
        self._unheard_power = (by_block * ~heard).sum(axis=0)

        count = len(positions) + ROWS
        lengths = (count * count, count * count, ROWS * count, count, count, count, *[waves.room] * 3)
        memory = aligned_zeros(sum(lengths), 2, LANES)
        self._room = tuple(memory[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0)))

    def learn(self, terms: Terms, importance: Array, probes: Array) -> Answers:
        knots, frames, pairs = terms.shares.shape
        answers = Answers(
            spectra=np.zeros((len(probes), *terms.power.shape), np.complex64),
            variances=np.zeros((0, 0), np.float32),
            dip_sides=np.zeros((knots, frames, 2, pairs), np.complex64),
            trace_sides=np.zeros((knots, frames, len(self._data) + 1), np.complex64),
        )
        return self._solve(terms, self._learnt, probes, importance, answers)

    def predict(self, terms: Terms, targets: Array) -> Answers:
        traces = len(self._data)
        answers = Answers(
            spectra=np.zeros((len(targets) + 2 * traces, *terms.power.shape), np.complex64),
            variances=np.full((len(targets) + traces, len(terms.power)), self._unheard_power),
            dip_sides=np.zeros((0, 0, 0, 0), np.complex64),
            trace_sides=np.zeros((0, 0, 0), np.complex64),
        )
        return self._solve(terms, self._heard, targets, terms.power, answers)

    def _solve(
        self, terms: Terms, systems: Array, targets: Array, importance: Array, answers: Answers
    ) -> Answers:
        """In pieces short enough that the job can be cancelled between them."""
        among, traces = self._among, len(self._data)
        across, lattice = among._replace(first=among.first[:0]), self._lattice
        if len(targets):
            across, lattice = self._waves.table.pairs(targets, self._positions), 1
        work = traces * (traces + len(targets)) * (traces + 3 * len(across.offsets)) + 30 * self._waves.room
        step = ceil(_WORK_PER_PIECE / work)
        for piece in (systems[start : start + step] for start in range(0, len(systems), step)):
            self._poll()
            kriging.solve(
                self._basis, terms, self._data, among, across, lattice, piece, importance, answers, self._room
            )
        return answers
