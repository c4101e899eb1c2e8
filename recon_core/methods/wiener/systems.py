"""Hands a patch's linear systems, one for each frame and frequency, to the compiled kernel."""

from collections.abc import Callable
from math import ceil

import numpy as np

from recon_core.kernels import kriging
from recon_core.kernels.blocks import aligned_zeros
from recon_core.kernels.cholesky import ROWS
from recon_core.kernels.kriging import Answers, Covariance
from recon_core.kernels.lanes import LANES
from recon_core.methods.wiener import tuning
from recon_core.methods.wiener.band import Band
from recon_core.methods.wiener.dips import Dictionary
from recon_core.typing import Array

_WORK_PER_PIECE = 1e8  # roughly, multiplications of whole blocks: a tenth of a second


class Systems:
    """Blocks of frequencies that hold next to nothing are not solved: they are taken to be pure noise."""

    def __init__(self, waves: Dictionary, positions: Array, power: Array, poll: Callable[[], None]) -> None:
        self._waves, self._positions, self._poll = waves, positions, poll
        self._among, self._nowhere = (
            waves.table.pairs(rows, positions) for rows in (positions, positions[:0])
        )
        self._lattice = waves.table.lattice(positions)
        by_block = power.reshape(len(power), -1, LANES).sum(axis=2).T
        by_frame = by_block.sum(axis=0)
        heard = (by_block > tuning.SILENT_BLOCK * by_frame) & (
            by_frame > tuning.SILENT_FRAME * by_frame.max()
        )
        self._heard = np.ascontiguousarray(np.argwhere(heard))
        count = len(positions) + ROWS
        lengths = (count * count, count * count, ROWS * count, count, count, count, *[waves.room] * 3)
        memory, ends = aligned_zeros(sum(lengths), 2, LANES), np.cumsum(lengths).tolist()
        self._room = tuple(memory[end - length : end] for end, length in zip(ends, lengths, strict=True))

    def covariance(self, band: Band, shares: Array, signal: Array, noise: Array) -> Covariance:
        bins, waves = signal.shape[1], self._waves
        tents, knots = np.ascontiguousarray(band.tents[:, :bins]), band.knots[: bins // LANES]
        return Covariance(waves.waves, waves.sizes, shares.view(np.complex64), tents, knots, signal, noise)

    def learn(self, covariance: Covariance, data: Array, importance: Array, probes: Array) -> Answers:
        """All answers but the variance."""
        frames, knots, pairs = covariance.shares.shape
        answers = _unsolved(data, len(probes), 0, (frames, knots, 2, pairs))
        return self._solve(covariance, data, probes, importance, answers)

    def predict(self, covariance: Covariance, data: Array, targets: Array) -> Answers:
        """All answers but the sides."""
        answers = _unsolved(data, len(targets), len(targets), (0, 0, 0, 0))
        return self._solve(covariance, data, targets, covariance.signal, answers)

    def _solve(
        self, covariance: Covariance, data: Array, targets: Array, importance: Array, answers: Answers
    ) -> Answers:
        across, lattice = self._nowhere, self._lattice
        if len(targets):
            across, lattice = self._waves.table.pairs(targets, self._positions), 1
        systems = self._heard[: np.searchsorted(self._heard[:, 0], len(covariance.knots))]
        traces = len(data)
        work = traces * (traces + len(targets)) * (traces + 3 * len(across.offsets)) + 30 * self._waves.room
        step = ceil(_WORK_PER_PIECE / work)
        for start in range(0, len(systems), step):
            self._poll()
            some = systems[start : start + step]
            kriging.solve(
                covariance, data, self._among, across, lattice, some, importance, answers, self._room
            )
        return answers


def _unsolved(data: Array, means: int, variances: int, sides: tuple[int, ...]) -> Answers:
    """The answers for C = I."""
    levels = data.shape[1:]
    return Answers(
        weights=data.copy(),
        precision=np.ones(data.shape, np.float32),
        mean=np.zeros((means, *levels), np.complex64),
        variance=np.ones((variances, *levels), np.float32),
        signal_sides=np.zeros((2, *levels), np.float32),
        dip_sides=np.zeros(sides, np.complex64),
    )
