"""The waves that `mwni` adds up, and their values at any point.

An *atom* is envelope(offset vector) * exp(2 pi i k . coordinates). Atoms come in pairs, with wavenumbers
k and -k, and coefficients have the shape (2, pairs, slices). A pair equals one cosine and one sine, so all
matrices are real, which halves the arithmetic.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recon_core.methods.mwni import tuning
from recon_core.typing import Array

_BLOCK = 1024  # points whose atoms are in memory at once


@dataclass(frozen=True)
class Points:
    """Where traces are, or are wanted."""

    coordinates: Array
    """(points, axes)."""
    envelopes: Array
    """(points, envelopes), float32."""
    offsets: Array | None = None
    """(points,): the distance from source to receiver, where offset is not among the coordinates."""

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, which: Array | slice) -> "Points":
        offsets = None if self.offsets is None else self.offsets[which]
        return Points(self.coordinates[which], self.envelopes[which], offsets)


@dataclass(frozen=True)
class Atoms:
    envelope: Array
    """(pairs,): a column of `Points.envelopes`."""
    harmonics: Array
    """(pairs, axes), whole numbers: the cycles of each pair's first atom in one period."""
    periods: Array
    """(axes,), in the units of `Points.coordinates`."""

    def __len__(self) -> int:
        return len(self.envelope)

    def __getitem__(self, which: Array | slice) -> "Atoms":
        return Atoms(self.envelope[which], self.harmonics[which], self.periods)

    def gram(self, points: Points) -> "Gram":
        matrix = np.zeros((2 * len(self), 2 * len(self)), np.float32)
        for _, block in self._blocks(points):
            matrix += block.T @ block
        return Gram(matrix)

    def analyse(self, points: Points, values: Array) -> Array:
        """A^H values: from complex (points, slices) to coefficients."""
        values = np.ascontiguousarray(values, np.complex64).view(np.float32)
        sums = np.zeros((2 * len(self), values.shape[1]), np.float32)
        for rows, block in self._blocks(points):
            sums += block.T @ values[rows]
        return _to_pairs(sums)

    def synthesise(self, points: Points, coefficients: Array) -> Array:
        """A coefficients: complex (points, slices)."""
        weights = _to_cosines_and_sines(coefficients)
        values = np.empty((len(points), weights.shape[1]), np.float32)
        for rows, block in self._blocks(points):
            np.matmul(block, weights, out=values[rows])
        return values.view(np.complex64)

    def pooling(self) -> sparse.csr_array:
        """(2 pairs, 2 pairs): weights that average power over similar wavenumbers of one envelope."""
        harmonics = np.concatenate([self.harmonics, -self.harmonics]).astype(np.float32)
        envelope = np.tile(self.envelope, 2)
        entries = []
        for number in np.unique(envelope):
            members = np.flatnonzero(envelope == number)
            own = harmonics[members]
            squares = (own**2).sum(axis=1)
            distances = squares[:, None] + squares - 2 * own @ own.T
            widths = tuning.WAVENUMBER_POOLING + tuning.POOLING_GROWTH * np.sqrt(
                np.minimum.outer(squares, squares)
            )
            spread = distances / np.minimum(widths, tuning.WIDEST_POOLING) ** 2
            rows, columns = np.nonzero(spread < 6)
            entries.append((np.exp(-0.5 * spread[rows, columns]), members[rows], members[columns]))
        weights, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((weights, (rows, columns)), shape=(len(envelope), len(envelope)))

    def _blocks(self, points: Points) -> Iterator[tuple[slice, Array]]:
        """The cosines, then the sines, of all pairs on a few points at a time."""
        wavenumbers = (2 * np.pi * self.harmonics / self.periods).astype(np.float32).T
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            phases = points.coordinates[rows].astype(np.float32) @ wavenumbers
            block = np.empty((len(phases), 2, len(self)), np.float32)
            np.cos(phases, out=block[:, 0])
            np.sin(phases, out=block[:, 1])
            block *= points.envelopes[rows].take(self.envelope, axis=1)[:, None]
            yield rows, block.reshape(len(phases), 2 * len(self))


@dataclass(frozen=True)
class Gram:
    """A^H A. Once it is known, a solve costs the same wherever the traces lie, and however many they are."""

    matrix: Array
    """(2 pairs, 2 pairs), of the cosines and sines."""

    def __matmul__(self, coefficients: Array) -> Array:
        return _to_pairs(self.matrix @ _to_cosines_and_sines(coefficients))

    @property
    def diagonal(self) -> Array:
        """(pairs, 1): the energy of each atom on the traces."""
        return self.matrix.diagonal().reshape(2, -1).sum(axis=0)[:, None]


def half_lattice(reach: Array) -> Array:
    """(harmonics, axes): zero, and one of each opposite pair of whole vectors up to `reach` on each axis."""
    whole = np.indices(tuple(2 * reach + 1)).reshape(len(reach), -1).T - reach
    return whole[len(whole) // 2 :]


def _to_cosines_and_sines(coefficients: Array) -> Array:
    """a exp(ix) + b exp(-ix) = (a + b) cos x + i (a - b) sin x, as real numbers side by side."""
    plus, minus = coefficients
    weights = np.empty(coefficients.shape, np.complex64)
    np.add(plus, minus, out=weights[0])
    np.subtract(plus, minus, out=weights[1])
    weights[1] *= 1j
    return weights.view(np.float32).reshape(2 * len(plus), -1)


def _to_pairs(sums: Array) -> Array:
    """The adjoint of `_to_cosines_and_sines`. It overwrites its argument."""
    cosines, sines = sums.view(np.complex64).reshape(2, len(sums) // 2, -1)
    sines *= -1j
    pairs = np.empty((2, *cosines.shape), np.complex64)
    np.add(cosines, sines, out=pairs[0])
    np.subtract(cosines, sines, out=pairs[1])
    return pairs
