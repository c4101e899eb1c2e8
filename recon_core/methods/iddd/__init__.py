"""Interpolation and de-noising using dominant dips (Naghizadeh, 2010)."""

from collections import Counter
from collections.abc import Mapping
from math import ceil, prod

import numpy as np

from recon_core.errors import ReconError
from recon_core.methods.base import Method, Sampling, Solution, Window, WindowSize
from recon_core.methods.iddd import tuning
from recon_core.methods.iddd.gather import Gather
from recon_core.methods.iddd.pictures import describe, picks_from
from recon_core.methods.iddd.search import OVERSAMPLING, scan_length
from recon_core.sampling.frames import Frames
from recon_core.spec.methods.iddd import IdddSpec
from recon_core.typing import Json

_MOST_BYTES = 2**30
_MOST_CELLS = 12_000_000
"""In one frequency's step of the search: with more, it would be too long to be cancelled in time."""


def searched_axes(shape: tuple[int, ...]) -> list[int]:
    """The two longest axes, or of equals the later, leaving out any of a single node."""
    longest = sorted(range(len(shape)), key=lambda axis: shape[axis])[::-1]
    return sorted(axis for axis in longest[:2] if shape[axis] > 1) or [len(shape) - 1]


def _scanned(shape: tuple[int, ...], settings: IdddSpec) -> tuple[int, int]:
    """For one frequency of one frame: the wavenumbers computed, and the dips tried."""
    sizes = [shape[axis] for axis in searched_axes(shape)]
    return prod(OVERSAMPLING * size for size in sizes), prod(
        scan_length(settings.dip_limits, n) for n in sizes
    )


class Iddd(Method[IdddSpec]):
    def solve(self, window: Window, settings: IdddSpec) -> Solution:
        data, live = window.binned()
        frames = Frames(window.samples, window.frame)
        axes = searched_axes(window.shape)
        numbers = np.moveaxis(np.arange(live.size).reshape(live.shape), axes, range(-len(axes), 0))
        planes = numbers.reshape(-1, *numbers.shape[-len(axes) :])
        data, estimate = data.reshape(live.size, -1), np.zeros((live.size, window.samples), np.float32)
        history = np.zeros((settings.iterations, len(window.probes), window.samples), np.float32)
        tallies: Counter[str] = Counter()
        drawn: list[Json] = []
        picks: dict[str, float] = {}
        for nodes in planes:
            if not live.flat[nodes].any():
                tallies["empty slices"] += bool(window.wanted.flat[nodes].any())
                continue
            probes, places = np.nonzero(window.probe_nodes[:, None] == nodes.ravel())
            gather = Gather(data[nodes], live.flat[nodes], frames, window.dt, settings, window.poll)
            search = gather.search()
            estimate[nodes], history[:, probes] = gather.fit(search, places)
            counts = [
                len(dips) for dips, fitted in zip(search.dips, gather.fitted, strict=True) if fitted.any()
            ]
            tallies.update({"frames": len(counts), "dips": sum(counts), "no dip": counts.count(0)})
            if window.describe and counts and not drawn:
                drawn, picks = describe(gather, search, axes)
        return Solution(
            estimate.reshape(*live.shape, -1), history, tallies={**tallies, **picks}, figures=drawn
        )

    def complete(self, sampling: Sampling, settings: IdddSpec) -> IdddSpec:
        update: Json = {}
        if settings.dips is None and settings.dip_level is None and settings.prominence is None:
            # Missing traces raise false peaks, which harm a fill more than a lost weak event does.
            update = {"dips": 4, "prominence": 0.5 if sampling.denoise else 0.65}
        if settings.dip_range is None:
            # The same slowness is more samples at a finer interval. Pairs of dips cost the square of that.
            finer = float(np.clip(0.004 / sampling.dt, 1, 4 / len(searched_axes(sampling.shape))))
            update["dip_range"] = [round(limit * finer, 3) for limit in settings.dip_limits]
        if settings.damping is None:
            update["damping"] = 0.2 if sampling.denoise and sampling.live_share > 0.9 else 0.06
        return settings.model_copy(update=update)

    def window_size(self, sampling: Sampling, settings: IdddSpec) -> WindowSize:
        axes = searched_axes(sampling.shape)
        least, recorded, most = tuning.WIDTHS[len(axes) != 1]
        if sampling.denoise:
            least = ceil(least * np.clip(4 / np.ptp(settings.dip_limits), *tuning.DENOISING_WIDTHS))
        enough = max(least, ceil((recorded / sampling.live_share) ** (1 / len(axes))))
        traces = tuple(
            min(max(enough, (3 - len(axes)) * gap + 4), most) if axis in axes else 1
            for axis, gap in enumerate(sampling.gaps)
        )
        return WindowSize(traces, int(np.clip(round(0.256 / sampling.dt), 64, 256)))

    def check(self, sampling: Sampling, size: WindowSize, settings: IdddSpec) -> list[str]:
        frames = Frames(sampling.samples, size.samples)
        band = frames.band(sampling.dt, *settings.search_band)
        if frames.length > 2 and max(band.start, 1) >= band.stop:
            raise ReconError(
                f"No frequency lies in the band searched for dips: the data reach {0.5 / sampling.dt:g} Hz, "
                f"in steps of {1 / (frames.length * sampling.dt):.3g} Hz for this window. "
                "Widen `search_fmin_hz` and `search_fmax_hz`."
            )
        cells = frames.count * sum(_scanned(size.traces, settings))
        needed = 20 * cells + 48 * prod(size.traces) * sampling.samples
        if needed > _MOST_BYTES or cells > _MOST_CELLS:
            raise ReconError(
                f"A window of {' x '.join(map(str, size.traces))} traces is too large for `iddd` to search "
                f"this range of dips, which would need about {needed / 2**30:.1f} GB for each thread. "
                "Give a smaller `window.traces`, leave `window` out, or narrow `dip_range`."
            )
        if sum(length > 1 for length in sampling.shape) > 2:
            axes = " and ".join(str(axis + 1) for axis in searched_axes(size.traces))
            return [
                f"`iddd` searches dips along two axes at most, so it works slice by slice along axes {axes}, "
                "and cannot fill a slice with no recorded trace. `wiener`, `pocs` and `jlrsi` use all axes."
            ]
        return []

    def cost(self, size: WindowSize, settings: IdddSpec) -> float:
        axes = searched_axes(size.traces)
        search = 1.2e-8 * sum(_scanned(size.traces, settings)) / prod(size.traces[axis] for axis in axes)
        return search + 3e-8 * 2 ** len(axes) * settings.iterations

    def summarise(self, sampling: Sampling, tallies: Mapping[str, float], settings: IdddSpec) -> Json:
        frames, warnings = tallies.get("frames", 0), []
        if not frames:
            return {}
        if tallies["no dip"] > 0.1 * frames:
            warnings.append(
                f"In {tallies['no dip'] / frames:.0%} of the windows the dip spectrum has no peak within "
                "`dip_range`, and their estimate is zero. If they hold signal, widen the range or the window."
            )
        if tallies.get("empty slices"):
            warnings.append(
                "Some slices of the windows hold no recorded trace, and `iddd` estimated zeros there. "
                "Leave `window` out, so that such traces are counted as unfilled, or use `wiener`."
            )
        low, high = settings.dip_limits
        return {
            "summary": f"The average window was fitted with {tallies['dips'] / frames:.1f} dips between "
            f"{low:g} and {high:g} samples per trace. The figures show one window.",
            "picks": picks_from(tallies),
            "warnings": warnings,
        }


METHOD = Iddd()
