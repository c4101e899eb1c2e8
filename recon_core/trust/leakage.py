"""Judges de-noising by the signal that went with the noise.

Noise has nothing in common with the signal, so where the removed noise looks like the output, signal
has leaked into it (Chen and Fomel, 2015, "Random noise attenuation using local signal-and-noise
orthogonalization", Geophysics 80). Their local similarity and weight are smooth divisions. Here each is a
ratio of local sums, which needs no solve.
"""

import numpy as np
from scipy import ndimage

from recon_core.sampling.grid import Grid
from recon_core.trust.account import Account
from recon_core.trust.snr import block_starts, block_times_ms
from recon_core.typing import Array, Json

_TRIANGLE = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1]) / 25  # smooths over neighbouring traces
_MAP_COLUMNS = 96
_RUN = 64  # neighbouring traces; of a large job, only runs spread over it are examined trace by trace
_KEPT_SAMPLES, _KEPT_TRACES = 2**20, 10_000
_STEEPEST_SHIFT = 7  # samples per trace, up to which events in the removed noise are looked for
_QUIET = 1e-4  # of the loudest cell's energy; below it the map is blank


def account_removal(account: Account, grid: Grid, traces: Array, output: Array, removed: Array) -> None:
    """Add some recorded traces, numbered as in `Grid.rows`. How they are cut into chunks does not matter."""
    starts, columns = block_starts(output.shape[1]), traces * _columns(grid) // len(grid.rows)
    maps = np.zeros((_columns(grid), 3, len(starts)))
    np.add.at(maps, columns, _products(output, removed, starts).swapaxes(0, 1))
    account.add({"removal": maps.swapaxes(0, 1)})
    most = min(_KEPT_SAMPLES // output.shape[1], _KEPT_TRACES)
    kept = traces // _RUN % -(-len(grid.rows) // max(most, _RUN)) == 0
    columns_kept = {"output": output[kept].astype(np.float32), "removed": removed[kept].astype(np.float32)}
    account.offer("removal", {"nodes": traces[kept], **columns_kept})


def describe_removal(account: Account, grid: Grid, samples: int, dt: float) -> Json | None:
    """The report's `denoising`; None if the job removed no noise."""
    if "removal" not in account.sums:
        return None
    maps = account.sums["removal"]
    output, removed, shared = maps.sum(axis=(1, 2))
    recorded = output + removed + 2 * shared
    lost_per_output, aligned_share = _examine(account.tables["removal"])
    lost = min(lost_per_output * output, removed)
    noise = removed - lost
    signal = max(recorded - noise, output)  # the noise shares nothing with it
    traces_per_column = len(grid.rows) / _columns(grid)
    return {
        "removed_share": _share(removed, recorded),
        "noise_removed_share": _share(noise, recorded),
        "signal_lost_share": _share(lost, signal) if output else float(removed > 0),
        "aligned_share": aligned_share,
        "leakage": {
            "traces": np.round((np.arange(_columns(grid)) + 0.5) * traces_per_column + 0.5, 1).tolist(),
            "times_ms": block_times_ms(samples, dt),
            "similarity": _similarity(maps, smooth=traces_per_column < len(_TRIANGLE) / 2).T.tolist(),
        },
    }


def _products(output: Array, removed: Array, starts: Array) -> Array:
    """(3, traces, blocks): the energy of the output, that of the removed noise, and their product."""
    output, removed = output.astype(np.float64), removed.astype(np.float64)
    pairs = ((output, output), (removed, removed), (output, removed))
    return np.stack([np.add.reduceat(one * other, starts, axis=1) for one, other in pairs])


def _similarity(maps: Array, smooth: bool) -> Array:
    """From 0 to 1, and None where the data are silent."""
    output, removed, shared = map(_smooth, maps) if smooth else maps
    similarity = np.round(_ratio(shared, np.sqrt(output) * np.sqrt(removed)).clip(0, 1), 3).astype(object)
    similarity[output + removed <= _QUIET * (output + removed).max()] = None
    return similarity


def _examine(kept: dict[str, Array]) -> tuple[float, float]:
    """On the kept runs: the lost signal over the output, and the share of the noise that lines up."""
    starts = block_starts(kept["output"].shape[1])
    output, removed, shared = map(_smooth, _products(kept["output"], kept["removed"], starts))
    weight = _ratio(shared, output)
    # By chance the noise resembles the output as often as its negative. Keeping the sign cancels that.
    resembling = np.sum(np.abs(weight) * shared)
    aligned = _aligned_energy(kept["removed"].astype(np.float64), starts).sum()
    # Noise that a filter only weakens resembles the output too. Lost signal also lines up.
    lost = max(0.0, min(resembling, aligned))
    return float(lost / output.sum()) if output.any() else 0.0, _share(aligned, removed.sum())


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
