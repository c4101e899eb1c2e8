"""The mask over the dominant dips, and the damped least-squares fit under it (Naghizadeh, eqs. 2 to 4).

Every array holds one frequency slice in each place of its last axis.
"""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
from scipy import fft

from recon_core.methods.iddd import tuning
from recon_core.methods.iddd.search import ray
from recon_core.typing import Array


def padded_length(nodes: int) -> int:
    """The pad counts as missing traces, so that events need not wrap around the window."""
    return int(fft.next_fast_len(2 * nodes))


def dip_mask(
    dips: Array, frequencies: Array, shape: tuple[int, ...], width: float, dip_range: Sequence[float]
) -> Array:
    """W, (*wavenumbers, frequencies): a box of `width` cycles per window around the ray of each dip.

    `dips` is (dips, axes), or (dips, axes, frequencies) if they differ. Boxes are cut off just beyond
    the rays of `dip_range`: at low frequencies they would let in any dip, ground roll too.
    """
    mask = np.zeros((*map(padded_length, shape), len(frequencies)), np.float32)
    for dip in dips:
        box = np.ones(len(frequencies), np.float32)
        for along, nodes in reversed(list(zip(dip, shape, strict=True))):
            centre, half, slack = along * frequencies, 0.5 * width / nodes, tuning.SLACK / nodes
            low = np.maximum(centre - half, dip_range[0] * frequencies - slack)
            high = np.minimum(centre + half, dip_range[1] * frequencies + slack)
            covered = _covered(low, high, padded_length(nodes))
            box = covered.reshape(len(covered), *[1] * (box.ndim - 1), -1) * box
        np.maximum(mask, box, out=mask)
    return mask


def _covered(low: Array, high: Array, cells: int) -> Array:
    """The share of each wavenumber cell between two limits, so that W follows a dip without jumps."""
    distance = np.abs(ray(fft.fftfreq(cells)[:, None] - (low + high) / 2, 1.0))
    return np.clip(((high - low) / 2 - distance) * cells + 0.5, 0, 1).astype(np.float32)


class MaskedFourier:
    """F^H W with a unitary F: from coefficients on the padded wavenumbers to the window's nodes."""

    def __init__(self, mask: Array, shape: tuple[int, ...]) -> None:
        self._mask = mask / np.float32(prod(mask.shape[:-1]) ** 0.5)
        self._shape = shape

    def forward(self, coefficients: Array) -> Array:
        values = coefficients * self._mask
        for axis, nodes in enumerate(self._shape):
            values = fft.fft(values, axis=axis, overwrite_x=True)[(slice(None),) * axis + (slice(nodes),)]
        return values

    def adjoint(self, values: Array) -> Array:
        for axis in reversed(range(len(self._shape))):
            values = fft.ifft(values, self._mask.shape[axis], axis, "forward")
        return values * self._mask


def _energy(slices: Array) -> Array:
    parts = np.ascontiguousarray(slices).reshape(-1, slices.shape[-1]).view(np.float32)
    squares = np.einsum("ij,ij->j", parts, parts)
    return squares[::2] + squares[1::2]


def fit(operator: MaskedFourier, data: Array, live: Array, damping: float) -> Iterator[Array]:
    """Minimise |d - T F^H W D|^2 + damping^2 |D|^2 by conjugate gradients, each slice on its own.

    Yields F^H W D after each step, without end. The slices should have a size near 1.
    """
    sampled = live[..., None].astype(np.float32)
    estimate = np.zeros_like(data)
    gradient = operator.adjoint(data * sampled)
    direction = gradient.copy()
    steepness = _energy(gradient)
    # Below this a gradient is rounding error, and following it would blow up the missing traces.
    converged = 1e-10 * steepness + 1e-30
    while True:
        change = operator.forward(direction)
        curvature = _energy(change * sampled) + damping**2 * _energy(direction)
        moving = steepness > converged
        length = np.divide(steepness, curvature, out=np.zeros_like(steepness), where=moving)
        estimate = estimate + length * change
        yield estimate
        gradient -= length * (operator.adjoint(change * sampled) + damping**2 * direction)
        previous, steepness = steepness, _energy(gradient)
        direction *= np.divide(steepness, previous, out=np.zeros_like(steepness), where=moving)
        direction += gradient
