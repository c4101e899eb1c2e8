"""The report's `expected`: one figure, and then by kind, place, offset, time and frequency."""

import numpy as np
from scipy import optimize

from recon_core.sampling.grid import Grid
from recon_core.trust.evidence import MadeTraces, Origin
from recon_core.trust.expected import Energies, Expectation
from recon_core.trust.snr import Profiles, band_frequencies_hz, block_times_ms, decibels
from recon_core.typing import Array, Json

_MOST_CELLS = {1: 256, 2: 48}  # along each axis of the map, by its number of axes
_OFFSET_CLASSES = 16
_QUIET = 1e-4  # of the loudest block's energy: below it a ratio means nothing
_LEAST_MISSING = 0.02  # of a block's energy: a smaller loss of amplitude is lost in the data's own changes
_MOST_SHARE = 0.98
_LOG_ODDS_RANGE = 40.0


def describe(
    found: Expectation, made: MadeTraces, counts: dict[Origin, int], grid: Grid, map_axes: list[int]
) -> Json:
    """All but the profiles. `counts` are those of the whole output, of which `made` may be a sample."""
    judged = made.rows(found.judged)
    only_denoised = bool((judged.kinds == Origin.DENOISED).all())
    shown = found.signal if only_denoised and found.signal else found.recorded
    energies = Energies(shown.truth[found.judged], shown.error[found.judged])
    shares = _error_shares(energies)

    def of_kind(kind: Origin) -> Json | None:
        rows = made.kinds == kind
        return {"traces": counts[kind], "snr_db": found.recorded.snr_db(rows)} if rows.any() else None

    return {
        "snr_db": found.snr_db,
        "interval_db": found.interval_db,
        "signal_snr_db": found.signal and found.signal.snr_db(found.judged),
        "basis": found.basis,
        "traces": sum(count for kind, count in counts.items() if (kind == Origin.DENOISED) == only_denoised),
        "balanced_snr_db": float(decibels(1.0, shares.mean())),
        "worst_tenth_snr_db": float(decibels(1.0, np.quantile(shares, 0.9))),
        "interpolated": of_kind(Origin.INTERPOLATED),
        "extrapolated": of_kind(Origin.EXTRAPOLATED),
        "moved": of_kind(Origin.MOVED),
        "by_place": _by_place(judged, energies, grid, map_axes),
        "by_offset": _by_offset(judged, energies, grid),
        "by_time": None,
        "by_frequency": None,
    }


def describe_profiles(expected: Json, made: Profiles, hidden: Profiles, samples: int, dt: float) -> Json:
    """`by_time`, `by_frequency`, and the balanced SNR lowered if balancing times costs more than traces.

    `made` holds the new traces and their recorded neighbours; `hidden` the blind test's errors and traces.
    """
    share = 10 ** (-expected["snr_db"] / 10)
    in_time = _profile(share, *made.by_time, *hidden.by_time)
    in_frequency = _profile(share, *made.by_frequency, *hidden.by_frequency)
    balanced_db = expected["balanced_snr_db"]
    if np.isfinite(in_time).any():
        loss_db = max(0.0, expected["snr_db"] - float(decibels(1.0, float(np.nanmean(in_time)))))
        # The two losses may have one cause, such as a loud near trace, so they are not added.
        balanced_db = round(min(balanced_db, expected["snr_db"] - loss_db), 3)
    return {
        "balanced_snr_db": balanced_db,
        "by_time": {"times_ms": block_times_ms(samples, dt), "snr_db": _listed(in_time)},
        "by_frequency": {"frequencies_hz": band_frequencies_hz(samples, dt), "snr_db": _listed(in_frequency)},
    }


def _profile(share: float, estimate: Array, neighbours: Array, error: Array, recorded: Array) -> Array:
    """The error's share of the energy in each block of time or frequency; NaN where there is none.

    Two things tell which blocks are hard: the blind test's error there, and the energy that the real
    estimates lack there. Their geometric mean gives the shape, and its odds are scaled until the
    blocks add up to the `share` of the whole.
    """
    loud = (neighbours > _QUIET * neighbours.max()) & (recorded > 0)
    profile = np.full(len(loud), np.nan)
    if not loud.any():
        return profile
    weights = neighbours[loud] / neighbours[loud].sum()
    tested = error[loud] / recorded[loud]
    kept = np.minimum(estimate[loud] / neighbours[loud], 1)
    least, most = (1 - np.sqrt(kept)) ** 2, np.maximum(tested, max(1.0, share))
    shape = np.minimum(np.sqrt(tested * (1 - kept + _LEAST_MISSING)) / most, _MOST_SHARE)

    def shares(log_odds: float) -> Array:
        scaled = np.exp(log_odds) * shape
        return np.maximum(least, most * scaled / (1 - shape + scaled))

    def excess(log_odds: float) -> float:
        return float(weights @ shares(log_odds) - share)

    low, high = -_LOG_ODDS_RANGE, _LOG_ODDS_RANGE
    if excess(low) >= 0:  # the neighbours are louder by chance than the figure allows for
        profile[loud] = tested * share / max(weights @ tested, np.finfo(np.float64).tiny)
    else:
        profile[loud] = shares(optimize.brentq(excess, low, high) if excess(high) > 0 else high)
    return profile


def _error_shares(energies: Energies) -> Array:
    heard = energies.truth > 0
    return energies.error[heard] / energies.truth[heard] if heard.any() else np.ones(1)


def _by_place(made: MadeTraces, energies: Energies, grid: Grid, map_axes: list[int]) -> Json:
    """Along the first two of the gathers and the `map_axes`, in cells of whole nodes."""
    gathers = np.searchsorted(grid.node_starts, made.nodes, "right") - 1
    shapes, within = grid.shapes[gathers], made.nodes - grid.node_starts[gathers]
    along: list[tuple[str | int, Array, int]] = [("gather", gathers, len(grid.shapes))] * (
        len(grid.shapes) > 1
    )
    for axis in map_axes:
        steps = within // np.prod(shapes[:, axis + 1 :], axis=1) % shapes[:, axis]
        along.append((axis, steps, int(grid.shapes[:, axis].max())))
    along = along[:2]
    widths = [-(-size // _MOST_CELLS[len(along)]) for _, _, size in along]
    shape = tuple(-(-size // width) for (_, _, size), width in zip(along, widths, strict=True))
    cells = np.ravel_multi_index(
        [steps // width for (_, steps, _), width in zip(along, widths, strict=True)], shape
    )

    def summed(values: Array) -> Array:
        return np.bincount(cells, values, int(np.prod(shape))).reshape(shape)

    beyond = np.where(made.kinds == Origin.EXTRAPOLATED, 1.0, -1.0)
    return {
        "axes": [name for name, _, _ in along],
        "positions": [
            (np.arange(n) * width + (width - 1) / 2).tolist() for n, width in zip(shape, widths, strict=True)
        ],
        "snr_db": _listed(_ratios(summed(energies.error), summed(energies.truth))),
        "extrapolated": (summed(beyond) > 0).tolist(),
    }


def _by_offset(made: MadeTraces, energies: Energies, grid: Grid) -> Json | None:
    places = grid.node_places(made.nodes)
    if places is None or not np.ptp(places.offsets) > 0:
        return None
    offsets = np.abs(places.offsets)
    edges = np.linspace(offsets.min(), offsets.max(), _OFFSET_CLASSES + 1)
    _, classes = np.unique(np.searchsorted(edges[1:-1], offsets), return_inverse=True)
    return {
        "offsets": np.round(np.bincount(classes, offsets) / np.bincount(classes), 1).tolist(),
        "snr_db": _listed(
            _ratios(np.bincount(classes, energies.error), np.bincount(classes, energies.truth))
        ),
    }


def _ratios(error: Array, truth: Array) -> Array:
    return np.divide(error, truth, out=np.full(truth.shape, np.nan), where=truth > 0)


def _listed(shares: Array) -> list[float | None]:
    """Error shares as SNRs, to a tenth of a dB; None for NaN."""
    known = np.isfinite(shares)
    listed = np.round(decibels(1.0, np.where(known, shares, 1.0)), 1).astype(object)
    listed[~known] = None
    return listed.tolist()
