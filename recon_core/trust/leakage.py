"""Judges de-noising by the signal that went with the noise.

Noise has nothing in common with the signal, so where the removed noise looks like the output, signal
has leaked into it (Chen and Fomel, 2015, "Random noise attenuation using local signal-and-noise
orthogonalization", Geophysics 80). Their local similarity and weight are smooth divisions. Here each is a
ratio of local sums, which needs no solve and so can be taken a chunk at a time.
"""

import numpy as np
from scipy import ndimage

from recon_core.sampling.grid import Grid
from recon_core.trust.account import Account
from recon_core.trust.snr import block_starts, block_times_ms
from recon_core.typing import Array, Json

_TRIANGLE = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1]) / 25  # smooths over neighbouring traces
_MAP_COLUMNS = 96
_STEEPEST_SHIFT = 7  # samples per trace, up to which events in the removed noise are looked for
_QUIET = 1e-4  # of the loudest cell's energy; below it the map is blank


def removal_sums(grid: Grid, traces: Array, output: Array, removed: Array) -> dict[str, Array]:
    """For an `Account`: the maps of a run of neighbouring recorded traces, numbered as in `Grid.rows`."""
    starts = block_starts(output.shape[1])
    output, removed = output.astype(np.float64), removed.astype(np.float64)

    def blocks(products: Array) -> Array:
        return np.add.reduceat(products, starts, axis=1)

    output_energy, removed_energy = blocks(output**2), blocks(removed**2)
    shared = _smooth(blocks(output * removed))
    weight = _ratio(shared, _smooth(output_energy))
    # By chance the noise resembles the output as often as its negative. Keeping the sign cancels that.
    leaked = np.abs(weight) * shared
    similarity = _ratio(shared, np.sqrt(_smooth(output_energy) * _smooth(removed_energy)))

    columns = traces * _columns(grid) // len(grid.rows)
    parts = {
        "input": blocks((output + removed) ** 2),
        "output": output_energy,
        "removed": removed_energy,
        "leaked": leaked,
        "similarity": similarity,
        "cells": (output_energy > 0) & (removed_energy > 0),
        "aligned": _aligned_energy(removed, starts),
    }
    maps = {f"removal.{name}": np.zeros((_columns(grid), len(starts))) for name in parts}
    for total, values in zip(maps.values(), parts.values(), strict=True):
        np.add.at(total, columns, values)
    return maps


def describe_removal(account: Account, grid: Grid, samples: int, dt: float) -> Json | None:
    """The report's `denoising`; None if the job removed no noise."""
    if "removal.removed" not in account.sums:
        return None
    names = ("output", "removed", "leaked", "similarity", "cells", "aligned")
    output, removed, leaked, similarity, cells, aligned = (account.sums[f"removal.{n}"] for n in names)
    # Noise that a filter only weakens resembles the output too. Lost signal also lines up.
    lost = max(0.0, min(leaked.sum(), aligned.sum()))
    recorded = account.sums["removal.input"].sum()
    noise = removed.sum() - lost
    signal = max(recorded - noise, output.sum())  # the noise shares nothing with it
    loud = output + removed > _QUIET * (output + removed).max()
    mean_similarity = np.round(_ratio(similarity, cells).clip(0, 1), 3)
    centres = (np.arange(len(output)) + 0.5) * len(grid.rows) / len(output) + 0.5
    return {
        "removed_share": _share(removed.sum(), recorded),
        "noise_removed_share": _share(noise, recorded),
        "signal_lost_share": _share(lost, signal) if output.any() else float(removed.any()),
        "aligned_share": _share(aligned.sum(), removed.sum()),
        "leakage": {
            "traces": np.round(centres, 1).tolist(),
            "times_ms": block_times_ms(samples, dt),
            "similarity": np.where(loud, mean_similarity, None).T.tolist(),  # type: ignore[call-overload]
        },
    }


def _aligned_energy(removed: Array, starts: Array) -> Array:
    """(traces, blocks): the energy that each trace shares with the next, along the best local dip.

    An event that was removed whole leaves nothing in the output to resemble, but it lines up. The dip is
    chosen by the pairs of traces on either side, so that noise cannot choose the dip that flatters it.
    """
    samples = removed.shape[1]
    following = np.pad(removed[1:], ((0, 1), (_STEEPEST_SHIFT, _STEEPEST_SHIFT)))
    shifted = (following[:, shift : shift + samples] for shift in range(2 * _STEEPEST_SHIFT + 1))
    products = np.stack([np.add.reduceat(removed * each, starts, axis=1) for each in shifted])
    around = ndimage.correlate1d(products, [1, 1, 1, 0, 1, 1, 1], axis=1, mode="constant")
    return np.take_along_axis(products, around.argmax(axis=0)[None], axis=0)[0]


def _columns(grid: Grid) -> int:
    return min(_MAP_COLUMNS, len(grid.rows))


def _smooth(blocks: Array) -> Array:
    return ndimage.correlate1d(blocks, _TRIANGLE, axis=0, mode="reflect")


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros(above.shape), where=below > 0)


def _share(part: float, whole: float) -> float:
    return round(float(np.clip(part / whole, 0, 1)), 4) if whole > 0 else 0.0
