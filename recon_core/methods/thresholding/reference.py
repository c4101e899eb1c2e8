"""POCS and IST as the papers print them, in plain NumPy. The tests hold the kernel to this.

With A the unitary inverse FFT over the padded spatial axes, and S the sampling,

    POCS (Stanton et al., eq. 1)   D <- alpha D_obs + (1 - alpha S) A T[A^H D]
    IST (Chen et al., eq. 7)       x <- T[x + A^H S (D_obs - A x)]

With x = T[A^H D] and alpha = 1 these are one recurrence. They differ in the result: D, or A x.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from recon_core.kernels.program import padded_shape
from recon_core.methods.thresholding.rule import Rule, kept_counts, levels
from recon_core.spec.methods.thresholding import Threshold
from recon_core.typing import Array


def gain(magnitude: Array, cutoff: Array | float, threshold: Threshold, exponent: float = 1.0) -> Array:
    """The factor on a coefficient: 0 up to the cut-off, and above it

    - hard: 1;
    - soft, Stein, general: 1 - (cutoff / |x|)^p, with p = 1, 2 or `exponent` (Stanton et al., eq. 5);
    - half: Chen et al., eq. 10, where cutoff = 1.5 tau^(2/3), with tau/4 for the misprinted tau/8.
    """
    above = magnitude > cutoff
    ratio = np.where(above, cutoff, 1) / np.where(above, magnitude, 1)
    if threshold == "hard":
        return above * 1.0
    if threshold == "half":
        return above * 2 / 3 * (1 + np.cos(2 / 3 * (np.pi - np.arccos(ratio**1.5 / np.sqrt(2)))))
    return above * (1 - ratio ** {"soft": 1, "stein": 2, "general": exponent}[threshold])


def pocs(recorded: Array, live: Array, rule: Rule) -> Iterator[Array]:
    """D after each iteration, (nodes, frequencies), from one frame's spectra (recorded, frequencies)."""
    observed, sampling = _padded(recorded, live)
    peak = np.abs(_forward(observed)).max()
    model = np.zeros_like(observed)
    data = rule.alpha * observed
    for step in range(rule.iterations):
        model = _inverse(_threshold(_forward(data), data - model, peak, rule, step))
        data = rule.alpha * observed + (1 - rule.alpha * sampling) * model
        yield _inside(data, live)


def ist(recorded: Array, live: Array, rule: Rule) -> Iterator[Array]:
    """A x after each iteration; shapes as in `pocs`."""
    observed, sampling = _padded(recorded, live)
    peak = np.abs(_forward(observed)).max()
    coefficients = np.zeros_like(observed)
    for step in range(rule.iterations):
        residual = observed - sampling * _inverse(coefficients)
        coefficients = _threshold(coefficients + _forward(residual), residual, peak, rule, step)
        yield _inside(_inverse(coefficients), live)


def _threshold(coefficients: Array, residual: Array, peak: float, rule: Rule, step: int) -> Array:
    magnitude = np.abs(coefficients)
    if rule.schedule == "percentile":
        falling = np.append(np.sort(magnitude, axis=None)[::-1], 0)
        cutoff = falling[kept_counts(rule, magnitude.size)[step]]
    else:
        cutoff = peak * levels(rule)[step]
    noise = np.sqrt(np.mean(np.abs(residual) ** 2, axis=_space(residual)))
    cutoff = np.maximum(cutoff, rule.noise_floor * noise)
    return coefficients * gain(magnitude, cutoff, rule.threshold, rule.exponent)


def _padded(recorded: Array, live: Array) -> tuple[Array, Array]:
    """D_obs and S on the padded grid, where the padding counts as missing."""
    sampling = np.zeros(padded_shape(live.shape), bool)
    sampling[tuple(map(slice, live.shape))] = live
    observed = np.zeros((*sampling.shape, recorded.shape[1]), complex)
    observed[sampling] = recorded
    return observed, sampling[..., None]


def _inside(padded: Array, live: Array) -> Array:
    return padded[tuple(map(slice, live.shape))].reshape(live.size, -1)


def _space(slices: Array) -> tuple[int, ...]:
    return tuple(range(slices.ndim - 1))


def _forward(data: Array) -> Array:
    return fft.fftn(data, axes=_space(data), norm="ortho")


def _inverse(coefficients: Array) -> Array:
    return fft.ifftn(coefficients, axes=_space(coefficients), norm="ortho")
