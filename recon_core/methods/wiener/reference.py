"""The equations of `wiener` at one frequency of one frame, in plain NumPy. Tests hold the kernel to them.

The prediction is kriging (Matheron, 1963) under a covariance of plane waves. That an event keeps its dip at
every frequency is from Spitz (1991) and Naghizadeh (2010). `model` says how the sides refine the weights.
"""

from dataclasses import dataclass

import numpy as np

from recon_core.typing import Array


def plane_wave(omega: float, lags: Array, dip: Array, blur: Array, frame: int, coherence: float) -> Array:
    """The correlation of one dip over `lags` (..., axes). `dip` and `blur` are in samples per trace."""
    delay = lags * dip
    apart = np.minimum(np.abs(delay) / frame, 1)
    in_both_frames = (1 - apart) * np.cos(np.pi * apart) + np.sin(np.pi * apart) / np.pi  # of sine tapers
    smearing = np.exp(-((omega * lags * blur) ** 2) / 8)
    fading = np.exp(-np.abs(lags) / coherence)
    return np.prod(np.exp(-1j * omega * delay) * in_both_frames * smearing * fading, axis=-1)


@dataclass(frozen=True)
class Kriged:
    mean: Array
    """(targets,): the new traces."""
    variance: Array
    left_out: Array
    """(traces,): each recorded trace as predicted from the others."""
    left_out_variance: Array
    fitted: Array
    """(traces,): each recorded trace less its noise."""


def predict(data: Array, among: Array, across: Array, noise: Array) -> Kriged:
    """The signal's covariance is `among` (traces, traces) and `across` (targets, traces)."""
    inverse = np.linalg.inv(among + np.diag(noise))
    weights = inverse @ data
    precision = inverse.diagonal().real
    explained = (across @ inverse * across.conj()).sum(axis=1).real
    return Kriged(
        mean=across @ weights,
        variance=among[0, 0].real - explained,
        left_out=data - weights / precision,
        left_out_variance=1 / precision,
        fitted=data - noise * weights,
    )


def sides(data: Array, covariance: Array, term: Array) -> tuple[float, float]:
    """Observed and expected: the likelihood is level in the weight of a term of C when they are equal."""
    inverse = np.linalg.inv(covariance)
    weights = inverse @ data
    observed = weights.conj() @ term @ weights
    expected = np.trace(inverse @ term)
    return float(observed.real), float(expected.real)
