"""Minimum weighted norm inversion of many frequency slices at once, with weights learnt from the data.

For each slice d, the coefficients x minimise |d - A x|^2 / noise + sum |x|^2 / spectrum (Liu and Sacchi,
2004). The spectrum and the noise are then estimated again from x, by the evidence rule of MacKay (1992),
with power averaged over neighbouring wavenumbers, frames and frequencies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from recon_core.methods.mwni import tuning
from recon_core.methods.mwni.atoms import Atoms, Points
from recon_core.typing import Array

_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Fit:
    """The state of an inversion."""

    coefficients: Array
    """(2, pairs, slices), complex64."""
    spectrum: Array
    """Likewise, float32: the power that each coefficient is expected to have."""
    noise: Array
    """(slices,): the power, per trace, of what the atoms cannot explain."""
    free_share: Array | None = None
    """(slices,): the share of the noise that stays in the misfit; None before a solve."""
    noise_ratio: Array | float = 1.0
    """(slices,): multiplies the damping where the model lies at offsets that are noisier than the rest."""

    def of_slices(self, which: Array) -> "Fit":
        return Fit(
            self.coefficients.take(which, axis=2),
            self.spectrum.take(which, axis=2),
            self.noise[which],
            None if self.free_share is None else self.free_share[which],
            np.broadcast_to(np.asarray(self.noise_ratio, np.float32), self.noise.shape)[which],
        )


class Inversion:
    """Some atoms on the recorded traces.

    `redundancy` is how many atoms share one degree of freedom, because the series is longer than the window.
    `sparsity` multiplies each new spectrum.
    """

    def __init__(
        self, atoms: Atoms, traces: Points, redundancy: float, poll: Callable[[], None], sparsity: float = 1.0
    ) -> None:
        self.atoms, self.traces, self.poll, self.sparsity = atoms, traces, poll, sparsity
        self.gram = atoms.gram(traces)
        self._strength = self.gram.diagonal * np.float32(redundancy)
        self._pooling = atoms.pooling()

    def refine(
        self, fit: Fit, data: Array, neighbours: sparse.csr_array, rounds: int, iterations: int
    ) -> Fit:
        return next(islice(self.rounds(fit, data, neighbours, iterations), rounds - 1, None))

    def rounds(self, fit: Fit, data: Array, neighbours: sparse.csr_array, iterations: int) -> Iterator[Fit]:
        """Ever better fits to (traces, slices) data. `neighbours` pools the power of slices."""
        correlation = self.atoms.analyse(self.traces, data)
        energy, count = power(data).sum(axis=0), len(data)
        coefficients, spectrum, noise = fit.coefficients.copy(), fit.spectrum, fit.noise
        unexplained = correlation - self.gram @ coefficients
        while True:
            damping = noise * fit.noise_ratio / spectrum
            self._descend(coefficients, unexplained, damping, iterations)
            resolved = self.gram.diagonal / (self._strength + damping)
            misfit = energy - _dot(coefficients, correlation + unexplained)
            freedom = np.maximum(count - resolved.sum(axis=(0, 1)), tuning.LEAST_FREEDOM * count)
            noise = np.maximum(misfit, tuning.LEAST_NOISE * energy) / freedom + _TINY
            spectrum = self.pooled(power(coefficients), neighbours) / (
                self.pooled(resolved, neighbours) + _TINY
            )
            spectrum *= np.float32(self.sparsity)
            spectrum += noise * np.float32(1e-6 / count)
            yield Fit(coefficients.copy(), spectrum, noise, freedom / count, fit.noise_ratio)

    def contrast(self, data: Array, slice_power: Array, neighbours: sparse.csr_array) -> Array:
        """(2, pairs, slices): the pooled power that each atom finds, over what chance would give."""
        found = (
            power(self.atoms.analyse(self.traces, data))
            / (self.gram.diagonal + np.float32(1e-6))
            / slice_power
        )
        return self.pooled(found, neighbours) / self.pooled(np.ones_like(found), neighbours)

    def spectrum_of(self, contrast: Array, slice_power: Array) -> Array:
        """A first spectrum from `contrast`."""
        excess = np.maximum(contrast - tuning.CHANCE_CONTRAST, tuning.KEPT_CONTRAST * contrast)
        return excess * slice_power / np.maximum(self.gram.diagonal, 1) + _TINY

    def pooled(self, values: Array, neighbours: sparse.csr_array) -> Array:
        """Weighted sums of (2, pairs, slices) over similar wavenumbers and slices."""
        across_atoms = self._pooling @ values.reshape(-1, values.shape[2])
        return np.ascontiguousarray((neighbours @ across_atoms.T).T).reshape(values.shape)

    def error_power(self, fit: Fit, points: Points) -> Array:
        """(points,): the expected power of the error, summed over slices.

        A few slices are drawn at random from their spectra and noise, and solved as the real ones were.
        Their errors show what the layout of the traces leaves unknown.
        """
        rng, draws = np.random.default_rng(0), tuning.ERROR_DRAWS
        damping = fit.noise / fit.spectrum
        importance = (fit.noise / (self._strength + damping)).sum(axis=(0, 1), dtype=np.float64)
        chosen = np.searchsorted(np.cumsum(importance), (np.arange(draws) + 0.5) / draws * importance.sum())
        drawn = fit.of_slices(chosen)
        truth = np.sqrt(drawn.spectrum) * _complex_normal(rng, drawn.spectrum.shape)
        noise = np.sqrt(drawn.noise) * _complex_normal(rng, (len(self.traces), draws))
        estimate = np.zeros_like(truth)
        correlation = self.gram @ truth + self.atoms.analyse(self.traces, noise)
        self._descend(estimate, correlation, drawn.noise / drawn.spectrum, tuning.ERROR_ITERATIONS)
        errors = self.atoms.synthesise(points, estimate - truth)
        return power(errors) @ (importance.sum() / importance[chosen] / draws)

    def _descend(self, coefficients: Array, unexplained: Array, damping: Array, iterations: int) -> None:
        """Preconditioned conjugate gradients on (A^H A + damping) x = A^H d, for each slice.

        `coefficients` is x, and `unexplained` is A^H (d - A x). Both are updated in place.
        """
        preconditioner = 1 / (self._strength + damping)
        gradient = unexplained - damping * coefficients
        direction = preconditioner * gradient
        size = _dot(gradient, direction)
        for _ in range(iterations):
            self.poll()
            change = self.gram @ direction
            change += damping * direction
            length = size / (_dot(direction, change) + _TINY)
            coefficients += length * direction
            change *= length
            gradient -= change
            descent = preconditioner * gradient
            size, size_before = _dot(gradient, descent), size
            direction *= size / (size_before + _TINY)
            direction += descent
        unexplained[:] = gradient + damping * coefficients


@dataclass(frozen=True)
class Part:
    """The fit of some of a window's slices."""

    inversion: Inversion
    fit: Fit
    slices: Array


def power(values: Array) -> Array:
    return values.real**2 + values.imag**2


def _dot(first: Array, second: Array) -> Array:
    """(slices,): the real part of each slice's inner product."""
    slices = first.shape[-1]
    parts = (array.view(np.float32).reshape(-1, 2 * slices) for array in (first, second))
    return np.einsum("ij,ij->j", *parts).reshape(slices, 2).sum(axis=1)


def _complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(0.5**0.5)
